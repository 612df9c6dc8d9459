"""Compile a formula to a flat program in postfix order, with its constant parts already computed.

From the loosest binding to the tightest: a comparison, ``+ -``, ``* /``, a sign, ``^`` (from the right).
Only nesting recurses, so a sum may be as long as the text allows.
"""

import cmath
from collections.abc import Collection, Mapping, Sequence
from typing import NoReturn

import numpy as np

from diskslice.core.errors import InputError
from diskslice.formulas import hints, vocabulary
from diskslice.formulas.tokens import Token, tokenize
from diskslice.formulas.vocabulary import COMPARISON, CONSTANTS, COORDINATES, FUNCTIONS, INFIX, Operation

MAX_LENGTH = 10_000
MAX_DEPTH = 100
# Beyond this, repeated squaring is no faster than pow.
_LARGEST_MULTIPLIED_POWER = 16
_MOST_LISTED = 20

Step = str | np.float64 | np.complex128 | Operation
"""Push a variable, push a number, or replace the top of the stack by a function of it."""


class Parser:
    """Parses on construction. ``program`` is the result, and ``used`` the parameters that it took."""

    def __init__(
        self, text: str, name: str, parameters: Mapping[str, complex], variables: Collection[str]
    ) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(
                f"{name}: the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}."
            )
        self.program: list[Step] = []
        self.used: dict[str, complex] = {}
        self._text, self._name, self._parameters = text, name, parameters
        self._variables = {word: None for word in variables if word in COORDINATES or word not in parameters}
        self._tokens = tokenize(text)[::-1]
        self._complex: list[bool] = []  # For each value that the program has on its stack so far.
        self._depth = 0
        if self._tokens[-1].kind == "end":
            raise InputError(f"{name}: the formula is empty.")
        self._previous = self._tokens[-1]
        with np.errstate(all="ignore"):
            self._expression()
        if self._tokens[-1].kind != "end":
            self._unexpected()

    def _take(self) -> Token:
        self._previous = self._tokens.pop()
        return self._previous

    def _expression(self, binding: int = COMPARISON) -> None:
        self._factor()
        while (token := self._tokens[-1]).text in INFIX and INFIX[token.text][0] >= binding:
            level, operation = INFIX[self._take().text]
            self._expression(level + 1)
            self._apply(operation, token)
            if level == COMPARISON and self._tokens[-1].text in INFIX:
                self._fail("comparisons do not chain; write (a < x)*(x < b)", self._tokens[-1])

    def _factor(self) -> None:
        token = self._take()
        if self._depth > MAX_DEPTH:
            self._fail(f"the formula nests deeper than the limit of {MAX_DEPTH} levels", token)
        self._depth += 1
        if token.kind == "sign" and token.text in ("+", "-"):
            self._factor()
            if token.text == "-":
                self._apply(vocabulary.NEGATE, token)
        else:
            self._atom(token)
            if self._tokens[-1].kind == "raised":
                self._push(float(self._take().text), token)
                self._apply(vocabulary.POWER, token)
            elif self._tokens[-1].text == "^":
                caret = self._take()
                self._factor()
                self._apply(vocabulary.POWER, caret)
        self._depth -= 1

    def _atom(self, token: Token) -> None:
        if token.kind == "number":
            imaginary = token.text[-1] in "ijJ"
            self._push(complex(0, float(token.text[:-1])) if imaginary else float(token.text), token)
        elif token.text == "(":
            self._expression()
            self._close(token)
        elif token.kind == "name" and self._tokens[-1].text == "(" and token.text.lower() in FUNCTIONS:
            function, bracket, count = FUNCTIONS[token.text.lower()], self._take(), 1
            self._expression()
            while self._tokens[-1].text == ",":
                self._take()
                self._expression()
                count += 1
            self._close(bracket)
            if count != function.arity:
                wanted = "one argument" if function.arity == 1 else "two arguments"
                self._fail(f"{function.label} takes {wanted}, not {count}", token)
            self._apply(function, token)
        elif token.kind == "name":
            self._lookup(token)
        elif token.kind == "end":
            self._fail("the formula ends where a value should follow", token)
        else:
            self._fail(f"found {token.text!r} where a number, a name or '(' should be", token)

    def _lookup(self, token: Token) -> None:
        word = token.text
        if word in self._variables:
            self.program.append(word)
            self._complex.append(False)
        elif word in self._parameters:
            self.used[word] = self._parameters[word]
            self._push(self.used[word], token)
        # An undefined E or I is more likely a forgotten modulus than a constant, so only pi ignores case.
        elif word in CONSTANTS or word.lower() == "pi":
            self._push(CONSTANTS[word.lower()], token)
        elif word.lower() in FUNCTIONS:
            self._fail(f"{word} is a function, and needs its argument in brackets, as in {word}(x)", token)
        else:
            self._fail(f"unknown name {word[:40]!r}", token, self._advice(word))

    def _advice(self, word: str) -> str:
        if hint := self._misspelling(word):
            return hint
        if self._tokens[-1].text == "(":
            return "Functions include sin, exp, log, sqrt, abs, min, max, erf and besselj."
        names = [*self._variables, *self._parameters]
        listed = [*names[:_MOST_LISTED], "…"] if len(names) > _MOST_LISTED else [*names, *CONSTANTS]
        return f"The names are {', '.join(listed)}."

    def _misspelling(self, word: str) -> str:
        names = {*self._variables, *self._parameters}
        # Constants are never offered: an undefined E or J is a forgotten parameter.
        if close := hints.closest(word, FUNCTIONS if self._tokens[-1].text == "(" else sorted(names)):
            return f"Did you mean {close!r}?"
        factors = names.intersection([*COORDINATES, *self._parameters])
        if len(set(word)) == len(word) and factors.issuperset(word) and word[-1] in COORDINATES:
            return f"Did you mean {'*'.join(word)!r}?"
        return ""

    def _close(self, bracket: Token) -> None:
        if self._tokens[-1].kind == "end":
            self._fail("this '(' is never closed", bracket)
        if self._tokens[-1].text != ")":
            self._unexpected()
        self._take()

    def _unexpected(self) -> NoReturn:
        before, token = self._previous, self._tokens[-1]
        if token.text == "," and before.kind == "number" and self._text[token.start + 1 :][:1].isdigit():
            cause, advice = hints.comma_fault(before.text[:20], self._tokens[-2].text[:20])
            self._fail(cause, token, advice)
        known = any(token.text in names for names in (self._variables, self._parameters, FUNCTIONS, ["pi"]))
        if before.kind == "number" and not known and (advice := hints.unit_advice(token.text)):
            self._fail(f"unexpected {token.text!r} after a number", token, advice)
        if token.kind in ("number", "name") or token.text == "(":
            is_product = known or (token.text == "(" and before.kind == "number")
            advice = f"Did you mean {before.text[:20]}*{token.text[:20]}?" if is_product else ""
            self._fail(f"an operator is missing before {token.text[:20]!r}", token, advice)
        self._fail(
            "this ')' closes nothing" if token.text == ")" else f"unexpected {token.text[:20]!r}", token
        )

    def _push(self, value: complex, token: Token) -> None:
        if not cmath.isfinite(value):
            self._fail("overflow: the number is too large for double precision", token)
        is_complex = isinstance(value, complex)
        self.program.append(np.complex128(value) if is_complex else np.float64(value.real))
        self._complex.append(is_complex)

    def _apply(self, operation: Operation, token: Token) -> None:
        count = operation.arity
        kinds, operands = self._complex[-count:], self.program[-count:]
        del self._complex[-count:]
        if any(kinds[: operation.real_inputs]):
            self._fail(operation.complex_fault, token)
        last = operands[-1]
        if operation.label == "/" and isinstance(last, np.number) and last == 0:
            self._fail("division by zero", token)
        numbers = [operand for operand in operands if isinstance(operand, np.number)]
        if len(numbers) == count:
            del self.program[-count:]
            self._push(self._compute(operation, numbers, token), token)
            return
        multiplies = operation is vocabulary.POWER and isinstance(last, float) and last.is_integer()
        if multiplies and isinstance(last, float) and 1 <= abs(last) <= _LARGEST_MULTIPLIED_POWER:
            self.program[-1] = vocabulary.whole_power(int(last))
        else:
            self.program.append(operation)
        self._complex.append(any(kinds) and not operation.real_output)

    def _compute(self, operation: Operation, numbers: Sequence[complex], token: Token) -> complex:
        value = operation.apply(*numbers)
        if cmath.isfinite(value):
            return value
        shown = [f"{number:g}" for number in numbers]
        if operation.label[0].isalpha():
            term = f"{operation.label}({', '.join(shown)})"
        else:
            term = operation.label.join(f"({part})" if "j" in part or "-" in part else part for part in shown)
        if cmath.isinf(value):
            self._fail(f"overflow: {term} is infinite in double precision", token)
        self._fail(f"{term} is not a real number", token, "For a complex result, add 0j to the argument.")

    def _fail(self, cause: str, token: Token, advice: str = "") -> NoReturn:
        first, last = max(token.start - 30, 0), token.start + 30
        excerpt = "…" * (first > 0) + self._text[first:last] + "…" * (last < len(self._text))
        raise InputError(
            f"{self._name}: {cause}, at character {token.start + 1} of {excerpt!r}. {advice}".strip()
        )
