"""The singular functions of the corners."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.chart import Chart
from diskslice.spectral.corners.coordinates import Corner, Jet, Place, composed, corners_of, times

REAL, IMAGINARY, PINNED = 0, 1, 2
# Terms are evaluated this many points at a time, so that their many arrays stay in the CPU's cache.
_POINTS = 8000


class Term(NamedTuple):
    """A ``part`` of E(G) = (G^λ - G^p) / (λ - p), times ξ^i η^j y^odd and the corner's cutoff.

    p is the whole number nearest to λ = ``exponent``. G^p is a polynomial, so it changes nothing, except that
    E tends to G^p log G as λ tends to p: right angles, and angles near them, need no special case.
    ``PINNED`` is the imaginary part less the multiple of ξ^p that makes it vanish on the second side too.
    Saved solutions hold these fields, so their meaning is fixed.
    """

    corner: int
    exponent: float
    part: int
    i: int
    j: int
    odd: int

    @property
    def order(self) -> float:
        """The power of the distance from the corner."""
        return self.exponent + self.i + self.j


def choose_terms(
    corners: Sequence[Corner],
    dirichlet: tuple[str, ...],
    highest: float,
    conjugates_from: int | None,
    conformal: bool,
) -> list[Term]:
    """Return the even terms that behave as r^``highest`` or worse.

    A corner of angle ω has exponents nπ/ω, or (n - ½)π/ω between a Dirichlet side and a free one. Each comes
    with every higher whole power of r. Lower-order terms of the equation add the conjugate function from
    the power ``conjugates_from`` on, and where G is not ``conformal`` (on conics other than circles) powers
    of ξη/G follow.
    """
    terms = []
    for index, corner in enumerate(corners):
        fixed = [side in dirichlet for side in corner[:2]]
        main, other = (PINNED if fixed[1] else IMAGINARY, REAL) if fixed[0] else (REAL, IMAGINARY)
        spacing = math.pi / corner.angle
        exponent = spacing / 2 if fixed[0] != fixed[1] else spacing
        while exponent <= highest:
            for power in range(math.floor(highest - exponent) + 1):
                for i in range(power + 1):
                    j = power - i
                    terms.append(Term(index, exponent, main, i, j, 0))
                    conjugate = conjugates_from is not None and power >= conjugates_from
                    if conjugate and i >= fixed[0] and j >= fixed[1]:
                        terms.append(Term(index, exponent, other, i, j, 0))
                    for drop in range(1, 0 if conformal else min(power, 2) + 1):
                        if j >= drop:
                            terms += [
                                Term(index, exponent - drop, p, i + drop, j, 0) for p in (REAL, IMAGINARY)
                            ]
            exponent += spacing
    return terms


def jets(
    place: Place,
    corners: Sequence[Corner],
    dirichlet: tuple[str, ...],
    sums: Sequence[Sequence[tuple[complex, Term]]],
    kept: "Kept | None" = None,
) -> Iterator[Jet]:
    """Yield each sum of (coefficient, term) at ``place``. The terms of a sum differ only in i, j and odd.

    Sums for one corner should stand together. What the terms share is left in ``kept``, for later calls at
    the same place.
    """
    at = None
    for (c, first), *rest in sums:
        if at is None or at.corner != corners[first.corner]:
            corner = corners[first.corner]
            at = (kept or {}).get(corner) or _AtCorner(place, corner, dirichlet)
            if kept is not None:
                kept[corner] = at
        factor = at.monomial(first.i, first.j, first.odd)
        if rest or c != 1:
            factor = tuple(c * part for part in factor or place.y_power(0))
            for c, term in rest:
                more = at.monomial(term.i, term.j, term.odd) or place.y_power(0)
                factor = tuple(total + c * part for total, part in zip(factor, more, strict=True))
        yield times(factor, at.part(first.exponent, first.part))


class _AtCorner:
    """What the terms of one corner share."""

    def __init__(self, place: Place, corner: Corner, dirichlet: tuple[str, ...]) -> None:
        self.place, self.corner = place, corner
        self.xi, self.eta, self.g = place.oblique(corner)
        self.log_r, self.theta = np.log(np.abs(self.g[0])), np.angle(self.g[0])
        self._monomials: dict[tuple[int, int, int], Jet | None] = {(0, 0, 0): place.cutoff(corner, dirichlet)}
        self._whole: dict[int, Array | float] = {0: 1.0, 1: self.g[0]}
        self._powers: dict[float, Jet] = {}
        self._parts: dict[tuple[float, int], Jet] = {}

    def monomial(self, i: int, j: int, odd: int) -> Jet | None:
        if (i, j, odd) not in self._monomials:
            if i or j:
                lower, factor = ((i - 1, j, odd), self.xi) if i else ((i, j - 1, odd), self.eta)
            else:
                lower, factor = (0, 0, 0), self.place.y_power(1)
            self._monomials[i, j, odd] = times(self.monomial(*lower), factor)
        return self._monomials[i, j, odd]

    def part(self, exponent: float, part: int) -> Jet:
        if (exponent, part) not in self._parts:
            if exponent not in self._powers:
                self._powers[exponent] = self._power(exponent)
            result = [
                np.ascontiguousarray(e.real if part == REAL else e.imag) for e in self._powers[exponent]
            ]
            if part == PINNED:
                p, xi = _nearest(exponent), self.xi
                c = _on_second_side(exponent, self.corner.angle)
                lower = c * xi[0] ** max(p - 2, 0)
                slope = lower * xi[0] if p > 1 else lower
                pin = composed(xi, slope * xi[0], p * slope, p * (p - 1) * lower)
                result = [whole - polynomial for whole, polynomial in zip(result, pin, strict=True)]
            self._parts[exponent, part] = tuple(result)
        return self._parts[exponent, part]

    def _power(self, exponent: float) -> Jet:
        p, g = _nearest(exponent), self.g
        quotient = _expm1_quotient(exponent - p, self.log_r, self.theta)
        slope = self._whole_power(p - 1) * (exponent * quotient + 1) if len(g) > 1 else None
        bend = None
        if len(g) > 3:
            bend = self._whole_power(p - 2) * (exponent * (exponent - 1) * quotient + (exponent + p - 1))
        return composed(g, self._whole_power(p) * quotient, slope, bend)

    def _whole_power(self, p: int) -> Array | float:
        if p not in self._whole:
            self._whole[p] = (
                self._whole_power(p - 1) * self.g[0] if p > 0 else self._whole_power(p + 1) / self.g[0]
            )
        return self._whole[p]


Kept = dict[Corner, _AtCorner]


def _nearest(exponent: float) -> int:
    return max(0, math.floor(exponent + 0.5))


def _expm1_quotient(epsilon: float, log_r: Array, theta: Array) -> Array:
    """Return (G^ε - 1) / ε with no cancellation, from log |G| and arg G."""
    if not epsilon:
        return log_r + 1j * theta
    growth, tangent = np.expm1(epsilon * log_r), np.tan(epsilon / 2 * theta)
    result = np.empty(growth.shape, complex)
    result.imag = sine = (growth + 1) * tangent / ((1 + tangent * tangent) * (epsilon / 2))
    result.real = growth / epsilon - sine * tangent
    return result


@cache
def _on_second_side(exponent: float, angle: float) -> float:
    """Return Im E(exp(i angle))."""
    p = _nearest(exponent)
    quotient = _expm1_quotient(exponent - p, np.zeros(1), np.array([angle]))[0]
    return float((complex(math.cos(p * angle), math.sin(p * angle)) * quotient).imag)


@dataclass(frozen=True, eq=False)
class SingularPart:
    """A sum of terms: what a solution has beyond its polynomial."""

    chart: Chart
    dirichlet: tuple[str, ...]
    terms: tuple[Term, ...]
    coefficients: Array

    @classmethod
    def sum(cls, parts: Sequence[tuple[complex, "SingularPart"]]) -> "SingularPart":
        """Return the sum of (factor, part), for parts of one chart and the same Dirichlet sides."""
        total: dict[Term, complex] = {}
        for factor, part in parts:
            for term, c in zip(part.terms, (factor * part.coefficients).tolist(), strict=True):
                total[term] = total.get(term, 0) + c
        return replace(parts[0][1], terms=tuple(total), coefficients=np.array(list(total.values())))

    def equals(self, other: "SingularPart | None") -> bool:
        return (
            other is not None
            and self.terms == other.terms
            and np.array_equal(self.coefficients, other.coefficients)
        )

    def at_points(self, x: Array, y: Array, order: int) -> Array:
        """Return `at` over (value or derivative, point), for reference points in two flat arrays."""
        batches = (slice(first, first + _POINTS) for first in range(0, x.size, _POINTS))
        return np.hstack([self.at(Place.at(self.chart, x[some], y[some], order)) for some in batches])

    def at(self, place: Place, kept: Kept | None = None) -> list[Array]:
        """Return the values at ``place``, and the derivatives in the local frame if it asks for them."""
        sums: dict[tuple[int, float, int], list[tuple[complex, Term]]] = {}
        for term, c in sorted(
            zip(self.terms, self.coefficients.tolist(), strict=True), key=lambda pair: pair[0]
        ):
            sums.setdefault(term[:3], []).append((c, term))
        size = np.broadcast_shapes(place.u.shape, place.below.shape)
        total = [np.zeros(size, self.coefficients.dtype) for _ in range(place.parts)]
        for jet in jets(
            place, corners_of(self.chart, self.dirichlet), self.dirichlet, list(sums.values()), kept
        ):
            for part, addend in zip(total, jet, strict=True):
                part += addend
        return total


def add_on_grid(
    parts: Sequence[SingularPart | None], totals: Array | Sequence[Sequence[Array]], place: Place
) -> None:
    """Add the jet of each part to ``totals``, over (part, value or derivative, x, t), on a tensor grid."""
    for some, batch in _batches(place) if any(parts) else ():
        kept = Kept()
        for part, own in zip(parts, totals, strict=True):
            for total, addend in zip(own, part.at(batch, kept) if part else (), strict=False):
                total[some] += addend


def add_alike_on_grid(parts: Sequence[SingularPart], totals: Array, place: Place) -> None:
    """As `add_on_grid`, for many parts with the same terms: each term is evaluated once."""
    first, weights = parts[0], np.array([part.coefficients for part in parts])
    corners, terms = corners_of(first.chart, first.dirichlet), [[(1.0, term)] for term in first.terms]
    for some, batch in _batches(place):
        values = np.array(list(jets(batch, corners, first.dirichlet, terms)))
        totals[:, :, some] += np.tensordot(weights, values, 1)


def _batches(place: Place) -> Iterator[tuple[slice, Place]]:
    rows = max(1, _POINTS // place.below.size)
    for first in range(0, len(place.u), rows):
        yield slice(first, first + rows), place.rows(slice(first, first + rows))
