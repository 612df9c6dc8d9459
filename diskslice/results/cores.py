"""The innermost tiles at a corner, where a solution's values are right but its slopes need not be.

Layers go as deep as the strongest term that a corner could hold. Where that term is absent, what is left in
them is rounding, and dividing it by their width makes it huge.
"""

from collections.abc import Sequence

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.domain import outline_of, size_of
from diskslice.problem.points import Points
from diskslice.results.peaks import Summit
from diskslice.results.quantities import NOISE, Quantity
from diskslice.results.singular.suspects import Suspect
from diskslice.results.subject import Subject

# A tile is small below this share of the domain's size, and no detail of the shape below this of any line.
_SMALL = 0.01
# Steps toward a limit each rise by less than this share of the last.
_CONVERGING = 0.9


def noisy(quantity: Quantity) -> Array:
    """Return the tiles in which noise changes a derivative by more than the way across them does."""
    subject, order = quantity.subject, quantity.derivatives
    domain = subject.function.domain
    if not order or subject.function.method == "spectral":
        return np.zeros(len(subject.function.tiling.degrees), bool)
    largest, spread = subject.range
    share = (NOISE * largest / spread if spread else NOISE) ** (1 / (order + 1))
    shortest = np.abs(outline_of(domain).curves.chord).min()
    return subject.widths < min(min(share, _SMALL**2) * size_of(domain), _SMALL * shortest)


def around(quantity: Quantity, suspects: Sequence[Suspect], dimension: int) -> Array | None:
    """Return the tiles near some points whose share of an area or a length is below the noise."""
    if not suspects:
        return None
    subject = quantity.subject
    radius = NOISE ** (1 / dimension) * size_of(subject.function.domain)
    return np.any(
        [np.abs(subject.corners - own.point).max(axis=1) <= 10 * radius for own in suspects], axis=0
    )


def at_jumps(subject: Subject) -> Array:
    """Return the small tiles at points where the edge values jump. There a polynomial overshoots."""
    touching = [subject.touching(own) for own in subject.suspects() if own.exponent == 0]
    return np.any(touching, axis=0) & is_small(subject, slice(None))


def is_small(subject: Subject, tiles: int | slice) -> Array:
    """Return whether tiles were refined toward something. Those of one series never are."""
    if subject.function.method == "spectral":
        return np.array(False)
    return subject.widths[tiles] < _SMALL * size_of(subject.function.domain)


def continued(quantity: Quantity, summit: Summit, suspect: Suspect, sign: int) -> Summit:
    """Return the limit at a corner, if a summit at the rim of its `noisy` tiles still climbs toward it.

    What is left of the singular terms goes like a small power of the distance, which Aitken's rule removes.
    """
    function, way = quantity.subject.function, summit.point - suspect.point
    if not 0 < abs(way) < _SMALL**2 * size_of(function.domain):
        return summit
    z = suspect.point + way * np.array([1, 4, 16])
    near, middle, far = sign * quantity.real_on(Points(z.real, z.imag, function.tiling.part[[summit.tile]]))
    first, second = near - middle, middle - far
    if not (_SMALL**3 * summit.size < first < _CONVERGING * second):
        return summit
    return summit._replace(value=float(near + first**2 / (second - first)), point=suspect.point, kind="limit")
