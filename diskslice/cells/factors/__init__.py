"""The factors of a sum of cell matrices."""
