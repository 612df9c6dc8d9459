"""Sources, coefficients and edge values: numbers, functions or formulas."""

import cmath
import contextlib
import copy
import numbers
import reprlib
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.formulas import Formula, parse


class Datum:
    """A user's function of (x, y), checked whenever it is evaluated.

    ``constant`` is its value, if it is a number.
    """

    def __init__(self, value: Any, name: str) -> None:
        self.name = name
        self._witness: tuple[Array, Array, Array] | None = None
        self._frozen = False
        if isinstance(value, str):
            value = parse(value, name)
        if isinstance(value, Formula) and value.constant is not None:
            value = value.constant
        self._function: Callable[..., Any] | None = value if callable(value) else None
        self.constant = (
            None if callable(value) else number(value, name, ", a function of (x, y) or a formula")
        )

    def __call__(self, x: Array, y: Array) -> Array:
        """Return finite values, as floats or complex numbers, at points given as arrays of one shape."""
        if self._function is None:
            return np.full(x.shape, self.constant)
        if self._frozen:
            self._require_unchanged()
        result = self._values(x, y)
        if self._witness is None and x.size:
            some = np.arange(64) * (x.size - 1) // 63
            self._witness = x.take(some), y.take(some), result.take(some)
        return result

    def frozen(self) -> "Datum":
        """Return a copy for later use, that sees the variables of a closure or a script as they are now.

        It refuses to work if its values change all the same.
        """
        if self._function is None or isinstance(self._function, Formula):
            return self
        datum = copy.copy(self)
        datum._frozen = True
        function = self._function
        if isinstance(function, types.FunctionType):
            with contextlib.suppress(ValueError):  # a variable of the closure is not yet set
                cells = tuple(types.CellType(cell.cell_contents) for cell in function.__closure__ or ())
                scope = dict(function.__globals__)
                datum._function = types.FunctionType(
                    function.__code__, scope, None, function.__defaults__, cells
                )
                datum._function.__kwdefaults__ = function.__kwdefaults__
        return datum

    def _require_unchanged(self) -> None:
        if self._witness is not None:
            x, y, before = self._witness
            if np.abs(self._values(x, y) - before).max() > 1e-10 * np.abs(before).max():
                raise InputError(
                    f"{self.name} no longer gives the values that it gave in the solve. Read error_estimate "
                    "and flux, or save the solution, before you change what it depends on."
                )

    def _values(self, x: Array, y: Array) -> Array:
        assert self._function is not None
        with np.errstate(all="ignore"):
            try:
                result = self._function(x.copy(), y.copy())
            except Exception:  # written for scalars: with math.sin, say, or an if
                result = self._pointwise(self._function, x, y)
        result = self._numbers(result)
        if result.size == 1 and x.size > 1:
            # Either a constant, or a function for scalars that has reduced the arrays, as
            # np.max([x, y]) does.
            some = np.linspace(0, x.size - 1, 7).astype(int)
            with contextlib.suppress(InputError), np.errstate(all="ignore"):
                if (self._pointwise(self._function, x.flat[some], y.flat[some]) != result.item()).any():
                    result = self._pointwise(self._function, x, y)
        if result.size == 1:
            result = np.full(x.shape, result.item())
        if result.shape != x.shape:
            raise InputError(
                f"{self.name} must give one value for each point: shape {x.shape}, not {result.shape}."
            )
        if not np.isfinite(result).all():
            i = np.flatnonzero(~np.isfinite(result))[0]
            raise InputError(
                f"{self.name} is {result.flat[i]} at (x, y) = ({x.flat[i]:.6g}, {y.flat[i]:.6g}). "
                "It must be finite wherever it applies."
            )
        return result

    def _pointwise(self, function: Callable[..., Any], x: Array, y: Array) -> Array:
        results = []
        for a, b in zip(x.ravel().tolist(), y.ravel().tolist(), strict=True):
            try:
                results.append(function(a, b))
            except Exception as error:
                raise InputError(
                    f"{self.name} must be a function of (x, y), but at ({a:.6g}, {b:.6g}) it raised "
                    f"{type(error).__name__}: {error}"
                ) from error
        array = self._numbers(results)
        return array.reshape(x.shape) if array.size == x.size else array

    def _numbers(self, result: Any) -> Array:
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            array = np.asarray(result)
            if array.dtype.kind == "O" and not any(item is None for item in array.flat):
                array = array.astype(complex)
                array = array if array.imag.any() else array.real
            if array.dtype.kind in "biufc":
                array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
                return np.where(result.mask, np.nan, array) if hasattr(result, "recordmask") else array
        raise InputError(f"{self.name} must give numbers, not {reprlib.repr(result)}.")


def number(value: Any, name: str, alternatives: str = "") -> Any:
    """Return a finite float, or a complex number if ``value`` is one."""
    if type(value) in (int, float) and abs(value) < 1e300:
        return float(value)
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if not isinstance(value, numbers.Number):
        raise InputError(f"{name} must be a number{alternatives}, not {reprlib.repr(value)}.")
    with contextlib.suppress(OverflowError):
        result = complex(value)  # type: ignore[call-overload]
        if cmath.isfinite(result):
            return result.real if isinstance(value, numbers.Real) else result
    raise InputError(f"{name} must be finite, not {reprlib.repr(value)}.")
