"""Domains that are given by their outline."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.geometry.chart import Chart
from diskslice.geometry.domain import Domain, Step, step_text
from diskslice.geometry.layout import Layout


class Region(Domain):
    """Any shape of lines and arcs."""

    _text: str

    @lazy
    def _chart(self) -> Chart:  # type: ignore[override]
        raise InputError(f"{self!r} is a region, which has no reference shape.", "domain")

    @lazy
    def _size(self) -> float:  # type: ignore[override]
        vertices = self._layout.outline.vertices
        return float(max(np.ptp(vertices.real), np.ptp(vertices.imag)))

    def _after(self, step: Step) -> Self:
        result = type(self).__new__(type(self))
        layout: Layout = getattr(self._layout, step[0])(*step[1:])
        result._layout, result._text = layout, self._text + step_text(step)
        return result

    def contains(self, x: ArrayLike, y: ArrayLike) -> Array:
        raise NotImplementedError

    def outline(self, n: int = 100) -> tuple[Array, Array]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._text
