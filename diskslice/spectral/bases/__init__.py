"""Orthonormal polynomials in two variables: ladders, transforms and evaluation."""
