"""The equations by name.

Each takes ``degree`` or ``tol`` (1e-6 with neither) and ``max_degree``; ``boundary``, a value for all edges
or {edge: Dirichlet(g) | Neumann(g) | Robin(r, g)}; ``corners``; and ``cache``. Data is a number, a function
of arrays (x, y) or a formula, real or complex, in physical coordinates.
"""

from typing import Any

from diskslice.api.solver import Solver
from diskslice.geometry.domain import Domain
from diskslice.results.solution import Solution


def poisson(domain: Domain, f: Any, **options: Any) -> Solution:
    """Solve Δu = f.

    The ``options`` are those of `Solver`: degree, tol, max_degree, boundary, corners, cache.
    """
    return Solver(domain, "poisson", **options).solve(f)


def helmholtz(domain: Domain, f: Any, k: Any = None, v: Any = 1, **options: Any) -> Solution:
    """Solve Δu + k²·v·u = f. The ``options`` are those of `poisson`."""
    return Solver(domain, "helmholtz", k=k, v=v, **options).solve(f)


def biharmonic(domain: Domain, f: Any, **options: Any) -> Solution:
    """Solve Δ²u = f, clamped: u is constant and ∂u/∂n = 0 on the edges.

    The ``options`` are those of `poisson`.
    """
    return Solver(domain, "biharmonic", **options).solve(f)


def elliptic(
    domain: Domain, f: Any, diffusion: Any = 1, velocity: Any = (0, 0), reaction: Any = 0, **options: Any
) -> Solution:
    """Solve div(diffusion·∇u) + velocity·∇u + reaction·u = f. The ``options`` are those of `poisson`."""
    return Solver(
        domain, "elliptic", diffusion=diffusion, velocity=velocity, reaction=reaction, **options
    ).solve(f)
