import matplotlib.pyplot as plt
import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure

import diskslice as ds


@pytest.mark.parametrize("size", [1, 1e-20])
def test_a_plot_has_the_true_shape_and_the_range_of_the_solution(size):
    u = ds.poisson(ds.DiskSlice(-2, 2, radius=2, center=(5, 1)), -size, degree=2)
    ax = Figure().subplots()
    assert u.plot(ax) is ax and ax.get_aspect() == 1
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(np.hypot(x - 5, y - 1), 2)
    np.testing.assert_allclose(ax.collections[0].levels[[0, -1]] / size, [0, 1], atol=1e-12)


def test_a_plot_makes_its_own_axes_and_says_which_part_it_shows():
    plt.switch_backend("agg")
    ax = ds.poisson(ds.HalfDisk(), 1 + 1j, degree=2).plot()
    assert ax.figure.axes[1].get_ylabel() == "Re u"
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("domain", "area"),
    [
        (ds.HalfDisk(2, (1, 1), 0.7), 2 * np.pi),
        (ds.Trapezium.from_vertices([(0, 0), (0.3, 1), (2, 0)]), 1),
        (ds.Trapezium(0.5), 0.75),
    ],
)
def test_a_vtk_file_covers_the_domain_and_holds_the_solution(domain, area, tmp_path):
    ds.poisson(domain, 0, boundary="x*y + 2i*x", degree=6).export(tmp_path / "u.vtu")
    mesh = meshio.read(tmp_path / "u.vtu")
    x, y, _ = mesh.points.T
    np.testing.assert_allclose(
        mesh.point_data["u_real"] + 1j * mesh.point_data["u_imag"], x * y + 2j * x, atol=1e-9
    )
    corners = mesh.points[mesh.cells_dict["triangle"]]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
    assert areas.min() > 1e-14 and areas.sum() == pytest.approx(area, rel=1e-3)


def test_a_csv_file_holds_the_solution_at_full_precision(tmp_path):
    ds.poisson(ds.DiskSlice(-1, 1), -4, degree=2).export(tmp_path / "new folder" / "u.CSV")
    table = np.genfromtxt(tmp_path / "new folder" / "u.CSV", delimiter=",", names=True)
    np.testing.assert_allclose(table["u"], 1 - table["x"] ** 2 - table["y"] ** 2, atol=1e-14)


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(ds.InputError, match=r"path .*\.vtu or \.csv"):
        ds.poisson(ds.HalfDisk(), 1, degree=2).export(tmp_path / "u.xlsx")
