"""Derivatives, conversions and Jacobi matrices on a plain basis, from their diagonals, with no quadrature."""

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.polynomials.family import Family
from diskslice.polynomials.raising import cholesky, of_jacobi_matrix
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.operators.bands import Bands, derivative
from diskslice.spectral.operators.stencil import Stencil


class Elementary:
    """The operators that act on one basis, or their rows with k of one ``parity`` on a conic.

    docs/method.md derives them.
    """

    def __init__(self, factors: Factors, parity: int | None = None) -> None:
        self.factors, self.shape, self.parity = factors, factors.shape, parity
        self.ladder = factors.ladder
        self._terms = self.ladder.diagonal.shape[1]
        self._ks = slice(parity or 0, factors.degree + 1, 1 if parity is None else 2)
        self._k = np.arange(factors.degree + 1.0)[self._ks]
        self._chords: dict[int, Stencil] = {}
        self._connections: dict[str, tuple[Array, Array]] = {}

    def _rows(self, step: int, beyond: int = 0) -> slice:
        """Return the ladder's rows ``step`` above those of the columns, and of ``beyond`` more columns."""
        stride, ks = self.shape.stride, self._ks
        return slice(stride * ks.start + step, stride * (ks.stop + beyond - 1) + step + 1, stride * ks.step)

    def _stencil(self, blocks: dict[int, Bands]) -> Stencil:
        return Stencil(blocks, self._terms, self.parity)

    def _scaled(self, bands: Bands, scale: Array) -> Bands:
        """Return ``bands`` times a number for each k."""
        return Bands(bands.low, bands.diagonals * scale.repeat(self._terms))

    @lazy
    def _up(self) -> tuple[Bands, Bands, Bands]:
        """U, from each column's row of the ladder to the next; U₋, from there to column k + g; and U₋ᵀ."""
        roots = cholesky(self.ladder, self.shape.q_centred)
        below = Bands.upper(roots[:, self._rows(1)])
        return Bands.upper(roots[:, self._rows(0)]), below, below.transposed()

    def _connection(self, side: str) -> tuple[Array, Array]:
        """Return A at k and B at k + g, where p_k = A p'_k + B p'_{k-g} and p' has ``side`` raised."""
        if side not in self._connections:
            _, _, c, d = self.factors.params
            c, d, sign = (d, c, 1) if side == "bottom" else (c, d, -1)
            k = self._k
            j, u = k + (c + d + 1), 2 * k + (c + d + 1)
            # At k = 0 this factor is 1, also where it reads 0/0.
            ratio = np.divide(j, u, out=np.ones(k.size), where=k > 0)
            if self.shape.conic:
                a, b = ratio * (j + 1) / (u + 2), (k + 1) * (k + 2) / ((u + 2) * (u + 4))
            else:
                a, b = ratio * (k + (d + 1)) / (u + 1), (k + 1) * (k + (c + 1)) / ((u + 1) * (u + 2))
            self._connections[side] = np.sqrt(a), sign * np.sqrt(b)
        return self._connections[side]

    def _raise(self, chords: tuple[str, ...], step: int) -> Stencil:
        root = cholesky(self.ladder.rows(self._rows(step)), self.shape.chord_factor(chords))
        return self._stencil({0: Bands.upper(root)})

    def raise_side(self, side: str) -> Stencil:
        """Return the conversion that raises the exponent of one side."""
        if side in ("left", "right"):
            return self._raise((side,), 0)
        (a, b), (up, _, down) = self._connection(side), self._up
        return self._stencil({0: self._scaled(up, a), self.shape.g: self._scaled(down, b)})

    def raise_chords(self, step: int) -> Stencil:
        """Return E, the conversion that raises a and b, on the basis ``step`` rows up the ladder."""
        if step not in self._chords:
            self._chords[step] = self._raise(self.shape.chords, step)
        return self._chords[step]

    def dx(self) -> Stencil:
        """Return ∂x, which raises a, b and d (and so c on a conic)."""
        shape, g, size = self.shape, self.shape.g, self._k.size
        count = len(shape.chords) + g - 1
        (a, b), (up, below, down) = self._connection(shape.sides[-1]), self._up
        family, shift = self.ladder.rows(self._rows(0, g)), g // self._ks.step
        slopes = derivative(family, count)
        same = up.times(Bands(1, slopes[:, :size].reshape(count, -1)), count)

        q_slope = _polynomial(family.rows(slice(shift, None)), (shape.q_centred[1], 2 * shape.curvature)[:g])
        power = (2 * self._k + (sum(self.factors.params[2:]) + 2 * g + 1)) / g
        lower = self._scaled(below.solve(q_slope, count), power)
        down.add_product(Bands(1, slopes[:, shift:].reshape(count, -1)), lower)
        across = self.raise_chords(1).blocks[0]
        return self._stencil(
            {
                0: self._scaled(across.times(same, count), a / shape.half),
                g: self._scaled(across.times(lower, count), b / shape.half),
            }
        )

    def dy(self, chords: bool = False) -> Stencil:
        """Return ∂y, which raises c and d; with ``chords``, followed by raising a and b."""
        k, ones = self._k + 1, Bands(0, np.ones((1, 1)))
        bands = self.raise_chords(self.shape.stride).blocks[0] if chords else ones
        return self._stencil({1: self._scaled(bands, np.sqrt(k * (k + (sum(self.factors.params[2:]) + 1))))})

    def times_z(self, polynomial: tuple[float, ...]) -> Stencil:
        """Return multiplication by a polynomial in z of degree two at most."""
        return self._stencil({0: _polynomial(self.ladder.rows(self._rows(0)), polynomial)})

    def times_y(self) -> Stencil:
        """Return multiplication by y."""
        across, (root, second, _) = self.factors.across(self._k.size), self._up
        if not self.shape.conic:
            root = second.times(root, 3)
        falling = self._stencil({1: self._scaled(root, across.offdiagonal / self.shape.stride).transposed()})
        result = falling + falling.transposed()
        if not self.shape.conic:
            rho = self.times_z(self.shape.q_centred).blocks[0]
            result += self._stencil({0: self._scaled(rho, (1 + across.diagonal) / 2)})
        return result


def _polynomial(family: Family, coefficients: tuple[float, ...]) -> Bands:
    return Bands.symmetric(of_jacobi_matrix(family, coefficients))
