import html
import re

import meshio
import numpy as np
import pytest
from PIL import Image

import diskslice as ds
from diskslice.geometry.domain import size_of
from diskslice.reports.drawings import images
from diskslice.reports.drawings.peaks import peak_views
from diskslice.studies.results import solve
from diskslice.studies.study import load_study

SHAFTS = "../<b>shafts</b>"
SERIES = ["block-norms", "sparsity"]


def test_the_page_opens_with_the_answers_in_their_units(report):
    assert report.page.index('id="answers"') < report.page.index("<img alt")
    assert f"Torsion constant {np.pi * 15**4 / 2:.3f} mm⁴ ± 0.001" in report.answers
    assert f'$\\frac$ <b>stress</b> {2 * 200e3 / (np.pi * 15**3):.6f} "><b>MPa' in report.answers
    assert "lopsided 0 ± " in report.answers and "nowhere undefined" in report.answers
    assert "is outside this domain" in report.answers


def test_an_unbounded_peak_is_called_so_beside_its_warning(report):
    assert re.search(r"fillet = 0 unbounded warning fillet = 0.3 \d\.\d+ ± ", report.answers)
    assert "unbounded at the corner (1, 1)" in report.answers
    assert "Steepest slope is unbounded, at (1, 1)" in report.captions("bracket")


@pytest.mark.parametrize(
    ("pattern", "true"),
    [
        (r"_w = 1 (\S+) ± (\S+)", np.pi / 4 - 2 / np.pi),
        (r"u at \(0.25, 0.25\) (\S+ . \S+)i ± (\S+)", np.exp(1.5j)),
        (r"y = \[0, 1\] (\S+) ± (\S+)", 2 * np.pi**2),
    ],
)
def test_without_outputs_the_answers_shown_hold_the_true_values(report, pattern, true):
    value, error = re.search(pattern, report.answers).groups()
    found = complex(value.replace(" ", "") + "j" * (" " in value))
    assert abs(found - true) <= float(error) < 1e-3


def test_the_errors_of_probes_cover_a_given_solution_and_points_where_two_solves_cross(tmp_path):
    probes = np.random.default_rng(0).uniform(-0.55, 0.55, (40, 2)).round(3)
    (tmp_path / "study.yaml").write_text(f"""
problems:
  cells: &shaft
    domain: {{type: disk_slice, alpha: -0.6, beta: 1}}
    equation: poisson
    f: -2
    method: cells
    degree: 7
    probes: {probes.tolist()}
  fed:
    <<: *shaft
    given: {{w: {{equation: poisson, f: -2, degree: 4}}}}
    f: -w
    method: spectral
    degree: 24
""")
    w = ds.poisson(ds.DiskSlice(-0.6, 1), -2, tol=1e-11)
    exact = w, ds.poisson(w.domain, lambda x, y: -w(x, y), degree=60)
    for outcome, u in zip(solve(load_study(tmp_path / "study.yaml").cases), exact, strict=True):
        values, errors = outcome.record["values"], outcome.record["errors"]
        true = {"integral": u.integral()} | {f"probe_{i + 1}": own for i, own in enumerate(u(*probes.T))}
        assert [column for column in true if abs(values[column] - true[column]) > errors[column]] == []


def test_each_kind_of_problem_gets_its_figures(report):
    assert report.kinds(SHAFTS) == ["shape", "solution", "solution", "sweep", "sweep", "convergence", *SERIES]
    assert report.kinds("round shaft") == ["shape", "peak", "solution", "convergence", *SERIES]
    assert report.kinds("bracket") == ["shape", "peak", "peak", "solution", "sweep", "convergence", "cells"]
    assert report.kinds("wave") == ["shape", *["solution"] * 3, "exact", "error", "convergence", *SERIES]
    assert report.kinds("modes") == ["shape", "mode", "mode", "sweep", "convergence", *SERIES]
    assert report.kinds("broken") == ["shape"]
    assert "The largest u is 112.500, at (0, 0)." in report.captions("round shaft")
    assert "|u| is 1.00000 everywhere" in report.captions("wave")
    assert "u = exp(6i*x) on all edges" in report.captions("wave")
    assert report.page.count("data:image/png") == len(list(report.folder.glob("figures/*.png")))


def test_convergence_is_measured_against_the_best_that_is_known(report):
    assert "against the highest degree" in report.captions(SHAFTS)
    assert all(own["rate"].startswith("algebraic") for own in report.drawn[SHAFTS]["rates"])
    assert "against the exact" in report.captions("wave")
    assert report.drawn["wave"]["rates"][0]["rate"].startswith("exponential")
    labels = [own["series"] for own in report.drawn["corners"]["rates"]]
    assert labels == ["polynomials only", "with corner functions"]
    assert len(report.drawn["corners"]["differences"]) == 5
    assert "toward the tolerance" in report.captions("bracket")


def test_failures_are_listed_with_the_answers(report):
    assert re.search(r"2 solves failed \S+ = \S+ , f #2, and 1 more: f\b", report.answers)
    assert re.search(r"broken 1 solve failed f\b", report.answers)


def test_users_text_stays_text(report):
    assert report.study.text in html.unescape(report.page)
    assert not re.search('<script|<b>|<img src="http', report.page)
    assert len(list(report.folder.glob("exports/*.csv"))) == 2
    for path in report.folder.glob("exports/*.vtu"):
        mesh, u = meshio.read(path), ds.load(report.folder / "solutions" / f"{path.stem}.zarr")
        np.testing.assert_allclose(mesh.point_data["u"][::97], u(*mesh.points[::97, :2].T), atol=1e-12)


def test_a_peak_is_drawn_in_its_outputs_unit_only_where_that_is_linear(tmp_path):
    (tmp_path / "study.yaml").write_text("""
problems:
  p:
    parameters: {cold: 20}
    domain: {type: disk}
    given: {w: {equation: poisson, f: -4}}
    equation: poisson
    f: -4
    degree: 2
    outputs:
      hot: {value: cold + 3*maximum(u), unit: °C}
      safety: 1/maximum(grad)
      mixed: maximum(u*w + x/1e3)
""")
    (problem,) = load_study(tmp_path / "study.yaml").problems
    (outcome,) = solve(problem.series[0].cases)
    views = list(peak_views(problem, outcome.case, outcome.record, size_of(outcome.case.domain())))
    assert [(view.of, view.label, view.shift, view.scale) for view in views] == [
        ("u", "hot (°C)", 20, 3),
        ("grad", "grad", 0, 1),
        ("u", "u", 0, 1),
    ]
    assert views[0].mark == pytest.approx((0, 0, "23.00 °C"), abs=1e-6)


def test_block_norms_are_folded_unless_the_study_is_about_the_method(report, make_report):
    assert '<details class="method">' in report.page and '<details class="method" open' not in report.page
    problem = "{domain: {type: half_disk}, equation: poisson, f: 1, degree: 3, show_operators: true}"
    shown = make_report(f"problems: {{p: {problem}}}")
    assert '<details class="method" open>' in shown.page and shown.kinds("p").count("operator") == 8


def test_a_rough_solve_gets_few_digits_and_says_that_it_is_not_resolved(make_report):
    rough = make_report(
        "problems: {p: {domain: {type: half_disk}, equation: poisson, f: sin(60*x), degree: 4}}"
    )
    assert "Not resolved" in rough.answers
    assert re.search(r"Integral of u -?(0\.0*)?\d{1,2}(e-\d+)? ± ", rough.answers)


def test_a_plate_shows_its_supports_loads_and_moments(make_report):
    plates = make_report("""
problems:
  bent: &plate
    domain: {type: disk}
    equation: biharmonic
    boundary: simply_supported
    f: 1
    tol: 1e-3
  loaded:
    <<: *plate
    domain: {type: half_disk}
    boundary: {left: free}
    point_loads: [[0.5, 0, 1]]
  shaken: {domain: {type: disk}, equation: eigenmodes, operator: biharmonic, count: 2, degree: 12}
""")
    captions = plates.captions("bent")
    assert "Simply supported on all edges." in captions
    assert f"The largest deflection is {5.3 / (64 * 1.3):.5f}" in captions
    assert f"Mx. It reaches about {3.3 / 16:.3f}, near (0, 0)" in captions
    assert "Free on left; clamped on the other edges." in plates.captions("loaded")
    assert "Mx is unbounded" in plates.captions("loaded")
    # The second mode of a clamped disk has a nodal diameter, and the first has no line.
    files = (plates.folder / "figures" / f"shaken.mode-{number}.png" for number in (1, 2))
    pictures = [np.asarray(Image.open(file).convert("RGB")) for file in files]
    assert [(own[150:270, 240:360].max(axis=2) < 50).sum() > 200 for own in pictures] == [False, True]


def test_an_evolution_has_a_row_a_time_snapshots_on_one_scale_and_an_animation(make_report):
    cooling = make_report("""
problems:
  p:
    parameters: {k: [1, 2]}
    domain: {type: rectangle, x: [0, pi], y: [0, pi]}
    equation: heat
    diffusion: k
    initial: 100*sin(x)*sin(y)
    times: [0, 0.25, 1]
    tol: 1e-4
    outputs: {hottest: {value: maximum(u), unit: °C}}
""")
    rows = re.findall(r"k = (\d) t = (\S+) (\S+) ± (\S+)", cooling.answers)
    assert len(rows) == 6
    for k, t, value, error in np.array(rows, dtype=float):
        assert abs(value - 100 * np.exp(-2 * k * t)) <= error < 0.02
    assert cooling.kinds("p")[:8] == [
        "shape",
        "animation",
        *["snapshot"] * 3,
        "history",
        "sweep",
        "convergence",
    ]
    assert "data:image/gif" in cooling.page
    figures = cooling.folder / "figures"
    assert Image.open(figures / "p.animation-1.gif").n_frames == 3
    # On scales of their own, all three would be yellow in the middle.
    pictures = (np.asarray(Image.open(figures / f"p.snapshot-{n}.png").convert("RGB")) for n in (1, 3))
    reds = [np.median(own[190:250, 250:310, 0]) for own in pictures]
    assert reds[0] > 200 and reds[1] < 100


def test_a_large_sweep_gives_a_short_page_and_a_new_study_leaves_no_old_figure(make_report):
    many = make_report("""
problems:
  many:
    domain: {type: disk}
    parameters: {a: {from: 1, to: 40, count: 40}, b: [0, 1, 2, 3, 4]}
    equation: poisson
    f: a + b*x
    degree: 2
    outputs: {worst: 1000 - (a - 17)^2 - (b - 3)^2}
""")
    assert many.kinds("many") == ["shape", *["solution"] * 6, "sweep", "sweep", *SERIES]
    assert re.search(r"2\d of 200 rows", many.answers) and "a = 17 b = 3 1000.0" in many.answers
    assert "120 of 200 rows" in many.page and "6 of the 200" in many.page

    zero = "problems: {zero: {domain: {type: half_disk}, equation: poisson, f: 0, degrees: [0, 1]}}"
    assert "Integral of u 0 " in make_report(zero, many.folder).answers
    assert {path.name.partition(".")[0] for path in many.folder.glob("figures/*.png")} == {"zero"}


def test_no_label_reaches_the_rim_of_its_sheet(report):
    """A picture that was cut off would be as wide as the sheet."""
    width = images.new_axes().figure.get_figwidth() * images.DPI
    assert max(Image.open(path).width for path in report.folder.glob("figures/*.png")) < 0.9 * width
