"""Factorisations and eigenvalue iterations, on plain matrices."""
