"""Multiplication by a series, by Clenshaw's algorithm on the Jacobi matrices."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from diskslice.arguments import Array, require_memory
from diskslice.bases.factors import ZERO, Factors
from diskslice.bases.layout import by_column, count, degree_of
from diskslice.operators.elementary import Elementary


def multiplication(factors: Factors, series: Array, target: int) -> sparse.csr_array:
    """Return the matrix that multiplies the basis of ``factors`` by ``series``, cut to degree ``target``.

    ``series`` is in the plain basis with exponents 0: Σ_k X_k(x) Q_k, where Q_k = ρ^k p_k(y/ρ) obeys a three-term
    recurrence in y and ρ. Clenshaw's algorithm runs over k, and inside it over m for each X_k.
    """
    shape, width, source = factors.shape, degree_of(len(series)), factors.degree
    top = source + width
    require_memory(
        50 * count(source) * min((2 * width + 1) ** 2, count(top)),
        f"Multiplying degree {source} by a coefficient of degree {width}",
    )
    own = Factors(shape, ZERO, width, factors.supply.without_operators())
    operators = Elementary(replace(factors, degree=top))
    z, y = operators.times_z((0.0, 1.0)).matrix(top, top), operators.times_y().matrix(top, top)
    q = operators.times_z(shape.q_centred).matrix(top, top)
    across = own.across(width + 2)
    mu, nu = across.diagonal, across.offdiagonal
    # In the variable of `across`, ρ t is y on a conic and 2y - ρ on a trapezium.
    rho_t, rho_squared = (y, q) if shape.conic else (2 * y - q, q @ q)
    columns = by_column(series) * own.steps[1] * np.exp(-(own.columns.log_mass[:, None] + across.log_mass) / 2)

    pieces = []
    # A slab of source columns at a time keeps the intermediate matrices small.
    slab = max(256, math.ceil(3e6 / (2 * width + 1) ** 2))
    for first in range(0, count(source), slab):
        identity = sparse.eye_array(count(top), min(slab, count(source) - first), k=-first, format="csr")
        following = current = sparse.csr_array(identity.shape)
        for k in range(width, -1, -1):
            term = _column(z, identity, own.steps[0][:, k], np.trim_zeros(columns[k], "b"))
            step = (rho_t - mu[k] * q if mu[k] else rho_t) / nu[k]
            # One product of stacked matrices spares the sums of large ones.
            left = sparse.hstack([step, -nu[k] / nu[k + 1] * rho_squared, sparse.eye_array(count(top))], "csr")
            following, current = current, left @ sparse.vstack([current, following, term], "csr")
        pieces.append(current[: count(target)].tocsc())
    result = sparse.hstack(pieces, "csc")
    del pieces
    result.resize((count(target), count(source)))
    return result.tocsr()


def _column(z: sparse.csr_array, identity: sparse.csr_array, pairs: Array, coefficients: Array) -> sparse.csr_array:
    """Return Σ_m c_m ψ_m(z) times ``identity``, for the ψ of `unit_steps`."""
    following = current = sparse.csr_array(identity.shape)
    for (a, b), c in zip(pairs[: len(coefficients)][::-1], coefficients[::-1], strict=True):
        following, current = current, a * (z @ current) + b * current - following + c * identity
    return current
