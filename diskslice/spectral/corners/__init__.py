"""The singular functions of corners, and their correction of a polynomial solution."""
