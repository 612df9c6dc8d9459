"""Thin plates on cells: the continuous space of the other equations, with unknowns for slopes across sides.

A cell's curvature is its own Hessian plus a lifting of the differences between its slopes and those of its
sides. The energy is the sum of the squares of that at the Gauss points, so the matrix is symmetric and
definite with no penalty to tune. A clamped edge fixes values and slopes, a simply supported edge fixes
values, and a free edge fixes nothing.
"""
