"""Problems on regions whose answers are known: from NGSolve 6.2.2608, or in closed form.

Those of nist.json and `VARIANTS` are from W. F. Mitchell's collection (NISTIR 7668), under his numbers.
"""

import json
from pathlib import Path

import numpy as np
import shapely

import diskslice as ds
from diskslice.formulas import parse
from diskslice.results.solution import function_of

REGIONS = json.loads((Path(__file__).parents[1] / "regions.json").read_text())
NIST = json.loads((Path(__file__).parent / "nist.json").read_text())
UNIT, SQUARE = NIST["01"]["vertices"], NIST["06a"]["vertices"]
# The torsion constant of the IPE 300, from NGSolve's upper and lower bounds.
IPE_300 = 197529.85475658


def l_shape():
    return ds.Polygon(REGIONS["l-shape"]["domain"]["vertices"])


def keyway():
    return ds.Disk().named("shaft") - ds.Rectangle((0.7, 1.2), (-0.2, 0.2)).named("keyway")


def pipe():
    return ds.DiskSlice(-1, 0.3).named("water") | ds.DiskSlice(0.3, 1).named("oil")


def annulus():
    return ds.Disk().named("pipe") - ds.Disk(0.4, (0.3, 0)).named("rod")


def quadrants():
    a, b = ds.Rectangle((0, 1), (0, 1)), ds.Rectangle((-1, 0), (0, 1))
    return a.named("a") | b.named("b") | b.moved(0, -1).named("c") | a.moved(0, -1).named("d")


def i_beam(depth=300, width=150, flange=10.7, web=7.1, radius=15):
    x, y = [width / 2, width / 2, web / 2], [0, flange, flange]
    half = list(zip(x + x[::-1], y + [depth - own for own in y[::-1]], strict=True))
    return ds.Polygon(half + [(-x, y) for x, y in half[::-1]], fillets=[0, 0, radius, radius, 0, 0] * 2)


def perforated(rows, columns):
    plate = ds.Rectangle((0, columns), (0, rows))
    for i, j in np.ndindex(rows, columns):
        plate -= ds.Disk(0.3, (j + 0.5, i + 0.5))
    return plate


def solve_region(name, **options):
    """Solve a case of regions.json, other than the one with eigenvalues."""
    case = REGIONS[name]
    if name == "motz":
        domain = ds.Polygon(case["domain"]["vertices"], edges=case["domain"]["edges"])
        return ds.poisson(domain, 0, boundary={"hot": 500, "rest": ds.Neumann(0)}, **options)
    shapes = {
        "l-shape": l_shape,
        "stratified-pipe": pipe,
        "eccentric-annulus": annulus,
        "checkerboard": quadrants,
        "keyway": keyway,
        "thin-slice": lambda: ds.DiskSlice(0.5, 0.51),
    }
    return ds.elliptic(shapes[name](), case["f"], diffusion=case.get("diffusion", 1), **options)


def _corner(angle, *beyond):
    c, s, power = np.cos(angle / 2), np.sin(angle / 2), np.pi / angle
    exact = f"hypot(x, y)^{power} * cos({power}*atan2({c}*y - {s}*x, {c}*x + {s}*y))"
    return {"vertices": [(0, 0), (1, 0), (1, 1), (-1, 1), *beyond], "f": 0, "exact": exact}


def _peak(a, x, y):
    square = f"((x - {x})^2 + (y - {y})^2)"
    exact = f"exp(-{a}*{square})"
    return {"vertices": UNIT, "f": f"4*{a}*({a}*{square} - 1)*{exact}", "exact": exact}


def _layer(k):
    a, b, c, s = f"exp({k}*(x - 1))", f"exp({k}*(y - 1))", "cos(pi*(x + y))", "sin(pi*(x + y))"
    f = (
        f"({k}*{c} + 2*pi*{s})*{a}*(1 - {b}) + 2*pi*{s}*{b}*(1 - {a})"
        f" + (3*pi*{s} - 2*pi^2/{k}*{c})*(1 - {a})*(1 - {b})"
    )
    exact = f"(1 - {a})*(1 - {b})*{c}"
    return {"vertices": SQUARE, "f": f, "exact": exact, "diffusion": 1 / k, "velocity": (-2, -1)}


def _oscillation(waves):
    d = f"(hypot(x, y) + 1/({waves}*pi))"
    f = f"cos(1/{d})*(2/{d}^3 - 1/(hypot(x, y)*{d}^2))"
    return {"vertices": UNIT, "f": f, "exact": f"sin(1/{d})", "reaction": f"{d}^(-4)"}


def _front(a, x, y, radius):
    r = f"hypot(x - ({x}), y - ({y}))"
    s = f"({a}*({r} - {radius}))"
    return {"vertices": UNIT, "f": f"{a}/({r}*(1 + {s}^2)) - 2*{a}^2*{s}/(1 + {s}^2)^2", "exact": f"atan{s}"}


def _line(power, slope):
    s = f"(x - {slope}*(y + 1))"
    f = f"{power * (power - 1) * (1 + slope**2)}*({s} > 0)*abs{s}^({power - 2}) - pi^2/4*cos(pi*y/2)"
    return {"vertices": SQUARE, "f": f, "exact": f"cos(pi*y/2) + ({s} > 0)*abs{s}^{power}"}


VARIANTS = {
    "02 nearly flat": _corner(np.pi + 0.01, (-1, -np.tan(0.01))),
    "02 wide": _corner(7 * np.pi / 4, (-1, -1), (1, -1)),
    "02 nearly a slit": _corner(2 * np.pi - 1e-4, (-1, -1), (1, -1), (1, -np.tan(1e-4))),
    "04 sharp": _peak(100000, 0.51, 0.117),
    "06 strong": _layer(1000),
    "07 mild": {"vertices": UNIT, "f": "0.75/sqrt(x)", "exact": "x^1.5"},
    "08 strong": _oscillation(50),
    "09 steep": _front(1000, -0.05, -0.05, 0.7),
    "09 well": _front(50, 0.5, 0.5, 0.25),
    "10 mild": _line(2.5, 0),
    "10 sloping": _line(1.5, 0.6),
}


def solve_nist(name, **options):
    case = (NIST | VARIANTS)[name]
    terms = {key: case[key] for key in ("diffusion", "velocity", "reaction") if key in case}
    domain = ds.Polygon(case["vertices"])
    if name == "11":
        high, low = case["diffusion"].values()
        domain, terms = quadrants(), {"diffusion": {"a": high, "b": low, "c": high, "d": low}}
    return ds.elliptic(domain, case["f"], boundary=case["exact"], **terms, **options)


def nist_error(name, u):
    """Return the largest relative error: at random points, in every cell, and ever closer to each vertex."""
    case, rng = (NIST | VARIANTS)[name], np.random.default_rng(0)
    vertices, patches = np.array(case["vertices"], float), function_of(u).patches(5)
    near = 10 ** rng.uniform(-12, -1, (4000, 1)) * rng.normal(size=(4000, 2))
    x, y = np.r_[
        rng.uniform(vertices.min(), vertices.max(), (10000, 2)),
        rng.choice(np.r_[vertices, [[0, 0]]], len(near)) + near,
        rng.permutation(np.c_[patches.x.ravel(), patches.y.ravel()])[:20000],
    ].T
    inside = shapely.intersects_xy(shapely.Polygon(vertices), x, y)
    exact = parse(case["exact"], "exact")(x[inside], y[inside])
    return np.abs(u(x[inside], y[inside]) - exact).max() / np.abs(exact).max()
