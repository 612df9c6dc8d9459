"""The domain, a part or an edge, as copies of the unit square."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.formulas.hints import closest
from diskslice.geometry.curves import cross
from diskslice.geometry.domain import Domain, selected_edges
from diskslice.interface import Function
from diskslice.problem.points import Points
from diskslice.results.quantities import Quantity

# The points that are worked on at a time.
_CHUNK = 2**16
# A first look takes about this many points at least, so that it sees a narrow peak of the formula.
_FEWEST_POINTS, _MOST_NODES = 2e4, 48
# Rounding may take a formula such as sqrt(u) out of its range near an edge, but not on more than this share.
_MOST_UNDEFINED = 1e-3
# Nodes at this share of even steps miss the lines of symmetry, where a formula such as u/y may be undefined.
_OFF_CENTRE = 0.4382
# Over (side,): whether s is the coordinate that varies along it, and the value of the other.
_ALONG_S, _LEVEL = np.array([True, False, True, False]), np.array([0.0, 1, 1, 0])


class Over(NamedTuple):
    """What a name selects: the index of a ``part``, or those of some ``edges``. With neither, the domain."""

    part: int | None = None
    edges: tuple[int, ...] = ()

    @classmethod
    def named(cls, domain: Domain, name: str | None) -> "Over":
        if name is None:
            return cls()
        if isinstance(name, str) and name in domain.parts:
            return cls(part=domain.parts.index(name))
        try:
            chosen = set(selected_edges(domain, name, "over"))
        except InputError as error:
            parts = f" Its parts are {', '.join(domain.parts[:12])}." if domain.parts else ""
            meant = closest(name, domain.parts) if isinstance(name, str) else None
            hint = f" Did you mean {meant!r}?" if meant and "Did you mean" not in str(error) else ""
            raise InputError(f"over must name a part or an edge. {error}{parts}{hint}", "over") from None
        return cls(edges=tuple(i for i, edge in enumerate(domain.edges) if edge in chosen))

    def holds(self, part: Array, edge: Array) -> Array:
        """Return whether things that each lie in a ``part``, and on an ``edge`` or -1, are selected."""
        return np.isin(edge, self.edges) if self.edges else (self.part is None) | (part == self.part)

    @property
    def dimension(self) -> int:
        return 1 if self.edges else 2


class Cover:
    """Squares of (a, b) that are tiles of a function, or sides of them. Along a side b plays no part.

    The tiles of the mask ``without`` are left out, unless there are no others.
    """

    def __init__(self, function: Function, over: Over, without: Array | None = None) -> None:
        self._tiling = tiling = function.tiling
        self.dimension = over.dimension
        chosen = over.holds(tiling.part[:, None], tiling.edge)
        if without is not None and chosen[~without].any():
            chosen &= ~without[:, None]
        self.tiles, self._sides = np.nonzero(chosen)
        self.degrees = tiling.degrees[self.tiles]

    def __len__(self) -> int:
        return len(self.tiles)

    def _placed(self, squares: Array, a: Array, b: Array) -> tuple[Array, Array, Array]:
        if self.dimension == 2:
            return self.tiles[squares], a[:, :, None], b[:, None, :]
        along_s, level = (table[self._sides[squares], None] for table in (_ALONG_S, _LEVEL))
        s, t = np.where(along_s, a, level), np.where(along_s, level, a)
        return self.tiles[squares], s[..., None], t[..., None]

    def points(self, squares: Array, a: Array, b: Array) -> Points:
        """Return the grids of a and b, each over (square, node), as points over (square, a, b).

        Along an edge the last axis has the length 1.
        """
        return self._tiling.points(*self._placed(squares, a, b))

    def density(self, squares: Array, a: Array, b: Array) -> Array:
        """Return the area or the length for each unit of a and b, in the shape of `points`."""
        z_s, z_t = self._tiling.tangents(*self._placed(squares, a, b))
        if self.dimension == 2:
            return np.abs(cross(z_s, z_t))
        return np.abs(np.where(_ALONG_S[self._sides[squares], None, None], z_s, z_t))

    def node_counts(self, wanted: Array, first: bool = False) -> Array:
        """Return ``wanted`` nodes each way for each square, rounded up so that many share a count."""
        least = min((_FEWEST_POINTS / len(self)) ** (1 / self.dimension), _MOST_NODES) if first else 0
        return 4 * np.ceil(np.maximum(wanted, least) / 4).astype(int)

    def require_defined(self, quantity: Quantity) -> None:
        """Raise an error if a quantity is not finite on some area or length. Call it only on suspicion."""
        lost, whole, worst = 0.0, 0.0, (0.0, 0.0, 0.0)
        for rows, count in self.batches(self.node_counts(self.degrees, first=True)):
            nodes = np.tile((np.arange(count) + _OFF_CENTRE) / count, (len(rows), 1))
            points, weights = self.points(rows, nodes, nodes), self.density(rows, nodes, nodes)
            weights = weights / count**self.dimension
            gaps = weights * ~np.isfinite(quantity.on(points))
            lost, whole, i = lost + gaps.sum(), whole + weights.sum(), gaps.argmax()
            worst = max(worst, (gaps.flat[i], points.x.flat[i], points.y.flat[i]))
        if lost > _MOST_UNDEFINED * whole:
            place = f"(x, y) = ({worst[1]:.6g}, {worst[2]:.6g})"
            raise InputError(f"of: {quantity.text} has no finite value around {place}.", "of")

    def blur(self, quantity: Quantity, error: float) -> tuple[float, float]:
        """Return about the integral and the mean of `Quantity.blur`."""
        rows, nodes = np.arange(len(self)), np.tile((np.arange(2) + _OFF_CENTRE) / 2, (len(self), 1))
        weights = self.density(rows, nodes, nodes) / 2**self.dimension
        total = (weights * quantity.blur(self.points(rows, nodes, nodes), error)).sum().item()
        return total, total / weights.sum().item()

    def batches(self, counts: Array) -> Iterator[tuple[Array, int]]:
        """Yield the indices of squares that want the same count of nodes each way, and that count."""
        for count in np.unique(counts).tolist():
            rows, step = np.flatnonzero(counts == count), max(_CHUNK // count**self.dimension, 1)
            for first in range(0, len(rows), step):
                yield rows[first : first + step], count


def spread_over(windows: Array, nodes: Array) -> tuple[Array, Array]:
    """Return a and b over (window, node), from windows over (window, a or b, low or high) and shares."""
    a, b = (windows[..., :1] * (1 - nodes) + windows[..., 1:] * nodes).transpose(1, 0, 2)
    return a, b
