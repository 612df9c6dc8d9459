"""Curved triangles, their bisection, and the cells that layers cut them into. Points are complex numbers."""
