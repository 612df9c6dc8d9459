"""Shapes, regions, their edges and their parts."""
