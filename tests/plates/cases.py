"""Loaded plates with known deflections, each made when it is asked for."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import diskslice as ds
from tests.plates.exact import SUPPORTS, boggio, levy, rectangle_edges, rings


class Case(NamedTuple):
    """The arguments of `biharmonic`, the deflection at complex points, and places to look at closely."""

    domain: object
    f: object
    keywords: dict
    exact: Callable
    watched: tuple = ()

    def solve(self, **options):
        return ds.biharmonic(self.domain, self.f, **self.keywords, **options)

    def error(self, u):
        """Return the largest error, relative to the largest deflection."""
        rng, (x, y) = np.random.default_rng(1), self.domain.outline(12)
        rim = (x + 1j * y)[np.isfinite(x)]
        rim, size = rim[:: len(rim) // 24 + 1], np.abs(rim - rim[0]).max()
        share = rng.random(80)
        near = size * np.geomspace(1e-4, 0.1, 24) * np.exp(2j * np.pi * rng.random(24))
        z = np.r_[rim, share * rng.choice(rim, 80) + (1 - share) * rng.choice(rim, 80)]
        z = np.r_[z, self.watched, np.add.outer(self.watched, near).ravel()]
        z = z[self.domain.contains(z.real, z.imag)]
        exact = self.exact(z)
        return np.abs(u(z.real, z.imag) - exact).max() / np.abs(exact).max()


def levy_plate(ends, a=1.0, b=1.0, nu=0.3, point=None, patch=None):
    domain, f, watched = ds.Rectangle((0, a), (0, b)), 1, (0j,)
    if patch:
        domain = domain.named("rest") | ds.Rectangle(patch[:2], patch[2:]).named("patch")
        f, watched = {"rest": 0, "patch": 1}, (complex(*patch[::2]),)
    edges = rectangle_edges(f"{ends[0]}S{ends[1]}S")
    boundary = {f"rest.{edge}": own for edge, own in edges.items()} if patch else edges
    if point:
        f, watched = ds.PointLoad(*point, 1), (complex(*point),)

    def exact(z):
        series = partial(levy, a=a, b=b, ends=ends, nu=nu, point=point, patch=patch)
        values = series(z.real, z.imag.clip(0, b))
        if point:
            # Close to a force the terms fall like 1/m³.
            close = np.abs(z.imag - point[1]) < 2e-3 * a
            values[close] = series(z.real[close], z.imag[close].clip(0, b), terms=50_000)
        return values

    return Case(domain, f, {"boundary": boundary, "poisson_ratio": nu}, exact, watched)


def round_plate(radii, ends, rigidities=(1,), loads=(1,), force=0, nu=0.3, centre=0j):
    disks = [ds.Disk(radius, (centre.real, centre.imag)).named(f"r{i}") for i, radius in enumerate(radii[1:])]
    domain, boundary = disks[-1], {f"r{len(disks) - 1}": SUPPORTS[ends[-1]]}
    for disk in disks[-2::-1]:
        domain |= disk
    if radii[0]:
        domain -= ds.Disk(radii[0], (centre.real, centre.imag)).named("hole")
        boundary["hole"] = SUPPORTS[ends[0]]
    f, rigidity = ({f"r{i}": value for i, value in enumerate(own)} for own in (loads, rigidities))
    keywords = {"boundary": boundary, "rigidity": rigidity, "poisson_ratio": nu}

    def exact(z):
        return rings(np.abs(z - centre), radii, ends, rigidities, loads, force, nu)[0]

    forces = [ds.PointLoad(centre.real, centre.imag, force)] if force else []
    return Case(domain, [f, *forces], keywords, exact, (centre + radii[0],))


def loaded_disk(*loads):
    def exact(z):
        return sum(force * boggio(z, complex(x, y)) for x, y, force in loads)

    watched = tuple(complex(x, y) for x, y, _ in loads[:2])
    return Case(ds.Disk(), [ds.PointLoad(*load) for load in loads], {}, exact, watched)


def supported_polygon(vertices, tol=1e-10):
    """On a convex polygon the Laplacian vanishes on the edges too, so two membranes make the plate."""
    domain = ds.Polygon([(z.real, z.imag) for z in vertices])

    def exact(z):
        return ds.poisson(domain, ds.poisson(domain, 1, tol=tol), tol=tol)(z.real, z.imag)

    return Case(domain, 1, {"boundary": ds.SimplySupported()}, exact, tuple(vertices[:2]))


def regular(sides):
    return np.exp(2j * np.pi * np.arange(sides) / sides)


def rhombus(degrees):
    lean = np.exp(1j * np.radians(degrees))
    return np.array([0, 1, 1 + lean, lean])


def twisted():
    """A force at the free corner of a rectangle on two supports makes a pure twist."""
    keywords = {"boundary": rectangle_edges("SFFS")}
    return Case(
        ds.Rectangle((0, 2), (0, 1)), ds.PointLoad(2, 1, 3), keywords, lambda z: 3 * z.real * z.imag / 1.4
    )


def strip(length):
    """With ν = 0 a cantilever bends as a beam does."""

    def exact(z):
        return z.real**2 * (z.real**2 - 4 * length * z.real + 6 * length**2) / 24

    keywords = {"boundary": rectangle_edges("FFFC"), "poisson_ratio": 0}
    return Case(ds.Rectangle((0, length), (0, 1)), 1, keywords, exact)


def manufactured(text="sin(2*x + y)*exp(x*y/2)", rigidity="1", nu=0.3):
    """Values and slopes on a square with a round hole."""
    import sympy

    x, y = sympy.symbols("x y")
    u, d = sympy.sympify(text), sympy.sympify(rigidity)
    xx, xy, yy = u.diff(x, 2), u.diff(x, y), u.diff(y, 2)
    f = (d * (xx + nu * yy)).diff(x, 2) + (d * (yy + nu * xx)).diff(y, 2) + 2 * (1 - nu) * (d * xy).diff(x, y)
    outward = {"left": -u.diff(x), "right": u.diff(x), "bottom": -u.diff(y), "top": u.diff(y)}
    outward["arc"] = -((x - 0.25) * u.diff(x) + y * u.diff(y)) / 0.4
    function = partial(sympy.lambdify, (x, y))
    boundary = {edge: ds.Clamped(function(u), function(slope)) for edge, slope in outward.items()}
    keywords = {"boundary": boundary, "rigidity": rigidity, "poisson_ratio": nu}
    domain = ds.Rectangle((-1, 1), (-1, 1)) - ds.Disk(0.4, (0.25, 0))
    return Case(domain, function(f), keywords, lambda z: function(u)(z.real, z.imag), (1 + 1j,))


def two_pieces():
    domain = ds.Disk().named("a") | ds.Disk(2, (5, 0)).named("b")

    def exact(z):
        first = z.real < 2
        return np.where(first, (1 - np.abs(z) ** 2) ** 2 / 64, rings(np.abs(z - 5), (0, 2), "S")[0])

    return Case(domain, 1, {"boundary": {"b": ds.SimplySupported()}}, exact)


def sloped_lid():
    """Taylor's scraping flow. The slopes disagree at the origin, as under a cavity's lid."""
    gap = np.pi**2 / 4 - 1

    def psi(x, y):
        angle = np.arctan2(y, x)
        return (-(np.pi**2) / 4 * y + np.pi / 2 * angle * y + angle * x) / gap

    def outward(x, y):
        return psi(x, y) / np.hypot(x, y)

    quarter = (ds.Disk() & ds.Rectangle((0, 2), (0, 2)), 0)
    boundary = {"arc": ds.Clamped(psi, outward), "bottom": ds.Clamped(0, 1)}
    return Case(*quarter, {"boundary": boundary}, lambda z: psi(z.real, z.imag), (0j,))


CASES = {
    "Navier": partial(levy_plate, "SS", b=1.5),
    "Levy, clamped and free": partial(levy_plate, "CF"),
    "Levy, free and long": partial(levy_plate, "FF", a=6.0),
    "Levy, clamped and wide": partial(levy_plate, "CC", b=8.0, nu=0.0),
    "a force inside": partial(levy_plate, "SS", point=(0.3, 0.4)),
    "a force on a free edge": partial(levy_plate, "CF", point=(0.4, 1.0)),
    "a force near a free edge": partial(levy_plate, "SF", point=(0.5, 0.999)),
    "a force near a simple support": partial(levy_plate, "SF", point=(0.5, 0.01)),
    "a force at a free corner": twisted,
    "a patch": partial(levy_plate, "CF", patch=(0.2, 0.5, 0.3, 0.7)),
    "a small patch": partial(levy_plate, "SS", patch=(0.49, 0.51, 0.49, 0.51)),
    "a supported disk": partial(round_plate, (0, 1), "S"),
    "a force on a supported disk": partial(round_plate, (0, 1), "S", loads=(0,), force=1),
    "an annulus, free inside": partial(round_plate, (0.3, 1), "FS"),
    "an annulus, free outside": partial(round_plate, (0.2, 1), "CF"),
    "an annulus on a thin post": partial(round_plate, (0.01, 1), "SF"),
    "a narrow ring": partial(round_plate, (0.95, 1), "FS"),
    "a tiny hole": partial(round_plate, (1e-4, 1), "FC"),
    "a step in the rigidity": partial(round_plate, (0, 0.5, 1), "S", (8, 1), (1, 2)),
    "a nearly rigid boss": partial(round_plate, (0, 0.3, 1), "C", (1e6, 1), (0, 0), force=1),
    "metres, far from the origin": partial(round_plate, (0.5, 4), "FS", (2e7,), (5e3,), centre=4e5 + 5e6j),
    "micrometres": partial(round_plate, (0, 1e-4), "S", (1e-8,), (100,), force=1e-6),
    "a force off the centre": partial(loaded_disk, (0.5, 0.2, 1)),
    "a force near a clamped edge": partial(loaded_disk, (0.99, 0, 1)),
    "two forces close together": partial(loaded_disk, (0.2, 0, 1), (0.201, 0, 2)),
    "a couple": partial(loaded_disk, (0.2, 0, 1), (0.21, 0, -1)),
    "a force a millionth from a clamped edge": partial(loaded_disk, (1 - 1e-6, 0, 1)),
    "a force all but on a free edge": partial(levy_plate, "SF", point=(0.5, 1 - 1e-5)),
    "a soft rim": partial(round_plate, (0, 0.5, 1), "C", (1, 1e-8), (1, 1)),
    "a triangle": lambda: supported_polygon(regular(3)),
    "a hexagon": lambda: supported_polygon(regular(6)),
    "twelve sides": lambda: supported_polygon(regular(12), 1e-8),
    "a skew of 60°": lambda: supported_polygon(rhombus(60)),
    "Morley's skew of 30°": lambda: supported_polygon(rhombus(30)),
    "a long cantilever": partial(strip, 50.0),
    "values and slopes": manufactured,
    "a smooth rigidity": partial(manufactured, rigidity="(1 + x/2 + y**2/4)**3"),
    "two pieces": two_pieces,
    "a sliding lid": sloped_lid,
}
