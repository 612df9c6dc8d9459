"""The ladder: the families in x for (β - x)^a (x - α)^b ρ^s, with s rising by g from row to row."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from diskslice.bases.recipes import Arrays, Recipe, Supply
from diskslice.bases.recurrences import SPARE, BaseRecipe, family_arrays, stored_family
from diskslice.domains.shape import Shape
from diskslice.polynomials.family import Family
from diskslice.polynomials.raising import raise_weight

# Beyond its exact terms a row is filled with a harmless Jacobi matrix: nearly diagonal, and inside (-1, 1).
_FILL = 1e-12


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
        family = stored_family(supply.get(self.needs[0]))
        rows = shape.stride * (self.size + 4)
        diagonal, offdiagonal = np.full((2, rows, terms), np.nan)
        log_mass = np.empty(rows)
        for row in range(rows):
            if row:
                family = raise_weight(family, shape.q_centred)
            exact = terms - (row + shape.stride - 1) // shape.stride
            if row % shape.stride == 0:
                family = family.cut(exact)
            diagonal[row, :exact] = family.diagonal[:exact]
            offdiagonal[row, : exact - 1] = family.offdiagonal[: exact - 1]
            log_mass[row] = family.log_mass
        arrays = family_arrays(shape, Family(diagonal, offdiagonal, log_mass))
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
    stack = stored_family(arrays).rows(slice(down, down + shape.stride * (degree + 2))).cut(degree + 10)
    family = Family(
        np.where(np.isnan(stack.diagonal), 0, stack.diagonal),
        np.fmax(stack.offdiagonal, _FILL),
        stack.log_mass,
    )
    for _ in range(across):
        family = raise_weight(family, shape.chord_factor(shape.chords))
    return family
