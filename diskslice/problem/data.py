"""A user's source, coefficient or edge value: a number, a function or a formula."""

import contextlib
import copy
import reprlib
import types
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array, number
from diskslice.core.errors import InputError, blame
from diskslice.formulas import Formula, parse
from diskslice.problem import gaps
from diskslice.problem.points import Points

UserFunction = Callable[[Array, Array], ArrayLike]
Data = complex | str | UserFunction

# A function is checked at this many single points, and remembered by its values at this many.
_SPOT_CHECKS, _WITNESSES = 3, 64
# Two evaluations at one point differ by less than this share of the largest value, however they round.
_SAME = 1e-10


class Datum:
    """A user's function of (x, y), checked whenever it is evaluated.

    Messages call it ``name``, and errors blame ``argument``. ``size`` is that of its domain. ``constant`` is
    its value, if it is a number.
    """

    def __init__(
        self, value: object, name: str, argument: str | None = None, size: float = 1.0, positive: bool = False
    ) -> None:
        self.name, self.argument, self._size, self._positive = name, argument or name, size, positive
        self._witness: tuple[Array, Array, Array] | None = None
        self._frozen = False
        with blame(self.argument):
            if isinstance(value, str):
                value = parse(value, name)
            if isinstance(value, Formula) and value.constant is not None:
                value = value.constant
            self._function: Callable[..., object] | None = value if callable(value) else None
            self.constant = (
                None if callable(value) else number(value, name, ", a function of (x, y) or a formula")
            )
            if positive and self.constant is not None and _not_positive(np.array(self.constant)):
                raise InputError(f"{name} must be positive, not {self.constant:g}.")

    @property
    def may_change(self) -> bool:
        """Whether it is a Python function, whose values can depend on variables outside it."""
        return self._function is not None and not isinstance(self._function, Formula)

    def on(self, points: Points) -> Array:
        return self(points.x, points.y, on_edge=points.normal is not None)

    def __call__(self, x: Array, y: Array, on_edge: bool = False) -> Array:
        """Return finite values, as floats or complex numbers, at points given as arrays of one shape."""
        if self._function is None:
            return np.full(x.shape, self.constant)
        if self._frozen:
            self._require_unchanged()
        values = self.unchecked(x, y)
        if self._witness is None and self.may_change and x.size:
            some = np.arange(_WITNESSES) * (x.size - 1) // (_WITNESSES - 1)
            self._witness = x.take(some), y.take(some), values.take(some)
        if not np.isfinite(values).all():
            values = self._filled(x, y, values, on_edge)
        if self._positive and (low := _not_positive(values)).any():
            self._require_positive_nearby(x[low], y[low], values[low])
        return values

    def frozen(self) -> "Datum":
        """Return a copy for later use, that sees the variables of a closure or a script as they are now.

        It refuses to work if its values change all the same.
        """
        if not self.may_change or self._frozen:
            return self
        assert self._function is not None
        datum = copy.copy(self)
        datum._frozen, datum._function = True, snapshot(self._function)
        return datum

    def _require_unchanged(self) -> None:
        if self._witness is not None and differ(self.unchecked(*self._witness[:2]), self._witness[2]):
            raise self._error(
                "no longer gives the values that it gave in the solve. Read error_estimate and flux, or save "
                "the solution, before you change what it depends on."
            )

    def unchecked(self, x: Array, y: Array) -> Array:
        """Return the values in the shape of the points, with NaN or infinity where they are undefined."""
        assert self._function is not None
        if isinstance(self._function, Formula):
            return self._function(x, y)
        with np.errstate(all="ignore"):
            try:
                result = self._function(x.copy(), y.copy())
            except MemoryError:
                raise
            except Exception:  # written for scalars: with math.sin, say, or an if
                return self._shaped(self._pointwise(x, y), x)
            values = self._shaped(self._numbers(result), x)
            return self._pointwise(x, y) if x.size > 1 and self._mixes_points(x, y, values) else values

    def _mixes_points(self, x: Array, y: Array, values: Array) -> bool:
        """Return whether the function gave other values on arrays than it gives at single points.

        That happens when one that is written for scalars reduces its arguments, as norm([x, y]) does.
        """
        assert self._function is not None
        sizes = np.abs(values)
        spots = np.append(
            (2 * np.arange(_SPOT_CHECKS) + 1) * x.size // (2 * _SPOT_CHECKS + 1), sizes.argmax()
        )
        x, y, values = x.take(spots), y.take(spots), values.take(spots)
        with contextlib.suppress(InputError):
            single = self._pointwise(x, y)
            if not np.iscomplexobj(
                values
            ):  # Python's power of a negative number is complex, and NumPy's NaN.
                single = np.where(single.imag == 0, single.real, np.nan)
            return differ(single, values, sizes.flat[spots[-1]])
        # It takes arrays only, so nothing says what it should be at a single point.
        try:
            alone = [self._numbers(self._function(x[i, None], y[i, None])).item() for i in range(x.size)]
        except Exception:
            return False
        if differ(np.array(alone), values, sizes.flat[spots[-1]]):
            raise self._error(
                "gives other values at a point alone than among others. Its value at (x, y) must not depend "
                "on the other points, as it does through a mean or a norm of the arrays."
            )
        return False

    def _pointwise(self, x: Array, y: Array) -> Array:
        assert self._function is not None
        results: list[object] = []
        for a, b in zip(x.ravel().tolist(), y.ravel().tolist(), strict=True):
            try:
                results.append(self._function(a, b))
            except Exception as error:
                # Python's arithmetic raises where NumPy's gives NaN.
                if not (isinstance(error, ArithmeticError) or error.args == ("math domain error",)):
                    raise self._error(
                        f"must be a function of (x, y), but at ({a:.6g}, {b:.6g}) it raised "
                        f"{type(error).__name__}: {error}"
                    ) from error
                results.append(np.nan)
        array = self._numbers(results)
        return self._shaped(array.reshape(x.shape) if array.size == x.size else array, x)

    def _shaped(self, values: Array, x: Array) -> Array:
        if values.size == 1:
            return np.full(x.shape, values.item())
        if values.shape != x.shape:
            raise self._error(f"must give one value for each point: shape {x.shape}, not {values.shape}.")
        return values

    def _numbers(self, result: object) -> Array:
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            array = np.asarray(result)
            if array.dtype.kind == "O" and not any(item is None for item in array.flat):
                array = array.astype(complex)
                array = array if array.imag.any() else array.real
            if array.dtype.kind in "biufc":
                array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
                masked = getattr(result, "mask", None) if hasattr(result, "recordmask") else None
                return array if masked is None else np.where(masked, np.nan, array)
        raise self._error(f"must give numbers, not {reprlib.repr(result)}.")

    def _filled(self, x: Array, y: Array, values: Array, on_edge: bool) -> Array:
        """Return ``values`` with limits where they are undefined at a point or on a line."""
        missing = ~np.isfinite(values)
        limits = gaps.limits(self.unchecked, x[missing], y[missing], self._size, bounded=on_edge)
        if np.isnan(limits).any():
            i = np.flatnonzero(missing)[np.isnan(limits).argmax()]
            raise self._error(
                f"is {values.flat[i]} at (x, y) = ({x.flat[i]:.6g}, {y.flat[i]:.6g}). "
                "It must be finite wherever it applies."
            )
        filled = values.astype(np.result_type(values, limits))
        filled[missing] = limits
        return filled

    def _require_positive_nearby(self, x: Array, y: Array, values: Array) -> None:
        """Refuse values that are not positive, unless that is so only at a point or on a line."""
        i = int(values.real.argmin())
        if _not_positive(gaps.neighbours(self.unchecked, x[i, None], y[i, None], self._size)).all():
            raise self._error(f"must be positive, but it is {values[i]:.3g} at ({x[i]:.6g}, {y[i]:.6g}).")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.name} {cause}", self.argument)


def snapshot(function: Callable[..., object]) -> Callable[..., object]:
    """Return a twin of a function that sees the variables of its closure and its module as they are now."""
    if isinstance(function, types.FunctionType):
        with contextlib.suppress(ValueError):  # a variable of the closure is not yet set
            cells = tuple(types.CellType(cell.cell_contents) for cell in function.__closure__ or ())
            scope = dict(function.__globals__)
            twin = types.FunctionType(function.__code__, scope, None, function.__defaults__, cells)
            twin.__kwdefaults__ = function.__kwdefaults__
            return twin
    return function


def differ(first: Array, second: Array, size: float = 0.0) -> bool:
    """Return whether two sets of values differ by more than rounding in ``size``, or in their largest."""
    finite = np.isfinite(second)
    if (np.isfinite(first) != finite).any():
        return True
    size = max(size if size < np.inf else 0.0, np.abs(second[finite]).max(initial=0))
    return bool(np.abs(first[finite] - second[finite]).max(initial=0) > _SAME * size)


def _not_positive(values: Array) -> Array:
    return (values.real <= 0) & (values.imag == 0)
