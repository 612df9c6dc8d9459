"""Any function on one shape as a series in the paper's bases."""

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.domain import chart_of, is_one_shape
from diskslice.interface import Function
from diskslice.spectral.bases.factors import ZERO, Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import block_norms
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.rules import THOROUGH
from diskslice.spectral.sampling import GridPoints

# A function from another method is projected on this degree, which shows its rate of decay.
_PROJECTED_DEGREE = 128


def series_of(function: Function) -> Expansion:
    """Return a function of the paper's method as it is, and any other projected on the plain basis."""
    if isinstance(function, Expansion):
        return function
    if not is_one_shape(function.domain):
        raise InputError(
            "coefficients, basis and block_norms belong to the paper's bases, which need one shape. "
            "This solution is on a region, and made of cells."
        )
    chart = chart_of(function.domain)
    factors = Factors(chart.shape, ZERO, _PROJECTED_DEGREE, Supply())
    grid = Grid.gauss(factors, THOROUGH)
    (values,) = function.on(GridPoints.of(chart, grid.along, grid.across))
    return Expansion(function.domain, factors, False, grid.expand(values))


def norms_by_degree(series: Expansion, scaling: str) -> Array:
    """Return the norm of the coefficients of each degree, in the ``scaling`` that users name."""
    if scaling not in ("orthonormal", "paper"):
        raise InputError(f"scaling must be 'orthonormal' or 'paper', not {scaling!r}.", "scaling")
    factors, coefficients = series.factors, series.coefficients
    if scaling == "paper":
        logs = (factors.columns.log_mass + factors.across(1).log_mass)[factors.k]
        with np.errstate(divide="ignore", over="ignore"):
            coefficients = np.exp(np.log(np.abs(coefficients)) - logs / 2)
    return block_norms(coefficients)
