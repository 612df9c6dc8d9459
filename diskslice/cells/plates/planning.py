"""Layers at a plate's corners, and their degrees.

What a cell misses of the energy is missed all over the plate. So layers gain less than a membrane's from a
low degree, and tips need more of them. The constants are fitted to cantilevers, Ls, skews and point loads.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import gammaln

from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.graphs import largest_by
from diskslice.cells.mesh.layers import fanned, separated
from diskslice.cells.refinement.planning import (
    LAYER,
    MOST_LAYERS,
    Layout,
    Needs,
    Planner,
    singular_from,
    touching,
)
from diskslice.core.arguments import Array

# Of a term r^λ that is 1 across a fan, a layer of degree p leaves error·exp(-rate·p), through its energy
# and in its own values. A tip leaves Γ(1 + λ)²·p^(-2λ).
_ENERGY_ERROR, _ENERGY_RATE, _VALUE_ERROR, _VALUE_RATE = 0.3, 1.55, 0.03, 1.2
# The errors of a fan's layers add up. That is felt beyond this many.
_LAYERS = 3
# Below this exponent fans are so deep that wide ones pay, up to about 120°.
# They have this many times the error.
_DEEP, _WIDE, _WIDE_ERROR = 0.35, 1.15, 5.0
# Below this degree a layer is far worse than that.
_LEAST_DEGREE = 4
# The first degree is the cheapest for a tip. From the exponent _MILD on, up to the second may save a layer.
_TIP_DEGREES, _MILD = (6, 8), 2.0
# A batch of cells costs as much in Python's time as this sum of its cells' degree³ does in arithmetic.
_BATCH = 2000


def layer_degree(excess: Array, crowd: Array | float = 1.0) -> Array:
    """Return the degree of a layer for a term whose logarithm, over the target, is ``excess``.

    The error in its energy counts ``crowd`` times.
    """
    in_energy = (excess + np.log(crowd * _ENERGY_ERROR)) / _ENERGY_RATE
    in_values = (excess + np.log(_VALUE_ERROR)) / _VALUE_RATE
    return np.maximum(np.ceil(np.maximum(in_energy, in_values)), _LEAST_DEGREE)


class PlatePlanner(Planner):
    """Cuts cells as for a membrane, and lays the layers itself."""

    def improved(self, layout: Layout, needs: Needs, shrink: float) -> Layout:
        exponent, before = self.corners.exponent, self.reach(layout.mesh)
        layout = super().improved(layout, needs._replace(singular=np.full(len(exponent), -np.inf)), shrink)
        excess = needs.singular - singular_from(np.ones(1), np.ones(1), exponent) - self._in_tip(1)
        return self.layered(layout, excess + exponent * np.log(self.reach(layout.mesh) / before))

    def layered(
        self, layout: Layout, excess: Array, usual: Callable[[Mesh], Array] | None = None, ease: float = 1.0
    ) -> Layout:
        """Add layers. ``excess`` is the logarithm of each corner's term, across its cells, over the target.

        A triangle's outermost cell keeps its degree, or takes the ``usual`` one, unless the term needs more.
        The layers at mild corners have ``ease`` times the usual errors.
        """
        (mesh, degrees), exponent = layout, self.corners.exponent
        cells, vertex = touching(mesh)
        degree = -largest_by(vertex, -degrees[cells], len(exponent), -float(self.highest))
        missed = np.flatnonzero(excess + self._in_tip(degree) > 0)
        if not missed.size:
            return layout
        (more, tip), layers, deep = self._tips(excess), mesh.layers.copy(), exponent < _DEEP
        layers[missed] = np.minimum(layers[missed] + more[missed], MOST_LAYERS)
        forest, layers = fanned(*separated(mesh.forest, layers), np.flatnonzero((more > 1) & ~deep))
        finer = Mesh(*fanned(forest, layers, missed[deep[missed]], _WIDE))

        source, same = mesh.holding(finer)
        wanted, fan = degrees[source], np.flatnonzero(np.isin(finer.centre, missed))
        if usual is not None:
            wanted[fan] = usual(finer)[fan]
        at = finer.centre[fan]
        level = excess[at] + exponent[at] * np.log(finer.extents[0, fan] / self.reach(mesh)[at])
        crowd = np.maximum(layers[at] / _LAYERS, 1) * np.where(deep[at], _WIDE_ERROR, 1)
        asked = layer_degree(level + np.log(ease) * (exponent[at] >= _MILD), crowd)
        asked = np.where(
            finer.is_triangle[fan], tip[at], np.minimum(asked, min(self.preferred, self.highest))
        )
        kept = same[fan] | (finer.layer[fan] <= mesh.layer[source[fan]])
        wanted[fan] = np.maximum(asked, np.where(kept, wanted[fan], 0))
        return Layout(finer, wanted)

    def _tips(self, excess: Array) -> tuple[Array, Array]:
        """Return how many more layers bring each tip's error to the target, and its degree then."""
        exponent, (low, high) = self.corners.exponent, np.minimum(_TIP_DEGREES, self.highest)
        most = np.where(exponent >= _MILD, high, low)
        more = np.maximum(np.ceil((excess + self._in_tip(most)) / (exponent * LAYER)), 0)
        needed = (excess + self._in_tip(1)) / (2 * exponent) - more * LAYER / 2
        return more, np.clip(np.ceil(np.exp(needed)), low, most)

    def _in_tip(self, degree: Array | int) -> Array:
        """Return the logarithm of the share of each corner's term that a tip leaves."""
        exponent = self.corners.exponent
        return 2 * gammaln(1 + exponent) - 2 * exponent * np.log(degree)

    def reach(self, mesh: Mesh) -> Array:
        """Return the size of the cells that touch each vertex of the roots."""
        cells, vertex = touching(mesh)
        return largest_by(vertex, mesh.extents[0, cells], len(self.corners.exponent), 1e-300)


def evened(layout: Layout) -> Layout:
    """Raise the cells of a rare degree to the next that there is, where that is quicker."""
    before = np.maximum(layout.degrees, min(_LEAST_DEGREE, layout.degrees.max()))
    degrees = before.copy()
    for kind in (layout.mesh.is_triangle, ~layout.mesh.is_triangle):
        present, counts = np.unique(degrees[kind], return_counts=True)
        above = present[-1:].sum()
        for degree, count in zip(present[-2::-1], counts[-2::-1], strict=True):
            if count * (above**3 - degree**3) < _BATCH:
                degrees[kind & (before == degree)] = above
            else:
                above = degree
    return Layout(layout.mesh, degrees)
