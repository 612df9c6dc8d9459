"""How a quantity grows toward the points where a solution's derivatives are unbounded."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.problem.points import Points
from diskslice.results.cover import Over
from diskslice.results.quantities import ORDERS, Quantity
from diskslice.results.singular.rays import Rays
from diskslice.results.singular.suspects import Suspect
from diskslice.results.singular.verdict import Verdict

# The formula is tried at these shares of a distance at which the singular term can be seen.
_SHARES = np.array([1e-3, 1e-6, 1e-9])
# The term is measured at three distances, each this share of the last.
_STEP = 0.5
# A logarithm, or a power that is nearly as weak, is tried as this power of the distance.
_WEAKEST = -0.25
# Growth below this share of what the term would give in another direction is the error in its direction.
_ASKEW = 0.05
# A quantity grows if each step is this share of the last or more, and not below the second share of itself.
_STEADY, _ROUNDING = 0.9, 1e-9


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
    parts: tuple[str, ...]

    @property
    def place(self) -> str:
        """The point, in words."""
        where, meeting = f"({self.suspect.x:.6g}, {self.suspect.y:.6g})", self.edges or self.parts
        if len(self.edges) == 1 and len(self.parts) > 1:
            meeting = self.parts
        if len(meeting) > 1:
            return f"the corner {where}, where {', '.join(meeting[:-1])} and {meeting[-1]} meet"
        return (
            f"the {'point' if self.suspect.xx or self.suspect.yy else 'corner'} {where} of {meeting[0]}"
            if meeting
            else f"the point {where}"
        )


def suspects_for(quantity: Quantity) -> list[Suspect]:
    """Return the points at which a derivative that the quantity uses may be unbounded."""
    if not quantity.derivatives:
        return []
    return [own for own in quantity.subject.suspects() if own.exponent <= quantity.derivatives]


def growths(quantity: Quantity, over: Over, suspects: Iterable[Suspect]) -> Iterator[Growth]:
    """Yield what happens at each of ``suspects`` that ``over`` touches."""
    subject, domain = quantity.subject, quantity.subject.function.domain
    for suspect in suspects:
        rays = subject.rays(suspect)
        if not (chosen := over.holds(rays.part, rays.edge)).any():
            continue
        verdict, signs, power = subject.verdict(suspect), frozenset[int](), 0.0
        if verdict.found != "absent":
            signs, power = _followed(quantity, suspect, verdict, rays, chosen)
        edges = tuple(domain.edges[i] for i in np.unique(rays.edge[rays.edge >= 0]))
        parts = tuple(name for i, name in enumerate(domain.parts) if i in rays.part)
        yield Growth(suspect, verdict, signs, power, rays.reach, edges, parts)


def _followed(
    quantity: Quantity, suspect: Suspect, verdict: Verdict, rays: Rays, chosen: Array
) -> tuple[frozenset[int], float]:
    """Return the signs and the power with which a quantity grows along the ``chosen`` rays."""
    z, part = rays.at(verdict.distance * np.array([1, _STEP, _STEP**2, 0]))[chosen], rays.part[chosen, None]
    jet = np.array(quantity.subject.function.on(Points(z.real, z.imag, part), quantity.derivatives))
    order = ORDERS[: len(jet), None, None]
    true_power = verdict.exponent - order
    power = np.where(true_power <= 0, np.minimum(true_power, _WEAKEST), true_power)
    limit, term = _split(jet, power, verdict.exponent)
    if (shape := np.array([suspect.xx, suspect.xy, suspect.yy])[:, None, None]).any():
        # Cells resolve a point load's term too roughly to tell its sign, or that its twist is bounded.
        term[3:] = shape * np.abs(jet[3:]).max()
    near = rays.at(verdict.distance * _SHARES)[chosen]
    points = Points(near.real, near.imag, part)

    def values(term: Array) -> Array:
        found = quantity.of(list(limit + term * _SHARES**power), points)
        return np.abs(found) if np.iscomplexobj(found) else found

    with np.errstate(all="ignore"):
        own, highest = values(term), order == order.max()
        # Each derivative of the highest order in turn takes the whole size of the term.
        whole = np.abs(term * highest).max(axis=(0, 1))
        turned = [
            np.where(highest, whole * unit[:, None, None], term) for unit in np.eye(len(jet))[highest.ravel()]
        ]
        possible = np.nan_to_num([np.abs(np.diff(values(other)))[:, 1] for other in turned], posinf=0)
        (first, second), last = np.diff(own).T, own[:, 2]
        grows = (second / first > _STEADY) & (
            np.abs(second) > _ASKEW * possible.max(axis=0) + _ROUNDING * np.abs(last)
        )
        grows |= np.isinf(last)
        rates = np.log(np.abs(second / first))[grows] / np.log(_SHARES[1] / _SHARES[2])
    signs = np.sign(np.where(np.isinf(last), last, second))[grows]
    # Undo the strengthening of a weak term.
    rate = np.nan_to_num(rates, nan=np.inf).max(initial=0) * (true_power / power)[-1].item()
    return frozenset(signs.astype(int).tolist()), float(rate)


def _split(jet: Array, power: Array, exponent: float) -> tuple[Array, Array]:
    """Return each derivative as a limit, and a term that goes like the distance to ``power``.

    ``jet`` is over (derivative, ray, distance), at three distances and then at the point itself.
    """
    steps, ratio = np.diff(jet[..., :3]), _STEP**power
    # What is smooth changes in proportion to the distance, and drops out of the second difference.
    unbounded = (steps[..., 1:] - _STEP * steps[..., :1]) / np.where(
        power < 0, (ratio - 1) * (ratio - _STEP), 1
    )
    term = np.where(power < 0, unbounded, steps[..., :1] / (ratio - 1))
    limit = jet[..., :1] - term
    if exponent:
        limit[0] = jet[0, :, 3:]
    else:  # at a jump, u has a limit along each ray
        limit[0], term[0] = jet[0, :, 2:3], 0
    return limit, term
