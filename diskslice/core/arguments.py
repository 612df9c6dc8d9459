"""Checks of plain arguments, with errors that name them."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diskslice.core.errors import InputError

Array = NDArray[Any]

MAX_DEGREE = 2000


def real(value: Any, name: str) -> float:
    """Return ``value`` as a finite float."""
    if type(value) in (int, float) and abs(value) < 1e300:
        return value + 0.0
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    try:
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value) + 0.0  # -0.0 and 0.0 must name the same cached result
    except OverflowError:
        raise InputError(f"{name} is too large for double precision.") from None
    raise InputError(f"{name} must be a finite real number, not {reprlib.repr(value)}.")


def items(value: Any, name: str, count: int, kind: str = "numbers") -> tuple[Any, ...]:
    """Return the ``count`` items of a sequence."""
    if (
        isinstance(value, str | bytes | dict | set)
        or not np.iterable(value)
        or len(found := tuple(value)) != count
    ):
        raise InputError(f"{name} must be {count} {kind}, not {reprlib.repr(value)}.")
    return found


def reals(value: Any, name: str, count: int) -> tuple[float, ...]:
    """Return ``value`` as ``count`` finite floats."""
    return tuple(real(item, f"each entry of {name}") for item in items(value, name, count))


def whole(value: Any, name: str, least: int = 0, most: int = MAX_DEGREE) -> int:
    """Return ``value`` as an integer from ``least`` to ``most``."""
    number = real(value, name)
    if number != int(number) or number < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    if number > most:
        raise InputError(f"{name} is {value!r}, past the limit of {most:,}.")
    return int(number)


def points(x: Any, y: Any) -> tuple[Array, Array]:
    """Return two coordinates as float arrays of one shape."""
    if type(x) is type(y) is np.ndarray and x.dtype == y.dtype == float and x.shape == y.shape:
        return x, y
    try:
        if np.iscomplexobj(x) or np.iscomplexobj(y):
            raise TypeError("they are complex")
        first, second = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"x and y must be real numbers or arrays that broadcast: {error}") from None
    return first, second
