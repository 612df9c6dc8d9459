"""A number at the digits that its error supports."""

import cmath
import math
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

# More digits than this crowd a table, so they are shown only where a tolerance asks for them.
DIGITS = 10
_FEWEST_DIGITS, _MOST_DIGITS = 7, 15
# Numbers from 10^first up to 10^last are written out, and others get an exponent.
_PLAIN = -4, 9


class Figures(NamedTuple):
    """A number as text, and how far off that text may be. ``error`` is empty if that is not known."""

    value: str
    error: str = ""

    @property
    def is_number(self) -> bool:
        """Whether there is a number, to which a unit would belong."""
        return not self.value[:1].isalpha()

    @property
    def parts(self) -> list[str]:
        """The value in pieces that a line may break between: the real and the imaginary part."""
        return self.value.split(" ", 1)

    def __str__(self) -> str:
        return f"{self.value} ± {self.error}" if self.error else self.value


def digits_for(tol: float | None) -> int:
    """Return the most digits worth showing of a solve to ``tol``: two more than it asks for."""
    if tol is None:
        return DIGITS
    return min(max(2 - math.floor(math.log10(tol)), _FEWEST_DIGITS), _MOST_DIGITS)


def rounded(value: complex, error: float | None, most: int = DIGITS, alone: bool = False) -> Figures:
    """Round ``value`` at the first digit of its absolute ``error``, or to ``most`` digits.

    The error is rounded up to one digit, and covers the rounding of the value too. A value that will
    stand ``alone``, without its error, is rounded until that is one unit in its last digit.
    """
    if cmath.isnan(value):
        return Figures("undefined")
    if cmath.isinf(value):
        return Figures("unbounded below" if value.real < 0 else "unbounded")
    parts = [Decimal(value.real), Decimal(value.imag)] if isinstance(value, complex) else [Decimal(value)]
    size = Decimal(f"{abs(value):.{most - 1}e}")
    if error is None or not math.isfinite(error):
        shown = [_at(part, size.adjusted() + 1 - (most if error is None else 2)) for part in parts]
        return Figures(_joined(shown), "" if error is None else "unknown")
    if not (size or error):
        return Figures("0")
    places = [size.adjusted() + 1 - most] * bool(size) + [Decimal(error).adjusted()] * bool(error)
    place = max(places)
    while True:
        shown = [_at(part, place) for part in parts]
        lost = sum(((part - own) ** 2 for part, own in zip(parts, shown, strict=True)), Decimal(0)).sqrt()
        units = (Decimal(repr(float(error))) + lost).scaleb(-place).to_integral_value(ROUND_CEILING)
        if units <= (1 if alone else 9):
            break
        place += 1
    bound = max(units, Decimal(1)).quantize(Decimal(1)).scaleb(place)
    return Figures(_joined(shown), _text(bound, plain=_is_plain(max(shown, key=abs))))


def _at(value: Decimal, place: int) -> Decimal:
    """Return the nearest multiple of 10^place."""
    return value.scaleb(-place).quantize(Decimal(1)).scaleb(place)


def _is_plain(value: Decimal) -> bool:
    return not value or _PLAIN[0] <= value.adjusted() < _PLAIN[1]


def _text(value: Decimal, plain: bool = True) -> str:
    if not value:
        return "0"
    return f"{value:f}" if plain and _is_plain(value) else f"{value:e}".replace("e+", "e")


def _joined(parts: list[Decimal]) -> str:
    real, *imaginary = parts
    return _text(real) + "".join(f" {'-' if part < 0 else '+'} {_text(abs(part))}i" for part in imaginary)
