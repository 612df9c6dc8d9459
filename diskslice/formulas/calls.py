"""Formulas that call on a solution, such as ``2*integral(u, water)/at(grad, 0, 1)``.

Such a formula is cut into plain ones. Each call's value becomes a variable, which its caller supplies.
"""

import itertools
from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from diskslice.formulas.formula import Formula
from diskslice.formulas.hints import closest
from diskslice.formulas.parser import Parser
from diskslice.formulas.tokens import QUOTES, Token


class Signature(NamedTuple):
    """The arguments of a function, of which the last ``optional`` may be left out.

    A ``field`` is a formula that may vary over the domain, a ``number`` one that may not, and a ``name`` is
    plain text.
    """

    example: str
    arguments: tuple[Literal["field", "number", "name"], ...]
    optional: int = 0


class Call(NamedTuple):
    """One call: its arguments by kind, and the ``variable`` that stands for its value."""

    function: str
    field: Formula | None
    numbers: tuple[Formula, ...]
    name: str | None
    variable: str


class Compound(NamedTuple):
    """A ``formula`` in the values of ``calls``. The arguments of a call may use those before it."""

    formula: Formula
    calls: tuple[Call, ...]


def parse_calls(
    text: str,
    name: str,
    functions: Mapping[str, Signature],
    numbers: Collection[str],
    fields: Collection[str],
) -> Compound:
    """Parse a formula in the variables ``numbers``. Arguments of ``functions`` may also use ``fields``."""
    parser = _CallParser(text, name, functions, numbers, fields)
    return Compound(parser.formula(0, len(text)), tuple(parser.calls))


class _CallParser(Parser):
    def __init__(
        self,
        text: str,
        name: str,
        functions: Mapping[str, Signature],
        numbers: Collection[str],
        fields: Collection[str],
    ) -> None:
        self.calls: list[Call] = []
        self._functions, self._numbers = functions, dict.fromkeys(numbers)
        self._everything = dict.fromkeys([*fields, *numbers])
        # The start, end and variable of each call that is in no formula yet.
        self._spans: list[tuple[int, int, str]] = []
        super().__init__(text, name, {}, numbers)

    def formula(self, start: int, end: int) -> Formula:
        """Return a stretch of the text that has been parsed, with variables in place of its calls."""
        text, variables = "", []
        while self._spans and self._spans[-1][0] >= start:
            first, last, variable = self._spans.pop()
            text, end = f"{variable}{self._text[last:end]}{text}", first
            variables.append(variable)
        return Formula((self._text[start:end] + text).strip(), self._name, {}, [*self._variables, *variables])

    def _atom(self, token: Token) -> None:
        if self._tokens and self._tokens[-1].text == "(" and token.text.lower() in self._functions:
            self._call(token)
        else:
            super()._atom(token)

    def _call(self, token: Token) -> None:
        function, bracket, outer = token.text.lower(), self._take(), self._variables
        signature = self._functions[function]
        usage = f"{function} is called as in {signature.example}"
        field, numbers, name = None, [], None
        for count, kind in enumerate(signature.arguments):
            if self._tokens[-1].text == ")":
                if count >= len(signature.arguments) - signature.optional:
                    break
                self._fail(usage, token)
            if count and self._tokens[-1].text != ",":
                self._close(bracket)  # This fails, with the cause.
            elif count:
                self._take()
            if kind == "name":
                name = self._plain_name()
            elif kind == "field":
                field = self._argument(self._everything)
            else:
                numbers.append(self._argument(self._numbers))
        if self._tokens[-1].text == ",":
            self._fail(usage, token)
        self._close(bracket)
        candidates = (f"{function}{number}" for number in itertools.count(len(self.calls) + 1))
        variable = next(word for word in candidates if word not in self._everything)
        self._everything[variable] = None
        self.calls.append(Call(function, field, tuple(numbers), name, variable))
        self._spans.append((token.start, self._previous.start + 1, variable))
        self._variables = outer
        self.program.append(variable)
        self._complex.append(False)

    def _argument(self, variables: dict[str, None]) -> Formula:
        start, length = self._tokens[-1].start, len(self.program)
        self._variables = variables
        self._expression()
        del self.program[length:], self._complex[-1]
        return self.formula(start, self._tokens[-1].start)

    def _plain_name(self) -> str:
        """Read an edge or a part: all up to the closing quote, or else up to the next comma or bracket."""
        first = self._tokens[-1]
        quoted = first.text in QUOTES
        if quoted:
            self._take()
        ends = QUOTES[first.text] if quoted else (",", ")")
        while self._tokens[-1].kind != "end" and self._tokens[-1].text not in ends:
            self._take()
        name = self._text[first.start + quoted : self._tokens[-1].start].strip()
        if quoted and self._take().kind == "end":
            self._fail("this quote is never closed", first)
        if not name:
            self._fail("a name is missing", first)
        return name

    def _advice(self, word: str) -> str:
        if word in self._everything:
            return f"It varies over the domain: use it within a call such as mean({word}) or maximum({word})."
        stem = word.lower().rstrip("0123456789_")
        if function := closest(stem, self._functions):
            return f"Did you mean a call such as {self._functions[function].example}?"
        if self._tokens[-1].text == "(":
            return self._misspelling(word) or f"Functions include {', '.join(self._functions)}, sqrt and abs."
        return super()._advice(word)
