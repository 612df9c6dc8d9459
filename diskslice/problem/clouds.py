"""Points at which data is looked at before there is any discretisation."""

from collections.abc import Iterable

import numpy as np

from diskslice.geometry.domain import Domain, outline_of
from diskslice.problem.points import Points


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
