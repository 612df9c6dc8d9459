"""Write ranges such as ``{from: 0, to: 1, count: 11}`` out as the lists that they stand for."""

import math
import sys
from collections.abc import Mapping
from fractions import Fraction

from diskslice.formulas import parse_number
from diskslice.studies import parameters
from diskslice.studies.faults import Fault, Location, within
from diskslice.studies.names import fold
from diskslice.studies.schema.fields import switch, text
from diskslice.studies.schema.sections import Context, respell

MAX_SOLVES = 100_000
# The ranges of a study that passes this cannot give as few solves as are allowed.
_MAX_TOTAL = 2 * MAX_SOLVES
# A range with a step reaches its end if it misses by less than this many steps.
_STEP_SLACK = 1e-9
# Digits kept of values with log, so that 100 is not 100.00000000000004.
_LOG_DIGITS = 14
_NEEDED_EARLY = ("degree", "degrees", "tol", "max_degree", "count")
_KEYS = ("from", "to", "count", "step", "log")


def counted(count: float) -> str:
    """Return a count for a message, in full unless it has more digits than a float."""
    return f"{count:,.0f}" if count < 10**sys.float_info.dig else "too many"


def expanded(problem: dict[str, object], context: Context) -> dict[str, object]:
    """Return a problem's keys with every range replaced by a list of texts, and degrees by numbers."""
    given = problem.get("parameters")
    texts = given if isinstance(given, dict) else {}

    def walk(value: object, location: Location) -> object:
        if isinstance(value, list):
            return [walk(item, (*location, index)) for index, item in enumerate(value)]
        if not isinstance(value, dict):
            return _settled(value, location, texts)
        if not _is_range(value, location):
            return {key: walk(item, (*location, key)) for key, item in value.items()}
        with within(*location):
            return _Range(respell(value, _KEYS), texts).values(context)

    return {key: value if key == "outputs" else walk(value, (key,)) for key, value in problem.items()}


def _settled(value: object, location: Location, texts: Mapping[str, object]) -> object:
    """Replace a formula in parameters by its value, where a key needs that before the sweep is laid out."""
    key = fold(str(location[2])) if location[0] == "given" and location[2:] else location[0]
    if key not in _NEEDED_EARLY or not isinstance(value, str) or parameters.mentions(value).isdisjoint(texts):
        return value
    with within(*location):
        if (numbers := parameters.fixed_for(value, texts)) is None:
            raise Fault("this key cannot use a swept parameter. Give it a list of its own.")
        return repr(parse_number(value, "", numbers))


def _is_range(mapping: Mapping[str, object], location: Location) -> bool:
    keys, last = set(map(fold, mapping)).intersection(_KEYS), fold(str(location[-1]))
    # Users choose the keys of these mappings, and may well call a parameter or an edge "to".
    if location in (("parameters",), ("given",)) or (location[0], last) == ("domain", "shapes"):
        return False
    if last == "boundary" and keys <= {"from", "to"}:
        return False
    return len(keys) > 1 and bool(keys & {"from", "to"})


class _Range:
    def __init__(self, keys: Mapping[str, object], texts: Mapping[str, object]) -> None:
        if "from" not in keys or "to" not in keys or ("count" in keys) == ("step" in keys):
            raise Fault("a range needs 'from', 'to', and one of 'count' and 'step'.")
        self.keys, self.texts = keys, texts
        with within("log"):
            self.log = switch(keys.get("log", "false"))

    def values(self, context: Context) -> list[str] | list[list[str]]:
        first, last = self.keys["from"], self.keys["to"]
        if "step" in self.keys:
            count, last = self._steps()
        else:
            count = self._number("count", self.keys["count"])
        if count > MAX_SOLVES:
            raise Fault(f"the range has {counted(count)} values; the limit is {MAX_SOLVES:,}.")
        if count % 1 or count < 1 + ("count" in self.keys and first != last):
            raise Fault(
                f"must be a whole number, and 2 or more to reach both ends, not {count:g}.", ("count",)
            )
        is_points, ends = False, [(first, last)]
        if isinstance(first, list) and isinstance(last, list) and len(first) == len(last) > 0:
            is_points, ends = True, list(zip(first, last, strict=True))
        context.values_in_ranges += int(count) * len(ends)
        if context.values_in_ranges > _MAX_TOTAL:
            raise Fault(f"the study's ranges have too many values; the limit is {MAX_SOLVES:,} solves.")
        columns = [self._between(start, end, int(count)) for start, end in ends]
        return [list(point) for point in zip(*columns, strict=True)] if is_points else columns[0]

    def _steps(self) -> tuple[float, str]:
        """Return the number of values, and the last: the end, unless the step does not divide the span."""
        first, last, step = (self._number(key, self.keys[key]) for key in ("from", "to", "step"))
        if self.log:
            self._require_one_sign(first, last)
            span, stride = math.log(abs(last)) - math.log(abs(first)), math.log(step) if step > 0 else 0
        else:
            span, stride = last - first, step
        if stride == 0 or stride < 0 < span:
            raise Fault(f"{step:g} does not lead from {first:g} to {last:g}.", ("step",))
        if (steps := abs(span / stride) + _STEP_SLACK) > MAX_SOLVES:
            return steps // 1 + 1 if math.isfinite(steps) else steps, ""
        if steps % 1 > 2 * _STEP_SLACK:
            move = int(math.copysign(int(steps), span))
            if self.log:
                last = math.copysign(math.exp(math.log(abs(first)) + move * abs(stride)), first)
                return int(steps) + 1, f"{last:.{_LOG_DIGITS}g}"
            last = float(Fraction(repr(first)) + move * Fraction(repr(abs(step))))
        return int(steps) + 1, repr(last)

    def _between(self, start: object, end: object, count: int) -> list[str]:
        first, last, steps = self._fixed("from", start), self._fixed("to", end), max(count - 1, 1)
        if first is None or last is None:
            if self.log:
                return [f"({start})*(({end})/({start}))^({k}/{steps})" for k in range(count)]
            return [f"({start})*{steps - k}/{steps} + ({end})*{k}/{steps}" for k in range(count)]
        if self.log:
            self._require_one_sign(first, last)
            powers = (abs(first) ** (1 - k / steps) * abs(last) ** (k / steps) for k in range(1, steps))
            inner = [float(f"{math.copysign(power, first):.{_LOG_DIGITS}g}") for power in powers]
        else:
            # In decimal arithmetic, so that the third of 0.1, 0.2, … is 0.3.
            low, high = Fraction(repr(first)), Fraction(repr(last))
            a, b = low.numerator * high.denominator, high.numerator * low.denominator
            below = low.denominator * high.denominator * steps
            inner = [(a * (steps - k) + b * k) / below for k in range(1, steps)]
        return [repr(value).removesuffix(".0") for value in [first, *inner, last][:count]]

    def _require_one_sign(self, first: float, last: float) -> None:
        if min(first, last) <= 0 <= max(first, last):
            raise Fault("with log, 'from' and 'to' must have the same sign, and neither may be zero.")

    def _fixed(self, key: str, value: object) -> float | None:
        """Return the value of a formula, or None if it changes with a swept parameter."""
        with within(key):
            numbers = parameters.fixed_for(text(value), self.texts)
            number = None if numbers is None else parse_number(text(value), "", numbers)
            if isinstance(number, complex):
                raise Fault("must be a real number.")
        return number

    def _number(self, key: str, value: object) -> float:
        if (number := self._fixed(key, value)) is None:
            raise Fault("the length of a range cannot depend on a swept parameter. Give it a count.", (key,))
        return number
