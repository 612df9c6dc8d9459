"""The shipped studies in time and with nonlinear terms, against series and quadrature."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad, solve_bvp
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros, jv

import diskslice as ds
from diskslice.studies.results import solve
from diskslice.studies.study import load_study
from diskslice.studies.tables import number

STUDIES = Path(__file__).resolve().parents[2] / "data" / "studies"


def rows(path):
    """Return the records of a study's cases, or of their times."""
    records = [outcome.record for outcome in solve(load_study(path).cases)]
    assert all((record["status"], record["warnings"]) == ("ok", []) for record in records)
    return [row for record in records for row in record.get("times", [record])]


def column(found, name):
    return np.array([number(row, name) for row in found])


def test_the_quenched_shaft_cools_faster_than_a_round_one_which_follows_its_series(tmp_path):
    text = (STUDIES / "quenched-shaft.yaml").read_text(encoding="utf-8")
    round_text = text.replace("depth: 0.004", "depth: 0").replace("      left: {robin: [h, h*water]}\n", "")
    (tmp_path / "round.yaml").write_text(round_text, encoding="utf-8")
    flat, whole = rows(STUDIES / "quenched-shaft.yaml")[1:], rows(tmp_path / "round.yaml")[1:]
    biot, fourier = 5000 * 0.015 / 30, 30 / (7850 * 650) / 0.015**2 * np.arange(2, 41, 2)
    ends = zip(np.append(0, jn_zeros(1, 29)), jn_zeros(0, 30), strict=True)
    roots = np.array([brentq(lambda z: z * j1(z) - biot * j0(z), *own) for own in ends])
    terms = 2 * j1(roots) / roots / (j0(roots) ** 2 + j1(roots) ** 2) * np.exp(-fourier[:, None] * roots**2)
    assert column(whole, "core") == pytest.approx(20 + 830 * terms.sum(axis=1), abs=850e-5)
    assert column(whole, "corner") == pytest.approx(20 + 830 * terms @ j0(roots), abs=850e-5)
    for name in ("average", "corner"):
        assert (column(flat, name) < column(whole, name)).all()
    # In the end only the slowest mode is left.
    shaft, excess = ds.DiskSlice(-0.011, 0.015, radius=0.015), column(flat, "average") - 20
    modes = ds.eigenmodes(shaft, 1, diffusion=30, density=7850 * 650, boundary=ds.Robin(5000))
    assert np.log(excess[-2] / excess[-1]) / 2 == pytest.approx(modes.eigenvalues[0], rel=1e-3)


def test_the_struck_drum_is_the_sum_of_its_modes():
    """A Gaussian's share in a mode is the mode's value at its centre, times exp(-(k·width/2)²)."""
    found = rows(STUDIES / "struck-drum.yaml")
    times, decay, expected = np.array([row["t"] for row in found]), 20 / 0.26 / 2, 0
    for order in range(25):
        zeros = jn_zeros(order, 20)
        k, squares = zeros / 0.18, np.pi * 0.18**2 * jv(order + 1, zeros) ** 2 / (2 if order else 1)
        shares = np.pi * 0.035**2 * np.exp(-((k * 0.035 / 2) ** 2)) * jv(order, k * 0.05) ** 2 / squares
        turns = np.sqrt(3000 / 0.26 * k**2 - decay**2)
        expected -= 1000 * np.exp(-decay * times) * (np.sin(times[:, None] * turns) @ (shares / turns))
    assert column(found, "beater") == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


def test_the_radiating_fin_is_nearly_one_dimensional():
    sigma, expected = 0.9 * 5.670374419e-8, []
    for span in (0.025, 0.05, 0.1, 0.2):
        fin = solve_bvp(
            lambda x, u: [u[1], sigma * u[0] ** 4 / (200 * 0.001)],
            lambda root, tip: [root[0] - 400, 200 * tip[1] + sigma * tip[0] ** 4],
            np.linspace(0, span, 20),
            np.outer([400.0, 0], np.ones(20)),
            tol=1e-7,
        )
        expected.append(-200 * 0.002 * fin.y[1, 0])
    # Across the fin u varies by a few parts in a hundred thousand.
    assert column(rows(STUDIES / "radiating-fin.yaml"), "shed") == pytest.approx(expected, rel=5e-5)


def test_the_shear_thinning_flow_follows_rabinowitschs_integral():
    def rate(stress):
        return brentq(lambda shear: shear * (1 + (0.5 * shear) ** 2) ** -0.25 - stress, 0, 1e6, xtol=1e-13)

    found = rows(STUDIES / "shear-thinning-duct.yaml")
    expected = [
        1e6 * np.pi * quad(lambda r, g=g: r * r * rate(g * r / 2), 0, 0.01)[0]
        for g in 250 * 2 ** np.arange(5)
    ]
    assert column(found[::2], "Q") == pytest.approx(expected, rel=1e-5)
    # The half-round duct shears less, and so gains less.
    assert (column(found[1::2], "gain") > 1).all() and (
        column(found[1::2], "gain") < column(found[::2], "gain")
    ).all()
