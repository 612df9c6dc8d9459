"""The eigenvalues of a symmetric map that are largest in size, with their multiplicities."""

from collections.abc import Callable

import numpy as np

from diskslice.core.arguments import Array

# Up to this size, or this many times the count, the whole matrix is cheaper than Lanczos.
_DENSE_SIZE, _DENSE_RATIO = 200, 6
# The columns that go through the map at a time.
_COLUMNS = 64
# A rough look for a missed eigenvalue has this tolerance, and settles it if it falls short by the second
# share.
_ROUGH, _CLEARLY_SMALLER = 1e-4, 1e-3
# Lanczos's tolerance, and the rounding within which two eigenvalues are the same.
_ACCURATE, _SAME = 1e-13, 1e-12
# The columns of the first block to try. Wider ones take more columns in all.
_NARROW = 4
# Blocks usually take so many columns for each eigenvalue, and so many blocks more. They are tried if that
# fits in the third count of numbers. A cluster that takes twice as many is left to one column at a time.
_COLUMNS_EACH, _USUAL_BLOCKS, _MOST_NUMBERS = 3, 14, 40_000_000
# The rounding in the products of rows, beside the largest.
_DEPENDENT = 1e-15


def largest(apply: Callable[[Array], Array], size: int, count: int, rank: int) -> tuple[Array, Array]:
    """Return the ``count`` eigenvalues of a symmetric map that are largest in size, and their vectors.

    The map takes columns of length ``size``, and has no more than ``rank`` eigenvalues that are not zero.
    """
    from scipy.sparse.linalg import LinearOperator, eigsh

    count, random = min(count, rank), np.random.default_rng(0)
    if min(size, rank) <= max(_DENSE_SIZE, _DENSE_RATIO * count):
        # The range of the map holds every eigenvector that matters.
        span = (
            np.eye(size)
            if size <= 2 * rank
            else np.linalg.qr(_by_blocks(apply, random.standard_normal((size, rank))))[0]
        )
        matrix = span.T @ _by_blocks(apply, span)
        values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
        return _polished(apply, span @ vectors[:, np.argsort(np.abs(values))[-count:]])

    sizes, vectors = np.zeros(0), np.zeros((size, 0))

    def deflated(vector: Array) -> Array:
        image = apply((vector - vectors @ (vectors.T @ vector))[:, None])[:, 0]
        return image - vectors @ (vectors.T @ image)

    # Lanczos can pass over one copy of a repeated eigenvalue. So look again, beside what is
    # found, until none is left.
    operator = LinearOperator((size, size), deflated, dtype=float)
    while True:
        start, least = deflated(random.standard_normal(size)), np.sort(sizes)[-count] if sizes.size else 0.0
        if (
            least
            and abs(eigsh(operator, 1, v0=start, tol=_ROUGH, ncv=12)[0][0]) < (1 - _CLEARLY_SMALLER) * least
        ):
            break
        more, directions = eigsh(operator, 1 if least else count, v0=start, tol=_ACCURATE)
        if least and abs(more[0]) <= (1 + _SAME) * least:
            break
        sizes, vectors = np.append(sizes, np.abs(more)), np.hstack([vectors, directions])
    return _polished(apply, vectors[:, np.argsort(sizes)[-count:]])


def largest_together(
    apply: Callable[[Array], Array], size: int, count: int, rank: int, accuracy: float
) -> tuple[Array, Array]:
    """Return what `largest` does, for a map that costs little more on many columns than on one.

    The residuals have a relative ``accuracy``. A block can miss a copy of an eigenvalue only if it has found
    as many as it has columns, and a block as wide as ``count`` then takes over.
    """
    for width in sorted({min(_NARROW, count), count}):
        if (found := _block_lanczos(apply, size, count, rank, width, accuracy)) is None:
            break
        values = found[0]
        spreads = values[width - 1 :] - values[: count - width + 1]
        if width == count or (spreads > _CLEARLY_SMALLER * np.abs(values[width - 1 :])).all():
            return found
    return largest(apply, size, count, rank)


def _block_lanczos(
    apply: Callable[[Array], Array], size: int, count: int, rank: int, width: int, accuracy: float
) -> tuple[Array, Array] | None:
    """Return ascending values and their vectors, or None if they would take too many columns."""
    usual = _COLUMNS_EACH * count + _USUAL_BLOCKS * width
    most = min(2 * usual, rank // 2, _MOST_NUMBERS // size)
    if most < usual:
        return None
    # Vectors are rows here.
    basis, matrix = np.empty((most, size)), np.zeros((most, most))
    block = _orthonormal(np.random.default_rng(0).random((width, size)) - 0.5)
    for end in range(width, most + 1, width):
        basis[end - width : end], known, recent = block, basis[:end], slice(max(end - 2 * width, 0), end)
        image = np.ascontiguousarray(apply(np.ascontiguousarray(block.T)).T)
        matrix[end - width : end, recent] = within = image @ basis[recent].T
        image -= within @ basis[recent]
        if end >= 2 * count:
            values, turn = np.linalg.eigh(matrix[:end, :end])
            wanted = np.sort(np.argsort(np.abs(values))[-count:])
            last = turn[-width:, wanted] / values[wanted]
            if (last * (image @ image.T @ last)).sum(axis=0).max() <= accuracy**2:
                return values[wanted], known.T @ turn[:, wanted]
        block = _orthonormal(image)
        block = _orthonormal(block - block @ known.T @ known)
    return None


def _orthonormal(rows: Array) -> Array:
    """Return orthonormal rows of the same span. Where they are nearly dependent, that takes a second call."""
    values, turn = np.linalg.eigh(rows @ rows.T)
    return (turn / np.sqrt(np.maximum(values, _DEPENDENT * values[-1]))).T @ rows


def _by_blocks(apply: Callable[[Array], Array], columns: Array) -> Array:
    return np.hstack([apply(columns[:, i : i + _COLUMNS]) for i in range(0, columns.shape[1], _COLUMNS)])


def _polished(apply: Callable[[Array], Array], vectors: Array) -> tuple[Array, Array]:
    """Return Ritz pairs after one more step.

    With corner functions the map has less rounding on smooth vectors.
    """
    vectors = np.linalg.qr(apply(vectors[:, ::-1]))[0]
    projected = vectors.T @ apply(vectors)
    values, turn = np.linalg.eigh((projected + projected.T) / 2)
    return values, vectors @ turn
