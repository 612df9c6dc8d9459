"""Polygons whose sides may be arcs."""

from typing import Any

import numpy as np

from diskslice.geometry.curves import circular_arcs
from diskslice.geometry.layout import loop_layout
from diskslice.geometry.region import Region


class Polygon(Region):
    """The inside of a loop of segments and circular arcs."""

    def __init__(self, vertices: Any, turns: Any = None, *, edges: Any = None) -> None:
        points = np.array([complex(*vertex) for vertex in vertices])
        turns = np.zeros(len(points)) if turns is None else np.array(turns, dtype=float)
        names = edges or [f"side_{i + 1}" for i in range(len(points))]
        starts, curves, side = circular_arcs(points, np.roll(points, -1) - points, turns)
        self._layout = loop_layout(0j, starts, curves, [names[i] for i in side])
        self._text = f"Polygon({len(points)} vertices)"
