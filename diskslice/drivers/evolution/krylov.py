"""Linear equations with constant data, at all times of a window from one factorisation.

Let u_t = b - A·u, and T = (shift + A)⁻¹. With z = T·(shift·u₀ + b) and d = z - u₀,

    u(t) = z + (shift·(1 - C) / A - C)·d,   where C = exp(-tA).

That function of A is taken in the Krylov space of T and d, after van den Eshof and Hochbruck (SIAM J. Sci.
Comput. 27, 2006). It needs no steady state, and converges alike however rough u₀ is.

The wave u_tt + 2γ·u_t = b - A·u has the same formula, where C is the vibration that starts from 1 at rest. To
it is added S·rate, where S starts from 0 with speed 1. The space must then hold every mode that rings, or as
many vectors as the highest turns radians.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import overflow
from diskslice.drivers.evolution import responses
from diskslice.drivers.evolution.runs import SOLVES_PER_FACTORISATION, Accuracy, Frame, Run
from diskslice.drivers.nonlinear.states import Iterate, combination
from diskslice.drivers.resonance import mean_spacing
from diskslice.interface import Block, Discretization, Function
from diskslice.problem.fields import Field
from diskslice.problem.forms import shifted
from diskslice.problem.transient import Transient, product
from diskslice.results.evidence import Later

# The last time of a window of heat over its first. A wider one saves factorisations, and takes more solves.
_WINDOW = 30.0
# The shift for heat, times the geometric mean of a window's ends.
_SHIFT = 12.0
# The shift for a wave is the square of about its highest frequency: so many times the typical one.
_HIGHEST = 3.0
# Errors are seen in L², and matter at their peaks, which can be so many times higher: in heat, and in a wave.
_PEAKS = (100.0, 10.0)
# The space grows to so many vectors and entries at most. A wave that turns more radians than that gets only
# the few that serve if few modes ring. Past those, a symmetric T needs only Lanczos's recurrence.
_MOST_VECTORS, _MOST_ENTRIES, _FEW_VECTORS = (120, 400), 6e7, 60
# The result is looked at whenever the space has grown by this share or number, at so many times.
_LOOK_SHARE, _LOOK_STEP, _TIMES_SEEN = 0.1, 4, 12
# The noise in a wave is about so many times what the discretisation misses of the initial values.
_NOISE = 2.0
# Changes that stay within this factor over so many looks come from faint, short waves. It also bounds those.
_PLATEAU, _LOOKS_IN_PLATEAU = 2.0, 4
# The run that judges heat has this tolerance at most.
_JUDGE_OF_HEAT = 1e-12
# Relative sizes: of rounding, and of the skew part of a symmetric matrix.
_ROUNDING, _SYMMETRIC = 1e-14, 1e-11
# With this many times the shift, T is a projection.
_PROJECTING = 1e40

# One of `responses`, for a shift and a damping.
_Response = Callable[[Array, Array], Array]


class NotConverged(Exception):
    """The space would grow too large, as when a strong flow or a short wave travels far."""


class _Window(NamedTuple):
    """The error allowed in it is ``tolerance`` times the larger of ``size`` and the result.

    One that has stopped falling is accepted if it is ``harmless``.
    """

    times: Array
    shift: float
    tolerance: float
    size: float = 0.0
    most: int = _MOST_VECTORS[0]
    harmless: float = 0.0


class _Start(NamedTuple):
    """What starts a space, the ``response`` to it, and the most that this can be beside it."""

    data: Field
    response: _Response
    reach: float


def suits(problem: Transient) -> bool:
    """Return whether a problem has constant data, and any damping is in proportion to the density."""
    damping, density = problem.weights[0].constant, problem.weights[-1].constant
    return problem.constant and (not problem.is_wave or damping == 0 or None not in (damping, density))


def run(
    problem: Transient, discretization: Discretization, times: Array, accuracy: Accuracy, frequency: float
) -> Run:
    """Return the frames at increasing positive ``times``. A wave starts with a typical ``frequency``."""
    rule, weight, found = discretization.quadrature(), problem.weights[-1], Run()
    tolerance = accuracy.tolerance / _PEAKS[problem.order - 1]
    if problem.is_wave:
        spacing = mean_spacing(problem.form, rule) / float(np.mean(np.abs(weight.on(rule))))
        highest = _HIGHEST * max(frequency, math.sqrt(spacing))
        most = int(min(_MOST_VECTORS[1], _MOST_ENTRIES / np.asarray(rule.weights).size))
        most = most if highest * times[-1] < most else _FEW_VECTORS
        _add_window(
            problem, discretization, _Window(times, highest**2, tolerance, 0.0, most, accuracy.plain), found
        )
        return found
    # A small space may happen to be exact, and its judge must then be no worse, as far as rounding allows.
    aim = min(tolerance, _JUDGE_OF_HEAT) if accuracy.finer else tolerance
    growth = float(np.asarray(problem.form.reaction.on(rule) / weight.on(rule)).real.max())
    for own in _windows(times):
        shift = max(_SHIFT / math.sqrt(own[0]) / math.sqrt(own[-1]), 2 * growth)
        _add_window(problem, discretization, _Window(own, shift, aim, harmless=tolerance), found)
    return found


def _windows(times: Array) -> Iterator[Array]:
    while len(times):
        count = int(np.searchsorted(times, _WINDOW * times[0], "right"))
        yield times[:count]
        times = times[count:]


def _add_window(problem: Transient, discretization: Discretization, window: _Window, found: Run) -> None:
    weight, initial, shift, order = problem.weights[-1], problem.initial[0], window.shift, problem.order
    factored = discretization.factor(shifted(problem.form, -shift * weight))
    source = problem.load.source + -shift * product(weight, initial, "initial")
    solved = factored.solve(replace(problem.load, source=source))
    z, blocks = Iterate.of(solved.function, 0).field, factored.blocks(weight)
    last, gap = float(window.times[-1]), z + -1.0 * initial
    size = max(_norm(blocks, initial), _norm(blocks, z))
    # Functions come from vectors through one more solve. That smooths heat, but would roughen a wave.
    finishers, gain = blocks, 1.0
    starts = [_Start(gap, partial(responses.cooling, shift), max(shift * last, 1))]
    if problem.is_wave:
        rate, decay = problem.initial[1], (problem.weights[0].constant or 0.0) / (weight.constant or 1.0) / 2
        gain, size = _PROJECTING * shift, max(size, _norm(blocks, rate) * min(last, shift**-0.5))
        finishers = discretization.factor(shifted(problem.form, -gain * weight)).blocks(weight)
        starts = [
            _Start(gap, partial(responses.released, shift, decay), max(shift * last**2, 1)),
            _Start(rate, partial(responses.struck, decay), last),
        ]
    count = len(window.times) * (order + 1)
    functions, weights = [solved.function], [(np.arange(count)[:, None] % (order + 1) == 0) * 1.0]
    for data, response, reach in starts:
        for block, finisher in zip(blocks, finishers, strict=True):
            vector, own_window = block.vector(data), window._replace(size=size)
            if np.linalg.norm(vector) * reach <= window.tolerance * size:
                continue
            if (
                problem.is_wave
            ):  # What the discretisation cannot hold rings on as noise, however large the space.
                lost = np.linalg.norm(vector - gain * finisher.inverse(vector[:, None])[:, 0])
                lost *= _NOISE * (1 if data is gap else shift**-0.5) / size
                own_window = own_window._replace(tolerance=max(window.tolerance, float(lost)))
            basis, own, left = _project(block, vector, own_window, response, before_solve=not problem.is_wave)
            found.unresolved = max(found.unresolved, _PLATEAU * left)
            found.work += (len(basis) + min(own.shape)) / SOLVES_PER_FACTORISATION
            if len(own) < len(basis):  # Few times are cheaper to solve for than the whole basis.
                basis, own = own @ basis, np.eye(len(own))
            for some in np.array_split(basis, len(basis) // _FEW_VECTORS + 1):
                functions += finisher.functions(gain * some.T)
            weights.append(own)
    found.add(window.times, _frames(functions, np.hstack(weights), order))
    found.unknowns, found.work = solved.unknowns, found.work + order
    found.rounding = max(found.rounding, solved.rounding)


def _norm(blocks: Sequence[Block], data: Field) -> float:
    return max(float(np.linalg.norm(block.vector(data))) for block in blocks)


def _frames(functions: Sequence[Function], weights: Array, order: int) -> list[Frame]:
    """Return the frames for weights over (u and its rates at each time, function)."""
    parts, sums = [Later.known(function) for function in functions], []
    for row in weights:
        used = [0, *np.flatnonzero(row[1:]) + 1]
        sums.append(combination(row[used], [parts[i] for i in used]))
    return [Frame(sums[i], sums[i + 1 : i + order + 1]) for i in range(0, len(sums), order + 1)]


def _project(
    block: Block, start: Array, window: _Window, response: _Response, before_solve: bool
) -> tuple[Array, Array, float]:
    """Return a basis over (vector, entry) by Arnoldi's method, its `_weights`, and any error that is left."""
    length, times, most = float(np.linalg.norm(start)), window.times, window.most
    seen = np.geomspace(times[0], times[-1], _TIMES_SEEN)
    image = block.inverse(start[:, None] / length)[:, 0]
    basis = np.empty((most + 1, len(start)), np.result_type(start, image))
    matrix, before = np.zeros((most + 1, most), basis.dtype), np.zeros((_TIMES_SEEN, most + 1))
    basis[0], look, short = start / length, _LOOK_STEP, False
    changes: list[float] = []
    weights = partial(_weights, window.shift, response, before_solve)
    for count in range(1, most + 1):
        short = short or (
            count == _FEW_VECTORS and not before_solve and _is_symmetric(matrix[: count - 1, : count - 1])
        )
        known = slice(count - 2 if short else 0, count)
        for _ in range(2):
            shares = (basis[known] @ image.conj()).conj()
            image = image - shares @ basis[known]
            matrix[known, count - 1] += shares
        matrix[count, count - 1] = rest = np.linalg.norm(image)
        square = matrix[:count, :count]
        whole = rest <= _ROUNDING * np.abs(square).max()
        if whole or count in (look, most):
            with np.errstate(all="ignore"):
                own = length * weights(square, seen)[:, 0]
                now = own @ (matrix[:, :count].T if before_solve else np.eye(count, most + 1))
                change, size = np.linalg.norm(now - before, axis=1).max(), np.linalg.norm(now, axis=1).max()
            if not size < np.inf and (whole or _is_symmetric(square)):
                raise overflow()
            changes.append(float(change / max(window.size, size, 1e-300)))
            done = whole or changes[-1] <= max(window.tolerance, _ROUNDING * _SHIFT)
            recent = changes[-_LOOKS_IN_PLATEAU:]
            stuck = max(recent) <= min(window.harmless, _PLATEAU * changes[-1])
            if done or stuck:
                return (
                    basis[:count],
                    length * weights(square, times).reshape(-1, count),
                    0.0 if done else max(recent),
                )
            before, look = now, count + max(_LOOK_STEP, int(_LOOK_SHARE * count))
        basis[count] = image / rest
        image = block.inverse(basis[count, :, None])[:, 0]
    raise NotConverged


def _is_symmetric(matrix: Array) -> bool:
    return bool(np.abs(matrix - matrix.conj().T).max() < _SYMMETRIC * np.abs(matrix).max())


def _weights(shift: float, response: _Response, before_solve: bool, matrix: Array, times: Array) -> Array:
    """Return the sums of a basis that are a response, or that T takes to it, over (time, rate, vector)."""
    if _is_symmetric(matrix):
        inverses, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
        first = vectors[0].conj()
    else:
        inverses, vectors = np.linalg.eig(matrix)
        first = np.linalg.solve(vectors, np.eye(len(matrix))[0])
    # What T all but annuls is no part of the discretisation, whichever sign rounding has given it.
    kept = np.abs(inverses) * shift > 10 * _SYMMETRIC
    inverses, vectors, first = inverses[kept], vectors[:, kept], first[kept]
    values = 1 / inverses - shift
    found = response(times[:, None], np.where(values == 0, responses.TINY * shift, values))
    found = (found * (first / inverses if before_solve else first)) @ vectors.T
    return found if np.iscomplexobj(matrix) else found.real
