"""A solution as formulas see it: the names that it offers, and what is known of its accuracy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.domain import outline_of, size_of
from diskslice.interface import Function
from diskslice.problem.points import Points
from diskslice.results.singular.rays import Rays, rays_from
from diskslice.results.singular.suspects import Suspect
from diskslice.results.singular.verdict import Sizes, Verdict, verdict

# Points each way on each patch, which tell the size of a solution: at least these many, and these in all.
_GLANCE, _GLANCE_POINTS = 4, 1500
# A solution is taken to vary by at least this share of itself, so that a constant's rounding is no term.
_LEAST_SPREAD = 1e-5
# A corner this near to a point, relative to its tile, is that point.
_TOUCH = 1e-3


class Variable(NamedTuple):
    """A name that formulas know. ``compute`` takes what `Function.on` returns for ``derivatives``.

    It should be homogeneous in the highest of them, as a component or a norm is.
    """

    derivatives: int
    compute: Callable[[Sequence[Array], Points], Array]


@dataclass(frozen=True, eq=False)
class Subject:
    """All that formulas need of a solution. Its relative ``error`` may cost a finer solve.

    ``richer`` returns that finer function, unless it was not kept. ``further`` are its names beyond
    u and its slopes, such as a plate's moments.
    """

    function: Function
    error: Callable[[], float]
    richer: Callable[[], Function | None]
    suspects: Callable[[], Sequence[Suspect]]
    further: Mapping[str, Variable] = field(default_factory=dict)
    _rays: dict[Suspect, Rays] = field(default_factory=dict)
    _verdicts: dict[Suspect, Verdict] = field(default_factory=dict)

    @lazy
    def range(self) -> tuple[float, float]:
        """About the largest |u|, and the largest difference between two values."""
        count = 1 if self.function.method == "spectral" else len(self.function.tiling.degrees)
        (values,) = self.function.on(
            self.function.patches(max(_GLANCE, int((_GLANCE_POINTS / count) ** 0.5)))
        )
        return float(np.abs(values).max()), float(np.hypot(np.ptp(values.real), np.ptp(values.imag)))

    @lazy
    def corners(self) -> Array:
        """The corners of each tile as x + iy, over (tile, 4)."""
        tiling = self.function.tiling
        ends = np.tile([0.0, 1], (len(tiling.degrees), 1))
        points = tiling.points(np.arange(len(ends)), ends[:, :, None], ends[:, None, :])
        return (points.x + 1j * points.y).reshape(-1, 4)

    @lazy
    def widths(self) -> Array:
        """About the diameter of each tile."""
        return np.abs(self.corners[:, :, None] - self.corners[:, None]).max(axis=(1, 2))

    def touching(self, suspect: Suspect) -> Array:
        """Return whether each tile has a corner at a point."""
        distances = np.abs(self.corners - suspect.point).min(axis=1)
        return distances <= _TOUCH * self.widths + 4 * np.spacing(abs(suspect.point))

    def rays(self, suspect: Suspect) -> Rays:
        if suspect not in self._rays:
            domain = self.function.domain
            rays = rays_from(outline_of(domain), suspect.point, size_of(domain))
            if (rays.part < 0).all():  # a point load, say, toward which the tiles shrink
                nearest = np.abs(self.corners - suspect.point).max(axis=1).argmin()
                rays = rays._replace(part=np.full_like(rays.part, self.function.tiling.part[nearest]))
            self._rays[suspect] = rays
        return self._rays[suspect]

    def verdict(self, suspect: Suspect) -> Verdict:
        if suspect not in self._verdicts:
            (largest, spread), size = self.range, size_of(self.function.domain)
            tile = self.widths[self.touching(suspect)].min(initial=size)
            sizes = Sizes(max(spread, _LEAST_SPREAD * largest) / size, tile, lambda: self.error() * largest)
            self._verdicts[suspect] = verdict(self.function, suspect, self.rays(suspect), sizes)
        return self._verdicts[suspect]


class HasSubject:
    """The base of `Solution`, for the modules that its methods call on."""

    _subject: Subject
    degree: int


def subject_of(u: HasSubject) -> Subject:
    return u._subject
