"""How singular a plate is at its corners. There u may hold r^(1 + μ)·F(θ), whose moments go like r^(μ - 1).

The μ are the roots of Williams's determinant (1952), here carried across sectors of different rigidity.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from diskslice.core.arguments import Array
from diskslice.geometry.curves import Curves
from diskslice.geometry.outline import Outline
from diskslice.geometry.sectors import sectors_of
from diskslice.problem.forms import Load, Plate, Support
from diskslice.problem.points import Points

# Roots are sought up to here, where a distributed load is as singular; by a series of this degree.
MILDEST, _DEGREE = 3.0, 44
# A root this near to a whole number stands for a polynomial. A drawing's tangent arcs meet no more exactly.
_WHOLE = 1e-3
# Rigid motions give a multiple root at zero, which rounding scatters this far.
_RIGID = 0.02
# Which of F, F', the bending moment and the shear vanish on each kind of edge.
_VANISHING = {"clamped": [0, 1], "simply_supported": [0, 2], "free": [2, 3]}
# The rigidity is sampled this far from a vertex, and edge data over this much, relative to the lines there.
_INSET, _STRETCH = 1e-7, 1e-3
# Slopes at a corner disagree if they differ by this share of their size.
_DISAGREE = 1e-6
# The rounding in a slope that is taken from values, relative to those.
_NOISE = 1e-13


class Wedge(NamedTuple):
    """The plate around a ``vertex`` of an outline: between two edges, or all the way around."""

    vertex: int
    angle: float
    # The μ of least real part that gives no polynomial, or else `MILDEST`.
    root: complex
    # Whether a quadratic fits the wedge, and whether a line is curved. Together they make r²·log(r).
    quadratic: bool
    curved: bool
    # The edge and the line on either side, which leaves the vertex. Inside the plate there are none.
    sides: tuple[tuple[str, Curves], ...]
    supports: tuple[Support, ...]

    @property
    def flat(self) -> bool:
        """Whether it may be a point of one smooth curve."""
        return abs(self.angle - np.pi) < _WHOLE


def wedges_of(outline: Outline, form: Plate) -> Iterator[Wedge]:
    """Yield the wedges at the corners of an outline of the form's domain."""
    sectors = sectors_of(outline)
    heading = np.sign(sectors.first.tangent(0.0)) * np.exp(0.5j * sectors.angle)
    reach = np.minimum(np.abs(sectors.first.chord), np.abs(sectors.last.chord))
    z = outline.origin + outline.vertices[sectors.vertex] + _INSET * reach * heading
    rigidity = np.abs(form.rigidity.at(Points(z.real, z.imag, sectors.part))) + 1e-300
    curved = (sectors.first.bulge != 0) | (sectors.last.bulge != 0)
    seen = outline.smooth[sectors.vertex]
    for start in np.argsort(sectors.edges[:, 0] < 0, kind="stable").tolist():
        run, sector = [], start
        while sector >= 0 and not seen[sector]:
            seen[sector] = True
            run.append(sector)
            sector = int(sectors.after[sector])
        if not run:
            continue
        ends = (
            (sectors.edges[start, 0], sectors.first, start),
            (sectors.edges[run[-1], 1], sectors.last, run[-1]),
        )
        sides = tuple((form.domain.edges[edge], lines.take(i)) for edge, lines, i in ends if edge >= 0)
        # Rounded, so that corners which are alike are solved once.
        angles = np.round(sectors.angle[run], 5).tolist()
        ratios = [float(f"{ratio:.4g}") for ratio in rigidity[run] / rigidity[start]]
        supports = tuple(form.supports.get(edge, "clamped") for edge, _ in sides)
        # A mirror image has the same roots.
        way = -1 if supports > supports[::-1] else 1
        fan = tuple(zip(angles, ratios, strict=True))
        root, quadratic = least_root(fan[::way], supports[::way], form.poisson_ratio)
        yield Wedge(
            int(sectors.vertex[start]), sum(angles), root, quadratic, curved[run].any(), sides, supports
        )


@lru_cache(maxsize=4096)
def least_root(
    sectors: tuple[tuple[float, float], ...], supports: tuple[Support, ...], ratio: float
) -> tuple[complex, bool]:
    """Return `Wedge.root` for sectors, each an angle and a rigidity; and whether 1 is a root too."""

    def determinant(x: Array) -> Array:
        carried = np.eye(4)
        for angle, rigidity in sectors:
            carried = _across(MILDEST * (1 + x) / 2, angle, rigidity, ratio) @ carried
        if not supports:
            return np.linalg.det(carried - np.eye(4))
        first, last = (_VANISHING[support] for support in supports)
        return np.linalg.det(np.delete(carried[:, last], first, axis=2))

    nodes = chebyshev.chebpts1(_DEGREE + 1)
    series: Array = determinant(nodes) @ chebyshev.chebvander(nodes, _DEGREE)
    series[0] /= 2
    series = chebyshev.chebtrim(series, 1e-14 * np.abs(series).max())
    roots = MILDEST * (1 + chebyshev.chebroots(series) + 0j) / 2
    held = "clamped" in supports or supports == ("simply_supported",) * 2
    # Further from the axis lie only roots of the series.
    roots = roots[
        (roots.real > (_WHOLE if held else _RIGID)) & (np.abs(roots.imag) < 0.3 + 0.55 * roots.real)
    ]
    singular = roots[(np.abs(roots - np.round(roots.real)) > _WHOLE) & (roots.real < MILDEST)]
    least = min(singular.tolist(), key=lambda root: root.real, default=complex(MILDEST))
    return least, bool((np.abs(roots - 1) <= _WHOLE).any())


def _across(mu: Array, angle: float, rigidity: float, ratio: float) -> Array:
    """Return the matrices that carry F, F', the moment and the shear across a sector, over (μ, 4, 4)."""
    moment, shear = (1 + mu) * (1 + ratio * mu), (1 + mu) ** 2 + (1 - ratio) * mu * (mu - 1)
    # From Δ²u = 0, for the moment F'' + moment·F and the shear F''' + shear·F'.
    rest = 2 * (1 + mu**2) - shear
    rates = np.zeros((len(mu), 4, 4))
    rates[:, 0, 1] = rates[:, 1, 2] = rates[:, 2, 3] = 1
    rates[:, 1, 0], rates[:, 2, 1] = -moment, moment - shear
    rates[:, 3, 0], rates[:, 3, 2] = rest * moment - (1 - mu**2) ** 2, -rest
    units = np.array([1, 1, rigidity, rigidity])
    # The exponential of angle·rates, whose eigenvalues are ±i times these two numbers.
    fast, slow = (1 + mu)[:, None, None], (1 - mu)[:, None, None]
    carried = sum(
        (np.cos(angle * own) * np.eye(4) + angle * np.sinc(angle * own / np.pi) * rates)
        @ (rates @ rates + other**2 * np.eye(4))
        / (other**2 - own**2)
        for own, other in ((fast, slow), (slow, fast))
    )
    return carried * (units[:, None] / units)


def slopes_disagree(outline: Outline, wedge: Wedge, form: Plate, load: Load) -> bool:
    """Return whether no one gradient fits the data on both edges, as at the lid of a driven cavity."""
    fields = [own[edge] for edge, _ in wedge.sides for own in (load.edges, load.slopes) if edge in own]
    if all(field.constant == 0 for field in fields):
        return False
    nodes = chebyshev.chebpts1(6)
    ways: list[complex] = []
    rates: list[complex] = []
    noise = 0.0
    for (edge, line), outward in zip(wedge.sides, (-1j, 1j), strict=True):
        t = _STRETCH * (1 + nodes) / 2
        z, normal = (
            outline.origin + outline.vertices[wedge.vertex] + line.at(t),
            outward * np.sign(line.tangent(t)),
        )
        points, speed = (
            Points(z.real, z.imag, normal=(normal.real, normal.imag)),
            line.tangent(0.0) * _STRETCH / 2,
        )
        if edge in form.dirichlet:
            g = load.on_edge(edge).at(points)
            ways.append(complex(np.sign(speed)))
            rates.append(_at_start(nodes, g - g[0], 1) / float(abs(speed)))
            noise += _NOISE * float((np.abs(g).max() + abs(rates[-1] * z[0])) / abs(speed))
        if edge in form.edges_with("clamped"):
            slope = load.slopes[edge].at(points) if edge in load.slopes else 0 * nodes
            ways.append(complex(outward * np.sign(speed)))
            rates.append(_at_start(nodes, slope, 0))
            noise += _DISAGREE * float(np.abs(slope).max())
    matrix, wanted = np.c_[np.real(ways), np.imag(ways)], np.array(rates)
    misfit = matrix @ np.linalg.lstsq(matrix, wanted, rcond=_WHOLE)[0] - wanted
    return bool(np.abs(misfit).max() > noise + _DISAGREE * np.abs(wanted).max())


def _at_start(nodes: Array, values: Array, derivatives: int) -> complex:
    """Return a derivative at -1 of the polynomial through values at nodes."""
    series = chebyshev.chebder(chebyshev.chebfit(nodes, values, len(nodes) - 1), derivatives)
    return complex(chebyshev.chebval(-1, series))
