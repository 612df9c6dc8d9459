"""The polynomials of one cell: total degree p on a triangle, and products of degree p on a quadrilateral.

They come in the order: vertices; sides, each with its degrees 2 to p; interior. Along a side they are the two
linear functions and the integrated Legendre polynomials, so neighbours of any kind and degree join
continuously. Each is a function of s times one of t, as in Karniadakis and Sherwin's basis on the triangle.
"""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_legendre

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy

# Gauss points beyond the degree, and those of a *lean* element. On a straight triangle they are exact for the
# product of two functions, and miss about as much of varying data as the functions themselves do.
_EXTRA_POINTS, _IF_LEAN = 3, 1
# A quadrilateral has all products up to the first degree in s and t, and so all polynomials of that degree in
# x and y. Beyond it the two degrees together exceed p by the second at most: other products are small in a
# layer, and would triple the work.
_WHOLE_DEGREE, _CROSS_DEGREE = 4, 3
# An imaginary step this small differentiates a polynomial exactly.
_STEP = 1e-40


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Return the nodes and weights of a Gauss rule on (0, 1)."""
    nodes = roots_legendre(count)[0]
    # These weights are right to rounding, which SciPy's are not.
    return (nodes + 1) / 2, 1 / (legendre.legvander(nodes, count - 1) ** 2 @ (2 * np.arange(count) + 1))


@cache
def lobatto(count: int) -> Array:
    """Return Chebyshev points from 0 to 1."""
    return np.sin(np.linspace(0, np.pi / 2, count)) ** 2


def legendre_values(t: Array, degree: int) -> Array:
    """Return the Legendre polynomials of (0, 1), over (…, degree + 1)."""
    return legendre.legvander(2 * t - 1, degree)


@cache
def to_legendre(count: int) -> Array:
    """Return the matrix from values at Gauss nodes to Legendre coefficients, over (degree, node)."""
    return np.linalg.inv(legendre_values(gauss(count)[0], count - 1))


def line_functions(t: Array, degree: int) -> Array:
    """Return 1 - t, t and a side's functions of degrees 2 to ``degree``, over (function, point)."""
    x = 2 * t - 1
    # The derivatives of the Legendre polynomials, by their own recurrence.
    slopes = [0 * x, 1 + 0 * x]
    for n in range(1, degree - 1):
        slopes.append(((2 * n + 1) * x * slopes[n] - (n + 1) * slopes[n - 1]) / n)
    orders = np.arange(2, degree + 1)[:, None]
    scales = 2 * np.sqrt(2 * orders - 1) / (orders * (orders - 1))
    return np.vstack([1 - t, t, np.array(slopes)[1:degree] * (t * (1 - t)) * scales])


def _radial_functions(s: Array, degree: int) -> Array:
    """Return the factors in s of a triangle's functions, over (function, point)."""
    line, powers = line_functions(s, degree), s ** np.arange(2, degree + 1)[:, None]
    rows = [line[[0, 1, 1]], line[2:], powers, line[2:]]
    # Jacobi polynomials with exponents (1, β) make the interior nearly orthogonal.
    beta, x = 2 * np.arange(2, degree)[:, None] - 1.0, 2 * s - 1
    before, jacobi = 0 * beta, 1 + 0 * beta
    for n in range(degree - 2):
        rows.append((powers[:-1] * (1 - s) * jacobi)[: degree - 2 - n])
        c = 2 * n + 1 + beta
        rising = (c + 1) * (c * (c + 2) * x + 1 - beta**2) * jacobi
        rising -= 2 * (n + 1) * (n + beta) * (c + 2) * before
        before, jacobi = jacobi, rising / (2 * (n + 1) * (n + 2 + beta) * c)
    return np.vstack(rows)


def _with_slopes(functions: Callable[[Array, int], Array], nodes: Array, degree: int) -> Array:
    """Return polynomials and their slopes, over (2, function, node)."""
    found = functions(nodes + 1j * _STEP, degree)
    return np.array([found.real, found.imag / _STEP])


def _order(i: Array, j: Array) -> Array:
    """Return the least degree of a quadrilateral that has the product of line functions i and j."""
    larger = np.maximum(i, j)
    return np.where(larger <= _WHOLE_DEGREE, larger, np.maximum(larger, i + j - _CROSS_DEGREE))


@cache
def _quadrilateral_counts() -> Array:
    return np.cumsum(np.bincount(_order(*np.indices((100, 100)).reshape(2, -1) + 2)))


def interior_counts(triangle: Array | bool, degree: Array | int) -> Array:
    """Return how many functions of each element vanish on all of its sides."""
    return np.where(triangle, (degree - 1) * (degree - 2) // 2, _quadrilateral_counts()[degree])


class Element:
    """The functions of one kind and degree, on a grid of Gauss points that is flattened with t the faster."""

    def __init__(self, triangle: bool, degree: int, lean: bool) -> None:
        self.triangle, self.degree = triangle, degree
        self.corners = 3 if triangle else 4
        # How many functions are shared with neighbours, and how many there are.
        self.outer = self.corners * degree
        self.size = self.outer + int(interior_counts(triangle, degree))
        self.nodes, weights = gauss(degree + (_IF_LEAN if lean else _EXTRA_POINTS))
        # For integrals over the reference coordinates.
        self.weights = np.outer(weights * self.nodes if triangle else weights, weights).ravel()

    @lazy
    def factors(self) -> tuple[Array, Array]:
        """For each function of a quadrilateral, the line functions in s and in t whose product it is."""
        high = np.arange(2, self.degree + 1)
        zero, one = 0 * high, 0 * high + 1
        i, j = high.repeat(len(high)), np.tile(high, len(high))
        kept = _order(i, j) <= self.degree
        return (
            np.concatenate([[0, 1, 1, 0], high, one, high, zero, i[kept]]),
            np.concatenate([[0, 0, 1, 1], zero, high, one, high, j[kept]]),
        )

    @lazy
    def orders(self) -> Array:
        """The least degree of an element that has each function."""
        if not self.triangle:
            return np.maximum(_order(*self.factors), 1)
        high = np.arange(2, self.degree + 1)
        return np.concatenate([[1, 1, 1], high, high, high, *(high[1 + n :] for n in range(self.degree - 2))])

    @lazy
    def line(self) -> Array:
        """The line functions and their slopes, over (2, function, node)."""
        return _with_slopes(line_functions, self.nodes, self.degree)

    @lazy
    def separated(self) -> tuple[Array, Array, Array]:
        """Each function's factor in s, the distinct factors in t, and which of those each function has.

        The factors come with their slopes, over (2, function, node).
        """
        if not self.triangle:
            return self.line[:, self.factors[0]], self.line, self.factors[1]
        degree, nodes, high = self.degree, self.nodes, np.arange(2, self.degree + 1)
        # The apex has the constant, which comes last.
        in_t = np.concatenate([self.line, np.array([1 + 0 * nodes, 0 * nodes])[:, None]], axis=1)
        inner = (high[: degree - 2 - n] for n in range(degree - 2))
        kinds = np.concatenate([[degree + 1, 0, 1], 0 * high, high, 0 * high + 1, *inner])
        in_s = _with_slopes(_radial_functions, nodes, degree)
        slopes = self._tabulated(in_s[:, self.outer :], in_t[:, kinds[self.outer :]])[1:]
        in_s[:, self.outer :] /= np.sqrt((slopes**2).sum(axis=0) @ self.weights)[:, None]
        return in_s, in_t, kinds

    @lazy
    def tables(self) -> Array:
        """The functions and their derivatives in a and b, over (3, function, point)."""
        in_s, in_t, kinds = self.separated
        return self._tabulated(in_s, in_t[:, kinds])

    def _tabulated(self, in_s: Array, in_t: Array) -> Array:
        tables = in_s[[0, 1, 0], :, :, None] * in_t[[0, 0, 1], :, None, :]
        if self.triangle:
            tables[2] /= self.nodes[:, None]
            tables[1] -= self.nodes * tables[2]
        return tables.reshape(3, -1, len(self.weights))

    @lazy
    def series(self) -> Array:
        """`tables` as Legendre series in s and t, over (3, function, (degree + 1)²)."""
        count = len(self.nodes)
        transform = to_legendre(count)[: self.degree + 1]
        return (transform @ self.tables.reshape(3, -1, count, count) @ transform.T).reshape(3, self.size, -1)

    @lazy
    def second_series(self) -> Array:
        """The series of the derivatives in (a, a), (a, b) and (b, b)."""
        in_a, in_b = self.series[1:] @ np.linalg.pinv(self.series[0])
        return np.array([in_a @ self.series[1], in_a @ self.series[2], in_b @ self.series[2]])

    @lazy
    def analysis(self) -> tuple[Array, Array]:
        """The matrix from values to orthonormal coefficients, over (point, function), sorted by degree.

        With it comes where each degree from 1 starts.
        """
        order = np.argsort(self.orders, kind="stable")
        root = np.sqrt(self.weights / self.weights.sum())[:, None]
        starts = np.searchsorted(self.orders[order], np.arange(1, self.degree + 1))
        return root * np.linalg.qr(root * self.tables[0, order].T)[0], starts


@lru_cache(maxsize=64)
def element(triangle: bool, degree: int, lean: bool = False) -> Element:
    """Return the element of a kind and degree, whose tables are kept."""
    return Element(triangle, degree, lean)
