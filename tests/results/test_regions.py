"""Plots, exports, samples and the paper's members, for solutions on regions."""

import csv

import meshio
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import diskslice as ds
from tests.results.examples import KEYED, wall

pytestmark = pytest.mark.filterwarnings("error::diskslice.AccuracyWarning")


@pytest.fixture(scope="module")
def ring():
    """u = x² - y² on a ring, of which a part has a name that a spreadsheet would run."""
    domain = (ds.Disk(2).named("=A1, é") | ds.Disk(0.3, (1.5, 0)).named("pin")) - ds.Disk(1)
    return ds.poisson(domain, 0, boundary="x^2 - y^2", tol=1e-8)


def colour_at(ax, x, y):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    column, row = ax.transData.transform((x, y)).astype(int)
    return np.asarray(canvas.buffer_rgba())[-1 - row, column] / 255


def test_a_plot_has_the_formulas_colours_and_leaves_holes_empty(ring):
    ax = ring.plot(Figure().subplots(), "k*grad", k=0.5)
    bands = ax.collections[0]
    assert bands.levels[[0, -1]] == pytest.approx([1, 2]) and ax.figure.axes[1].get_ylabel() == "k*grad"
    assert colour_at(ax, 0.3, 0.2) == pytest.approx(1) and colour_at(ax, 1.8, 1.8) == pytest.approx(1)
    for x, y in [(0, 1.23), (-1.3, -1.2), (1.53, 0.05)]:
        assert colour_at(ax, x, y) == pytest.approx(bands.to_rgba(np.hypot(x, y)), abs=0.08)
    assert np.hypot(ax.lines[1].get_xdata() - 1.5, ax.lines[1].get_ydata()) == pytest.approx(0.3)


def test_an_unbounded_quantity_does_not_take_all_the_colours():
    ax = ds.poisson(KEYED, -2, tol=1e-4).plot(Figure().subplots(), of="grad")
    assert 1 < ax.collections[0].levels[-1] < 2 and ax.collections[0].extend == "max"
    assert ax.figure.axes[1].get_ylabel() == "grad, unbounded"


def test_a_formula_in_the_place_of_the_axes_gets_a_hint(ring):
    with pytest.raises(ds.InputError, match=r"plot\(of='grad'\)"):
        ring.plot("grad")


def test_a_vtk_file_is_a_joined_mesh_with_slopes_and_parts(ring, tmp_path):
    ring.export(tmp_path / "u.vtu")
    mesh = meshio.read(tmp_path / "u.vtu")
    (x, y, _), triangles = mesh.points.T, mesh.cells_dict["triangle"]
    np.testing.assert_allclose(mesh.point_data["gradient"].T, [2 * x, -2 * y, 0 * x], atol=1e-6)
    np.testing.assert_allclose(mesh.point_data["grad"], 2 * np.hypot(x, y), atol=1e-6)
    a, b, c = (x + 1j * y)[triangles].T
    areas = ((b - a).conj() * (c - a)).imag / 2
    assert areas.min() > 0
    assert np.bincount(mesh.cell_data["part"][0], areas) / np.pi == pytest.approx([2.91, 0.09], rel=2e-3)
    pairs = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    sides, uses = np.unique(pairs, axis=0, return_counts=True)
    open_length = np.abs(np.diff((x + 1j * y)[sides[uses == 1]])).sum()
    assert open_length == pytest.approx(2 * np.pi * (2 + 1 + 2 * 0.3), rel=1e-3)


def rows_of(u, path):
    u.export(path)
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_table_has_each_parts_own_slope_on_the_line_between_them(tmp_path):
    rows = rows_of(wall(1j), tmp_path / "u.csv")
    assert list(rows[0]) == [
        "x",
        "y",
        "u_real",
        "u_imag",
        "ux_real",
        "ux_imag",
        "uy_real",
        "uy_imag",
        "grad",
        "part",
    ]
    between = {(row["part"], round(float(row["ux_imag"]), 6)) for row in rows if float(row["x"]) == 1}
    assert between == {("brick", 0.8), ("steel", 0.2)}


def test_a_parts_name_stays_text_in_a_table(ring, tmp_path):
    assert {row["part"] for row in rows_of(ring, tmp_path / "u.csv")} == {"'=A1, é", "pin"}


def test_a_plates_table_has_its_moments(tmp_path):
    for row in rows_of(ds.biharmonic(ds.Disk(), 16, degree=2), tmp_path / "u.csv")[::97]:
        x, y = float(row["x"]), float(row["y"])
        assert float(row["Mx"]) == pytest.approx(1.3 - 3.3 * x**2 - 1.9 * y**2, abs=1e-10)


def test_a_sample_covers_the_bounding_box_with_nan_outside(ring):
    x, y, values = ring.sample(30)
    assert (x.min(), x.max(), y.min(), y.max()) == pytest.approx((-2, 2, -2, 2), abs=1e-5)
    inside = (np.hypot(x, y) >= 1) & (np.hypot(x, y) <= 2)
    np.testing.assert_allclose(values, np.where(inside, x**2 - y**2, np.nan), atol=1e-7)


@pytest.mark.parametrize("member", ["coefficients", "basis", "block_norms"])
def test_the_papers_members_say_why_a_region_has_none(ring, member):
    with pytest.raises(ds.InputError, match="paper's bases, which need one shape"):
        getattr(ring, member)()
