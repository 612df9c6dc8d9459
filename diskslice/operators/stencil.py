"""Operators as stencils on the grid of (k, m)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from diskslice.arguments import Array
from diskslice.bases.layout import count, labels, position
from diskslice.operators.bands import Bands

Offset = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Stencil:
    """``entries[dk, dm][k, m]`` takes coefficient (k + dk, m + dm) to (k, m).

    The arrays are square, of side degree + 1. Only entries with both ends within that degree mean anything.
    """

    entries: dict[Offset, Array]

    @classmethod
    def of(cls, bands: Bands, dk: int, scale: Any, degree: int) -> "Stencil":
        """Return the operator that applies ``scale`` times ``bands`` to column k + dk."""
        size = degree + 1
        rows = slice(max(0, -dk), max(0, size - max(0, dk)))
        entries = {}
        for d, diagonal in enumerate(bands.diagonals):
            entries[dk, bands.low + d] = array = np.zeros((size, size))
            part = array[rows]
            np.multiply(diagonal[: len(part), :size], scale[: len(part), None], out=part)
        return cls(entries)

    def __add__(self, other: "Stencil") -> "Stencil":
        entries = dict(self.entries)
        for offset, array in other.entries.items():
            entries[offset] = entries[offset] + array if offset in entries else array
        return Stencil(entries)

    def __rmul__(self, factor: float) -> "Stencil":
        if factor in (0, 1):
            return self if factor else Stencil({})
        return Stencil({offset: factor * array for offset, array in self.entries.items()})

    def __matmul__(self, other: "Stencil") -> "Stencil":
        entries: dict[Offset, Array] = {}
        for (dk, dm), left in self.entries.items():
            here, there = _overlap(len(left), dk, dm)
            part = left[here]
            for (ek, em), right in other.entries.items():
                _accumulate(entries, (dk + ek, dm + em), left.shape, here, part * right[there])
        return Stencil(entries)

    def transposed(self) -> "Stencil":
        entries = {}
        for (dk, dm), array in self.entries.items():
            here, there = _overlap(len(array), dk, dm)
            entries[-dk, -dm] = np.zeros(array.shape)
            entries[-dk, -dm][there] = array[here]
        return Stencil(entries)

    def matrix(self, target: int, source: int, parity: int | None = None) -> sparse.csr_array:
        """Return the block from degree ``source`` to ``target``, or its rows of one ``parity`` in k."""
        n, k = labels(target, parity)
        if not self.entries:
            return sparse.csr_array((n.size, count(source)))
        offsets = sorted(self.entries, key=lambda offset: (sum(offset), offset[0]))
        side = len(self.entries[offsets[0]])
        flat = k * (side - 1) + n
        data = np.empty((len(offsets), n.size))
        for row, offset in zip(data, offsets, strict=True):
            self.entries[offset].take(flat, out=row, mode="clip")
        steps = np.array([(dk + dm, dk) for dk, dm in offsets], dtype=np.int32)
        dn, dk = n + steps[:, :1], k + steps[:, 1:]
        kept = (dk >= 0) & (dk <= dn) & (dn <= source) & (data != 0)
        pointers = np.zeros(n.size + 1, dtype=np.int32)
        np.cumsum(kept.sum(axis=0, dtype=np.int32), out=pointers[1:])
        kept = np.ascontiguousarray(kept.T)
        return sparse.csr_array(
            (data.T[kept], position(dn, dk).T[kept], pointers), shape=(n.size, count(source))
        )


def gram(*parts: Stencil) -> Stencil:
    """Return the sum of A Aᵀ over ``parts``. It is symmetric to the last bit."""
    upper: dict[Offset, Array] = {}
    for part in parts:
        for (dk, dm), left in part.entries.items():
            for (ek, em), right in part.entries.items():
                offset = dk - ek, dm - em
                if offset >= (0, 0):
                    here, there = _overlap(len(left), *offset)
                    _accumulate(upper, offset, left.shape, here, left[here] * right[there])
    lower = Stencil({offset: array for offset, array in upper.items() if offset != (0, 0)}).transposed()
    return Stencil(upper | lower.entries)


def _accumulate(entries: dict[Offset, Array], offset: Offset, shape: Any, where: Any, term: Array) -> None:
    if offset not in entries:
        entries[offset] = np.zeros(shape)
    entries[offset][where] += term


def _overlap(size: int, dk: int, dm: int) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
    """Return the points whose neighbour at (dk, dm) is on the grid, and those neighbours."""
    k, m = max(0, size - abs(dk)), max(0, size - abs(dm))
    k0, m0, k1, m1 = max(0, -dk), max(0, -dm), max(0, dk), max(0, dm)
    return (slice(k0, k0 + k), slice(m0, m0 + m)), (slice(k1, k1 + k), slice(m1, m1 + m))
