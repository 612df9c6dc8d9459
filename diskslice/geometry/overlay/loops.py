"""The area that loose pieces enclose, where nested loops are solid and hole in turn."""

from collections.abc import Sequence

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.curves import Curves
from diskslice.geometry.layout import (
    Layout,
    centred,
    extent,
    outline_from,
    place_text,
    require_few_edges,
    side_count,
)
from diskslice.geometry.overlay.arrangement import Tangle, arrange, blur
from diskslice.geometry.overlay.net import Net
from diskslice.geometry.overlay.rays import odd_on_left

# Loops that do not close get this much more room: an arc's end carries the rounding of four numbers.
_LOOSER = 4


def enclosed(
    starts: Array, curves: Curves, names: Sequence[str], snap: float, what: str, argument: str
) -> Layout:
    """Return the area inside pieces that come in any order and direction, each with its edge's name.

    Lines join within ``snap`` times the whole size. Errors call the pieces ``what``.
    """
    origin, vertices = centred(0j, np.append(starts, starts + curves.chord))
    net = Net(vertices, np.arange(len(vertices)).reshape(2, -1).T, curves)
    reach, lengths, least = (
        snap * extent(vertices),
        np.abs(curves.chord),
        blur(origin, np.abs(vertices).max()),
    )
    try:
        layout = _filled(origin, net, names, max(min(reach, lengths.min() / 10), least), what, argument)
    except InputError:
        # Give up the shortest lines as slips of the pen, but never a small circle.
        smallest = lengths[np.abs(curves.turn()) > 1].min(initial=np.inf)
        layout = _filled(origin, net, names, max(min(_LOOSER * reach, smallest / 10), least), what, argument)
    require_few_edges(side_count(layout.outline), what[0].upper() + what[1:], argument)
    return layout


def _filled(
    origin: complex, net: Net, names: Sequence[str], tolerance: float, what: str, argument: str
) -> Layout:
    size = extent(net.vertices)
    try:
        found = arrange(net, tolerance)
    except Tangle as tangle:
        raise InputError(
            f"Lines of {what} cross at {place_text(origin + tangle.point, size)}.", argument
        ) from None
    net = found.net
    source = np.full(len(net.ends), len(names))
    np.minimum.at(source, found.piece, found.source)
    degree = np.bincount(net.ends.ravel(), minlength=len(net.vertices))
    if (degree % 2).any():
        # A line that is drawn twice counts once, unless it is a side that two loops share.
        once = np.flatnonzero(np.bincount(found.piece) % 2)
        if not len(once) or (np.bincount(net.ends[once].ravel()) % 2).any():
            raise InputError(_gap_text(origin, net, degree, [names[i] for i in source], what), argument)
        net, source = net.take(once), source[once]
    if not len(source):
        raise InputError(f"The domain is empty: {what} encloses no area.", argument)
    edges = {name: i for i, name in enumerate(dict.fromkeys(names[i] for i in np.sort(source)))}
    edge = np.array([edges[names[i]] for i in source])
    return Layout(outline_from(origin, *net.turned(~odd_on_left(net)), edge), tuple(edges))


def _gap_text(origin: complex, net: Net, degree: Array, names: list[str], what: str) -> str:
    size = extent(net.vertices)
    loose = np.flatnonzero(degree == 1)
    vertex = loose[0] if len(loose) else np.flatnonzero(degree % 2)[0]
    name = names[np.flatnonzero((net.ends == vertex).any(axis=1))[0]]
    place = place_text(origin + net.vertices[vertex], size)
    if not len(loose):
        return f"The outline in {what} branches at {place}, on {name!r}. Keep only closed loops."
    text = f"The outline in {what} has a gap: a line on {name!r} has a loose end at {place}."
    if len(loose) > 1:
        others = net.vertices[loose[1:]]
        other = others[np.abs(others - net.vertices[vertex]).argmin()]
        distance = abs(other - net.vertices[vertex])
        text += f" The nearest other one is {distance:.3g} away, at {place_text(origin + other, size)}."
    return text
