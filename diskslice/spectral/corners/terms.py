"""Which singular terms a solve takes."""

import math
from collections.abc import Sequence

import numpy as np

from diskslice.core.arguments import Array
from diskslice.spectral.assembly.system import System
from diskslice.spectral.corners.coordinates import Place, corners_of, times
from diskslice.spectral.corners.singular import Term, choose_terms

# The highest power of the distance from a corner that gets a function of its own.
HIGHEST = 5.2
# The number of terms times the number of unknowns that a direct solve may take.
_WORK = 4e6
# The error that a term must leave in a polynomial solution to count among the leading ones.
_VISIBLE = 1e-11


def _conformal(system: System) -> bool:
    shape = system.equation.chart.shape
    return not shape.conic or shape.q[2] == -1


def _first_order(system: System) -> bool:
    """Return whether the equation near a corner differs from Laplace's on a wedge at first order."""
    robin = any(not edge.dirichlet and np.any(edge.r) for edge in system.edges.values())
    drift = system.diffusion.varies or not all(part.zero for part in system.velocity)
    return drift or robin or not _conformal(system)


def _first_conjugate_power(system: System) -> int | None:
    """Return the power of the distance from which a term brings its conjugate function, if it ever does."""
    if _first_order(system):
        return 1
    return None if system.reaction.zero else 3


def terms_for(system: System) -> list[Term]:
    """Return the singular terms that the equation can have, less those that polynomials resolve."""
    equation, parity = system.equation, system.space.parity
    conic = equation.chart.shape.conic
    if not system.diffusion.smooth:
        return []  # the equation has no strong form, and its roughness limits the convergence in any case
    highest = min(HIGHEST, 24 / math.log(system.space.degree + 4))
    terms = choose_terms(
        corners_of(equation.chart, equation.dirichlet),
        equation.dirichlet,
        highest,
        _first_conjugate_power(system),
        _conformal(system),
    )
    kinds = (0,) if not conic else (0, 1) if parity is None else (parity,)
    terms = [term._replace(odd=odd) for term in terms for odd in kinds]
    # Each term costs a solve. Where that is dear, give up the weakest, which matter least at high degree.
    affordable = int(_WORK / (10 if system.iterative else 1) / max(system.space.size, 1))
    if len(terms) > affordable:
        limit = sorted(term.order for term in terms)[affordable] - 1e-9
        first = leading(terms, system.space.degree)
        terms = [term for term in terms if term.order < limit or term in first]
    return terms


def leading(terms: Sequence[Term], degree: int) -> list[Term]:
    """Return the few terms to try first.

    Polynomials miss r^λ by about degree^(-2λ): these are the ones above `_VISIBLE`.
    """
    return [term for term in terms if 2 * term.order * math.log(degree + 4) < -math.log(_VISIBLE)]


def tied(system: System, terms: Sequence[Term]) -> Array:
    """Return a matrix that combines ``terms`` into fewer functions that do the same work.

    A leading term φ G^λ leaves λ G^(λ-1) (λ ΔG + 2 ∇log φ·∇G) in the equation. Only its multiples by ξ and η
    can cancel that, so their coefficients follow from its own.
    """
    mix, free = np.eye(len(terms)), np.ones(len(terms), bool)
    chart, dirichlet = system.equation.chart, system.equation.dirichlet
    for row, term in enumerate(() if _first_order(system) else terms):
        followers = term._replace(i=1), term._replace(j=1)
        if term.i or term.j or not all(follower in terms for follower in followers):
            continue
        corner = corners_of(chart, dirichlet)[term.corner]
        place = Place.at(chart, np.array(corner.point[:1]), np.array(corner.point[1:]), 2)
        factor = times(place.cutoff(corner, dirichlet), place.y_power(term.odd))
        xi, eta, g, phi = (np.hstack(jet) for jet in (*place.oblique(corner), factor))
        rest = term.exponent * g[3] / 2 + phi[1:3] @ g[1:3] / phi[0]
        slopes = np.array([xi[1:3], eta[1:3]]) @ g[1:3]
        places = [terms.index(follower) for follower in followers]
        mix[row, places] = np.linalg.solve([slopes.real, slopes.imag], [-rest.real, -rest.imag])
        free[places] = False
    return mix[free]
