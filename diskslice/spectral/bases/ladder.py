"""The ladder: the families in x for (β - x)^a (x - α)^b ρ^s, with s rising by g from row to row."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from diskslice.geometry.reference import Shape
from diskslice.polynomials.family import Family
from diskslice.polynomials.raising import raise_repeatedly, raise_weight
from diskslice.spectral.bases.recipes import Arrays, Recipe, Supply
from diskslice.spectral.bases.recurrences import SPARE, BaseRecipe, family_arrays, stored_family

# Beyond its exact terms a row is filled with a harmless Jacobi matrix: nearly diagonal, and inside (-1, 1).
_FILL = 1e-12
# The terms that are no longer exact are dropped after this many rows. It is a multiple of every stride.
_RUN = 32


@dataclass(frozen=True)
class LadderRecipe(Recipe):
    """Rows from ``params`` = (a, b, s) up, for polynomials of degree ``size``. Inexact terms are NaN."""

    kind: ClassVar[str] = "raised"
    dimensions: ClassVar[dict[str, tuple[str, ...]]] = {
        **{name: ("row", *axes) for name, axes in BaseRecipe.dimensions.items()},
        "exponent": ("row",),
    }

    @classmethod
    def of(cls, shape: Shape, params: tuple[float, ...], size: int) -> "LadderRecipe":
        return cls("ladder", shape, params, size)

    @property
    def needs(self) -> tuple[Recipe, ...]:
        return (BaseRecipe.of(self.shape, self.params, self.size),)

    def compute(self, supply: Supply) -> Arrays:
        shape, terms = self.shape, self.size + SPARE
        base, rows = stored_family(supply.get(self.needs[0])), shape.stride * (self.size + 4)
        exact = terms - (np.arange(rows) + (shape.stride - 1)) // shape.stride
        table, logs = np.empty((2, rows, terms)), np.empty(rows)
        table[0, 0], table[1, 0], logs[0] = base
        for row in range(0, rows - 1, _RUN):
            (mu, nu), run = table[:, row, : exact[row]], slice(row + 1, row + 1 + _RUN)
            family = Family(mu, nu, 0.0)
            logs[run] = raise_repeatedly(family, shape.q_centred, table[:, run, : exact[row]].swapaxes(0, 1))
        beyond = np.arange(terms) - exact[:, None]
        table[0, beyond >= 0] = table[1, beyond >= -1] = np.nan
        arrays = family_arrays(shape, Family(table[0], table[1], logs.cumsum()))
        return {**arrays, "exponent": self.params[2] + shape.g * np.arange(rows)}


def ladder(shape: Shape, params: tuple[float, ...], degree: int, supply: Supply, size: int = 0) -> Family:
    """Return the ladder for a basis of ``degree`` whose weight has the exponents ``params`` = (a, b, c, d).

    Column k of the basis uses row ``k * shape.stride``. Exponents up to 2 in whole steps come from the ladder
    for exponents 0, so that one Lanczos run and one stored ladder serve every equation.
    """
    a, b, c, d = params
    ends = [exponent for exponent, side in ((b, "left"), (a, "right")) if side in shape.chords]
    across = int(ends[0]) if ends and set(ends) in ({1}, {2}) else 0
    down = int(c + d) // shape.g if {c, d} <= {0, 1, 2} else 0
    lowered = (a - across * (a > 0), b - across * (b > 0), c + d + 1 - down * shape.g)
    size = size or supply.size(degree + across * len(ends) + down * shape.g)
    arrays = supply.get(LadderRecipe.of(shape, lowered, size))
    mu, nu, log_mass = stored_family(arrays)
    rows, terms = slice(down, down + shape.stride * (degree + 1) + 2), slice(degree + 10)
    mu = mu[rows, terms].copy()
    mu[np.isnan(mu)] = 0
    family = Family(mu, np.fmax(nu[rows, terms], _FILL), log_mass[rows])
    for _ in range(across):
        family = raise_weight(family, shape.chord_factor(shape.chords))
    return family
