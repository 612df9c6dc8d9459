"""Studies: the file that describes one, and the stages that run it."""
