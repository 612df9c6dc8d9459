"""A parsed formula, as a function of arrays."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.formulas.parser import Parser, Step
from diskslice.formulas.vocabulary import COORDINATES, JUMPS, SWITCHES, Operation


class Formula:
    """A real or complex function of named arrays. It pickles, and compares by text, parameters and variables.

    ``text`` is the formula as given. ``parameters`` holds only the named numbers that it uses, and
    ``variables`` only the variables that it uses. ``constant`` is its value if it uses none, and else None.
    """

    def __init__(
        self,
        text: str,
        name: str,
        parameters: Mapping[str, complex] | None = None,
        variables: Collection[str] = COORDINATES,
    ) -> None:
        parser = Parser(text, name, parameters or {}, variables)
        self.text = text
        self.parameters = dict(sorted(parser.used.items()))
        self.variables = frozenset(step for step in parser.program if isinstance(step, str))
        self.constant: float | complex | None = None
        self._name, self._program = name, parser.program
        if isinstance(value := self._program[-1], np.number):
            self.constant = complex(value) if value.imag else float(value.real)

    @property
    def jumps(self) -> bool:
        """Whether it has a comparison or another step."""
        return any(isinstance(step, Operation) and step.label in JUMPS for step in self._program)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the values of a formula in x and y alone, as `evaluate` does."""
        return self.evaluate({"x": np.asarray(x, dtype=float), "y": np.asarray(y, dtype=float)})

    def evaluate(self, values: Mapping[str, ArrayLike], switches: list[Array] | None = None) -> Array:
        """Return a new array, of the shape to which all ``values`` broadcast.

        ``values`` has a real or complex array for each of ``variables``, and may have more.
        Where the formula is undefined the result is NaN or infinite, silently. To ``switches`` are added the
        arrays at whose zeros it has a jump or a kink.
        """
        if missing := sorted(self.variables - values.keys()):
            raise InputError(f"{self._name}: {missing[0]!r} has no value here.")
        shape = np.broadcast(0, *values.values()).shape
        if self.constant is not None:
            return np.full(shape, self.constant)
        arrays = {name: _inexact(values[name]) for name in self.variables}
        result = _run(self._program, arrays, self._name, switches)
        borrowed = not result.flags.owndata or any(result is array for array in arrays.values())
        return np.broadcast_to(result, shape).copy() if borrowed or result.shape != shape else result

    def __reduce__(self) -> tuple[object, ...]:
        return Formula, (self.text, "formula", self.parameters, (*COORDINATES, *self._further()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"Formula({self.text!r}, {self.parameters})" if self.parameters else f"Formula({self.text!r})"

    def _further(self) -> list[str]:
        return sorted(self.variables.difference(COORDINATES))

    def _identity(self) -> tuple[object, ...]:
        return self.text, *self.parameters.items(), *self._further()


def _inexact(value: ArrayLike) -> Array:
    return np.asarray(value, dtype=complex if np.iscomplexobj(value) else float)


def _run(program: list[Step], arrays: Mapping[str, Array], name: str, switches: list[Array] | None) -> Array:
    """Return the value of a parser's program, which may be one of ``arrays`` itself."""
    stack: list[ArrayLike] = []
    with np.errstate(all="ignore"):
        for step in program:
            if not isinstance(step, Operation):
                stack.append(arrays[step] if isinstance(step, str) else step)
                continue
            operands = stack[-step.arity :]
            # The parser cannot know whether a variable will be complex.
            if step.real_inputs and any(map(np.iscomplexobj, operands[: step.real_inputs])):
                raise InputError(f"{name}: {step.complex_fault}.")
            if switches is not None and step.label in SWITCHES and not np.iscomplexobj(operands[0]):
                switches.append(SWITCHES[step.label](*operands))
            stack[-step.arity :] = [step.apply(*operands)]
    return np.asarray(stack[0])


def parse(
    text: str,
    name: str,
    parameters: Mapping[str, complex] | None = None,
    variables: Collection[str] = COORDINATES,
) -> Formula:
    """Return the function of ``variables`` that ``text`` spells, or raise an ``InputError``.

    The error's message starts with ``name``. ``parameters`` names further numbers. They hide a constant or
    a variable of the same name, but never x or y. A variable hides a constant.
    """
    if not isinstance(text, str):
        raise InputError(f"{name}: a formula is text, such as '1 + x^2', not {type(text).__name__}.")
    return Formula(text, name, parameters, variables)


def parse_number(text: str, name: str, parameters: Mapping[str, complex] | None = None) -> float | complex:
    """Return the value of a formula without x and y, such as ``1e-3``, ``1/3`` or ``pi/4``."""
    value = parse(text, name, parameters).constant
    if value is None:
        raise InputError(f"{name}: must be a number, so it cannot depend on x or y.")
    return value
