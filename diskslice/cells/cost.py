"""What a solve on cells will cost, by a model that depends on no clock."""

from typing import NamedTuple

import numpy as np

from diskslice.cells.element import interior_counts
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.space import Space
from diskslice.core.arguments import Array
from diskslice.core.memory import require_memory


class Cost(NamedTuple):
    """The time of one solve on one core of 2 GHz, and the memory that its factors keep."""

    seconds: float
    bytes: float


def cost_of(mesh: Mesh, degrees: Array, real: bool = True) -> Cost:
    """Return the cost of factoring and solving once."""
    p = degrees.astype(float)
    outer = np.where(mesh.is_triangle, 3, 4) * p
    size = outer + interior_counts(mesh.is_triangle, degrees)
    points, inner = (p + 3) ** 2, size - outer
    curved = mesh.is_triangle & ~mesh.affine
    cells = 1e-5 + 1.5e-7 * points + size**2 * (5e-9 + 6e-11 * inner + 2e-11 * curved * points)
    fill = (outer**2).sum() * max(1.0, np.log2(len(p)) / 8)
    seconds, words = cells.sum() + 6e-8 * fill, (inner * size + 10 * points).sum() + 3.2 * fill
    return Cost(float(seconds * (1 if real else 2.5)), float(words * (8 if real else 15)))


def require_room(space: Space, real: bool, effort: float = 1.0) -> None:
    """Refuse a solve that would not fit in memory."""
    what = f"A solve on {len(space.mesh):,} cells of degree up to {space.degrees.max()}"
    require_memory(effort * cost_of(space.mesh, space.degrees, real).bytes, what)
