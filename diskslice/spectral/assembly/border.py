"""The O(N) functions that free edges add to the weighted basis."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.polynomials.raising import cholesky
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.layout import count, position


class Border:
    """Functions X(x) ρ^k T(t) that, with the weighted basis, span all that vanish on the fixed sides.

    Row j of ``across`` holds T in the family p. Row j of ``along`` holds X in the family r of column k - 1 (0
    for k = 0), which makes the series of the value and of ∂y short. ``factors`` is the plain basis with
    exponents 0, of the full degree.
    """

    def __init__(self, factors: Factors, free: tuple[str, ...], parity: int | None) -> None:
        self.factors = factors
        functions = [*self._on_arcs(free), *self._on_chords(free)]
        functions = [function for function in functions if parity in (None, function[0] % 2)]
        self.k = np.array([function[0] for function in functions], dtype=int)
        self.lowest = np.array([function[1] for function in functions], dtype=int)
        self.along, self.across = np.zeros((2, len(functions), factors.degree + 1))
        for j, (k, m, x, t) in enumerate(functions):
            self.along[j, m : m + len(x)] = x
            self.across[j, k + 1 - len(t) : k + 1] = t
        self.highest = self.lowest + np.array([len(function[2]) - 1 for function in functions], dtype=int)

    def _on_arcs(self, free: tuple[str, ...]) -> Iterator[tuple[int, int, Array, list[float]]]:
        """Yield (k, m, X from r_m on, T up to p_k) for 1 and y, or y alone, or ρ - y alone, times every X."""
        shape, third = self.factors.shape, 3**-0.5
        open_ = {"bottom", "top"} if "arc" in free else {"bottom", "top"} & set(free)
        profiles = (
            [[1.0], [1.0]]
            if len(open_) == 2
            else [[], [1, third if "top" in open_ else -third]][: 2 * len(open_)]
        )
        fixed = tuple(side for side in shape.chords if side not in free)
        for k, t in enumerate(profiles):
            roots = self._vanishing(fixed)[0]
            yield from ((k, m, roots[m], t) for m in range(self.factors.degree + 1 - k - len(fixed)) if t)

    def _on_chords(self, free: tuple[str, ...]) -> Iterator[tuple[int, int, Array, list[float]]]:
        """Yield a function for each k ≥ 2, with X of the top degree: lower ones are nearly in the basis."""
        chords, top = self.factors.shape.chords, self.factors.degree

        def bubble(k: int) -> list[float]:
            return [-((2 * k - 3) ** -0.5), 0.0, (2 * k + 1) ** -0.5]

        opened = [side for side in chords if side in free]
        for side in opened:
            other = tuple(chord for chord in chords if chord != side)
            roots = self._vanishing(other)
            for k in range(2, top + 1 - len(other)):
                m = top - k - len(other)
                yield k, m, roots[k - 1, m], bubble(k)
        if len(opened) == 2:
            yield top, 0, np.ones(1), bubble(top)

    def _vanishing(self, chords: tuple[str, ...]) -> Array:
        """Return, over (k, m), the unit combination of r_m, r_{m+1}, … that vanishes on ``chords``."""
        shape = self.factors.shape
        roots = cholesky(self.factors.ladder.rows(slice(0, None, shape.stride)), shape.chord_factor(chords))
        return np.moveaxis(roots / np.linalg.norm(roots, axis=0), 0, -1)

    def _tables(self, grid: Grid, slopes: bool) -> Iterator[tuple[int, Array, Array]]:
        """Yield k, then ρ^k r_m and ρ^k dr_m/dz over (m, x)."""
        factors = self.factors
        for tile in factors.tiles(
            slice(0, int(self.k.max()) + 1, 1), grid.z, np.log(grid.rho), factors.degree + 1, slopes
        ):
            for i, k in enumerate(range(tile.k.start, tile.k.stop)):
                terms = factors.degree + 1 - k
                scale = factors.steps[1][k, :terms, None] * np.exp(-factors.boost)
                table = scale * tile.table[i, :terms]
                yield k, table, table if tile.slope is None else scale * tile.slope[i, :terms]

    def _profiles(self, grid: Grid, slopes: bool) -> Array:
        """Return X ρ^k over (function, x), and then dX/dz ρ^k."""
        profiles = np.zeros((2, self.k.size, grid.z.size))
        for k, table, slope in self._tables(grid, slopes):
            own = np.flatnonzero(np.maximum(self.k - 1, 0) == k)
            profiles[:, own] = [self.along[own, : len(table)] @ part for part in (table, slope)]
        profiles[:, self.k > 0] *= grid.rho
        return profiles

    def values(self, grid: Grid) -> Array:
        """Return the values on a grid over (function, point)."""
        across = self.across @ grid.p
        across[np.ix_(self.k >= 2, np.abs(grid.across.z) == 1)] = 0
        return (self._profiles(grid, False)[0][..., None] * across[:, None]).reshape(self.k.size, -1)

    def series(self, grid: Grid) -> list[sparse.csr_array]:
        """Return the series of the values, ∂x and ∂y, one function a row, by quadrature on a Gauss grid."""
        shape, top = self.factors.shape, self.factors.degree
        profile, slope = self._profiles(grid, True) * grid.along.weights
        t, t_slope = self.across @ grid.p, self.across @ grid.p_derivatives[1]
        weighted = (grid.p * grid.across.weights).T
        # Exact zeros in these matter: they are what keeps each function to three columns k.
        turned, spread = t_slope @ weighted, (self.k[:, None] * t - grid.t * t_slope) @ weighted
        growth = shape.q_slope(grid.z) / (shape.g * grid.rho**shape.g)
        found: list[list[tuple[Array, Array, Array]]] = [[], [], []]
        for k, table, _ in self._tables(grid, False):
            near = np.flatnonzero((self.k >= k) & (self.k <= k + 2))
            drop = (self.k[near] - k)[:, None]
            own, n = self.across[near, k, None], k + np.arange(len(table))
            low, high = (self.lowest + self.k)[near, None], (self.highest + self.k)[near, None]
            sideways = spread[near, k, None] * (drop % shape.g == 0) * (drop > 0)
            parts = (
                (own * profile[near], (n >= low - 2) & (n <= high)),
                (own * slope[near] / shape.half + sideways * growth * profile[near], n < high),
                (turned[near, k, None] * (drop == 1) * profile[near] / grid.rho, (n >= low - 1) & (n < high)),
            )
            for entries, (moments, possible) in zip(found, parts, strict=True):
                block = moments @ table.T
                j, m = np.nonzero(possible & (block != 0))
                entries.append((block[j, m], near[j], position(k + m, k)))
        matrices = []
        for entries in found:
            data, rows, columns = map(np.concatenate, zip(*entries, strict=True))
            matrices.append(sparse.csr_array((data, (rows, columns)), shape=(self.k.size, count(top))))
        return matrices
