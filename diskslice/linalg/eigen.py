"""The largest eigenvalues of a symmetric map, with their multiplicities."""

from collections.abc import Callable

import numpy as np

from diskslice.core.arguments import Array


def largest(apply: Callable[[Array], Array], support: Array, count: int, rank: int) -> tuple[Array, Array]:
    """Return the largest eigenpairs of a symmetric map on the coefficients in ``support``."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    rows, count = np.flatnonzero(support), min(count, rank)

    def embed(vectors: Array) -> Array:
        series = np.zeros((support.size, vectors.shape[1]))
        series[rows] = vectors
        return series

    if rows.size <= max(200, 6 * count):
        matrix = np.hstack(
            [apply(embed(block))[rows] for block in np.array_split(np.eye(rows.size), -(-rows.size // 64), 1)]
        )
        return _polished(apply, embed(np.linalg.eigh((matrix + matrix.T) / 2)[1][:, -count:]))

    values, vectors = np.zeros(0), np.zeros((rows.size, 0))
    random = np.random.default_rng(0)

    def deflated(vector: Array) -> Array:
        image = apply(embed((vector - vectors @ (vectors.T @ vector))[:, None]))[rows, 0]
        return image - vectors @ (vectors.T @ image)

    # Lanczos can pass over one copy of a repeated eigenvalue. So look again, beside what is
    # found, until none is left.
    operator = LinearOperator((rows.size, rows.size), deflated, dtype=float)
    while True:
        start = deflated(random.standard_normal(rows.size))
        if (
            values.size
            and eigsh(operator, 1, v0=start, tol=1e-4, ncv=12)[0][0] < (1 - 1e-3) * np.sort(values)[-count]
        ):
            break
        more, directions = eigsh(operator, 1 if values.size else count, v0=start, tol=1e-13)
        if values.size and more[0] <= (1 + 1e-12) * np.sort(values)[-count]:
            break
        values, vectors = np.append(values, more), np.hstack([vectors, directions])
    return _polished(apply, embed(vectors[:, np.argsort(values)[-count:]]))


def _polished(apply: Callable[[Array], Array], vectors: Array) -> tuple[Array, Array]:
    """Return Ritz pairs after one more step.

    With corner functions the map has less rounding on smooth vectors.
    """
    vectors = np.linalg.qr(apply(vectors[:, ::-1]))[0]
    projected = vectors.T @ apply(vectors)
    values, turn = np.linalg.eigh((projected + projected.T) / 2)
    return values, vectors @ turn
