"""Reading and checking a study, and its cases."""
