"""The constants, operators and functions that a formula may use."""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

# A real or complex array, or one such number. NumPy's stubs have no type that covers both.
Value = Any


class Operation(NamedTuple):
    """A function of ``arity`` arrays, whose first ``real_inputs`` arguments may not be complex."""

    label: str
    apply: Callable[..., Value]
    arity: int = 1
    real_inputs: int = 0
    real_output: bool = False

    @property
    def complex_fault(self) -> str:
        """The message for a complex value where a real one is needed."""
        return f"{self.label} needs real values; take real(), imag() or abs() first"


def _special(name: str) -> Callable[..., Value]:
    def apply(*arguments: Value) -> Value:
        import scipy.special  # Slow to import, and most formulas do without it.

        return getattr(scipy.special, name)(*arguments)

    return apply


def _comparison(label: str, holds: Callable[[Value, Value], Value]) -> Operation:
    # A plain comparison would turn NaN into 0, and hide it from the check of the result.
    return Operation(label, lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, holds(a, b))[()], 2, 2)


def whole_power(exponent: int) -> Operation:
    """Raise to a whole power but zero by repeated squaring, which is several times faster than ``pow``."""
    bits = f"{abs(exponent):b}"[1:]

    def apply(base: Value) -> Value:
        base = base if exponent > 0 else np.divide(1, base)
        result = base
        for bit in bits:
            result = result * result * base if bit == "1" else result * result
        return result

    return Operation("^", apply)


COORDINATES = ("x", "y")
CONSTANTS: dict[str, complex] = {"pi": math.pi, "e": math.e, "i": 1j, "j": 1j}

NEGATE = Operation("-", operator.neg)
POWER = Operation("^", np.power, 2)

COMPARISON, SUM, PRODUCT = 1, 2, 3
INFIX: dict[str, tuple[int, Operation]] = {
    "<": (COMPARISON, _comparison("<", operator.lt)),
    "<=": (COMPARISON, _comparison("<=", operator.le)),
    ">": (COMPARISON, _comparison(">", operator.gt)),
    ">=": (COMPARISON, _comparison(">=", operator.ge)),
    "+": (SUM, Operation("+", operator.add, 2)),
    "-": (SUM, Operation("-", operator.sub, 2)),
    "*": (PRODUCT, Operation("*", operator.mul, 2)),
    "/": (PRODUCT, Operation("/", operator.truediv, 2)),
}

_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
FUNCTIONS: dict[str, Operation] = {
    function.label: function
    for function in (
        *(Operation(name, getattr(np, name)) for name in (*_TRIGONOMETRIC, "exp", "log", "log10", "sqrt")),
        *(
            Operation(arc + name, getattr(np, "arc" + name))
            for name in _TRIGONOMETRIC
            for arc in ("a", "arc")
        ),
        Operation("ln", np.log),
        Operation("conj", np.conj),
        *(Operation(name, getattr(np, name), real_output=True) for name in ("abs", "real", "imag")),
        *(Operation(name, getattr(np, name), 1, 1) for name in ("sign", "floor", "ceil")),
        Operation("heaviside", lambda a: np.heaviside(a, 0.5), 1, 1),
        Operation("min", np.minimum, 2, 2),
        Operation("max", np.maximum, 2, 2),
        Operation("hypot", np.hypot, 2, 2),
        *(Operation(name, np.arctan2, 2, 2) for name in ("atan2", "arctan2")),
        *(Operation(name, _special(name)) for name in ("erf", "erfc", "gamma")),
        *(Operation("bessel" + kind, _special(kind + "v"), 2, 1) for kind in "jyik"),
    )
}

# For each operation with a jump or a kink: the function of its real operands that changes sign there.
SWITCHES: dict[str, Callable[..., np.ndarray]] = {
    **dict.fromkeys(("<", "<=", ">", ">=", "min", "max"), np.subtract),
    **dict.fromkeys(("abs", "sign", "heaviside"), np.asarray),
    **dict.fromkeys(("floor", "ceil"), lambda a: np.sin(np.pi * a)),
}
JUMPS = frozenset(SWITCHES) - {"min", "max", "abs"}
