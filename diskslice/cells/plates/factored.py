"""A plate on a space: its solves for loads."""

from collections.abc import Callable, Sequence

import numpy as np

from diskslice.cells.assembly import against, sampled
from diskslice.cells.element import legendre_values
from diskslice.cells.elliptic import CellSolved
from diskslice.cells.mesh.locating import Locator
from diskslice.cells.plates.modes import PlateBlock
from diskslice.cells.plates.motions import require_held
from diskslice.cells.plates.system import PlateSystem
from diskslice.cells.space import Space
from diskslice.core.arguments import Array
from diskslice.problem.fields import Field
from diskslice.problem.forms import Force, Load, Plate


class PlateFactored(PlateSystem):
    """A system that takes loads. ``source`` gives what to integrate for each."""

    def __init__(
        self,
        space: Space,
        form: Plate,
        rough: Callable[[Load], Sequence[str]],
        source: Callable[[Load], Field],
        negligible: float,
    ) -> None:
        super().__init__(space, form, rough, negligible)
        self._source = source

    def solve(self, load: Load) -> CellSolved:
        space = self.space
        require_held(space.mesh.roots, self.form)
        spread = against(space, sampled(self._source(load), space.points), (0.0, 0.0))
        right = self.unknowns.from_tested((spread + _tested(space, load.forces))[:, None])
        values = self.unknowns.fitted(self._boundary, self._supported, load.edges, load.slopes)
        kind = np.result_type(right, 0.0 if values is None else values)
        # The real and imaginary parts are columns of their own.
        given = None if values is None else values.astype(kind)[:, None].view(float)
        x, error = self.inverse(right.astype(kind).view(float), given)
        return self.solved(np.ascontiguousarray(x).view(kind)[:, 0], load, error)

    def blocks(self, density: Field, used_only: bool = False) -> Sequence[PlateBlock]:
        return [PlateBlock(self, density)]


def _tested(space: Space, forces: Sequence[Force]) -> Array:
    """Return the work of forces on the function of each of the space's unknowns."""
    if not forces:
        return np.zeros(space.size)
    points, amounts = (np.array(own) for own in zip(*forces, strict=True))
    inside, root, weights = Locator(space.mesh.roots).locate(points)
    assert len(inside) == len(forces)
    cells, s, t = space.mesh.find(root, weights)
    work = np.zeros(space.size, amounts.dtype)
    for element, own, index, sign in space.batches:
        force, row = np.nonzero(cells[:, None] == own)
        if force.size:
            in_s, in_t = legendre_values(np.array([s[force], t[force]]), element.degree)
            values = (in_s[:, :, None] * in_t[:, None]).reshape(len(force), -1) @ element.series[0].T
            np.add.at(work, index[row], amounts[force, None] * sign[row] * values)
    return work
