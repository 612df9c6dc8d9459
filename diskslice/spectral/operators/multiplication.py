"""Multiplication by a series, by Clenshaw's algorithm on the Jacobi matrices."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.memory import require_memory
from diskslice.spectral.bases.factors import ZERO, Factors
from diskslice.spectral.bases.layout import by_column, count, degree_of
from diskslice.spectral.operators.elementary import Elementary

# Up to this degree a product is a few whole diagonals. Beyond it, sparse matrices take less memory.
_NARROW = 4


def multiplication(factors: Factors, series: Array, target: int) -> sparse.csr_array:
    """Return the matrix that multiplies the basis of ``factors`` by ``series``, cut to degree ``target``.

    ``series`` is in the plain basis with exponents 0: Σ_k X_k(x) Q_k, where Q_k = ρ^k p_k(y/ρ) obeys a
    three-term recurrence in y and ρ. Clenshaw's algorithm runs over k, and inside it over m for each X_k.
    """
    if np.iscomplexobj(series):
        return multiplication(factors, series.real, target) + 1j * multiplication(
            factors, series.imag, target
        )
    shape, width, source = factors.shape, degree_of(len(series)), factors.degree
    top = max(source + width, target)
    require_memory(
        50 * count(source) * min((2 * width + 1) ** 2, count(top)),
        f"Multiplying degree {source} by a coefficient of degree {width}",
    )
    own = Factors(shape, ZERO, width, factors.supply.without_operators())
    operators = Elementary(replace(factors, degree=top))
    z, y, q = operators.times_z((0.0, 1.0)), operators.times_y(), operators.times_z(shape.q_centred)
    # In the variable of the family p, ρ t is y on a conic and 2y - ρ on a trapezium.
    jacobi = (z, q, y, q) if shape.conic else (z, q, 2 * y + -1 * q, q @ q)
    if width <= _NARROW:
        identity = operators.times_z((1.0,))
        return _clenshaw(own, series, identity, *jacobi).matrix(target, source)

    matrices, pieces = [stencil.matrix(top, top) for stencil in jacobi], []
    # A slab of source columns at a time keeps the intermediate matrices small.
    slab = max(256, math.ceil(1e6 / (2 * width + 1) ** 2))
    for first in range(0, count(source), slab):
        columns = sparse.eye_array(count(top), min(slab, count(source) - first), k=-first, format="csr")
        pieces.append(_clenshaw(own, series, columns, *matrices)[: count(target)].tocsc())
    result = sparse.hstack(pieces, "csc")
    del pieces
    return result.tocsr()


def _clenshaw(
    own: Factors, series: Array, identity: Any, z: Any, q: Any, rho_t: Any, rho_squared: Any
) -> Any:
    """Return the series in the operators for z, q, ρt and ρ², applied to ``identity``.

    None stands for zero.
    """
    mu, nu, log_mass = own.across(own.degree + 2)
    columns = by_column(series) * own.steps[1] * np.exp(-(own.columns.log_mass[:, None] + log_mass) / 2)
    following: Any = None
    current: Any = None
    for k in range(own.degree, -1, -1):
        after: Any = None
        term: Any = None
        for m in range(np.flatnonzero(columns[k]).max(initial=-1), -1, -1):
            a, b = own.steps[0][m, k].tolist()
            inner: list[Any] = [] if term is None else [a * (z @ term), b * term]
            after, term = (
                term,
                _sum([float(columns[k, m]) * identity, *inner, None if after is None else -1 * after]),
            )
        step = (1 / float(nu[k])) * (rho_t + -float(mu[k]) * q if mu[k] else rho_t)
        terms = [None if following is None else (-float(nu[k] / nu[k + 1]) * rho_squared) @ following]
        following, current = current, _sum([term, *terms, None if current is None else step @ current])
    return 0.0 * identity if current is None else current


def _sum(terms: list[Any]) -> Any:
    present = [term for term in terms if term is not None]
    return sum(present[1:], present[0]) if present else None
