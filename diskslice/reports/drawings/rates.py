"""Fit the rate at which errors fall with the degree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_ROUNDING = 1e-12
# Larger errors come before the solution is resolved, and follow no law.
_RESOLVED = 0.2
# A fit is poor if it misses the logarithm of an error by this much.
_POOR = 0.8
# A steeper power of N is an exponential seen over too short a span.
_STEEPEST_POWER = 12


@dataclass(frozen=True)
class Rate:
    """The law log(error) = intercept − decay·t, for degrees N from ``first`` to ``last``.

    t is log N if the rate is ``algebraic``, and otherwise N.
    """

    algebraic: bool
    decay: float
    intercept: float
    first: float
    last: float

    def __call__(self, degrees: Any) -> Any:
        """Return the fitted errors."""
        return np.exp(self.intercept - self.decay * (np.log(degrees) if self.algebraic else degrees))

    @property
    def converges(self) -> bool:
        """Whether the fitted error falls by more than a tenth."""
        return bool(self(self.last) < 0.9 * self(self.first))

    def __str__(self) -> str:
        if not self.converges:
            return "not converging"
        return f"{'algebraic' if self.algebraic else 'exponential'}, error ∝ {self.law()}"

    def law(self) -> str:
        """Return the fitted function of N."""
        if not self.converges:
            return str(self)
        law = f"N^({-self.decay:.1f})" if self.algebraic else f"exp({-self.decay:.2g} N)"
        return law.replace("-", "−")


def fit_rate(degrees: Sequence[float], errors: Sequence[float]) -> Rate | None:
    """Return the better of an algebraic and an exponential fit, or None if under two errors say anything.

    The fit leaves out the errors at rounding level, and those from before the solution is resolved.
    """
    order = np.argsort(degrees)
    n, error = np.asarray(degrees, float)[order], np.asarray(errors, float)[order]
    usable = (n > 0) & np.isfinite(error) & (error > 0)
    n, error = n[usable], error[usable]
    if len(n) and error.min() < _ROUNDING:
        falling = np.logical_and.accumulate(error > max(10 * error.min(), _ROUNDING / 100))
        n, error = n[falling], error[falling]
    if np.count_nonzero(error < _RESOLVED) >= 2:
        n, error = n[error < _RESOLVED], error[error < _RESOLVED]
    if len(set(n)) < 2:
        return None
    rate, misfit = _best_fit(n, error)
    while len(n) > 3 and misfit > _POOR:  # A knee in the curve: the rate that matters is the last one.
        n, error = n[1:], error[1:]
        rate, misfit = _best_fit(n, error)
    return rate


def _best_fit(n: Any, error: Any) -> tuple[Rate, float]:
    """Return the better law, and the largest distance of a logarithm from it."""
    fits = []
    for algebraic, t in ((True, np.log(n)), (False, n)):
        slope, intercept = np.polyfit(t, np.log(error), 1)
        misfit = float(np.abs(slope * t + intercept - np.log(error)).max())
        fits.append((Rate(algebraic, -float(slope), float(intercept), n[0], n[-1]), misfit))
    (power, power_misfit), (_, exponential_misfit) = fits
    # A few points fit either law, so call a rate exponential only on clear evidence.
    clear = power_misfit > _POOR / 2 and exponential_misfit < 0.5 * power_misfit
    return fits[1] if clear or power.decay > _STEEPEST_POWER else fits[0]
