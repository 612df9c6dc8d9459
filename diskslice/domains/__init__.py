"""Shapes, their edges and their affine maps."""
