"""Operators that compose as they do on paper."""

import functools
import numbers
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, Protocol, Self, TypeVar

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array, number, whole
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.geometry.domain import Domain
from diskslice.spectral.bases.layout import count


class Polynomials(Protocol):
    """What an operator needs of a `Basis`."""

    domain: Domain
    degree: int
    _family: tuple[tuple[float, ...], bool]

    def _with_degree(self, degree: int) -> Self: ...

    def _coefficients(self, coefficients: object, columns: bool = False) -> Array: ...


B = TypeVar("B", bound=Polynomials)
P = ParamSpec("P")
R = TypeVar("R")


def repeatable(make: Callable[P, R]) -> Callable[P, R]:
    """Let the operator that ``make`` returns pickle as that call, since its closures cannot."""

    @functools.wraps(make)
    def recorded(*args: P.args, **keywords: P.kwargs) -> R:
        result = make(*args, **keywords)
        if isinstance(result, Operator):
            result._call = functools.partial(recorded, *args, **keywords)
        return result

    return recorded


class Operator(Generic[B]):
    """A linear map from the basis ``source`` to the basis ``target``. The methods of `Basis` make them.

    ``@`` and ``+`` match degrees without cutting: an operator is built again for a higher degree where one is
    needed.
    """

    __array_ufunc__ = None  # so that a NumPy scalar times an operator comes here

    def __init__(
        self,
        source: B,
        target: B,
        build: Callable[[int], sparse.csr_array],
        reach: Callable[[int], int],
    ) -> None:
        """``build`` gives the matrix for any source degree, and ``reach`` the degree of its image."""
        self.source = source
        self.target = target._with_degree(reach(source.degree))
        self._build, self._reach = build, reach
        self._call: Callable[[], object] = functools.partial(Operator, source, target, build, reach)

    def __reduce__(self) -> tuple[object, ...]:
        return self._call, ()

    @lazy
    def matrix(self) -> sparse.csr_array:
        """The SciPy matrix that takes coefficients in ``source`` to coefficients in ``target``."""
        return self._build(self.source.degree)

    @repeatable
    def truncate(self, degree: int) -> "Operator":
        """Return this operator with its image cut to ``degree``."""
        degree = whole(degree, "degree", most=10_000)
        return Operator(self.source, self.target, lambda n: self._block(degree, n), lambda n: degree)

    def _block(self, target: int, source: int) -> sparse.csr_array:
        """Return the matrix from degree ``source``, cut or padded to degree ``target``."""
        known = source == self.source.degree or (source < self.source.degree and "matrix" in vars(self))
        matrix = self.matrix if known else self._build(source)
        if matrix.shape != (count(target), count(source)):
            matrix = matrix.copy()
            matrix.resize((count(target), count(source)))
        return matrix

    @repeatable
    def __matmul__(self, other: Any) -> Any:
        if not isinstance(other, Operator):
            return self.matrix @ self.source._coefficients(other, columns=True)
        _require_same(self.source, other.target, "compose", "the left one's source", "the right one's target")

        def build(n: int) -> sparse.csr_array:
            middle = other._reach(n)
            return self._block(self._reach(middle), middle) @ other._block(middle, n)

        return Operator(other.source, self.target, build, lambda n: self._reach(other._reach(n)))

    @repeatable
    def __add__(self, other: object) -> "Operator":
        if not isinstance(other, Operator):
            return NotImplemented
        _require_same(self.source, other.source, "add", "one source", "the other")
        _require_same(self.target, other.target, "add", "one target", "the other")

        def reach(n: int) -> int:
            return max(self._reach(n), other._reach(n))

        source = self.source if self.source.degree >= other.source.degree else other.source
        return Operator(
            source, self.target, lambda n: self._block(reach(n), n) + other._block(reach(n), n), reach
        )

    @repeatable
    def __mul__(self, factor: object) -> "Operator":
        if not isinstance(factor, numbers.Number | np.number):
            return NotImplemented
        scalar = number(factor, "the factor of an operator")
        return Operator(
            self.source, self.target, lambda n: scalar * self._block(self._reach(n), n), self._reach
        )

    __rmul__ = __mul__

    def __truediv__(self, divisor: object) -> "Operator":
        return self * (1 / number(divisor, "the divisor of an operator"))

    def __neg__(self) -> "Operator":
        return -1 * self

    def __sub__(self, other: object) -> "Operator":
        return self + -other if isinstance(other, Operator) else NotImplemented

    def __repr__(self) -> str:
        return f"Operator({self.source!r} → {self.target!r})"


def _require_same(one: Polynomials, other: Polynomials, verb: str, first: str, second: str) -> None:
    if one.domain != other.domain:
        raise InputError(
            f"Cannot {verb} operators on different domains: {one.domain!r} and {other.domain!r}."
        )
    if one._family != other._family:
        raise InputError(
            f"Cannot {verb} operators whose parameters differ: {first} is {one!r}, "
            f"and {second} is {other!r}. "
            "Put a conversion between them."
        )
