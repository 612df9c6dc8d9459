"""Checks of plain arguments, with errors that name them."""

import cmath
import contextlib
import math
import numbers
import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diskslice.core.errors import InputError, blame

Array = NDArray[Any]

MAX_DEGREE = 2000
# A plain number below this needs none of the slower checks.
_SURELY_FINITE = 1e300


def real(value: object, name: str) -> float:
    """Return ``value`` as a finite float."""
    if (type(value) is float or type(value) is int) and abs(value) < _SURELY_FINITE:
        return value + 0.0
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    try:
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value) + 0.0  # -0.0 and 0.0 must name the same cached result
    except OverflowError:
        raise InputError(f"{name} is too large for double precision.", name) from None
    raise InputError(f"{name} must be a finite real number, not {reprlib.repr(value)}.", name)


def number(value: object, name: str, alternatives: str = "") -> complex:
    """Return a finite float, or a complex number if ``value`` is one."""
    if (type(value) is float or type(value) is int) and abs(value) < _SURELY_FINITE:
        return float(value)
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if not isinstance(value, numbers.Number):
        raise InputError(f"{name} must be a number{alternatives}, not {reprlib.repr(value)}.", name)
    with contextlib.suppress(OverflowError):
        result = complex(value)  # type: ignore[call-overload]
        if cmath.isfinite(result):
            return result.real if isinstance(value, numbers.Real) else result
    raise InputError(f"{name} must be finite, not {reprlib.repr(value)}.", name)


def items(value: object, name: str, count: int, kind: str = "numbers") -> tuple[object, ...]:
    """Return the ``count`` items of a sequence."""
    if (
        isinstance(value, str | bytes | dict | set)
        or not (isinstance(value, Iterable) and np.iterable(value))
        or len(found := tuple(value)) != count
    ):
        raise InputError(f"{name} must be {count} {kind}, not {reprlib.repr(value)}.", name)
    return found


def reals(value: object, name: str, count: int) -> tuple[float, ...]:
    """Return ``value`` as ``count`` finite floats."""
    with blame(name):
        return tuple(real(item, f"each entry of {name}") for item in items(value, name, count))


def whole(value: object, name: str, least: int = 0, most: int = MAX_DEGREE) -> int:
    """Return ``value`` as an integer from ``least`` to ``most``."""
    number = real(value, name)
    if number != int(number) or number < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.", name)
    if number > most:
        raise InputError(f"{name} is {value!r}, past the limit of {most:,}.", name)
    return int(number)


def points(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """Return two coordinates as float arrays of one shape."""
    if type(x) is np.ndarray and type(y) is np.ndarray and x.dtype == y.dtype == float and x.shape == y.shape:
        return x, y
    try:
        if np.iscomplexobj(x) or np.iscomplexobj(y):
            raise TypeError("they are complex")
        first, second = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"x and y must be real numbers or arrays that broadcast: {error}") from None
    return first, second
