"""Domains that the library's tests share, and the authors' data where it is at hand."""

import csv
from pathlib import Path

import numpy as np
import pytest

import diskslice as ds
from diskslice.api import posing
from diskslice.problem.goal import Goal
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.method import SpectralMethod

SLICE = ds.DiskSlice(0.2, 0.8)

REFERENCE = {
    "slice": SLICE,
    "half-disk": ds.HalfDisk(),
    "end-slice": ds.DiskSlice(-1, 0.5),
    "disk": ds.DiskSlice(-1, 1),
    "ellipse": ds.ConicSlice(-0.5, 1.2, (1, 0.2, -0.5)),
    "parabola": ds.ConicSlice(0, 1, (0, 1, 0)),
    "hyperbola": ds.ConicSlice(-0.6, 0.9, (0.3, 0, 0.8)),
    "trapezium": ds.Trapezium(0.5),
    "square": ds.Trapezium(0),
    "triangle": ds.Trapezium(1),
}

PLACED = {
    "turned-slice": ds.DiskSlice(-0.3, 0.9, radius=1.3, center=(0.4, -0.2), angle=0.7),
    "turned-half-disk": ds.HalfDisk(radius=0.8, center=(-0.5, 0.3), angle=-2.1),
    "channel": ds.Trapezium.from_vertices([(-0.5, 0), (0.5, 0), (1, 0.75), (-0.75, 0.75)]),
    "clockwise-triangle": ds.Trapezium.from_vertices([(0.1, 0.2), (0.4, 1.3), (1.2, -0.1)]),
}

ALL = REFERENCE | PLACED


def factored(domain, degree, corners=None, **keywords):
    """Return the paper's method's factors of an elliptic equation."""
    form, load = posing.check(domain, "elliptic", **keywords)
    method = SpectralMethod(form, load, Goal(degree, corners=corners), Supply())
    return method.start(form, [load], degree).factor(form)


def authors_rows(name):
    """Return the rows of one of Snowball and Olver's data files, which this project does not ship."""
    path = Path(__file__).parents[2] / "shared" / "reference" / name
    if not path.exists():
        pytest.skip(f"the authors' {name} is not in ../shared/reference")
    with path.open() as file:
        return list(csv.DictReader(file))


def outline_of(domain):
    """Return α, β, ρ and the range of t of a reference domain, from its constructor's arguments alone."""
    given = domain._arguments
    if "xi" in given:
        return 0.0, 1.0, lambda x: 1 - given["xi"] * x, 0.0
    c0, c1, c2 = given.get("rho2", (1, 0, -1))
    alpha, beta = given.get("alpha", 0.0), given.get("beta", 1.0)
    return alpha, beta, lambda x: np.sqrt(np.maximum(c0 + c1 * x + c2 * x * x, 0)), -1.0


def plain_rule(domain, n=80):
    """Return x, y and weights for dx dy on a reference domain, by Gauss-Legendre in an angle for x."""
    alpha, beta, rho, low = outline_of(domain)
    s, w = np.polynomial.legendre.leggauss(n)
    angle = np.pi * (s + 1) / 2
    x = alpha + (beta - alpha) * (1 - np.cos(angle)) / 2
    wx = w * np.pi / 4 * (beta - alpha) * np.sin(angle) * rho(x)
    t, wt = low + (1 - low) * (s + 1) / 2, w * (1 - low) / 2
    return np.repeat(x, n), np.outer(rho(x), t).ravel(), np.outer(wx, wt).ravel()


def weight_of(domain, params, x, y):
    alpha, beta, rho, low = outline_of(domain)
    across = (rho(x) ** 2 - y**2) ** params[2] if low else y ** params[2] * (rho(x) - y) ** params[3]
    return (beta - x) ** params[0] * (x - alpha) ** params[1] * across
