"""Data is sampled once on a fine grid, so that a narrow feature cannot hide between the points of a cell."""

from collections.abc import Sequence

import numpy as np

from diskslice.cells.element import legendre_values, to_legendre
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.points import Grid, GridPoints
from diskslice.core.arguments import Array
from diskslice.problem.fields import Field

# The fine grid has this many points across the region, or more.
_ACROSS = 300
# Each square of this many points a side keeps its least smooth one.
_BLOCK = 16
# A cell misses something if its polynomial is this many times further off than its own spectrum suggests.
_SURPRISE = 30.0
# The relative noise in sampled data, and in its interpolant.
_NOISE = 1e-11


class Witnesses:
    """For each field, the points of the fine grid where it is least smooth, with its values there."""

    def __init__(self, mesh: Mesh, fields: Sequence[Field]) -> None:
        self._spacing = mesh.roots.size / _ACROSS
        blocks = np.ceil(mesh.extents[0] / self._spacing / _BLOCK).astype(int) if fields else np.zeros(0, int)
        found: list[list[tuple[Array, Array, Array]]] = [[] for _ in fields]
        # A root of one block is seen well enough by its own points.
        for count in np.unique(blocks[blocks > 1]):
            cells, nodes = (
                np.flatnonzero(blocks == count),
                (np.arange(count * _BLOCK) + 0.5) / (count * _BLOCK),
            )
            points = GridPoints(mesh, [Grid(cells, nodes)])
            for field, kept in zip(fields, found, strict=True):
                values = field.at(points).reshape(len(cells), len(nodes), len(nodes))
                cell, i, j = _least_smooth(values)
                weights = mesh.barycentric(cells[cell], nodes[i, None], nodes[j, None])[..., 0].T
                kept.append((mesh.root[cells[cell]], weights, values[cell, i, j]))
        self._found = [[np.concatenate(arrays) for arrays in zip(*kept, strict=True)] for kept in found]

    def missed(self, k: int, mesh: Mesh, cells: Array, values: Array, tails: Array) -> Array:
        """Return whether field k has more in each of ``cells`` than its ``values`` on their Gauss grids show.

        ``tails`` are the errors that those values admit to.
        """
        missed = np.zeros(len(cells), bool)
        if not self._found[k] or mesh.extents[0, cells].max() < _BLOCK * self._spacing:
            return missed
        root, weights, truth = self._found[k]
        place = np.full(len(mesh), -1)
        place[cells] = np.where(mesh.extents[0, cells] < _BLOCK * self._spacing, -1, np.arange(len(cells)))
        cell, s, t = mesh.find(root, weights)
        rows, here, count = place[cell[place[cell] >= 0]], place[cell] >= 0, round(values.shape[1] ** 0.5)
        in_s, in_t = legendre_values(np.array([s[here], t[here]]), count - 1) @ to_legendre(count)
        seen = np.einsum(
            "pi,pi->p", np.einsum("pij,pj->pi", values[rows].reshape(-1, count, count), in_t), in_s
        )
        allowed = _SURPRISE * tails + _NOISE * np.abs(values).max(axis=1) + 1e-30 * np.abs(truth).max()
        missed[rows[np.abs(seen - truth[here]) > allowed[rows]]] = True
        return missed


def _least_smooth(values: Array) -> tuple[Array, Array, Array]:
    """Return the indices of the largest fourth difference in each block of values over (cell, i, j)."""
    cells, count, _ = values.shape
    blocks, bumps = count // _BLOCK, np.empty(values.shape)
    # One long row is the faster. Differences that span two of the grid's rows are then dropped.
    np.abs(np.diff(values.ravel(), 4), out=bumps.reshape(-1)[2:-2])
    bumps[:, :, :2] = bumps[:, :, -2:] = 0
    bumps[:, 2:-2] += np.abs(np.diff(values, 4, axis=1))
    by_block = bumps.reshape(cells, blocks, _BLOCK, blocks, _BLOCK).transpose(0, 1, 3, 2, 4)
    within = by_block.reshape(cells, blocks, blocks, -1).argmax(axis=3)
    cell, i, j = np.indices(within.shape)
    return cell.ravel(), (_BLOCK * i + within // _BLOCK).ravel(), (_BLOCK * j + within % _BLOCK).ravel()
