"""A picture of a domain, with its edges and parts labelled. This module loads Matplotlib."""

import itertools
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.layout import Layout, extent
from diskslice.geometry.outline import Outline
from diskslice.geometry.overlay.net import Net, ordered
from diskslice.geometry.overlay.rays import encloses
from diskslice.geometry.tracing import along, polylines, separated

# Dark enough to read as text, and told apart with the common kinds of colour blindness.
_EDGE_COLOURS = ("#0b5fa5", "#c44e00", "#00795a", "#a3317f", "#7a5c00", "#4b3fb0", "#b3202c", "#3d4852")
_PART_COLOURS = ("#cfe3f5", "#fbe3bd", "#d3ecd4", "#eed6ea", "#f5f0b8", "#d0ecec")
_NO_PART = "#e9edf1"
# With more names than this, those of one shape are shown as one, and then those that differ in a number.
_MOST_LABELS = 24
_FONT_SIZE = 9
# Room for labels on each side, as a share of the width and the height.
_MARGIN = 0.12
_POINTS_A_TURN = 120
# The shares of an edge's length at which its label may stand, the best first.
_PLACES = np.array([0.5, 0.25, 0.75, 0.375, 0.625, 0.125, 0.875])
# An edge of this many pieces is drawn with a thinner line.
_MANY_PIECES = 200


def plot_domain(layout: Layout, ax: Axes | None = None) -> Axes:
    """Draw a layout on ``ax``, or on new axes. Each edge has a colour, which its label shares."""
    if ax is None:
        import matplotlib.pyplot as plt  # This picks a backend, which a caller with axes has done.

        ax = plt.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be Matplotlib axes or None, not {type(ax).__name__}.", "ax")
    outline = layout.outline
    parts = [(None, [len(layout.parts)]), *_grouped(layout.parts).items()]
    sides = [_around(outline, members) for _, members in parts]
    for side, colour in zip(sides, itertools.chain([_NO_PART], itertools.cycle(_PART_COLOURS)), strict=False):
        if loops := _lines(side, side.edge == 0):
            paths = (Path(np.column_stack([loop.real, loop.imag]), closed=True) for loop in loops)
            ax.add_artist(PathPatch(Path.make_compound_path(*paths), facecolor=colour, linewidth=0))
    ax.plot(*separated(_lines(outline, outline.edge < 0)), color="0.45", linewidth=0.7)
    groups = {name: np.isin(outline.edge, members) for name, members in _grouped(layout.edges).items()}
    colours = dict(zip(groups, itertools.cycle(_EDGE_COLOURS), strict=False))
    for colour in _EDGE_COLOURS[: len(groups)]:
        chosen = np.any([pieces for name, pieces in groups.items() if colours[name] == colour], axis=0)
        width = 1.6 if chosen.sum() < _MANY_PIECES else 0.8
        ax.plot(*separated(_lines(outline, chosen)), color=colour, linewidth=width, solid_capstyle="round")
    _frame(ax, outline)
    labels = _Labels(ax, outline)
    for (name, _), side in list(zip(parts, sides, strict=True))[1 : 1 + _MOST_LABELS]:
        labels.part(str(name), side)
    lengths = {name: np.abs(outline.curves.chord[pieces]).sum() for name, pieces in groups.items()}
    for name in sorted(groups, key=lambda name: -lengths[name])[:_MOST_LABELS]:
        labels.edge(name, np.flatnonzero(groups[name]), colours[name])
    return ax


def _grouped(names: tuple[str, ...]) -> dict[str, list[int]]:
    """Return labels for the names, and the names that each stands for."""
    groups = {name: [i] for i, name in enumerate(names)}
    for common in (lambda name: name.partition(".")[0], lambda name: re.sub(r"\d+", "#", name)):
        if len(groups) <= _MOST_LABELS:
            break
        alike = defaultdict(list)
        for name in groups:
            alike[common(name)].append(name)
        groups = {_label(key, own): [i for name in own for i in groups[name]] for key, own in alike.items()}
    return groups


def _label(common: str, names: list[str]) -> str:
    if names[0].startswith(common):
        return common
    return names[0] if len(names) == 1 else f"{names[0]} … {names[-1]}"


def _around(outline: Outline, parts: list[int]) -> Outline:
    """Return the outline with the pieces around some parts as its edge 0, and those parts on their left."""
    left, right = np.isin(outline.left, parts), np.isin(outline.right, parts)
    net = Net(outline.vertices, outline.ends, outline.curves).turned(right)
    return replace(outline, ends=net.ends, curves=net.curves, edge=np.where(left != right, 0, -1))


def _lines(outline: Outline, chosen: Array) -> list[Array]:
    return polylines(outline, np.flatnonzero(chosen), _POINTS_A_TURN, straight=False)


def _frame(ax: Axes, outline: Outline) -> None:
    points = np.concatenate(_lines(outline, outline.edge >= 0))
    width, height = np.ptp(points.real), np.ptp(points.imag)
    ax.set(xlabel="x", ylabel="y")
    if max(width, height) < 30 * min(width, height):  # A thinner sliver would be a line at its true aspect.
        ax.set_aspect("equal", adjustable="datalim")
    else:
        ax.set_xlabel("x (not to the scale of y)")
    low, margin = complex(points.real.min(), points.imag.min()), complex(width, height) * _MARGIN
    ax.update_datalim([(z.real, z.imag) for z in (low - margin, low + complex(width, height) + margin)])
    ax.locator_params(nbins=5)
    ax.autoscale_view()
    ax.apply_aspect()


class _Labels:
    """Places labels where they cover no other, and few lines. Lengths are in points on the page."""

    def __init__(self, ax: Axes, outline: Outline) -> None:
        self.ax, self.outline = ax, outline
        self.lines = self.on_page(along(outline, np.arange(len(outline.ends)), np.linspace(0, 1, 3000))[0])
        # The middles and half sizes of the labels so far.
        self.middles, self.halves = np.empty((2, 0), dtype=complex)

    def on_page(self, points: Array) -> Array:
        pixels = self.ax.transData.transform(np.column_stack([points.real, points.imag]))
        return (pixels[:, 0] + 1j * pixels[:, 1]) * 72 / self.ax.figure.dpi

    def part(self, name: str, around: Outline) -> None:
        """Label a part at a point well inside it."""
        net = Net(around.vertices, around.ends, around.curves).take(around.edge == 0)
        border, tangent = along(around, np.flatnonzero(around.edge == 0), np.linspace(0, 1, 600))
        depths = extent(border) * 0.5 ** np.arange(1, 12, 0.5)[:, None]
        points = np.append(border.mean(), border[::10] + 1j * tangent[::10] * depths)
        points = points[encloses(net, points - around.origin, 0.0)]
        if len(points):
            half, places = _half_size(name), self.on_page(points)
            best = _clearance(places, half, self.on_page(border), 0j).argmax()
            self._write(name, points[best], 0j, half, color="0.15", fontstyle="italic")

    def edge(self, name: str, pieces: Array, colour: str) -> None:
        """Label an edge beside it: outside if there is room, else inside, else further off with a line."""
        points, tangents = along(self.outline, pieces, _PLACES)
        half, places = _half_size(name), self.on_page(points)
        outward = -1j * (self.on_page(points + tangents * extent(self.outline.vertices)) - places)
        outward /= np.abs(outward)
        gaps, ways = (
            np.array([4, 4, 16, 16, 30, 46])[:, None],
            np.array([1, -1, 1, -1, 1, 1])[:, None] * outward,
        )
        offsets = ways * (gaps + np.abs(ways.real) * half.real + np.abs(ways.imag) * half.imag)
        middles = (places + offsets).ravel()
        low, high = self.ax.bbox.get_points() @ [1, 1j] * 72 / self.ax.figure.dpi
        cost = 4.0 * (_clearance(middles, half, self.middles, self.halves) < 1)
        cost += 2.0 * ~(ordered(low, middles - half) & ordered(middles + half, high))
        cost += _clearance(middles, half, self.lines, 0j) < 1
        row, place = divmod(int(cost.argmin()), len(_PLACES))
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
        arrow = leader if gaps[row, 0] > gaps[0, 0] else None
        self._write(name, points[place], offsets[row, place], half, color=colour, arrowprops=arrow)

    def _write(self, name: str, point: complex, offset: complex, half: complex, **style: Any) -> None:
        self.middles = np.append(self.middles, self.on_page(np.array([point])) + offset)
        self.halves = np.append(self.halves, half)
        self.ax.annotate(
            name,
            (point.real, point.imag),
            (offset.real, offset.imag),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_FONT_SIZE,
            parse_math=False,
            usetex=False,
            bbox={"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.85, "linewidth": 0},
            **style,
        )


def _half_size(text: str) -> complex:
    """Return about half the width and height of a label."""
    return _FONT_SIZE * complex(0.28 * len(text) + 0.1, 0.6)


def _clearance(middles: Array, half: complex, others: Array, halves: Array | complex) -> Array:
    """Return how far boxes around ``middles`` stay from the nearest of some other boxes."""
    apart, reach = middles[:, None] - others, half + halves
    return np.maximum(np.abs(apart.real) - reach.real, np.abs(apart.imag) - reach.imag).min(
        axis=1, initial=np.inf
    )
