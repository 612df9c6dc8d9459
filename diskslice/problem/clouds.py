"""Points at which data is looked at before there is any discretisation."""

from collections.abc import Iterable

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.domain import Domain, outline_of, size_of
from diskslice.geometry.overlay.net import Net
from diskslice.geometry.overlay.rays import encloses
from diskslice.problem.points import Points

# The steps in x and y of a sequence that fills a square evenly: powers of the plastic number.
EVEN_STEPS = np.array([0.7548776662466927, 0.5698402909980532])
# So many times the points that are wanted are tried, since a domain may fill little of its box.
_TRIES = 8


def along_edges(domain: Domain, edges: Iterable[str], count: int) -> dict[str, Points]:
    """Return about ``count`` points on each of some edges, and one at least inside each of its pieces."""
    outline, found = outline_of(domain), {}
    numbers = {edge: i for i, edge in enumerate(domain.edges)}
    for edge in edges:
        pieces = np.flatnonzero(outline.edge == numbers[edge])
        each = -(-count // len(pieces))
        curves, t = outline.curves.take(pieces), (np.arange(each)[:, None] + 0.5) / each
        z, tangent = (
            outline.origin + (outline.vertices[outline.ends[pieces, 0]] + curves.at(t)),
            curves.tangent(t),
        )
        z, normal = z.ravel(), (-1j * tangent / np.abs(tangent) + 0 * t).ravel()
        part = np.tile(outline.left[pieces], each)
        found[edge] = Points(z.real + 0.0, z.imag + 0.0, part, normal=(normal.real, normal.imag))
    return found


def inside(domain: Domain, count: int = 150) -> Points:
    """Return up to ``count`` points that are spread over a domain, and a few on its edges."""
    x, y = domain.outline(32)
    low, high = np.nanmin([x, y], axis=1), np.nanmax([x, y], axis=1)
    spread = low + (high - low) * ((0.5 + np.arange(_TRIES * count)[:, None] * EVEN_STEPS) % 1)
    rim = np.c_[x, y][np.isfinite(x)]
    chosen = np.r_[spread[domain.contains(*spread.T)][:count], rim[:: len(rim) // 16 + 1]]
    x, y = np.ascontiguousarray(chosen.T)
    part = parts_at(domain, x, y)
    # A small part gets a point on its outline.
    outline = outline_of(domain)
    for missed in sorted({*range(len(domain.parts))} - {*part.tolist()}):
        piece = np.flatnonzero((outline.left == missed) | (outline.right == missed))[0]
        z = outline.origin + outline.vertices[outline.ends[piece, 0]] + outline.curves.at(0.5)[piece]
        x, y, part = np.append(x, z.real), np.append(y, z.imag), np.append(part, missed)
    return Points(x, y, part)


def parts_at(domain: Domain, x: Array, y: Array) -> Array:
    """Return the part that each point of a domain lies in, for flat arrays. On a line it is either one."""
    outline, found = outline_of(domain), np.zeros(len(x), int)
    net, z = Net(outline.vertices, outline.ends, outline.curves), x + 1j * y - outline.origin
    for part in range(1, len(domain.parts)):
        around = net.take((outline.left == part) != (outline.right == part))
        found[encloses(around, z, 1e-9 * size_of(domain))] = part
    return found
