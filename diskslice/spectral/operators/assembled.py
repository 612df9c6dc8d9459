"""The operators that the equations are built from, as cacheable results."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import sparse

from diskslice.core.lazy import lazy
from diskslice.geometry.reference import Shape
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.ladder import LadderRecipe
from diskslice.spectral.bases.layout import count, labels, position
from diskslice.spectral.bases.recipes import Arrays, Recipe, Supply
from diskslice.spectral.operators.elementary import Elementary
from diskslice.spectral.operators.stencil import Stencil, gram

# Up to this degree the pieces of the operators are kept for one another.
_SMALL = 299
# Below this degree an operator is built in less time than its store takes to read and cut.
STORED_FROM = 100


def level_params(shape: Shape, level: int) -> tuple[float, ...]:
    """Return (a, b, c, d) with the exponent ``level`` on every edge."""
    return (float(level * ("right" in shape.chords)), float(level * ("left" in shape.chords)), level, level)


def full_degree(shape: Shape, level: int, degree: int) -> int:
    """Return the total degree of the weighted basis of ``level`` and ``degree``."""
    return degree + level * (len(shape.chords) + 2)


@dataclass(frozen=True)
class OperatorRecipe(Recipe):
    """A matrix whose rows belong to the basis with exponents ``params``, all 1 or all 2, of degree ``size``.

    ``conversion``, ``dx`` and ``dy`` act on the basis with exponents 0. Their transposes take the weighted
    basis back to that one, the derivatives with a minus sign. ``stiffness`` is ∫ ∇u · M ∇v on the weighted
    basis for exponents 1, and ∫ Δu Δv, with Δ = div M ∇, for exponents 2. ``metric`` is M₀₀ and M₀₁, and M₁₁
    = 1.
    """

    kind: ClassVar[str] = "operator"
    dimensions: ClassVar[dict[str, tuple[str, ...]]] = {
        "data": ("entry",),
        "indices": ("entry",),
        "indptr": ("pointer",),
        "shape": ("axis",),
    }

    ladder_size: int
    metric: tuple[float, float]

    @classmethod
    def of(
        cls,
        name: str,
        shape: Shape,
        level: int,
        degree: int,
        supply: Supply,
        metric: tuple[float, float] = (1.0, 0.0),
    ) -> "OperatorRecipe":
        degree = max(degree, supply.degree or 0)
        ladder_size = supply.size(full_degree(shape, level, degree))
        return cls(name, shape, level_params(shape, level), degree, ladder_size, metric)

    def identity(self) -> dict[str, object]:
        return {**super().identity(), "ladder_size": self.ladder_size, "metric": list(self.metric)}

    @property
    def needs(self) -> tuple[Recipe, ...]:
        return (LadderRecipe.of(self.shape, (0.0, 0.0, 1.0), self.ladder_size),)

    def compute(self, supply: Supply) -> Arrays:
        matrix = self._stencil(supply).matrix(self.size, self._source(self.size))
        arrays = {"data": matrix.data, "indices": matrix.indices, "indptr": matrix.indptr}
        return {**arrays, "shape": np.array(matrix.shape)}

    def _source(self, degree: int) -> int:
        return degree if self.name == "stiffness" else full_degree(self.shape, int(self.params[2]), degree)

    def _stencil(self, supply: Supply, parity: int | None = None) -> Stencil:
        level = int(self.params[2])
        # The second level of a plate draws on both parities of the first.
        parity = parity if level == 1 else None
        key = self.shape, self.params, self.size, self.ladder_size, parity
        levels = supply.shared.get(key)
        if levels is None:
            full, light = full_degree(self.shape, level, self.size), _with_ladder(self, supply)
            bases = (
                Factors(self.shape, level_params(self.shape, i), full, light, self.ladder_size)
                for i in range(level)
            )
            levels = [_Level(factors, parity) for factors in bases]
        if self.size <= _SMALL:
            supply.shared = {old: kept for old, kept in supply.shared.items() if old[:-1] == key[:-1]} | {
                key: levels
            }
        if self.name == "stiffness":
            return self._stiffness(*levels)
        stencil = getattr(levels[0], self.name)
        return levels[1].conversion @ stencil if level == 2 else stencil

    def _stiffness(self, first: "_Level", second: "_Level | None" = None) -> Stencil:
        xx, xy = self.metric
        dx, dy = first.dx, first.dy
        if second is None:
            return gram(xy * dx + dy, float(np.sqrt(xx - xy * xy)) * dx)
        return gram(second.dx @ (xx * dx + 2 * xy * dy) + second.dy @ dy)

    def block(self, supply: Supply, degree: int, parity: int | None = None) -> sparse.csr_array:
        """Return the matrix for ``degree``, which is the leading block of the one for any higher degree.

        With a ``parity``, only the rows whose k has it are kept, and of the stiffness only those columns.
        """
        square = self.name == "stiffness"
        arrays = supply.stored(self) if degree >= STORED_FROM else None
        if arrays is None:
            # Nobody keeps the whole, so build only these rows.
            stencil = replace(self, size=degree)._stencil(supply, parity)
            return stencil.matrix(degree, self._source(degree), parity, square)
        matrix = sparse.csr_array(
            (arrays["data"], arrays["indices"], arrays["indptr"]), tuple(arrays["shape"])
        )
        if degree < self.size:
            matrix = matrix[: count(degree), : count(self._source(degree))]
        if parity is None:
            return matrix
        matrix = matrix[position(*labels(degree, parity))]
        if not square:
            return matrix
        place = position(*labels(degree), parity)
        return sparse.csr_array((matrix.data, place[matrix.indices], matrix.indptr), (matrix.shape[0],) * 2)


def _with_ladder(recipe: OperatorRecipe, supply: Supply) -> Supply:
    """Return a supply that holds the recipe's ladder, and no reference back to the work that it serves."""
    supply.get(recipe.needs[0])
    return supply.without_operators()


class _Level:
    """The operators that raise every exponent by one."""

    def __init__(self, factors: Factors, parity: int | None) -> None:
        self.factors, self.shape, self.own = factors, factors.shape, Elementary(factors, parity)

    def _then_bottom(self, stencil: Stencil) -> Stencil:
        """Raise c, the one exponent of a trapezium that the steps before have left."""
        if self.shape.conic:
            return stencil
        c = self.factors.params[2]
        a, b, _, d = level_params(self.shape, int(c) + 1)
        return Elementary(replace(self.factors, params=(a, b, c, d))).raise_side("bottom") @ stencil

    @lazy
    def conversion(self) -> Stencil:
        return self._then_bottom(self.own.raise_chords(1) @ self.own.raise_side(self.shape.sides[-1]))

    @lazy
    def dx(self) -> Stencil:
        return self._then_bottom(self.own.dx())

    @lazy
    def dy(self) -> Stencil:
        return self.own.dy(chords=True)
