"""Equations: trial spaces, factorisation, corner functions, eigenmodes and the solution."""
