"""A multifrontal LDLᵀ factorisation for a symmetric stencil on a triangular grid, by nested dissection.

The grid's points are (j, i) with j, i ≥ 0 and i + step·j ≤ top. Separators lie on a regular lattice, so the
boxes of one level fall into a few kinds. Each kind is analysed once, and all its boxes are eliminated
together by batched dense products. No graph is searched.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.threads import side_by_side

# The entries of frontal matrices that are worked on at a time: they should fit the CPU's cache.
_BATCH = 2**17
# The unknowns from which a second thread pays.
_TWO_THREADS_FROM = 15_000
# LAPACK inverts blocks up to the first size faster than products do; in a batch of many, up to the second.
_SMALL, _SMALL_IF_MANY, _MANY = 48, 8, 16


class _Lattice(NamedTuple):
    """Separators are ``reach`` wide and recur every ``pitch`` points, each given for (j, i)."""

    step: int
    reach: tuple[int, int]
    pitch: tuple[int, int]


@dataclass(eq=False)
class _Kind:
    """Boxes of one size that the triangle cuts alike.

    ``room`` is how far i + step·j may grow from the corner.
    """

    size: tuple[int, int]
    inland: tuple[bool, bool]
    room: int
    corners: list[Array] = field(default_factory=list)
    children: list[tuple["_Kind", int, Array]] = field(default_factory=list)
    ring: Array = field(init=False)
    update: Array = field(init=False)


class _Front(NamedTuple):
    """For each box: its pivots, its ring, the pivot block's inverse, and that times the coupling."""

    pivots: Array
    ring: Array
    inverse: Array
    coupling: Array


class _Batch(NamedTuple):
    cost: int
    eliminate: Callable[[], None]


class Dissection:
    """The factors of ``matrix``, whose unknowns stand at (``j``, ``i``).

    Pivoting stays within a separator.
    """

    def __init__(self, matrix: sparse.csr_array, j: Array, i: Array, step: int, definite: bool) -> None:
        self.dtype, self.definite = matrix.dtype, definite
        lengths = np.diff(matrix.indptr)
        dj, di = (part[matrix.indices] - np.repeat(part, lengths) for part in (j, i))
        reach = max(1, int(dj.max())), max(1, int(di.max()))
        self._width = (2 * reach[0] + 1) * (2 * reach[1] + 1)
        self._stencil = np.zeros(j.size * self._width, matrix.dtype)
        starts = np.repeat(np.arange(j.size) * self._width + self._width // 2, lengths)
        self._stencil[starts + (dj * (2 * reach[1] + 1) + di)] = matrix.data
        del dj, di, starts
        top = int(i.max())
        self._index = np.zeros((int(j.max()) + 1, top + 1), dtype=np.intp)
        self._index[j, i] = np.arange(j.size)

        widest = max(reach[0], math.ceil(reach[1] / step))
        extent = top // step + 1 + widest
        depth = max(0, math.floor(math.log2(extent / (widest + 2.5))))
        pitch = math.ceil(extent / 2**depth)
        self._lattice = _Lattice(step, reach, (pitch, step * pitch))
        size = (pitch << depth) - reach[0], (step * pitch << depth) - reach[1]
        levels = [[_Kind(size, (False, False), top, [np.zeros((1, 2), dtype=np.intp)])]]
        for level in range(2 * depth):
            levels.append(self._split(levels[-1], level % 2))
        self._fronts: list[_Front] = []
        for level in range(2 * depth, -1, -1):
            plans = [self._plan(kind, level % 2 if level < 2 * depth else None) for kind in levels[level]]
            self._fronts += [front for front, _ in plans]
            # With the largest first, two threads end at about the same time.
            batches = sorted((batch for _, own in plans for batch in own), key=lambda batch: -batch.cost)
            side_by_side(lambda batch: batch.eliminate(), batches, j.size >= _TWO_THREADS_FROM)
            for kind in levels[level + 1] if level < 2 * depth else ():
                del kind.update
        del self._stencil, self._index

    def _split(self, kinds: list[_Kind], axis: int) -> list[_Kind]:
        step, reach, _ = self._lattice
        found: dict[tuple[tuple[bool, bool], int], _Kind] = {}
        for kind in kinds:
            half = (kind.size[axis] - reach[axis]) // 2
            size = (half, kind.size[1]) if axis == 0 else (kind.size[0], half)
            ample = step * (size[0] + reach[0]) + size[1] + reach[1]
            for distance in (0, half + reach[axis]):
                shift = np.array([distance, 0] if axis == 0 else [0, distance])
                room = min(kind.room - step * int(shift[0]) - int(shift[1]), ample)
                if room >= 0:
                    inland = (kind.inland[0] or bool(shift[0]), kind.inland[1] or bool(shift[1]))
                    child = found.setdefault((inland, room), _Kind(size, inland, room))
                    kind.children.append((child, sum(map(len, child.corners)), shift))
                    child.corners.append(np.concatenate(kind.corners) + shift)
        return list(found.values())

    def _points(self, kind: _Kind, low: tuple[int, int], high: tuple[int, int]) -> Array:
        """Return the points of a rectangle that exist, cell by cell of the lattice.

        In that order the ring of a child is a few runs of consecutive points of its parent's front.
        """
        step, reach, pitch = self._lattice
        j, i = (np.arange(low[a] if kind.inland[a] else max(low[a], 0), high[a]) for a in (0, 1))
        points = np.nonzero(step * j[:, None] + i <= kind.room)
        j, i = j[points[0]], i[points[1]]
        cells = [
            2 * (part // pitch[a]) + (part % pitch[a] >= pitch[a] - reach[a]) for a, part in enumerate((j, i))
        ]
        return np.stack([j, i])[:, np.lexsort(cells[::-1])]

    def _plan(self, kind: _Kind, axis: int | None) -> tuple[_Front, list[_Batch]]:
        """Return a front that is still empty, and the independent batches that fill it."""
        (wj, wi), (sj, si) = self._lattice.reach, kind.size
        low, high = [0, 0], [sj, si]
        if axis is not None:
            low[axis] = (kind.size[axis] - self._lattice.reach[axis]) // 2
            high[axis] = low[axis] + self._lattice.reach[axis]
        pivots = self._points(kind, (low[0], low[1]), (high[0], high[1]))
        strips = (
            ((-wj, -wi), (0, si + wi)),
            ((0, -wi), (sj, 0)),
            ((sj, -wi), (sj + wj, si + wi)),
            ((0, si), (sj, si + wi)),
        )
        kind.ring = np.hstack([self._points(kind, *strip) for strip in strips])
        p, r = pivots.shape[1], kind.ring.shape[1]
        front = np.hstack([pivots, kind.ring])
        place = np.full((sj + 2 * wj, si + 2 * wi), -1, dtype=np.int32)
        place[front[0] + wj, front[1] + wi] = np.arange(p + r)
        dj, di = np.divmod(np.arange(self._width), 2 * wi + 1)
        neighbours = place[pivots[0, :, None] + dj, pivots[1, :, None] + di]
        row, offset = np.nonzero(neighbours >= 0)
        target = row * (p + r) + neighbours[row, offset]
        runs = [
            _runs(place[child.ring[0] + shift[0] + wj, child.ring[1] + shift[1] + wi], p)
            for child, _, shift in kind.children
        ]

        corners = np.concatenate(kind.corners)
        nodes = self._index[corners[:, :1] + front[0], corners[:, 1:] + front[1]]
        boxes = len(nodes)
        inverse, coupling = np.empty((boxes, p, p), self.dtype), np.empty((boxes, p, r), self.dtype)
        # The update is kept with its sign changed, which spares a pass over it.
        kind.update = np.empty((boxes, r, r), self.dtype)

        def eliminate(some: slice) -> None:
            update = kind.update[some]
            panel = np.zeros((len(update), p * (p + r)), self.dtype)
            panel[:, target] = self._stencil[nodes[some, row] * self._width + offset]
            panel = panel.reshape(len(update), p, p + r)
            parts = [
                child.update[start + some.start : start + some.stop] for child, start, _ in kind.children
            ]
            for part, (inner, outer) in zip(parts, runs, strict=True):
                for source, here in inner:
                    for columns, there in inner + outer:
                        panel[:, here, there] -= part[:, source, columns]
            block = panel[:, :, :p]
            # In an indefinite matrix, rounding that is not symmetric grows from level to level.
            inverse[some] = _inverse(
                block if self.definite else (block + block.transpose(0, 2, 1)) / 2, self.definite
            )
            np.matmul(inverse[some], panel[:, :, p:], out=coupling[some])
            np.matmul(panel[:, :, p:].transpose(0, 2, 1), coupling[some], out=update)
            for part, (_, outer) in zip(parts, runs, strict=True):
                moved = [(source, slice(here.start - p, here.stop - p)) for source, here in outer]
                for source, here in moved:
                    for columns, there in moved:
                        update[:, here, there] += part[:, source, columns]

        batch = max(1, _BATCH // max(1, (p + r) ** 2))
        spans = pairwise([*range(0, boxes, batch), boxes])
        batches = [_Batch((b - a) * p * (p + r) ** 2, partial(eliminate, slice(a, b))) for a, b in spans]
        return _Front(nodes[:, :p].copy(), nodes[:, p:].copy(), inverse, coupling), batches

    def solve(self, right: Array) -> Array:
        """Return the solutions for the columns of ``right``."""
        x = np.array(right, dtype=np.result_type(right, self.dtype), order="C")
        width = x.shape[1]
        for pivots, ring, inverse, coupling in self._fronts:
            known = x[pivots]
            spots = ring if width == 1 else ring[..., None] * width + np.arange(width)
            np.subtract.at(
                x.reshape(-1), spots.reshape(-1), (coupling.transpose(0, 2, 1) @ known).reshape(-1)
            )
            x[pivots] = inverse @ known
        for pivots, ring, _, coupling in reversed(self._fronts):
            x[pivots] -= coupling @ x[ring]
        return x


def _runs(places: Array, pivots: int) -> tuple[list[tuple[slice, slice]], list[tuple[slice, slice]]]:
    """Cut a map into consecutive runs (from, to): those among the pivots, and those in the ring."""
    cuts = [0, *(np.flatnonzero((np.diff(places) != 1) | (places[1:] == pivots)) + 1).tolist(), places.size]
    spans = [(a, b, int(places[a])) for a, b in pairwise(cuts) if b > a]
    runs = [(slice(a, b), slice(start, start + b - a)) for a, b, start in spans]
    return [run for run in runs if run[1].start < pivots], [run for run in runs if run[1].start >= pivots]


def _inverse(blocks: Array, definite: bool) -> Array:
    """Invert a batch of symmetric matrices.

    Definite ones need no pivoting, so products can do most of the work.
    """
    size = blocks.shape[1]
    if not definite or size <= (_SMALL_IF_MANY if len(blocks) > _MANY else _SMALL):
        return np.linalg.inv(blocks)
    h = size // 2
    first = _inverse(blocks[:, :h, :h], True)
    coupling = first @ blocks[:, :h, h:]
    result = np.empty(blocks.shape, blocks.dtype)
    result[:, h:, h:] = second = _inverse(blocks[:, h:, h:] - blocks[:, h:, :h] @ coupling, True)
    corner = coupling @ second
    np.negative(corner, out=result[:, :h, h:])
    result[:, h:, :h] = result[:, :h, h:].transpose(0, 2, 1)
    np.add(first, corner @ coupling.transpose(0, 2, 1), out=result[:, :h, :h])
    return result
