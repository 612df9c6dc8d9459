"""One shape at one degree: its grid and trial spaces, and the finer degrees that judge it and follow it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.memory import require_memory
from diskslice.geometry.domain import Domain
from diskslice.interface import Discretization, Solved, Stalled, Trial
from diskslice.problem.fields import Field
from diskslice.problem.forms import Form, Load
from diskslice.problem.goal import Goal
from diskslice.problem.points import Points
from diskslice.spectral import plan
from diskslice.spectral.bases.layout import block_norms
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.factored import SpectralFactored
from diskslice.spectral.resolution import Resolution
from diskslice.spectral.search.degrees import (
    NOT_YET_CONVERGING,
    comparison_degree,
    extrapolated,
    finer,
    following,
    hopeless,
    too_slow,
)
from diskslice.spectral.solved import SpectralSolved

# A comparison goes on toward this degree while the data is no better resolved than in the
# solve that it judges.
_DEEPEST = 380
# An error below this is rounding, and hides nothing.
_ROUNDING = 1e-13
# Data is unresolved while a series leaves out this share of its norm; and a coefficient is sharp at this one.
_UNRESOLVED, _SHARP = 1e-6, 1e-4
# A finer degree that still leaves out this much of the unresolved share has gained nothing.
_NO_GAIN = 0.7
# A deeper comparison that finds this much more error has not yet seen all of it.
_STILL_GROWING = 1.2


class Sampling(NamedTuple):
    """How finely a grid samples the data.

    Each unit of ``oversampling`` adds enough points to see a feature a hundredth of the domain wide. It needs
    none if the ``data_degree`` is known. A search takes short steps up to the degree ``close``, where it is
    as a rule the data or the waves that leave the error. Until it sees otherwise it takes ``few_terms`` of
    the corners: the leading ones alone. After a near miss it keeps the degree ``judged_at``.
    """

    oversampling: int = 0
    data_degree: int | None = None
    close: int = 0
    few_terms: bool = False
    judged_at: int = 0


@dataclass(eq=False)
class Hierarchy:
    """What the discretisations of one method share, and those that exist."""

    domain: Domain
    level: int
    free: tuple[str, ...]
    goal: Goal
    supply: Supply
    impatient: bool
    # Weak, since they refer back to it: those who hold their factors keep them alive.
    _built: WeakValueDictionary[tuple[int, bool, Sampling], "SpectralDiscretization"] = field(
        default_factory=WeakValueDictionary
    )

    def at(self, degree: int, corners: bool, sampling: Sampling) -> "SpectralDiscretization":
        key = degree, corners and self.level == 1, sampling
        if (found := self._built.get(key)) is None:
            found = self._built[key] = SpectralDiscretization(self, *key)
        return found

    def emptied(self) -> "Hierarchy":
        return replace(self, supply=self.supply.without_operators(), _built=WeakValueDictionary())


class SpectralDiscretization:
    """The polynomials of ``degree``, with or without corner functions."""

    def __init__(self, hierarchy: Hierarchy, degree: int, corners: bool, sampling: Sampling) -> None:
        self.degree, self._hierarchy, self._sampling = degree, hierarchy, sampling
        self._resolution = Resolution(
            hierarchy.domain,
            hierarchy.level,
            degree,
            corners,
            *sampling[:2],
            hierarchy.supply,
        )

    def factor(self, form: Form) -> SpectralFactored:
        needed = plan.memory(self.degree, form, bool(self._hierarchy.free), self._resolution.corners)
        require_memory(needed, f"A solve at degree {self.degree}")
        return SpectralFactored(self._resolution, form, self._hierarchy.free, self._sampling.few_terms)

    def quadrature(self, edge: str | None = None) -> Points:
        resolution = self._resolution
        return (
            resolution.points if edge is None else resolution.edge_rule(resolution.chart.sides[edge]).points
        )

    def integrable(self, data: Field) -> Field:
        rule, fine = self._resolution.points, self._hierarchy.at(self.degree, False, Sampling(oversampling=2))
        samples = self._resolution.grid.synthesize(fine._resolution.expanded(data).series[:, None])[0]
        return Field.derived("samples", lambda points: samples if points is rule else data.on(points))

    def lean(self) -> "SpectralDiscretization":
        return self._hierarchy.at(self.degree, False, Sampling(0, self._sampling.data_degree or 0))

    def richer(self) -> "SpectralDiscretization":
        return self._judge_at(
            self._sampling.judged_at or comparison_degree(self.degree, self._sampling.close)
        )

    def cut_from(self, better: Solved) -> Solved | None:
        assert isinstance(better, SpectralSolved)
        return better.cut(self._resolution) if self._resolution.smooth else None

    def _judge_at(self, degree: int) -> "SpectralDiscretization":
        known = self._sampling.data_degree is not None
        return self._hierarchy.at(
            degree, True, self._sampling._replace(judged_at=0) if known else Sampling(oversampling=1)
        )

    def judge(
        self, form: Form, load: Load, error_by: Callable[[Discretization], float], enough: float
    ) -> float:
        judge = first = self.richer()
        error = error_by(judge)
        if error > enough or error < _ROUNDING:
            return error
        data = _varying(load.source, *form.coefficients)
        # A narrow source is nearly as far from resolved at the next degree, which then hides most of the
        # error.
        while self.degree < judge.degree < _DEEPEST and judge._gains_nothing(data, self.degree):
            judge = self._judge_at(finer(judge.degree))
        if judge is not first:
            error = error_by(judge)
        # The solution can be far sharper than a coefficient is, as in a thin barrier.
        before, coefficients = 0.0, _varying(*form.coefficients)
        while (
            self.degree < judge.degree < _DEEPEST
            and _STILL_GROWING * before < error <= enough
            and (judge._unresolved(coefficients) > _SHARP).any()
        ):
            judge = self._judge_at(finer(judge.degree))
            before, error = error, error_by(judge)
        # Neighbouring degrees sample on nearly the same grid, and so can share its error on rough data.
        if (
            error <= enough
            and self._sampling.data_degree is None
            and any(map(judge._resolution.rough_terms, data))
        ):
            error = max(error, error_by(self._hierarchy.at(first.degree, True, Sampling(oversampling=2))))
        return error

    def refined(self, trials: Sequence[Trial], tol: float) -> "SpectralDiscretization":
        last, most = trials[-1], self._hierarchy.goal.max_degree
        if self.degree >= most:
            raise Stalled(f"max_degree = {most} is reached")
        near_miss = self._sampling.judged_at
        if self._hierarchy.impatient and not near_miss and too_slow(trials, tol):
            raise Stalled("the series converges too slowly")
        # Short steps say little of the rate.
        spaced = [trial for trial in trials if trial.discretization.degree >= self._sampling.close]
        if hopeless(spaced, tol, most) and not self._may_speed_up(last):
            raise Stalled(f"at this rate max_degree = {most} would not suffice")
        degree, sampling = self._next_step(last, tol)
        return self._hierarchy.at(min(degree, most), self._resolution.corners, sampling)

    def _next_step(self, last: Trial, tol: float) -> tuple[int, Sampling]:
        sampling = self._sampling._replace(judged_at=0)
        degree = self._sampling.judged_at or following(self.degree, sampling.close)
        if not sampling.few_terms or self._sampling.judged_at:
            return degree, sampling
        own, better = last.comparisons[0]
        assert isinstance(better, Expansion)
        if better.differs_most_at_a_corner(own):
            # One more short step shows what all the terms can do.
            return degree, sampling._replace(close=min(sampling.close, degree + 1), few_terms=False)
        needed = extrapolated(block_norms(better.series), self.degree, last.error / tol)
        if needed < degree == self.richer().degree:
            return needed, sampling._replace(judged_at=degree)
        return max(needed, degree), sampling._replace(few_terms=needed < sampling.close)

    def _may_speed_up(self, trial: Trial) -> bool:
        """Return whether something smooth is unresolved, so that the rate so far means nothing."""
        if trial.rough():
            return False
        data = _varying(trial.load.source, *trial.form.coefficients)
        return trial.error > NOT_YET_CONVERGING or bool((self._unresolved(data) > _UNRESOLVED).any())

    def _gains_nothing(self, data: Sequence[Field], lower_degree: int) -> bool:
        before, after = self._unresolved(data, lower_degree), self._unresolved(data)
        return bool(((before > _UNRESOLVED) & (after > _NO_GAIN * before)).any())

    def _unresolved(self, data: Sequence[Field], degree: int | None = None) -> Array:
        """Return the share of each field's norm that a solve at ``degree``, or at this one's, leaves out."""
        degree = self.degree if degree is None else degree
        return np.array([self._resolution.expanded(part).left_out(degree - self.degree) for part in data])


def _varying(*fields: Field) -> list[Field]:
    return [part for part in fields if part.constant is None]
