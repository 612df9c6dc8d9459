"""A parsed formula, as a function of arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diskslice.core.errors import InputError
from diskslice.formulas.parser import Parser
from diskslice.formulas.vocabulary import Operation


class Formula:
    """A real or complex function of arrays ``(x, y)``. It pickles, and compares by text and parameters.

    ``text`` is the formula as given, and ``parameters`` holds only the named numbers that it uses.
    ``constant`` is its value if it uses neither x nor y, and otherwise None.
    """

    def __init__(self, text: str, name: str, parameters: Mapping[str, complex] | None = None) -> None:
        parser = Parser(text, name, parameters or {})
        self.text = text
        self.parameters = dict(sorted(parser.used.items()))
        self.constant: float | complex | None = None
        self._program = parser.program
        if isinstance(value := self._program[-1], np.number):
            self.constant = complex(value) if value.imag else float(value.real)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> NDArray[Any]:
        """Return a new array of the points' broadcast shape: NaN or infinite, silently, where undefined."""
        variables = {"x": np.asarray(x, dtype=float), "y": np.asarray(y, dtype=float)}
        shape = np.broadcast(*variables.values()).shape
        if self.constant is not None:
            return np.full(shape, self.constant)
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self._program:
                if not isinstance(step, Operation):
                    stack.append(variables[step] if isinstance(step, str) else step)
                elif step.arity == 1:
                    stack[-1] = step.apply(stack[-1])
                else:
                    right = stack.pop()
                    stack[-1] = step.apply(stack[-1], right)
        values = np.asarray(stack[0])
        borrowed = not values.flags.owndata or values is variables["x"] or values is variables["y"]
        return np.broadcast_to(values, shape).copy() if borrowed or values.shape != shape else values

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.text, "formula", self.parameters)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and (self.text, self.parameters) == (other.text, other.parameters)

    def __hash__(self) -> int:
        return hash((self.text, *self.parameters.items()))

    def __repr__(self) -> str:
        return f"Formula({self.text!r}, {self.parameters})" if self.parameters else f"Formula({self.text!r})"


def parse(text: str, name: str, parameters: Mapping[str, complex] | None = None) -> Formula:
    """Return the function that ``text`` spells, or raise an ``InputError`` that starts with ``name``.

    ``parameters`` names further numbers. They hide a constant of the same name, but never x or y.
    """
    if not isinstance(text, str):
        raise InputError(f"{name}: a formula is text, such as '1 + x^2', not {type(text).__name__}.")
    return Formula(text, name, parameters)


def parse_number(text: str, name: str, parameters: Mapping[str, complex] | None = None) -> float | complex:
    """Return the value of a formula without x and y, such as ``1e-3``, ``1/3`` or ``pi/4``."""
    value = parse(text, name, parameters).constant
    if value is None:
        raise InputError(f"{name}: must be a number, so it cannot depend on x or y.")
    return value
