"""The shapes of the comparison, as each code is given them, and the points at which errors are measured."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Piece(NamedTuple):
    """A segment, or an arc of the unit circle below 90°, with the numbers of the parts on its two sides."""

    start: complex
    end: complex
    arc: bool = False
    left: int = 1
    right: int = 0


class Shape(NamedTuple):
    """``domain`` makes it from the module diskslice. A mesh has ``pieces``, and layers at ``corners``."""

    domain: Callable[[Any], Any]
    pieces: list[Piece]
    corners: list[complex]
    points: np.ndarray
    parts: tuple[str, ...] = ("all",)


def _arc(start: complex, end: complex, part: int = 1) -> list[Piece]:
    turn = np.angle(end / start) % (2 * np.pi)
    count = int(np.ceil(turn / (np.pi / 2)))
    stops = [start, *(start * np.exp(1j * turn * np.arange(1, count) / count)), end]
    return [Piece(stops[i], stops[i + 1], True, part) for i in range(count)]


def _path(*vertices: complex) -> list[Piece]:
    return [Piece(vertices[i], vertices[i + 1]) for i in range(len(vertices) - 1)]


def _on_circle(x: float) -> complex:
    return complex(x, np.sqrt(1 - x * x))


def _scattered(inside: Callable[[Any, Any], Any], corners: list[complex]) -> np.ndarray:
    """Return points all over a shape within (-1, 1)², and rings of them down to 1e-4 from each corner."""
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 400))
    rings = np.outer(10.0 ** -np.arange(1, 5), np.exp(1j * (0.2 + np.arange(8) * np.pi / 4))).ravel()
    points = np.concatenate([x + 1j * y, *(corner + rings for corner in corners)])
    return points[inside(points.real, points.imag)]


def disk_slice(alpha: float, beta: float) -> Shape:
    """The 400 points cluster toward the edges: 20 Chebyshev points in x, times 20 across."""
    d, c = _on_circle(alpha), _on_circle(beta)
    a, b = d.conjugate(), c.conjugate()
    s = np.cos(np.pi * (np.arange(20) + 0.5) / 20)
    # The last term moves each point off its row, so that neither code can profit from a tensor grid.
    x = np.repeat((alpha + beta + (beta - alpha) * s) / 2, 20) + 1e-5 * np.tile(s, 20)
    return Shape(
        lambda ds: ds.DiskSlice(alpha, beta),
        [*_arc(a, b), Piece(b, c), *_arc(c, d), Piece(d, a)],
        [a, b, c, d],
        x + 1j * np.sqrt(1 - x * x) * np.tile(s, 20),
    )


def l_shape() -> Shape:
    corners = [0, 1, 1 + 1j, -1 + 1j, -1 - 1j, -1j]
    return Shape(
        lambda ds: ds.Polygon([(z.real, z.imag) for z in corners]),
        _path(*corners, 0),
        corners,
        _scattered(lambda x, y: ((x < 0) | (y > 0)) & (np.maximum(abs(x), abs(y)) < 1), corners),
    )


def keyway() -> Shape:
    lip = complex(np.sqrt(1 - 0.2**2), 0.2)
    corners = [lip.conjugate(), 0.7 - 0.2j, 0.7 + 0.2j, lip]
    return Shape(
        lambda ds: ds.Disk() - ds.Rectangle(x=(0.7, 1.2), y=(-0.2, 0.2)),
        [*_path(*corners), *_arc(lip, corners[0])],
        corners,
        _scattered(lambda x, y: (np.hypot(x, y) < 1) & ((x < 0.7) | (abs(y) > 0.2)), corners),
    )


def stratified_pipe() -> Shape:
    top = _on_circle(0.3)
    bottom = top.conjugate()
    return Shape(
        lambda ds: ds.DiskSlice(-1, 0.3).named("water") | ds.DiskSlice(0.3, 1).named("oil"),
        [*_arc(top, bottom), *_arc(bottom, top, 2), Piece(bottom, top, left=1, right=2)],
        [top, bottom],
        _scattered(lambda x, y: np.hypot(x, y) < 1, [top, bottom]),
        ("water", "oil"),
    )


def unit_square() -> Shape:
    corners = [0, 1, 1 + 1j, 1j]
    points = (_scattered(lambda x, y: abs(x) < 1, []) + 1 + 1j) / 2
    return Shape(lambda ds: ds.Rectangle(x=(0, 1), y=(0, 1)), _path(*corners, 0), corners, points)
