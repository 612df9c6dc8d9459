"""Unions, differences and intersections of any number of outlines, in one pass."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.curves import ranges
from diskslice.geometry.layout import Layout, extent, origin_near, outline_from, place_text
from diskslice.geometry.overlay.arrangement import SNAP, Arrangement, Tangle, arrange, blur
from diskslice.geometry.overlay.net import Net, joined
from diskslice.geometry.overlay.rays import Rays
from diskslice.geometry.overlay.sliding import slid

# Operands and the signs "|", "-" and "&", with each sign after its two operands.
Terms = Sequence[Layout | str]
# Some pieces, and over (3, those) the part on their left and on their right, and their edge; or -1 for none.
Labels = tuple[Array, Array]

# A feature just as large as the tolerance can be read two ways at once. Another tolerance then settles it.
_RETRIES = (1, 0.3, 3, 0.01)
# The tolerance is at most this share of the second largest shape: of any two, one is no larger than that.
_MOST_SNAP = 3e-4


def combine(terms: Terms, centre: complex, size: float) -> Layout | None:
    """Return what the terms leave, or None if nothing. The result lies within ``size`` of ``centre``."""
    operands = [term for term in terms if isinstance(term, Layout)]
    outlines = [operand.outline for operand in operands]
    origin = origin_near(centre, size)
    net = joined([Net(each.vertices + (each.origin - origin), each.ends, each.curves) for each in outlines])
    owner = np.repeat(np.arange(len(operands)), [len(each.ends) for each in outlines])
    edges = _numbered(name for operand in operands for name in operand.edges)
    parts = _numbered([*(name for operand in operands for name in operand.parts), ""])
    given = np.hstack([_renumbered(operand, edges, parts) for operand in operands])
    slack = max(operand.slack for operand in operands)
    tolerance = _tolerance(origin, net, size, slack, [extent(each.vertices) for each in outlines])
    smooth = np.concatenate([each.smooth for each in outlines])
    net, old = slid(net, smooth, owner, 2 * max(_RETRIES) * tolerance, blur(0j, np.abs(net.vertices).max()))
    owner, given = owner[old], given[:, old]
    for factor in _RETRIES:
        try:
            found = arrange(net, factor * tolerance, owner)
            labels = _evaluate(terms, _operand_labels(found, owner, given), len(found.net.ends))
            _require_closed(found.net, labels)
        except Tangle as tangle:
            place = place_text(origin + tangle.point, size)
        else:
            layout = _layout(origin, found.net, labels, list(edges), list(parts))
            return layout and layout._replace(slack=slack)
    raise InputError(f"The shapes come too close near {place} to tell how they lie. Make them meet, or part.")


def _tolerance(origin: complex, net: Net, size: float, slack: float, sizes: list[float]) -> float:
    """Snapping must not swallow a side that is short on purpose, nor deform small shapes in a large one."""
    lengths, rounding = np.abs(net.curves.chord), blur(origin, np.abs(net.vertices).max())
    if rounding > min(lengths.min() / 3, 10 * SNAP * size):
        place = place_text(origin + net.starts[lengths.argmin()], size)
        raise InputError(
            f"The shapes differ too much in size for double precision: a side at {place} is "
            f"{lengths.min():.3g} long, among coordinates of {np.abs(origin + net.vertices).max():.3g}."
        )
    wanted = max(SNAP * size, 2 * slack)
    return max(min(wanted, lengths.min() / 10, _MOST_SNAP * sorted(sizes)[-2]), rounding)


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: i for i, name in enumerate(dict.fromkeys(names))}


def _renumbered(operand: Layout, edges: dict[str, int], parts: dict[str, int]) -> Array:
    part = np.array([*(parts[name] for name in operand.parts), parts[""], -1])
    edge = np.array([*(edges[name] for name in operand.edges), -1])
    return np.array([part[operand.outline.left], part[operand.outline.right], edge[operand.outline.edge]])


def _operand_labels(found: Arrangement, owner: Array, given: Array) -> Iterator[Labels]:
    """Yield each operand's labels on the pieces that lie in it or on it.

    A part's number changes by a known step across each piece, so the steps along a ray add up to it.
    """
    count = len(found.net.ends)
    operand = owner[found.source]
    step = (given[0] - given[1])[found.source] * np.where(found.forward, 1, -1)
    rays = Rays(found.net)
    points, own, on_left = rays.probes()
    # A ray from further left than all of an operand leaves it as often as it enters.
    leftmost = np.full(owner[-1] + 1, np.inf)
    np.minimum.at(leftmost, operand, found.net.boxes().low.real[found.piece])
    order = np.argsort(found.piece, kind="stable")
    first = found.piece[order].searchsorted(np.arange(count + 1))
    keys, sums = [operand * count + found.piece], [np.zeros(len(step))]
    for point, span in rays.crossed(points):
        point, span = point[span != own[point]], span[span != own[point]]
        pair, use = ranges(first[rays.piece[span]], first[rays.piece[span] + 1])
        point, span, use = point[pair], span[pair], order[use]
        keep = points.real[point] >= leftmost[operand[use]]
        keys.append((operand[use] * count + point)[keep])
        sums.append((step[use] * rays.rise[span])[keep])
    key, entry = np.unique(np.concatenate(keys), return_inverse=True)
    piece, uses = key % count, entry[: len(step)]
    beside, across = np.bincount(entry, np.concatenate(sums)) - 1, np.bincount(uses, step, len(key))
    left = np.where(on_left[piece], beside, beside + across)
    labels = np.array([left, left - across, np.full(len(key), -1)], dtype=int)
    np.maximum.at(labels[2], uses, given[2, found.source])
    wrong = ((labels[:2] < -1) | (labels[:2] > given[0].max())).any(axis=0)
    if wrong.any():
        raise Tangle(points[piece[wrong][0]])
    bounds = key.searchsorted(count * np.arange(len(leftmost) + 1)).tolist()
    for low, high in itertools.pairwise(bounds):
        yield piece[low:high], labels[:, low:high]


def _evaluate(terms: Terms, operands: Iterator[Labels], count: int) -> Array:
    """Return the labels of the result, over (3, piece). A step costs what its right operand covers."""
    every = np.arange(count)
    stack: list[Labels] = []
    for term in terms:
        if isinstance(term, Layout):
            stack.append(next(operands))
            continue
        (where, b), (covered, whole) = stack.pop(), stack.pop()
        if covered is not every:
            whole, given = np.full((3, count), -1), whole
            whole[:, covered] = given
        a = whole[:, where]
        if term == "|":
            sides, owner, other = np.where(b[:2] >= 0, b[:2], a[:2]), b, a
        else:
            sides, owner, other = np.where((b[:2] >= 0) == (term == "&"), a[:2], -1), a, b
        if term == "&":
            whole[:] = -1
        whole[:2, where] = sides
        whole[2, where] = np.where((owner[0] < 0) != (owner[1] < 0), owner[2], other[2])
        stack.append((every, whole))
    return stack[0][1]


def _require_closed(net: Net, labels: Array) -> None:
    """Going round any vertex must lead back to the same part."""
    step, count = labels[0] - labels[1], len(net.vertices)
    loose = np.bincount(net.ends[:, 0], step, count) != np.bincount(net.ends[:, 1], step, count)
    if loose.any():
        raise Tangle(net.vertices[loose][0])


def _layout(origin: complex, net: Net, labels: Array, edges: list[str], parts: list[str]) -> Layout | None:
    keep = np.flatnonzero(labels[0] != labels[1])
    if not len(keep):
        return None
    left, right, edge = labels[:, keep]
    net = net.take(keep).turned(left < right)
    left, right = np.maximum(left, right), np.minimum(left, right)
    edge = np.where(right < 0, edge, -1)
    used_parts, used_edges = np.setdiff1d([left, right], -1), np.setdiff1d(edge, -1)
    left, right, edge = (
        np.where(old < 0, -1, used.searchsorted(old))
        for old, used in ((left, used_parts), (right, used_parts), (edge, used_edges))
    )
    outline = outline_from(origin, *net, edge, (left, right))
    return Layout(
        outline, tuple(edges[i] for i in used_edges), tuple(parts[i] for i in used_parts if parts[i])
    )
