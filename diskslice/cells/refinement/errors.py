"""Where the error of a solve lies, read from a better solution."""

from collections.abc import Sequence

import numpy as np

from diskslice.cells.element import element
from diskslice.cells.mesh.cells import RATIO, Mesh
from diskslice.cells.mesh.graphs import largest_by
from diskslice.cells.points import Grid, GridPoints, ScatteredPoints
from diskslice.cells.refinement.corners import Corners
from diskslice.cells.refinement.planning import Layout, Needs, singular_from, touching
from diskslice.cells.refinement.spectra import needed_degree, spectrum
from diskslice.cells.space import JUMP_MARGIN, groups
from diskslice.core.arguments import Array
from diskslice.interface import Comparison

# The degrees by which a richer space exceeds its own.
RICHER = 2
# The error near a corner is read at these shares of the cell that touches it, along three rays.
_REACH = np.array([0, 0.003, 0.02, 0.1]).repeat(3)
_RAYS = np.tile([0, 0.5, 1], 4)
# Below this rate a cell's error is blamed on its corner, if that is where it lies.
_SINGULAR_RATE = 1.1


def relevance(mesh: Mesh, corners: Corners) -> Array:
    """Return the share of each cell's error that reaches beyond the margin around a jump."""
    share, centre = np.ones(len(mesh)), mesh.centre
    fan = np.flatnonzero((centre >= 0) & (centre < len(corners.jump)))
    fan = fan[corners.jump[centre[fan]]]
    reach = mesh.extents[0, fan] / (JUMP_MARGIN * mesh.roots.size)
    share[fan] = np.minimum(reach, 1) ** corners.exponent[centre[fan]]
    return share


class Errors:
    """The local errors of a layout, relative to the largest value of the better solutions.

    A cell's error is the part of the better solution that its degree leaves out. Unlike the plain difference,
    that does not include what spreads from other cells.
    """

    def __init__(self, layout: Layout, corners: Corners, comparisons: Sequence[Comparison]) -> None:
        self.layout, self.corners = layout, corners
        mesh, degrees = layout
        self._cells, self._vertex = touching(mesh)
        self._batches = [
            (element(e.triangle, e.degree + RICHER), cells) for e, cells in groups(mesh, degrees)
        ]
        points = GridPoints(mesh, [Grid(cells, found.nodes) for found, cells in self._batches])
        near = self._near_corners()
        self.scale = 1e-300
        self._spectra = [np.zeros((len(cells), found.degree)) for found, cells in self._batches]
        self._at_corner = np.zeros(len(self._cells))
        for own, better in comparisons:
            (values,) = better.on(points)
            self.scale = max(self.scale, float(np.abs(values).max()))
            for i, (found, _) in enumerate(self._batches):
                np.maximum(self._spectra[i], spectrum(found, points.on_grid(values, i)), out=self._spectra[i])
            if len(self._cells):
                difference = (own.on(near)[0] - better.on(near)[0]).reshape(-1, len(_REACH))
                self._at_corner = np.maximum(
                    self._at_corner, np.abs(difference - difference[:, :1]).max(axis=1)
                )
        share = relevance(mesh, corners) / self.scale
        self._at_corner *= share[self._cells]
        self.local = np.empty(len(mesh))
        for sizes, (_, cells) in zip(self._spectra, self._batches, strict=True):
            sizes[:] = self._effect(sizes * share[cells, None], cells)
            self.local[cells] = sizes[:, -RICHER:].sum(axis=1)
        self.largest = max(float(self.local.max()), float(self._at_corner.max(initial=0)), 1e-300)

    def _effect(self, sizes: Array, cells: Array) -> Array:
        """Return the errors that leaving out terms of these sizes would cause, over (cell, degree)."""
        return sizes

    def _near_corners(self) -> ScatteredPoints:
        mesh, forest = self.layout.mesh, self.layout.mesh.forest
        triangle = mesh.parent[self._cells]
        i = (forest.triangles[triangle] == self._vertex[:, None]).argmax(axis=1)
        at, first, second = (forest.weights[triangle, (i + k) % 3, None] for k in range(3))
        reach = (RATIO ** mesh.layers[self._vertex, None] * _REACH)[..., None]
        weights = (1 - reach) * at + reach * ((1 - _RAYS[:, None]) * first + _RAYS[:, None] * second)
        cells, s, t = mesh.find(forest.root[triangle].repeat(len(_REACH)), weights.reshape(-1, 3))
        return ScatteredPoints(mesh, cells, s[:, None], t[:, None])

    def needs(self, target: float) -> Needs:
        """Return what it takes to bring every local error to ``target``."""
        (mesh, degrees), cells, vertex = self.layout, self._cells, self._vertex
        degree, rate = np.empty((2, len(mesh)))
        for sizes, (_, alike) in zip(self._spectra, self._batches, strict=True):
            degree[alike], rate[alike] = needed_degree(sizes / target)
        tip = mesh.layers[vertex] > 0
        error = np.where(tip, np.maximum(self._at_corner, self.local[cells]), self._at_corner) / target
        blamed = (rate[cells] < _SINGULAR_RATE) & (self._at_corner > self.local[cells] / 2)
        blamed = (tip | blamed) & (error > 1)
        degree[cells[blamed]] = np.minimum(degree[cells[blamed]], degrees[cells[blamed]] + RICHER)
        degree[cells[tip]] = 0
        rate[cells[blamed]] = np.maximum(rate[cells[blamed]], _SINGULAR_RATE)
        singular = singular_from(error, np.maximum(degrees, degree)[cells], self.corners.exponent[vertex])
        return Needs(
            degree, rate, largest_by(vertex[blamed], singular[blamed], len(self.corners.jump), -np.inf)
        )
