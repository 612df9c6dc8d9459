"""How a quantity grows toward the points where a solution's derivatives are unbounded."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.domain import outline_of, size_of
from diskslice.problem.points import Points
from diskslice.results.cover import Over
from diskslice.results.quantities import Quantity
from diskslice.results.singular.rays import Rays, rays_from
from diskslice.results.singular.suspects import Suspect
from diskslice.results.singular.verdict import SHRINK, Verdict, verdict

# The formula is tried at these shares of a distance at which the singular term can be seen.
_SHARES = np.array([1e-3, 1e-6, 1e-9])
# A logarithm, or a power that is nearly as weak, is tried as this power of the distance.
_WEAKEST = -0.25
# Growth below this share of what the term would give in another direction is the error in its direction.
_ASKEW = 0.05
# How many arrays of `Function.on` there are up to each order of derivative.
_COUNTS = (1, 3, 6)


class Growth(NamedTuple):
    """Toward ``suspect`` the quantity tends to ``signs`` times infinity, like the distance to ``-power``.

    With no signs it stays bounded. Within ``reach`` of the point there is no other.
    """

    suspect: Suspect
    verdict: Verdict
    signs: frozenset[int]
    power: float
    reach: float
    edges: tuple[str, ...]

    @property
    def place(self) -> str:
        """The point, in words."""
        where = f"({self.suspect.x:.6g}, {self.suspect.y:.6g})"
        if len(self.edges) > 1:
            return f"the corner {where}, where {' and '.join(self.edges)} meet"
        return f"the corner {where} of {self.edges[0]}" if self.edges else f"the point {where}"


def suspects_for(quantity: Quantity) -> list[Suspect]:
    """Return the points at which a derivative that the quantity uses may be unbounded."""
    if not quantity.derivatives:
        return []
    return [own for own in quantity.subject.suspects() if own.exponent <= quantity.derivatives]


def growths(quantity: Quantity, over: Over, suspects: list[Suspect]) -> Iterator[Growth]:
    """Yield what happens at each of ``suspects`` that ``over`` touches."""
    subject, domain = quantity.subject, quantity.subject.function.domain
    outline, size = outline_of(domain), size_of(domain)
    for suspect in suspects:
        rays = rays_from(outline, complex(suspect.x, suspect.y), size)
        chosen = (
            np.isin(rays.edge, over.edges) if over.edges else (over.part is None) | (rays.part == over.part)
        )
        if over.part is not None:
            chosen |= rays.part < 0
        if not chosen.any():
            continue
        largest, spread = subject.range
        found, distance = verdict(
            subject.function, suspect, rays, lambda: subject.error() * largest, spread / size
        )  # noqa: B023
        signs, power = frozenset[int](), 0.0
        if found != "absent":
            signs, power = _followed(quantity, suspect.exponent, rays, chosen, distance)
        edges = tuple(domain.edges[i] for i in np.unique(rays.edge[rays.edge >= 0]))
        yield Growth(suspect, found, signs, power, rays.reach, edges)


def _followed(
    quantity: Quantity, exponent: float, rays: Rays, chosen: Array, distance: float
) -> tuple[frozenset[int], float]:
    """Return the signs and the power with which a quantity grows along the ``chosen`` rays."""
    z = rays.at(distance * np.array([1, SHRINK, 0]))[chosen]
    part = None if (rays.part < 0).any() else rays.part[chosen, None]
    jet = np.array(quantity.subject.function.on(Points(z.real, z.imag, part), quantity.derivatives))
    order = np.searchsorted(_COUNTS, np.arange(len(jet)), side="right")[:, None, None]
    true_power = exponent - order
    power = np.where(true_power <= 0, np.minimum(true_power, _WEAKEST), true_power)
    # The step between two distances is the singular term's alone. A bounded derivative tends to its limit.
    term = (jet[..., 1:2] - jet[..., :1]) / (SHRINK**power - 1)
    limit = jet[..., :1] - term
    if exponent:
        limit[0] = jet[0, :, 2:]
    else:  # at a jump, u has a limit along each ray
        limit[0], term[0] = jet[0, :, 1:2], 0
    near = rays.at(distance * _SHARES)[chosen]
    points = Points(near.real, near.imag, part)

    def values(term: Array) -> Array:
        with np.errstate(all="ignore"):
            return quantity.of(list(limit + term * _SHARES**power), points)

    own = values(term)
    if np.iscomplexobj(own):
        own = np.abs(own)
    with np.errstate(all="ignore"):
        # Each derivative of the highest order in turn takes the whole size of the term.
        whole, highest = np.abs(term[order[:, 0, 0] == order.max()]).max(axis=0), order == order.max()
        turned = [
            np.where(highest, whole * (np.arange(len(jet)) == k)[:, None, None], term)
            for k in np.flatnonzero(highest)
        ]
        possible = np.nan_to_num([np.abs(np.diff(values(other)))[:, 1] for other in turned], posinf=0).max(
            axis=0
        )
        first, second = np.diff(own).T
        grows = (second / first > 0.9) & (np.abs(second) > _ASKEW * possible + 1e-9 * np.abs(own[:, 2]))
        grows |= np.isinf(own[:, 2])
        rates = np.log(np.abs(second / first))[grows] / np.log(_SHARES[1] / _SHARES[2])
    signs = np.sign(np.where(np.isinf(own[:, 2]), own[:, 2], second))[grows]
    # Undo the strengthening of a weak term.
    weakening = (true_power / power)[-1].item()
    return frozenset(signs.astype(int).tolist()), float(
        np.nan_to_num(rates, nan=np.inf).max(initial=0) * weakening
    )
