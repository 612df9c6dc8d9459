"""Values and derivatives of a function on cells, from a Legendre series in s and t on each."""

from collections.abc import Iterable
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from diskslice.cells.element import legendre_values
from diskslice.cells.mesh.cells import Mesh, slopes_of
from diskslice.cells.mesh.locating import Locator
from diskslice.cells.mesh.roots import Roots
from diskslice.cells.points import BoxPoints, Grid, GridPoints, MeshPoints
from diskslice.cells.space import Space, gradient
from diskslice.cells.transforms import rows_times
from diskslice.core.arguments import Array
from diskslice.problem.points import Points

# The loose points that are worked on at a time.
_CHUNK = 2**13
# How many arrays there are with 0, 1 and 2 derivatives.
_COUNTS = (1, 3, 6)
# In a cell whose tangents are parallel at a point, as at the tip of a cusp, derivatives are taken this far
# in.
_INSET = 1e-5

_LOCATORS: WeakKeyDictionary[Roots, Locator] = WeakKeyDictionary()


class Series:
    """The function of a space with the unknowns ``vector``; or several, over (function, unknown).

    Arrays for several have an axis for the function, after any for the derivative.
    """

    # Whether the vector is numbered as the space's unknowns are.
    _of_space = True

    def __init__(self, space: Space, vector: Array) -> None:
        self.space, self.mesh, self.vector = space, space.mesh, vector
        self._known: dict[int, Array] = {}
        self._several = vector.shape[:-1]

    def on(self, points: Points, derivatives: int) -> list[Array]:
        """Return what `Function.on` does."""
        found: Iterable[Array]
        if points is self.space.made_points and derivatives < 2 and self._of_space:
            found = self.space.on_rule(self.vector.T.reshape(self.space.size, -1), derivatives > 0)
        elif isinstance(points, GridPoints) and points.mesh.roots is self.mesh.roots:
            found = self._on_grids(points, derivatives)
        elif isinstance(points, BoxPoints) and points.mesh is self.mesh and points.shape[2] > 1:
            found = self._on_boxes(points, derivatives)
        elif isinstance(points, MeshPoints) and points.mesh.roots is self.mesh.roots:
            found = self._at(*self._places(points), derivatives)
        else:
            found = self._on_loose(points, derivatives)
        shape = points.shape if isinstance(points, MeshPoints) else points.x.shape
        return [values.reshape(self._several + shape) for values in found]

    def _empty(self, derivatives: int, count: int) -> Array:
        return np.empty((_COUNTS[derivatives], *self._several, count), self.vector.dtype)

    def _local(self, i: int) -> Array:
        """Return a new array of the factors of each cell's functions in batch i."""
        batch = self.space.batches[i]
        return self.vector.take(batch.unknowns, axis=-1) * batch.sign

    def _coefficients(self, k: int) -> Array:
        """Return the series of u, u_a, u_b, u_aa, u_ab or u_bb over (cell, degree in s, degree in t)."""
        if k not in self._known:
            size = self.space.degrees.max() + 1
            series = np.zeros((*self._several, len(self.mesh), size, size), self.vector.dtype)
            for i, (element, cells, *_) in enumerate(self.space.batches):
                local, count = self._local(i), element.degree + 1
                if k:  # a constant has no slope, and would only leave its rounding
                    local[..., : element.corners] -= local[..., :1]
                table = element.series[k] if k < 3 else element.second_series[k - 3]
                own = rows_times(local, table).reshape(*local.shape[:-1], count, count)
                series[..., cells, :count, :count] = own
            self._known[k] = series
        return self._known[k]

    def _series_of(self, cells: Array, derivatives: int) -> Array:
        count = self.space.degrees[cells].max() + 1
        return np.array(
            [self._coefficients(k)[..., cells, :count, :count] for k in range(_COUNTS[derivatives])]
        )

    def _on_grids(self, points: GridPoints, derivatives: int) -> Array:
        """Use matrix products on the cells that both meshes have, and take other points one by one."""
        own, same = self.mesh.holding(points.mesh)
        found = self._empty(derivatives, points.bounds[-1])
        for i, grid in enumerate(points.grids):
            if same[grid.cells].any():
                values = self._on_grid(Grid(own[grid.cells], grid.nodes), derivatives)
                found[..., points.bounds[i] : points.bounds[i + 1]] = values.reshape(*found.shape[:-1], -1)
        if not same.all():
            others = np.concatenate([~same[grid.cells].repeat(len(grid.nodes) ** 2) for grid in points.grids])
            found[..., others] = self._at(*self._places(points, others), derivatives)
        return found if points.keep is None else found[..., points.keep]

    def _on_grid(self, grid: Grid, derivatives: int) -> Array:
        series = self._series_of(grid.cells, derivatives)
        table = _table(grid.nodes.tobytes(), series.shape[-1] - 1)
        values = table @ rows_times(series, table.T)
        return self._physical(values.reshape(*series.shape[:-2], -1), grid.cells, *grid.coordinates)

    def _on_boxes(self, points: BoxPoints, derivatives: int) -> Array:
        cells, series = points.cells, self._series_of(points.cells, derivatives)
        in_s, in_t = (
            legendre_values(nodes.reshape(len(cells), -1), series.shape[-1] - 1) for nodes in points.nodes
        )
        values = np.ascontiguousarray(in_s) @ series @ np.ascontiguousarray(in_t.transpose(0, 2, 1))
        return self._physical(values.reshape(*series.shape[:-2], -1), cells, points.s, points.t)

    def _places(self, points: MeshPoints, among: Array | None = None) -> tuple[Array, Array, Array]:
        """Return the cells, s and t here of the points of a mesh with the same roots."""
        if points.mesh is self.mesh:
            return points.places()
        if points.elsewhere is None or points.elsewhere[0] is not self.mesh:
            if among is not None and isinstance(points, GridPoints):
                cells, s, t = (array[among] for array in points.places(everywhere=True))
            else:
                cells, s, t = points.places()
            weights = points.mesh.barycentric(cells, s[:, None], t[:, None])[..., 0].T
            points.elsewhere = (
                self.mesh,
                self.mesh.find(points.mesh.root[cells], np.ascontiguousarray(weights)),
            )
        return points.elsewhere[1]

    def _on_loose(self, points: Points, derivatives: int) -> Array:
        roots = self.mesh.roots
        if roots not in _LOCATORS:
            _LOCATORS[roots] = Locator(roots)
        z = np.empty(points.x.size, complex)
        z.real, z.imag = points.x.ravel() - roots.origin.real, points.y.ravel() - roots.origin.imag
        part = None if points.part is None else np.broadcast_to(points.part, points.x.shape).ravel()
        found = np.full((_COUNTS[derivatives], *self._several, len(z)), np.nan, self.vector.dtype)
        for start in range(0, len(z), 4 * _CHUNK):
            span = slice(start, start + 4 * _CHUNK)
            inside, root, weights = _LOCATORS[roots].locate(z[span], None if part is None else part[span])
            found[..., start + inside] = self._at(*self.mesh.find(root, weights), derivatives)
        return found

    def _at(self, cells: Array, s: Array, t: Array, derivatives: int) -> Array:
        """Return the arrays over (derivative, point), for points that are each in a cell of their own."""
        found = self._empty(derivatives, len(cells))
        order = np.argsort(self.space.degrees[cells], kind="stable")
        for start in range(0, len(cells), _CHUNK // 4):
            rows = order[start : start + _CHUNK // 4]
            own, degree = cells[rows], self.space.degrees[cells[rows[-1]]]
            in_s, in_t = np.ascontiguousarray(legendre_values(np.array([s[rows], t[rows]]), degree))
            for k, values in enumerate(found):
                series = self._coefficients(k)[..., own, : degree + 1, : degree + 1]
                values[..., rows] = np.einsum(
                    "...pi,pi->...p", np.einsum("...pij,pj->...pi", series, in_t), in_s
                )
        return self._physical(found[..., None], cells, s[:, None], t[:, None])[..., 0]

    def _physical(self, values: Array, cells: Array, s: Array, t: Array) -> Array:
        """Turn derivatives in a and b, over (derivative, cell, point), into those in x and y."""
        if len(values) == 1:
            return values
        _, z_a, z_b, *second = _regular_map(self.mesh, cells, s, t, _COUNTS.index(len(values)))
        _, slope_a, slope_b = slopes_of(z_a, z_b)
        values[1], values[2] = u_x, u_y = gradient(values[1], values[2], slope_a, slope_b)
        if second:
            aa, ab, bb = (u - u_x * z.real - u_y * z.imag for u, z in zip(values[3:], second, strict=True))
            (a_x, a_y), (b_x, b_y) = gradient(aa, ab, slope_a, slope_b), gradient(ab, bb, slope_a, slope_b)
            values[3], values[4] = gradient(a_x, b_x, slope_a, slope_b)
            values[5] = gradient(a_y, b_y, slope_a, slope_b)[1]
        return values


def _regular_map(mesh: Mesh, cells: Array, s: Array, t: Array, derivatives: int) -> list[Array]:
    """Return `Mesh.map`, taken a little way into the cell wherever it is singular."""
    found = mesh.map(cells, s, t, derivatives)
    singular = np.abs(np.sin(np.angle(found[2] / found[1]))) < _INSET**2
    if not singular.any():
        return found
    s, t = (np.where(singular, np.clip(c, _INSET, 1 - _INSET), c) for c in (s, t))
    return mesh.map(cells, s, t, derivatives)


@lru_cache(maxsize=512)
def _table(nodes: bytes, degree: int) -> Array:
    return np.ascontiguousarray(legendre_values(np.frombuffer(nodes), degree))
