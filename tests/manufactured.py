"""Problems made from a known solution, by symbolic differentiation."""

from functools import cache

import numpy as np
import sympy

import diskslice as ds

X, Y = sympy.symbols("x y", real=True)
SMOOTH = sympy.exp(X / 2) * sympy.sin(Y + X / 3 + 1) + X * Y


@cache
def function(expression):
    compiled = sympy.lambdify((X, Y), expression, "numpy", cse=True)
    return lambda x, y: compiled(x, y) + 0 * x


@cache
def operator(u, diffusion=1, velocity=(0, 0), reaction=0):
    divergence = sum((diffusion * u.diff(v)).diff(v) for v in (X, Y))
    return divergence + velocity[0] * u.diff(X) + velocity[1] * u.diff(Y) + reaction * u


def edge_polynomials(domain):
    """Return, for each edge, a polynomial in x and y that vanishes on it and is positive inside."""
    given = domain._arguments
    if "xi" in given or "vertices" in given:
        xi = given.get("xi", 0)
        points = np.array(given.get("vertices", [(0, 0), (1, 0), (1, 1 - xi), (0, 1)]), dtype=float)
        points = np.delete(points, 2, axis=0) if xi == 1 else points
        lines = {}
        for name, p, q in zip(domain.edges, points, np.roll(points, -1, axis=0), strict=True):
            line = (q[0] - p[0]) * (Y - p[1]) - (q[1] - p[1]) * (X - p[0])
            lines[name] = line * sympy.sign(line.subs(dict(zip((X, Y), points.mean(axis=0), strict=True))))
        return lines
    radius, (cx, cy), angle = given.get("radius", 1), given.get("center", (0, 0)), given.get("angle", 0)
    x = np.cos(angle) * (X - cx) + np.sin(angle) * (Y - cy)
    y = np.cos(angle) * (Y - cy) - np.sin(angle) * (X - cx)
    c0, c1, c2 = given.get("rho2", (radius**2, 0, -1))
    every = {
        "left": x - given.get("alpha", 0),
        "right": given.get("beta", radius) - x,
        "arc": c0 + c1 * x + c2 * x**2 - y**2,
    }
    return {name: every[name] for name in domain.edges}


def bubble(domain):
    return sympy.prod(edge_polynomials(domain).values())


def normal_flux(domain, edge, u, diffusion=1):
    """Return diffusion·∂u/∂n as a function that refuses points off its edge."""
    level = edge_polynomials(domain)[edge]
    nx, ny, off = (function(part) for part in (-level.diff(X), -level.diff(Y), level))
    ux, uy = (function(diffusion * u.diff(v)) for v in (X, Y))

    def flux(x, y):
        length = np.hypot(nx(x, y), ny(x, y))
        assert np.abs(off(x, y) / length).max() < 1e-12 * (1 + np.abs(x).max()), f"asked for data off {edge}"
        return (nx(x, y) * ux(x, y) + ny(x, y) * uy(x, y)) / length

    return flux


def conditions(domain, kinds, u, diffusion=1, r=2.0):
    """Return the conditions that ``u`` satisfies, with one of "D", "N" and "R" for each edge."""
    value, result = function(u), {}
    for edge, kind in zip(domain.edges, kinds, strict=True):
        flux = normal_flux(domain, edge, u, diffusion)
        weight = r if callable(r) else lambda x, y: r
        robin = ds.Robin(r, lambda x, y, flux=flux, weight=weight: flux(x, y) + weight(x, y) * value(x, y))
        result[edge] = {"D": ds.Dirichlet(value), "N": ds.Neumann(flux), "R": robin}[kind]
    return result


def error(solution, exact, n=61):
    """Return the largest error relative to the largest value, edges and corners included."""
    x, y, values = solution.sample(n)
    true = (function(exact) if isinstance(exact, sympy.Expr) else exact)(x, y)
    return np.abs(values - true).max() / np.abs(true).max()
