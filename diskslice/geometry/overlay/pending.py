"""Combinations that wait until they are needed, so that holes subtracted one by one cost one pass."""

from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.layout import MAX_EDGES, Layout, side_count
from diskslice.geometry.overlay.arrangement import SNAP
from diskslice.geometry.overlay.boolean import combine
from diskslice.geometry.overlay.net import Net, ordered


class Pending(NamedTuple):
    """The terms of a combination, and what is known of its result without computing it."""

    terms: tuple[Layout | str, ...]
    # The lower left and upper right corners of a box around the result.
    low: complex
    high: complex
    # Points that are sure to lie on the result, and so show that it is not empty.
    witnesses: Array
    # The number of edges of all the operands.
    sides: int

    @classmethod
    def of(cls, layout: Layout) -> "Pending":
        outline = layout.outline
        hulls = Net(outline.vertices, outline.ends, outline.curves).hulls() + outline.origin
        low, high = complex(hulls.real.min(), hulls.imag.min()), complex(hulls.real.max(), hulls.imag.max())
        return cls((layout,), low, high, hulls[0], side_count(outline))

    def then(self, sign: str, other: "Pending") -> "Pending":
        """Return the combination of this with another."""
        low, high, witnesses = self.low, self.high, self.witnesses
        if sign == "-":
            margin = 4 * SNAP * abs(high - low) * (1 + 1j)
            witnesses = witnesses[
                ~(ordered(other.low - margin, witnesses) & ordered(witnesses, other.high + margin))
            ]
        else:
            lower, upper = (min, max) if sign == "|" else (max, min)
            low = complex(lower(low.real, other.low.real), lower(low.imag, other.low.imag))
            high = complex(upper(high.real, other.high.real), upper(high.imag, other.high.imag))
            witnesses = np.append(witnesses, other.witnesses) if sign == "|" else witnesses[:0]
        return Pending((*self.terms, *other.terms, sign), low, high, witnesses, self.sides + other.sides)

    @property
    def can_wait(self) -> bool:
        """Whether the result is neither empty nor plainly too large."""
        return len(self.witnesses) > 0 and self.sides <= MAX_EDGES

    def result(self) -> Layout | None:
        """Compute the result, or None if it is empty."""
        diagonal = self.high - self.low
        if min(diagonal.real, diagonal.imag) <= 0:
            return None
        return combine(self.terms, self.low + diagonal / 2, abs(diagonal))
