"""From what each cell and corner needs to the next mesh: higher degrees, smaller triangles or more layers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from diskslice.cells.mesh.cells import RATIO, Mesh
from diskslice.cells.mesh.graphs import largest_by
from diskslice.cells.mesh.layers import divisible, fanned, separated, shrunk
from diskslice.cells.mesh.roots import Roots
from diskslice.cells.refinement.corners import Corners
from diskslice.core.arguments import Array

LAYER = -np.log(RATIO)
# Errors fall like exp(-rate·degree). This is the rate in a layer, and in any cell of a graded mesh.
USUAL_RATE = 1.2
# Of a term r^λ that is 1 across a fan, a layer of degree p leaves _LAYER_ERROR·exp(-USUAL_RATE·p) as its
# error, and a tip _TIP_ERROR·p^(-2λ).
_LAYER_ERROR, _TIP_ERROR = 0.06, 0.1
# A low degree and more layers is the cheaper way to a small error in a tip.
TIP_DEGREE = 4
_LEAST_DEGREE = 2
# Areas in deeper layers would underflow.
MOST_LAYERS = 200
# Narrow fans pay once the singular term is this far above the target, as a logarithm.
_STRONG = 9.0
# What `fanned` takes for fans of a little over a right angle at most.
_RIGHT_ANGLE = 1.37
# Halving a cell doubles its relative distance from a singularity, unless that lies off its end.
_GAIN = 0.8


class Layout(NamedTuple):
    """A mesh, and the degree of each cell."""

    mesh: Mesh
    degrees: Array

    def equals(self, other: "Layout") -> bool:
        """Return whether a layout with the same roots has the same cells and degrees."""
        pairs = (
            (own.degrees, own.mesh.weights, own.mesh.root, own.mesh.forest.triangles) for own in (self, other)
        )
        return all(np.array_equal(*pair) for pair in zip(*pairs, strict=True))


class Needs(NamedTuple):
    """What it takes to meet a target."""

    # Over (cell,): the degree that would do for the cell as it is, and the rate of convergence there.
    degree: Array
    rate: Array
    # Over (vertex of the roots,): the logarithm of the singular term across the cells that touch it, over the
    # target. It is -inf where layers are not wanted.
    singular: Array


def singular_from(error: Array | float, degree: Array | float, exponent: Array) -> Array:
    """Return `Needs.singular` for the ``error``, over the target, in a tip of some degree."""
    return np.log(np.maximum(error, 1e-300) / _TIP_ERROR) + 2 * exponent * np.log(degree)


def degree_in_tip(singular: Array, exponent: Array) -> Array:
    """Return the degree at which a tip just meets the target: the inverse of `singular_from`."""
    return np.exp(np.minimum((singular + np.log(_TIP_ERROR)) / (2 * exponent), 10))


def touching(mesh: Mesh) -> tuple[Array, Array]:
    """Return all pairs of a cell and a corner of the region that it touches."""
    forest = mesh.forest
    triangle, i = np.nonzero(forest.corner[forest.triangles])
    vertex = forest.triangles[triangle, i]
    return mesh.first[triangle] + np.where(mesh.layers[vertex] > 0, mesh.cuts[triangle], 0), vertex


@dataclass(frozen=True)
class Planner:
    """Cuts a cell that needs more than the ``preferred`` degree. No cell gets more than the ``highest``."""

    corners: Corners
    preferred: int
    highest: int
    # The most that a singularity can ask of a layer: the degree for a term as large as the solution.
    layer_degree: float
    # Whether each cell will get the degree that its shape calls for, and not a given one.
    degrees_follow: bool = False

    def improved(self, layout: Layout, needs: Needs, shrink: float) -> Layout:
        """Return the next layout, in which no triangle is told to shrink by more than a factor ``shrink``."""
        mesh, degrees = layout
        forest, layers = mesh.forest, mesh.layers
        cells, vertex = touching(mesh)
        added = self._more_layers(layout, needs, cells, vertex)
        # A cell that is nearly good enough is not worth cutting.
        limit = np.minimum(
            np.maximum(self.preferred, np.minimum(degrees + 1, self.preferred + 3)), self.highest
        )
        cut = (needs.degree > limit) & divisible(forest)[mesh.parent]
        if added.any():
            layers = layers.copy()
            layers[: len(added)] += added
        if cut.any():
            rate = np.minimum(needs.rate * needs.degree / min(self.preferred, self.highest), 20)
            factor = np.clip((np.sinh(rate) / np.sinh(needs.rate)) ** (1 / _GAIN), 1.2, shrink)
            factor = largest_by(mesh.parent[cut], factor[cut], len(mesh.cuts), 0.5)
            forest, layers = separated(forest, layers)
            sizes = mesh.forest.lengths.max(axis=1) / factor
            if forest is not mesh.forest:
                sizes = sizes[mesh.forest.descend(forest.root, forest.weights.mean(axis=1))[0]]
            forest, layers = shrunk(forest, layers, sizes)
        if added.any():
            strong = (added > 0) & (needs.singular > _STRONG)
            wide = strong & self._may_be_wide(mesh.roots)
            forest, layers = fanned(*separated(forest, layers), np.flatnonzero(strong & ~wide))
            forest, layers = fanned(forest, layers, np.flatnonzero(wide), _RIGHT_ANGLE)
        wanted = np.maximum(degrees, needs.degree)
        if forest is mesh.forest and layers is mesh.layers:
            return Layout(mesh, np.minimum(np.ceil(wanted), limit).astype(int))

        finer = Mesh(forest, layers)
        source, same = mesh.holding(finer)
        ratio = np.sqrt(np.minimum(finer.areas / mesh.areas[source], 1))
        # Next to a corner a smaller cell is no further from it, for its size.
        beside = mesh.centre >= 0
        beside[cells[added[vertex] > 0]] = True
        deeper = (finer.centre >= 0) & (finer.layer > mesh.layer[source]) & mesh.is_triangle[source]
        ratio = np.where(beside[source] & ~cut[source] & ~deeper, 1, ratio)
        rate = needs.rate[source]
        wanted = wanted[source] * rate / np.arcsinh(np.sinh(rate) / ratio**_GAIN)
        # The strips of a wall are as thick beside their depth once cut, and may lie across the old ones.
        at_corner = (finer.centre >= 0) & forest.corner[finer.centre]
        strips = ~same & (finer.cuts[finer.parent] > 0) & ~at_corner
        most = largest_by(mesh.parent, np.maximum(degrees, needs.degree), len(mesh.cuts))
        wanted[strips] = most[mesh.parent[source[strips]]]
        if added.any():
            reach = largest_by(vertex, mesh.extents[0, cells], len(added))
            fan = np.flatnonzero(~same & (finer.centre >= 0) & (finer.centre < len(added)))
            fan = fan[added[finer.centre[fan]] > 0]
            at = finer.centre[fan]
            level = needs.singular[at] + self.corners.exponent[at] * np.log(finer.extents[0, fan] / reach[at])
            asked = np.minimum((level + np.log(_LAYER_ERROR)) / USUAL_RATE, self.layer_degree)
            wanted[fan] = np.maximum(
                wanted[fan], np.where(finer.is_triangle[fan], TIP_DEGREE, np.maximum(asked, 3))
            )
        limit = np.where(same, limit[source], np.maximum(min(self.preferred, self.highest), degrees[source]))
        return Layout(finer, np.minimum(np.maximum(np.ceil(wanted - 1e-9), _LEAST_DEGREE), limit).astype(int))

    def _may_be_wide(self, roots: Roots) -> Array:
        """Return where fans may span a right angle: between straight sides, and where layers are many."""
        wide = (self.corners.exponent < 1) & self.degrees_follow
        curved = roots.bulge != 0
        wide[roots.triangles[curved | curved[:, [2, 0, 1]]]] = False
        return wide

    def _more_layers(self, layout: Layout, needs: Needs, cells: Array, vertex: Array) -> Array:
        """Return how many layers to add at each vertex of the roots."""
        exponent = self.corners.exponent
        degree = np.minimum(np.maximum(layout.degrees, needs.degree), self.highest)[cells]
        degree = -largest_by(vertex, -degree, len(exponent), -float(self.highest))
        missed = needs.singular > singular_from(np.ones(1), degree, exponent) + 1e-9
        excess = needs.singular - singular_from(np.ones(1), np.minimum(degree, TIP_DEGREE), exponent)
        room = MOST_LAYERS - layout.mesh.layers[: len(exponent)]
        return np.where(missed, np.clip(np.ceil(excess / (exponent * LAYER)), 0, room), 0).astype(int)
