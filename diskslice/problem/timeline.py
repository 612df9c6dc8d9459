"""How data varies in time, found before any solve: where it jumps or kinks, and how fast it is in between."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from diskslice.core.arguments import Array
from diskslice.core.errors import TooLarge

# Data is scanned at so many even times, which no pulse of a thousandth of the whole can slip between. So many
# more crowd toward the start, and lie between two outputs, if those are few.
_EVEN, _CROWDED, _BETWEEN, _FEW_OUTPUTS = 2500, 200, 24, 40
# On a *piece* of time, the data is a polynomial of this degree. A step goes no further than one piece.
_DEGREE = 13
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE))
_MOST_PIECES = 50_000
# Across a knot where the data is smooth, it misfits by less than this many times the tolerance.
_SMOOTH = 30.0
# An output this near after a jump, beside its time, is meant to be at it.
SAME_TIME = 1e-12
# Data such as 1/√t is followed back to the rounding in this share of the first output.
_EARLIEST = 1e-8

# From times to values over (time, signal), whose largest are about one.
Signals = Callable[[Array], Array]


class Segment(NamedTuple):
    """A time of smooth data, as the ``knots`` between its pieces. It serves outputs up to ``reach``."""

    knots: Array
    reach: float
    after_jump: bool

    @property
    def start(self) -> float:
        return float(self.knots[0])

    @property
    def end(self) -> float:
        return float(self.knots[-1])

    def longest_step(self, place: float) -> float:
        """Return the length of one piece, from ``place`` after the start on."""
        places = self.knots - self.start
        i = min(int(np.searchsorted(places, place, "right")), len(places) - 1)
        own, ahead = places[i] - places[i - 1], places[i + 1] - places[i] if i + 1 < len(places) else np.inf
        share = (place - places[i - 1]) / own
        return float(own if ahead == np.inf else own * (1 - share) + ahead * share)


def scanned_times(outputs: Array) -> Array:
    """Return the times at which data is first looked at, for increasing positive ``outputs``."""
    first, end = outputs[0], outputs[-1]
    parts = [np.linspace(0, end, _EVEN + 1), np.geomspace(1e-3 * first, end, _CROWDED), outputs[-1:]]
    if len(outputs) <= _FEW_OUTPUTS:
        parts.append(np.linspace(np.append(0, outputs[:-1]), outputs, _BETWEEN).ravel())
    return np.unique(np.minimum(np.concatenate(parts), end))


class Timeline:
    """The ``segments`` from 0 to the last of ``outputs``, for ``signals`` fitted to a ``tolerance``.

    The ``times`` are the `scanned_times`.
    """

    def __init__(self, signals: Signals | None, times: Array, outputs: Array, tolerance: float) -> None:
        end = float(outputs[-1])
        self.segments: Sequence[Segment] = [Segment(np.array([0.0, end]), end, True)]
        self._times, self._shares = np.array([0.0, end]), np.ones(2)
        # Whether the data is constant within each segment.
        self.stepwise = True
        if signals is not None:
            self._signals, self._times, self._tolerance = signals, times, tolerance
            self._values = signals(self._times)
            sizes = np.maximum.accumulate(np.abs(self._values.T, order="C").max(axis=0))
            self._shares = np.clip(sizes, 1e-300, 1)
            self.segments = self._segments(*self._merged(*self._bisected(float(outputs[0]), end)))
            self.stepwise = all(map(self._is_constant, self.segments))

    def share_by(self, time: float) -> float:
        """Return about how much of its greatest size the data has reached."""
        return float(self._shares[min(int(np.searchsorted(self._times, time)), len(self._shares) - 1)])

    def shortest_age(self, outputs: Array) -> float:
        """Return the least time in which the data can have changed much before an output."""
        ages, jumped, taken = [], 0.0, 0
        for knots, reach, after_jump in self.segments:
            jumped = knots[0] if after_jump else jumped
            own = outputs[taken : np.searchsorted(outputs, reach, "right")]
            if len(own):
                pieces = np.clip(np.searchsorted(knots, own), 1, len(knots) - 1)
                ages += [own[0] - jumped, np.diff(knots)[pieces - 1].min()]
            taken += len(own)
        return float(min(ages))

    def _is_constant(self, segment: Segment) -> bool:
        times = segment.start + (segment.end - segment.start) * _NODES[1:-1]
        return len(segment.knots) == 2 and bool(((values := self._signals(times)) == values[0]).all())

    def _fits(self, starts: Array, ends: Array, slack: float = 1.0) -> Array:
        """Return whether the data is a polynomial in some intervals, to ``slack`` times the tolerance."""
        times = starts[:, None] * (1 - _NODES) + ends[:, None] * _NODES
        values = self._signals(times.ravel()).reshape(*times.shape, -1)
        series = _TO_SERIES @ values
        # The times themselves are rounded, which steep but smooth data magnifies.
        changes = np.sort(np.abs(np.diff(values, axis=1)).max(axis=2), axis=1)[:, _DEGREE // 2]
        blur = changes * np.spacing(ends) / (ends - starts)
        allowed = slack * (self._tolerance * np.maximum(np.abs(values).max(axis=(1, 2)), 1) + 100 * blur)
        fits = np.abs(series[:, -2:]).max(axis=(1, 2)) <= allowed
        # A pulse may lie between the nodes.
        low, high = np.searchsorted(self._times, starts, "right"), np.searchsorted(self._times, ends)
        counts = np.maximum(high - low, 0) * fits
        if counts.any():
            owner = np.arange(len(starts)).repeat(counts)
            scanned = np.arange(counts.sum()) + (low - np.cumsum(counts) + counts)[owner]
            places = (self._times[scanned] - starts[owner]) / (ends - starts)[owner]
            terms = chebyshev.chebvander(2 * places - 1, _DEGREE).T
            fitted = np.einsum("kp,ksp->ps", terms, series.transpose(1, 2, 0).repeat(counts, axis=2))
            fits[owner[(np.abs(fitted - self._values[scanned]) > 4 * allowed[owner, None]).any(axis=1)]] = (
                False
            )
        return fits

    def _bisected(self, first: float, end: float) -> tuple[Array, Array]:
        """Return knots, and whether each piece is a jump: too short to halve, and still no fit."""
        starts, ends, found = np.zeros(1), np.array([end]), []
        while len(starts):
            fits = self._fits(starts, ends)
            done = fits | (ends - starts <= 4 * np.spacing(np.maximum(ends, _EARLIEST * first)))
            found.append(np.array([starts[done], ~fits[done]]))
            middles = (starts + ends)[~done] / 2
            starts, ends = np.append(starts[~done], middles), np.append(middles, ends[~done])
            if len(starts) + sum(own.shape[1] for own in found) > _MOST_PIECES:
                raise TooLarge(
                    f"The data changes too often in time: it would take over {_MOST_PIECES:,} steps. "
                    "Ask for earlier times.",
                    "times",
                )
        starts, jumps = np.hstack(found)
        order = np.argsort(starts)
        return np.append(starts[order], end), jumps[order] > 0

    def _merged(self, knots: Array, jumps: Array) -> tuple[Array, Array]:
        """Join the ever shorter pieces that bisection leaves on its way to a jump or a kink."""
        idle, parity = 0, 0
        while idle < 2:
            inner = np.arange(1 + parity, len(knots) - 1, 2)
            inner = inner[~jumps[inner - 1] & ~jumps[inner]]
            if len(inner):
                inner = inner[self._fits(knots[inner - 1], knots[inner + 1])]
            knots, jumps = np.delete(knots, inner), np.delete(jumps, inner)
            idle, parity = 0 if len(inner) else idle + 1, 1 - parity
        return knots, jumps

    def _segments(self, knots: Array, jumps: Array) -> list[Segment]:
        lengths, inner = np.diff(knots), knots[1:-1]
        half, hard = np.minimum(lengths[:-1], lengths[1:]) / 2, jumps[:-1] | jumps[1:]
        if not hard.all():
            hard[~hard] = ~self._fits((inner - half)[~hard], (inner + half)[~hard], _SMOOTH)
        bounds = [0, *(np.flatnonzero(hard) + 1).tolist(), len(lengths)]
        # What is left between a jump and the next knot may be too short to step through.
        brief = jumps | (lengths < SAME_TIME * knots[1:])
        spans = [(a, b) for a, b in pairwise(bounds) if not brief[a:b].all()]
        reaches = [knots[a] * (1 + SAME_TIME) for a, _ in spans[1:]] + [knots[-1]]
        return [
            Segment(knots[a : b + 1], float(reach), not a or bool(brief[a - 1]))
            for (a, b), reach in zip(spans, reaches, strict=True)
        ]
