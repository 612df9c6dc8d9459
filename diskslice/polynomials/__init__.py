"""Orthonormal polynomials in one variable z on (-1, 1)."""
