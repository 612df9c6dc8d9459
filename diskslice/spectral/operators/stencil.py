"""Operators as stencils on the grid of (k, m)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from diskslice.spectral.bases.layout import count, labels, position
from diskslice.spectral.operators.bands import Bands


class Stencil:
    """``blocks[dk]`` takes column k + dk to column k, for m < ``terms`` and k = 0, 1, … up to some degree.

    With a ``parity`` only those k have rows, and a left factor must keep to them. Only entries with both ends
    within the degree mean anything.
    """

    def __init__(self, blocks: dict[int, Bands], terms: int, parity: int | None = None) -> None:
        self.blocks, self.terms, self.parity = blocks, terms, parity

    def _like(self, blocks: dict[int, Bands]) -> "Stencil":
        return Stencil(blocks, self.terms, self.parity)

    def _jump(self, dk: int) -> int:
        return (dk if self.parity is None else dk // 2) * self.terms

    def __add__(self, other: "Stencil") -> "Stencil":
        blocks = self.blocks | other.blocks
        for dk in self.blocks.keys() & other.blocks.keys():
            pair = self.blocks[dk], other.blocks[dk]
            blocks[dk] = total = _zeros([(low, len(part)) for low, part in pair], pair[0])
            for low, part in pair:
                total.diagonals[low - total.low :][: len(part)] += part
        return self._like(blocks)

    def __rmul__(self, factor: float) -> "Stencil":
        if factor in (0, 1):
            return self if factor else self._like({})
        return self._like({dk: Bands(low, factor * part) for dk, (low, part) in self.blocks.items()})

    def __matmul__(self, other: "Stencil") -> "Stencil":
        return self._like(
            _summed(
                [
                    _Product(dk + ek, left, right, self._jump(dk))
                    for dk, left in self.blocks.items()
                    for ek, right in other.blocks.items()
                ]
            )
        )

    def transposed(self) -> "Stencil":
        return self._like({-dk: bands.transposed(self._jump(dk)) for dk, bands in self.blocks.items()})

    def matrix(
        self, target: int, source: int, parity: int | None = None, square: bool = False
    ) -> sparse.csr_array:
        """Return the block from degree ``source`` to ``target``, or its rows of one ``parity`` in k.

        A ``square`` one keeps the columns of that parity alone.
        """
        n, k = labels(target, parity)
        shape = n.size, n.size if square else count(source)
        if not self.blocks:
            return sparse.csr_array(shape)
        steps = [(dk + low + d, dk) for dk, (low, part) in self.blocks.items() for d in range(len(part))]
        order = sorted(range(len(steps)), key=steps.__getitem__)
        flat = (k if self.parity is None else k >> 1).astype(np.intp) * self.terms + (n - k)
        data = np.concatenate([part.take(flat, axis=1) for _, part in self.blocks.values()]).take(
            order, axis=0
        )
        dn, dk = np.array(sorted(steps), dtype=np.int32).T[..., None]
        dn = n + dn
        # Entries that lead below k = 0 or m = 0 are zero already, so their columns do not matter.
        data[dn > source] = 0
        columns = position(dn, k + dk, parity if square else None)
        pointers = np.arange(0, data.size + 1, len(steps), dtype=np.int32)
        matrix = sparse.csr_array((data.T.ravel(), columns.T.ravel(), pointers), shape=shape)
        matrix.eliminate_zeros()
        return matrix


def gram(*parts: Stencil) -> Stencil:
    """Return the sum of A Aᵀ over ``parts``.

    It is symmetric to the last bit, since an entry and its mirror add the same products in the same order.
    """
    products = []
    for part in parts:
        turned = {dk: bands.transposed() for dk, bands in part.blocks.items()}
        for dk, left in sorted(part.blocks.items()):
            products += [_Product(dk - ek, left, right, part._jump(dk - ek)) for ek, right in turned.items()]
    return parts[0]._like(_summed(products))


class _Product(NamedTuple):
    dk: int
    left: Bands
    right: Bands
    jump: int


def _summed(products: list[_Product]) -> dict[int, Bands]:
    spans: dict[int, list[tuple[int, int]]] = {}
    for dk, (low, left), (other_low, right), _ in products:
        spans.setdefault(dk, []).append((low + other_low, len(left) + len(right) - 1))
    blocks = {dk: _zeros(found, products[0].left) for dk, found in spans.items()}
    for dk, first, second, jump in products:
        first.add_product(second, blocks[dk], jump)
    return blocks


def _zeros(spans: list[tuple[int, int]], like: Bands) -> Bands:
    """Return zero bands that cover every (lowest diagonal, number of diagonals)."""
    low = min(spans)[0]
    return Bands(low, np.zeros((max(map(sum, spans)) - low, like.diagonals.shape[1])))
