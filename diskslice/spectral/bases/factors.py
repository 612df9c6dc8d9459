"""The two factors of H_{k+m,k} = r_m(x) ρ^k · p_k(t)."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.geometry.reference import Shape
from diskslice.polynomials.family import Family, jacobi, unit_steps, values
from diskslice.spectral.bases.ladder import ladder
from diskslice.spectral.bases.layout import labels
from diskslice.spectral.bases.recipes import Supply

ZERO = (0.0, 0.0, 0.0, 0.0)
# Above this degree, tables are scaled by exp of the second number.
_BOOSTED_FROM, _BOOST = 1000, 600.0
# Values with a lower logarithm are taken as zero, since subnormal numbers are slow.
_LEAST_LOG = -650


class Tile(NamedTuple):
    """ρ^k r_m / σ at points in x, over (k, m, point), for ranges of k and m; and the same with dr_m/dz."""

    k: slice
    m: slice
    table: Array
    slope: Array | None


@dataclass(frozen=True, eq=False)
class Factors:
    """The recurrences of the basis with exponents ``params`` = (a, b, c, d), up to ``degree``."""

    shape: Shape
    params: tuple[float, ...]
    degree: int
    supply: Supply
    size: int = 0

    @lazy
    def ladder(self) -> Family:
        return ladder(self.shape, self.params, self.degree, self.supply, self.size)

    @lazy
    def columns(self) -> Family:
        """The family r of each column k."""
        stride = self.shape.stride
        return self.ladder.rows(slice(0, stride * self.degree + 1, stride)).cut(self.degree + 1)

    @lazy
    def steps(self) -> tuple[Array, Array]:
        """`unit_steps` of the columns: (a, b) over (m, k, 2), zero past the degree, and σ over (k, m)."""
        a, b, sigma = unit_steps(self.columns)
        index = np.arange(self.degree + 1)
        needed = index[:, None] + index < self.degree
        pairs = np.empty((*a.shape, 2))
        np.multiply(a.T, needed, out=pairs[..., 0])
        np.multiply(b.T, needed, out=pairs[..., 1])
        return pairs, sigma

    def detached(self) -> "Factors":
        """Return a copy that shares these recurrences, but keeps no operators alive and touches no disk."""
        light = copy.copy(self)  # unlike `replace`, it keeps the lazy attributes
        vars(light)["supply"] = self.supply.without_operators()
        return light

    def across(self, terms: int) -> Family:
        """Return the family p, in the variable on (-1, 1): t on a conic, and 2t - 1 on a trapezium."""
        known = self._across
        return (known if terms <= known.diagonal.size else self._jacobi(terms)).cut(terms)

    @lazy
    def _across(self) -> Family:
        return self._jacobi(self.degree + 8)

    def _jacobi(self, terms: int) -> Family:
        _, _, c, d = self.params
        mu, nu, log_mass = jacobi(d, c, terms)
        return Family(mu, nu, log_mass if self.shape.conic else log_mass - (c + d + 1) * math.log(2))

    @lazy
    def k(self) -> Array:
        """The column of each coefficient."""
        return labels(self.degree)[1]

    @lazy
    def root_area(self) -> float:
        """The root of the weight's integral, which is the first coefficient of the function 1."""
        return math.exp((self.columns.log_mass[0] + self.across(1).log_mass) / 2)

    def parities(self) -> list[slice]:
        """Return the classes of k that symmetry keeps apart."""
        return [slice(0, None, 2), slice(1, None, 2)] if self.shape.conic else [slice(0, None, 1)]

    def odd(self, ks: slice) -> slice:
        """Return which of the columns ``ks`` carry a factor ρ that is no polynomial."""
        if not self.shape.conic:
            return slice(0)
        return slice(1, None, 2) if ks.step == 1 else slice(None if ks.start else 0)

    def across_at(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return ρ^k p_k(y/ρ) / s^k over (k, point) and log s, at any points of the plane."""
        shape = self.shape
        q = shape.q_at(*shape.distances(x))
        scale = np.maximum(np.maximum(np.abs(q) ** (1 / shape.g), np.abs(y)), 1e-100 * shape.height)
        family = self.across(self.degree + 1)
        if shape.conic:
            table = values(family, y / scale, self.degree + 1, square=q / scale**2)
        else:
            table = values(family, (2 * y - q) / scale, self.degree + 1, q / scale, (q / scale) ** 2)
        return table * math.exp(-family.log_mass / 2), np.log(scale)

    @property
    def boost(self) -> float:
        """The logarithm of a factor on every tile.

        At high degree it keeps ρ^k from underflow where r_m is huge.
        """
        return _BOOST if self.degree > _BOOSTED_FROM else 0.0

    def tiles(
        self, ks: slice, z: Array, log_rho: Array, height: int, slopes: bool = False, keep: bool = False
    ) -> Iterator[Tile]:
        """Run the recurrence in x for the columns ``ks``, in pieces of ``height`` terms.

        Unless the tiles are to ``keep``, they share one buffer, which fits the CPU's cache.
        """
        pairs, _ = self.steps
        every = np.arange(self.degree + 1)[ks]
        width = max(1, (16384 if keep else 8192) // max(z.size, 1))
        linear = np.array([z, np.ones(z.size)])
        for first in range(0, every.size, width):
            k = every[first : first + width]
            low = int(k[0])
            terms, chunk = self.degree + 1 - low, slice(low, int(k[-1]) + 1, ks.step)
            logs = k[:, None] * log_rho + (self.boost - self.columns.log_mass[chunk, None] / 2)
            # The two rows before a tile's first, over (value or slope, m, k, point).
            before = np.zeros((1 + slopes, 2, k.size, z.size), z.dtype)
            np.multiply(np.exp(np.maximum(logs, _LEAST_LOG)), logs > _LEAST_LOG, out=before[0, 1])
            store = np.empty(0 if keep else before.size // 2 * (min(terms, height) + 2), z.dtype)
            for start in range(0, terms, height):
                stop, active = min(start + height, terms), min(k.size, (terms - 1 - start) // ks.step + 1)
                chunk = slice(low, low + (active - 1) * ks.step + 1, ks.step)
                size = len(before), stop - start + 2, active, z.size
                buffer = np.empty(size, z.dtype) if keep else store[: math.prod(size)].reshape(size)
                # The very first row is given, not computed.
                done = 2 if start else 3
                buffer[:, done - 2 : done] = before[:, :, :active]
                _recur(buffer[:, done - 2 :], pairs[start + done - 3 : stop - 1, chunk], linear)
                before, table = buffer[:, -2:], buffer[:, 2:].transpose(0, 2, 1, 3)
                yield Tile(chunk, slice(start, stop), table[0], table[1] if slopes else None)


def _recur(buffer: Array, pairs: Array, linear: Array) -> None:
    """Fill the rows of ``buffer``, over (value or slope, m, k, point), from its first two."""
    np.dot(pairs.reshape(-1, 2), linear, out=buffer[0, 2:].reshape(-1, linear.shape[1]))
    rows, slope = list(buffer[0]), buffer[1] if len(buffer) > 1 else None
    for i in range(2, len(rows)):
        if slope is not None:
            slope[i] = rows[i] * slope[i - 1] + pairs[i - 2, :, :1] * rows[i - 1] - slope[i - 2]
        rows[i] *= rows[i - 1]
        rows[i] -= rows[i - 2]
