"""Data that jumps, kinks or is steep inside a part."""

import numpy as np
import pytest

import diskslice as ds
from tests.cells.cases import l_shape

UNIT = ds.Rectangle((0, 1), (0, 1))
SPOT, PATCH = ds.Disk(0.2, (-0.45, 0.4)), ds.Rectangle((-0.7, 0.3), (0.2, 0.65))


@pytest.mark.parametrize(
    ("formula", "shape"),
    [
        ("hypot(x + 0.45, y - 0.4) < 0.2", SPOT),
        ("hypot(x, y) < 0.5", ds.Disk(0.5)),
        ("(abs(x + 0.2) < 0.5)*(y > 0.2)*(y < 0.65)", PATCH),
        ("(abs(x + 0.5) < 0.005)*(abs(y - 0.5) < 0.005)", ds.Rectangle((-0.505, -0.495), (0.495, 0.505))),
        ("x + 0.3*y > -0.3", ds.Polygon([(0.3, -2), (3, -2), (3, 2), (-0.9, 2)])),
    ],
)
@pytest.mark.parametrize("term", ["f", "diffusion"])
def test_a_jump_in_a_formula_gives_what_parts_give(formula, shape, term):
    terms = {"f": -1, "diffusion": 1}
    parts = l_shape().named("out") | (shape & l_shape()).named("in")
    exact = ds.elliptic(parts, **terms | {term: {"out": 1, "in": 5}}, tol=1e-7)
    with pytest.warns(ds.AccuracyWarning, match=f"{term} is rough") as caught:
        u = ds.elliptic(l_shape(), **terms | {term: f"1 + 4*({formula})"})
    assert len(caught) == 1
    x, y, values = exact.sample(81)
    assert np.nanmax(np.abs(u(x, y) - values)) < 1e-6 * np.nanmax(np.abs(values))


@pytest.mark.parametrize("terms", [{"f": "x > 0"}, {"f": 1, "v": "abs(y)"}], ids=["f", "v"])
def test_a_rough_term_is_named_where_the_cells_happen_to_follow_it(terms):
    with pytest.warns(ds.AccuracyWarning, match=f"{list(terms)[-1]} is rough"):
        ds.helmholtz(l_shape(), k=1, **terms, tol=1e-4)


@pytest.mark.filterwarnings("error")
def test_a_thin_straight_front_takes_few_unknowns():
    front = "tanh(2000*(x + 0.4*y - 0.6))"
    u = ds.poisson(UNIT, f"-2*1.16*2000^2*{front}*(1 - {front}^2)", boundary=front)
    x = np.linspace(0.39, 0.41, 500)
    assert u(x, 0.5) == pytest.approx(np.tanh(2000 * (x - 0.4)), abs=1e-6)
    assert u.unknowns < 60_000


def test_a_jump_along_an_ellipse_is_named_and_judged_honestly():
    parts = UNIT.named("out") | ds.Ellipse(0.3, 0.15, (0.4, 0.5)).named("in")
    x, y, exact = ds.poisson(parts, {"out": 0, "in": 1}).sample(151)
    with pytest.warns(ds.AccuracyWarning, match="f is rough"):
        u = ds.poisson(UNIT, "hypot(x - 0.4, 2*y - 1) < 0.3", tol=3e-3, method="cells")
    error = np.abs(u(x, y) - exact).max() / np.abs(exact).max()
    assert error / 3 < u.error_estimate < 100 * error
