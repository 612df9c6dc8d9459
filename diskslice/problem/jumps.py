"""The corners at which the values on two edges disagree, so that the solution jumps."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.domain import outline_of, size_of
from diskslice.geometry.outline import Outline
from diskslice.problem.fields import Field
from diskslice.problem.forms import Form, Load
from diskslice.problem.points import Points

# A smaller difference, beside the largest value on the edges, is rounding.
SMALLEST = 1e-9
# Data is sampled this far from each end, as a share of the piece: at it, very near, near, and then along it.
_DISTANCES = np.array([0, 1e-12, 1e-9, *np.linspace(0.05, 0.5, 6)])


class Jump(NamedTuple):
    """At ``vertex`` of the outline, which lies at (x, y), two ``edges`` have these ``values``."""

    vertex: int
    x: float
    y: float
    edges: tuple[str, str]
    values: tuple[complex, complex]

    @property
    def size(self) -> float:
        return abs(self.values[0] - self.values[1])


_KNOWN: WeakKeyDictionary[Load, tuple[tuple[str, ...], list[Jump]]] = WeakKeyDictionary()


def corner_jumps(form: Form, load: Load) -> list[Jump]:
    """Return the jumps between the edges that prescribe u. They are found once for each load."""
    dirichlet = form.dirichlet
    constants = {load.on_edge(edge).constant for edge in dirichlet}
    if len(constants) < 2 and None not in constants:
        return []
    if load not in _KNOWN or _KNOWN[load][0] != dirichlet:
        _KNOWN[load] = dirichlet, _find(form, load)
    return _KNOWN[load][1]


def _find(form: Form, load: Load) -> list[Jump]:
    outline, dirichlet = outline_of(form.domain), set(form.dirichlet)
    # The rounding in a coordinate, relative to the domain.
    blur = 8 * np.spacing(np.abs(outline.origin + outline.vertices).max()) / size_of(form.domain)
    arrivals: dict[int, list[tuple[str, complex]]] = {}
    largest = 0.0
    for index, edge in enumerate(form.domain.edges):
        if edge in dirichlet:
            pieces = np.flatnonzero(outline.edge == index)
            values = _from_the_ends(outline, pieces, load.on_edge(edge), blur)
            largest = max(largest, float(np.abs(values).max()))
            # A formula such as y > 0 has a value of its own at the very end. There, take its limit.
            end, very_near, near = values[:3]
            limits = np.where(np.abs(very_near - end) > 0.9 * np.abs(near - end), very_near, end)
            for vertex, value in zip(outline.ends[pieces].T.ravel().tolist(), limits.tolist(), strict=True):
                arrivals.setdefault(vertex, []).append((edge, value))
    jumps = []
    for vertex, (first, *others) in arrivals.items():
        second = max(others, key=lambda other: abs(other[1] - first[1]), default=first)
        point = complex(outline.origin + outline.vertices[vertex])
        jumps.append(Jump(vertex, point.real, point.imag, (first[0], second[0]), (first[1], second[1])))
    return [jump for jump in jumps if jump.size > max(SMALLEST, 30 * blur) * largest]


def _from_the_ends(outline: Outline, pieces: Array, g: Field, blur: float) -> Array:
    """Return ``g`` over (distance, end): from the starts of all pieces, and then from their ends."""
    t, curves = np.maximum(_DISTANCES, blur * (_DISTANCES > 0))[:, None], outline.curves.take(pieces)
    z = outline.vertices[outline.ends[pieces].T.ravel()] + np.hstack([curves.at(t), curves.reversed().at(t)])
    tangent = np.hstack([curves.tangent(t), curves.tangent(1 - t)])
    normal, z = -1j * tangent / np.abs(tangent), z + outline.origin
    return g.at(Points(z.real + 0.0, z.imag + 0.0, normal=(normal.real, normal.imag)))
