"""Linear heat with constant data, at all times of a window from one factorisation.

Let u_t = -A·u + b, and T = (shift + A)⁻¹. One implicit step of length 1/shift leads from u₀ to z. With
d = z - u₀,

    u(t) = z + (shift·(1 - exp(-tA)) / A - exp(-tA))·d.

That function of A is taken in the Krylov space of T and d, after van den Eshof and Hochbruck (SIAM J. Sci.
Comput. 27, 2006). It needs no steady state, and converges alike however rough u₀ is.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import overflow
from diskslice.drivers.evolution.runs import SOLVES_PER_FACTORISATION, Accuracy, Frame, Run
from diskslice.drivers.nonlinear.states import combination
from diskslice.interface import Block, Discretization, Function
from diskslice.problem.fields import Field
from diskslice.problem.forms import shifted
from diskslice.problem.transient import Transient, product
from diskslice.results.evidence import Later

# The last time of a window over its first. A wider one saves factorisations, and takes more solves.
_WINDOW = 30.0
# The shift, times the geometric mean of a window's ends.
_SHIFT = 12.0
# Errors are seen in L², and matter at their peaks, which can be this many times higher in a thin layer.
_PEAKS = 100.0
# The space grows to this size at most. Its result is looked at after every few vectors, at so many times.
_MOST_VECTORS, _BETWEEN_LOOKS, _TIMES_SEEN = 120, 4, 12
_ROUNDING = 1e-14


class NotConverged(Exception):
    """The space would grow too large, as when a strong flow carries the solution far."""


def run(problem: Transient, discretization: Discretization, times: Array, accuracy: Accuracy) -> Run:
    """Return the frames at increasing positive ``times``."""
    (capacity,), (initial,), found = problem.weights, problem.initial, Run()
    rule, tolerance = discretization.quadrature(), accuracy.tolerance / _PEAKS
    growth = float(np.max(np.real(problem.form.reaction.on(rule) / capacity.on(rule))))
    for window in _windows(times):
        shift = max(_SHIFT / math.sqrt(window[0]) / math.sqrt(window[-1]), 2 * growth)
        factored = discretization.factor(shifted(problem.form, -shift * capacity))
        source = problem.load.source + -shift * product(capacity, initial, "initial")
        solved = factored.solve(replace(problem.load, source=source))
        step = Field.derived("u", lambda points, z=solved.function: z.on(points)[0])  # type: ignore[misc]
        blocks = factored.blocks(capacity)
        starts = [(block.vector(initial), block.vector(step)) for block in blocks]
        size = float(np.max([np.linalg.norm(pair, axis=1) for pair in starts]))
        functions, weights = [solved.function], [np.repeat([[1.0, 0.0]], len(window), axis=0).reshape(-1, 1)]
        for block, (before, after) in zip(blocks, starts, strict=True):
            if np.linalg.norm(after - before) * shift * window[-1] > tolerance * size:
                basis, own = _project(block, after - before, window, shift, tolerance, size)
                found.work += (len(basis) + min(own.shape)) / SOLVES_PER_FACTORISATION
                if len(own) < len(basis):  # Few times are cheaper to solve for than the whole basis.
                    basis, own = own @ basis, np.eye(len(own))
                functions += block.functions(basis.T)
                weights.append(own)
        found.add(window, _frames(functions, np.hstack(weights)))
        found.unknowns, found.work = solved.unknowns, found.work + 1
        found.rounding = max(found.rounding, solved.rounding * _SHIFT)
    return found


def _windows(times: Array) -> Iterator[Array]:
    while len(times):
        count = int(np.searchsorted(times, _WINDOW * times[0], "right"))
        yield times[:count]
        times = times[count:]


def _frames(functions: Sequence[Function], weights: Array) -> list[Frame]:
    """Return the frames for weights over (u and u_t at each time, function)."""
    parts, sums = [Later.known(function) for function in functions], []
    for row in weights:
        used = [0, *np.flatnonzero(row[1:]) + 1]
        sums.append(combination(row[used], [parts[i] for i in used]))
    return [Frame(u, [rate]) for u, rate in zip(sums[::2], sums[1::2], strict=True)]


def _project(
    block: Block, start: Array, times: Array, shift: float, tolerance: float, size: float
) -> tuple[Array, Array]:
    """Return a basis over (vector, entry) by Arnoldi's method, and the `_weights` that it gives."""
    length, seen = float(np.linalg.norm(start)), np.geomspace(times[0], times[-1], _TIMES_SEEN)
    image = block.inverse(start[:, None] / length)[:, 0]
    basis = np.empty((_MOST_VECTORS + 1, len(start)), np.result_type(start, image))
    matrix, before = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS), basis.dtype), np.zeros((_TIMES_SEEN, 0))
    basis[0] = start / length
    for count in range(1, _MOST_VECTORS + 1):
        known = basis[:count]
        for _ in range(2):
            shares = (known @ image.conj()).conj()
            image = image - shares @ known
            matrix[:count, count - 1] += shares
        matrix[count, count - 1] = rest = np.linalg.norm(image)
        square = matrix[:count, :count]
        whole = rest <= _ROUNDING * np.abs(square).max()
        if whole or count % _BETWEEN_LOOKS == 0:
            with np.errstate(all="ignore"):
                now = length * _weights(square, seen, shift)[::2] @ matrix[: count + 1, :count].T
                change = np.linalg.norm(
                    now - np.pad(before, ((0, 0), (0, count + 1 - before.shape[1]))), axis=1
                )
                allowed = max(tolerance, _ROUNDING * shift * times[-1]) * max(size, np.abs(now).max())
            if whole or change.max() <= allowed < np.inf:
                if not allowed < np.inf:
                    raise overflow()
                return known, length * _weights(square, times, shift)
            before = now
        basis[count] = image / rest
        image = block.inverse(basis[count, :, None])[:, 0]
    raise NotConverged


def _weights(matrix: Array, times: Array, shift: float) -> Array:
    """Return the sums of a basis that T takes to u - z and to u_t, over (both at each time, vector)."""
    if np.abs(matrix - matrix.conj().T).max() < 1e-11 * np.abs(matrix).max():
        inverses, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
        first = vectors[0].conj()
    else:
        inverses, vectors = np.linalg.eig(matrix)
        first = np.linalg.solve(vectors, np.eye(len(matrix))[0])
    # What T all but annuls decays at once, whichever sign rounding has given it.
    least = 1e-10 / shift
    inverses = np.where(np.abs(inverses) < least, np.abs(inverses) + least / 1e10, inverses)
    exponents = times[:, None] * (1 / inverses - shift)
    exponents[exponents == 0] = 1e-100
    decay = np.exp(-exponents)
    values = (shift * times[:, None] * -np.expm1(-exponents) / exponents - decay) / inverses
    both = np.stack([values, decay / inverses / inverses], axis=1).reshape(-1, len(matrix))
    found = (both * first) @ vectors.T
    return found if np.iscomplexobj(matrix) else found.real
