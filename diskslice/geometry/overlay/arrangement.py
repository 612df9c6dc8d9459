"""Cut pieces until they meet only at their ends, or coincide."""

from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.core.graphs import least_linked
from diskslice.geometry.curves import Curves, ranges
from diskslice.geometry.layout import MAX_EDGES, ROUNDING
from diskslice.geometry.overlay.crossings import meetings
from diskslice.geometry.overlay.net import Boxes, Net, nearest, points_in, points_on

# Lines closer than this share of a region's diagonal are one. It covers coordinates given to six digits.
SNAP = 5e-6
# Each round cuts at what the last one found. Six settle all but features as small as the tolerance.
_ROUNDS = 12


class Tangle(Exception):
    """Pieces cross where they must not, or are too close together to tell how they lie."""

    def __init__(self, point: complex) -> None:
        self.point = point


class Arrangement(NamedTuple):
    """Pieces that meet only at their ends, and the given pieces that run along them.

    The arrays are over *uses*: the given piece ``source`` runs along ``piece``, ``forward`` or not.
    """

    net: Net
    piece: Array
    source: Array
    forward: Array


def blur(origin: complex, reach: float) -> float:
    """Return the least tolerance that rounding allows, for vertices within ``reach`` of ``origin``."""
    return ROUNDING * (30 * reach + abs(origin))


def arrange(net: Net, tolerance: float, groups: Array | None = None) -> Arrangement:
    """Cut the pieces where they meet. Where vertices or pieces become one, the earlier keeps its place.

    Pieces of one of the ``groups`` are known not to cross. With no groups, any crossing is a `Tangle`.
    """
    every = np.arange(len(net.ends))
    state = Arrangement(net, every, every, np.ones(len(every), dtype=bool))
    rounding = 8 * ROUNDING * np.abs(net.vertices).max()
    searched = False
    for attempt in range(_ROUNDS):
        before = state.net.vertices
        label = _clusters(before, 1.001 * tolerance)
        state = _welded(state, label)
        vertices = state.net.vertices.copy()
        vertex, piece, t, way = points_on(state.net, vertices, tolerance, np.arange(len(vertices)))
        off = np.abs(way) > rounding
        # A piece that was bent to reach a vertex may meet others anew.
        bent = np.append(vertices[vertex[off]], before[np.abs(before - before[label]) > rounding])
        if attempt == 0 and off.any():
            # Move a given vertex onto a side that it nearly lies on, so that the side stays true.
            vertices[vertex[off]] -= way[off]
            state = state._replace(net=state.net._replace(vertices=vertices))
            continue
        if len(vertex):
            state = _cut(state, vertex, piece, t)
        state = _merged(state, 2 * tolerance)
        if len(bent):
            searched, unsettled = False, bent
            continue
        if searched or not len(unsettled := _new_vertices(state, tolerance, groups)):
            return state
        searched = True
        state = state._replace(net=state.net._replace(vertices=np.append(state.net.vertices, unsettled)))
    raise Tangle(unsettled[0])


def _new_vertices(state: Arrangement, tolerance: float, groups: Array | None) -> Array:
    group = np.arange(len(state.net.ends))
    if groups is not None:
        group[state.piece] = groups[state.source]
    found = [np.empty(0, dtype=complex)]
    for points, touching in meetings(state.net, tolerance, group):
        if groups is None and not touching.all():
            raise Tangle(points[~touching][0])
        found.append(points)
        if sum(map(len, found)) > 10 * MAX_EDGES:
            raise InputError(
                f"The shapes cross at more than {10 * MAX_EDGES:,} points, "
                f"and the limit for a region is {MAX_EDGES:,} edges."
            )
    return np.concatenate(found)


def _with_pieces(state: Arrangement, vertices: Array, ends: Array, curves: Curves, old: Array) -> Arrangement:
    """Return the state with new pieces, each a part of an ``old`` one. Those are in ascending order."""
    use, piece = ranges(old.searchsorted(state.piece), old.searchsorted(state.piece, "right"))
    curves = curves.with_chord(vertices[ends[:, 1]] - vertices[ends[:, 0]])
    return Arrangement(Net(vertices, ends, curves), piece, state.source[use], state.forward[use])


def _clusters(vertices: Array, reach: float) -> Array:
    """Return for each vertex the first of those that are within ``reach`` of each other."""
    margin = complex(reach, reach)
    pairs = points_in(Boxes(vertices - margin, vertices + margin), vertices)
    i, j = map(np.concatenate, zip(*pairs, strict=True))
    close = np.abs(vertices[i] - vertices[j]) <= reach
    return least_linked(len(vertices), i[close], j[close])


def _welded(state: Arrangement, label: Array) -> Arrangement:
    """Make one vertex of each cluster, and fit the curves to their ends."""
    vertices, ends, curves = state.net
    kept, label = np.unique(label, return_inverse=True)
    ends = label[ends]
    old = np.flatnonzero(ends[:, 0] != ends[:, 1])
    return _with_pieces(state, vertices[kept], ends[old], curves.take(old), old)


def _cut(state: Arrangement, vertex: Array, piece: Array, t: Array) -> Arrangement:
    """Cut each ``piece`` at ``t``, where ``vertex`` lies."""
    vertices, ends, curves = state.net
    every = np.arange(len(ends))
    piece, vertex = np.concatenate([every, piece, every]), np.concatenate([ends[:, 0], vertex, ends[:, 1]])
    t = np.concatenate([np.zeros(len(ends)), np.clip(t, 1e-15, 1 - 1e-15), np.ones(len(ends))])
    order = np.lexsort((t, piece))
    first, last = order[:-1], order[1:]
    first, last = first[piece[first] == piece[last]], last[piece[first] == piece[last]]
    curves = curves.take(piece[first]).between(t[first], np.maximum(t[last], t[first] + 1e-15))
    return _with_pieces(state, vertices, np.column_stack([vertex[first], vertex[last]]), curves, piece[first])


def _merged(state: Arrangement, reach: float) -> Arrangement:
    """Make one piece of those that have the same ends, and stay within ``reach`` of each other."""
    net = state.net
    key = net.ends.min(axis=1) * len(net.vertices) + net.ends.max(axis=1)
    order = np.argsort(key, kind="stable")
    i, j = ranges(np.arange(len(key)) + 1, key[order].searchsorted(key[order], "right"))
    if not len(i):
        return state
    i, j = order[i], order[j]
    points = net.starts[j] - net.starts[i] + net.curves.take(j).at(np.array([[0.25], [0.5], [0.75]]))
    same = (np.abs(nearest(net.curves.take(i), points)[1]) <= reach).all(axis=0)
    twin = least_linked(len(key), i[same], j[same])
    kept, label = np.unique(twin, return_inverse=True)
    along = net.ends[:, 0] == net.ends[twin, 0]
    return Arrangement(net.take(kept), label[state.piece], state.source, state.forward == along[state.piece])
