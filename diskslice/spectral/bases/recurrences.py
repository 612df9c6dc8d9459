"""The family in x for the weight (β - x)^a (x - α)^b ρ^c."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from diskslice.core.arguments import Array, reals, whole
from diskslice.core.errors import InputError
from diskslice.geometry.domain import Domain, chart_of, require_domain
from diskslice.geometry.reference import Shape
from diskslice.polynomials.family import Family
from diskslice.polynomials.graded import Rule, graded_rule
from diskslice.polynomials.lanczos import lanczos
from diskslice.polynomials.raising import raise_weight
from diskslice.spectral.bases.recipes import Arrays, Recipe, Supply, supply_for

# A recurrence of size n has this many more terms, for the bands of operators and for oversampling.
SPARE = 16
MAX_EXPONENT = 5000
MAX_TERMS = 20_000


@dataclass(frozen=True, eq=False)
class Recurrence:
    """x r_m = ν_{m-1} r_{m-1} + μ_m r_m + ν_m r_{m+1}: ``diagonal`` is μ, and ``offdiagonal`` is ν.

    ``log_mass`` is the logarithm of the weight's integral, so r_0 = exp(-log_mass / 2).
    """

    diagonal: Array
    offdiagonal: Array
    log_mass: float


def recurrence(domain: Domain, params: Any, n: int, *, cache: Any = None) -> Recurrence:
    """Return ``n`` terms for the weight (β - x)^a (x - α)^b ρ^c, where ``params`` = (a, b, c)."""
    shape, exponents = chart_of(require_domain(domain)).shape, reals(params, "params", 3)
    check_exponents(exponents)
    if min(_end_exponents(shape, *exponents)) <= -1:
        raise InputError(f"params = {exponents} give a weight that has no integral at the end where ρ = 0.")
    n, supply = whole(n, "n", 0, MAX_TERMS), supply_for(cache)
    arrays = supply.get(BaseRecipe.of(shape, exponents, supply.size(n - SPARE)))
    return Recurrence(
        arrays["diagonal"][:n].copy(), arrays["offdiagonal"][:n].copy(), float(arrays["log_mass"])
    )


def check_exponents(exponents: tuple[float, ...]) -> None:
    if min(exponents) <= -1:
        raise InputError(f"Every exponent in params must be above -1, not {exponents}.")
    if max(exponents) > MAX_EXPONENT:
        raise InputError(f"params = {exponents} are past the limit of {MAX_EXPONENT:,} for an exponent.")


@dataclass(frozen=True)
class BaseRecipe(Recipe):
    """``size + SPARE`` terms for the exponents ``params`` = (a, b, c)."""

    kind: ClassVar[str] = "base"
    dimensions: ClassVar[dict[str, tuple[str, ...]]] = {
        **dict.fromkeys(("diagonal", "offdiagonal", "centred_diagonal", "centred_offdiagonal"), ("term",)),
        "log_mass": (),
    }

    @classmethod
    def of(cls, shape: Shape, params: tuple[float, ...], size: int) -> "BaseRecipe":
        return cls("recurrence", shape, params, size)

    def compute(self, supply: Supply) -> Arrays:
        """Run Lanczos for the fractional exponents and raise by the whole ones: nothing underflows."""
        shape, terms = self.shape, self.size + SPARE
        a, b, c = self.params
        steps = [max(0, math.floor(value)) for value in (a, b, c / shape.g)]
        factors = [shape.chord_factor(("right",)), shape.chord_factor(("left",)), shape.q_centred]
        a, b, c = a - steps[0], b - steps[1], c - steps[2] * shape.g
        if min(_end_exponents(shape, a, b, c)) <= -1:
            a, b, steps[:2] = self.params[0], self.params[1], (0, 0)
        total = terms + sum(steps) + 1
        rule = weighted_rule(shape, (a, b, c), 2 * total, step=0.2, depth=1e-20)
        family = lanczos(rule.z, rule.weights, total)
        logs = [family.log_mass]
        for factor, count in zip(factors, steps, strict=True):
            for _ in range(count):
                family = raise_weight(family._replace(log_mass=0.0), factor)
                logs.append(family.log_mass)
        return family_arrays(shape, family.cut(terms)._replace(log_mass=math.fsum(logs)))


def family_arrays(shape: Shape, family: Family) -> Arrays:
    """Return a family in z as stored: in x for other programs, and in z, which loses no digits."""
    return {
        "diagonal": shape.centre + shape.half * family.diagonal,
        "offdiagonal": shape.half * family.offdiagonal,
        "log_mass": np.asarray(family.log_mass),
        "centred_diagonal": family.diagonal,
        "centred_offdiagonal": family.offdiagonal,
    }


def stored_family(arrays: Arrays) -> Family:
    return Family(arrays["centred_diagonal"], arrays["centred_offdiagonal"], arrays["log_mass"])


def weighted_rule(shape: Shape, params: tuple[float, ...], degree: int, step: float, depth: float) -> Rule:
    """Return a `graded_rule` for (β - x)^a (x - α)^b ρ^c dx, however close the zeros of ρ come."""
    a, b, c = params
    right, left = _end_exponents(shape, a, b, c)
    q0, q1, k = (*shape.q_centred, 0.0)[:3]
    if k > 0 and q1 * q1 < 4 * q0 * k and len(shape.chords) == 2:
        # A hyperbola's ρ has complex zeros. Cut at the waist, so that they are off an end of each piece.
        cuts = [-1.0, shape.turning_point[0], 1.0] if shape.turning_point else [-1.0, 1.0]
        pieces = []
        for low, high in pairwise(cuts):
            half, ends = (high - low) / 2, (right * (high == 1), left * (low == -1))
            piece = graded_rule(degree, min(step, 0.1), depth, ends, margin=46)
            u, v = 1 + low + half * piece.u, 1 - high + half * piece.v
            weights = piece.weights * half ** (1 + sum(ends)) * v ** (right - ends[0]) * u ** (left - ends[1])
            pieces.append((u, v, weights))
        rule = Rule(*map(np.concatenate, zip(*pieces, strict=True)))
    else:
        rule = graded_rule(degree, step, depth, (right, left))
    u, v, weights = rule
    regular = shape.q_at(u, v)
    if len(shape.chords) < 2:
        regular /= v ** _order(shape, 1) * u ** _order(shape, 0)
    return Rule(u, v, weights * regular ** (c / shape.g) * shape.half ** (a + b + 1))


def _order(shape: Shape, end: int) -> int:
    """Return the order of the zero of q at α (end 0) or β (end 1)."""
    value, slope = shape.ends[end]
    return 0 if value else 1 if slope else 2


def _end_exponents(shape: Shape, a: float, b: float, c: float) -> tuple[float, float]:
    return a + _order(shape, 1) * c / shape.g, b + _order(shape, 0) * c / shape.g
