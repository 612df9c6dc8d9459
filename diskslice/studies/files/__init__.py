"""Reading a study's text, and the drawings that it names."""
