"""The paper's method: one series of orthogonal polynomials on one shape."""
