import numpy as np
import pytest
from scipy.special import jn_zeros

from diskslice.studies.cases import Case
from diskslice.studies.starter import STARTER
from tests.studies.samples import DISK


def test_results_have_the_documented_columns_and_the_closed_form_values(run):
    rows = run(f"""
problems:
  disk:
    domain: {DISK}
    equation: poisson
    parameters: {{w: [1/3, 2]}}
    f: -4*w
    exact: w*(1 - x^2 - y^2)
    degrees: [2, 4]
    probes: [[0, 0], [0.5, 0.5]]
    fluxes: arc
    norm: true
  modes: {{domain: {{type: half_disk}}, equation: eigenmodes, count: 2, degree: 30}}
""")
    assert " ".join(rows[0]) == (
        "problem w degree unknowns status integral probe_1 probe_2 error_estimate error "
        "eigenvalue_1 eigenvalue_2 norm flux_arc"
    )
    assert [(row["w"], row["degree"], row["unknowns"]) for row in rows[:4]] == [
        (w, *size) for w in (repr(1 / 3), "2") for size in (("2", "6"), ("4", "15"))
    ]
    for row in rows[:4]:
        found = [float(row[key]) / float(row["w"]) for key in ("integral", "probe_2", "norm", "flux_arc")]
        assert found == pytest.approx([np.pi / 2, 0.5, np.sqrt(np.pi / 3), -4 * np.pi], rel=1e-13)
        assert float(row["error"]) < 1e-13 and row["status"] == "ok"
    eigenvalues = [float(rows[4][f"eigenvalue_{m}"]) for m in (1, 2)]
    assert eigenvalues == pytest.approx([jn_zeros(m, 1)[0] ** 2 for m in (1, 2)], rel=1e-9)


def test_every_keyword_reaches_the_library(run):
    common = "degree: 16, domain: {type: trapezium, xi: 0}"
    rows = run(f"""
problems:
  helmholtz: {{{common}, equation: helmholtz, k: 2 + i, v: x, f: (2 + i)^2*x^2*y, boundary: x*y, exact: x*y}}
  elliptic:
    <<: {{{common}}}
    equation: elliptic
    diffusion: 1 + x
    velocity: [y, 2]
    reaction: -3
    f: y + y^2 + 2*x - 3*x*y
    boundary: {{right: {{neumann: 2*y}}, top: {{robin: [5, (1 + x)*x + 5*x]}}}}
    exact: x*y
  plate: {{domain: {DISK}, equation: biharmonic, f: 64, degree: 2, exact: (1 - x^2 - y^2)^2}}
  conic:
    domain: {{type: conic_slice, alpha: -2, beta: 2, rho2: [1, 0, -1/4]}}
    equation: poisson
    f: -2.5
    tol: 1e-10
    exact: 1 - x^2/4 - y^2
""")
    assert [float(row["error"]) < 1e-10 for row in rows] == [True] * 4


def test_complex_results_lose_no_part(run):
    (row,) = run(
        f"problems: {{p: {{domain: {DISK}, equation: poisson, f: 4 - 8i, degree: 2, probes: [0, 0]}}}}"
    )
    assert complex(row["probe_1"]) == pytest.approx(-1 + 2j)


def test_a_failed_solve_gives_its_cause_and_the_others_finish(run):
    rows = run(f"problems: {{p: {{domain: {DISK}, equation: poisson, f: [sqrt(x), -4], degree: 4}}}}")
    assert rows[0]["status"].startswith("f") and "x" in rows[0]["status"] and rows[0]["integral"] == ""
    assert rows[1]["status"] == "ok" and float(rows[1]["integral"]) == pytest.approx(np.pi / 2)


def test_warnings_are_kept_with_their_solve(run):
    rows = run("""
problems:
  rough: {domain: {type: half_disk}, equation: poisson, f: x > 0.5, tol: 1e-12, max_degree: 16}
  probed:
    domain: {type: disk_slice, alpha: [-0.5, 0.5], beta: 1}
    equation: poisson
    f: 1
    degree: 4
    probes: [[0, 0]]
""")
    assert [bool(row["warnings"]) for row in rows] == [True, False, True]
    assert (rows[2]["probe_1"], rows[2]["warnings"]) == ("nan", "probe_1 is outside this domain.")


def test_text_cannot_run_in_a_spreadsheet_and_numbers_stay_numbers(run):
    rows = run(
        f"problems: {{'=cmd|x, \"y\"': {{domain: {DISK}, equation: poisson, f: [-x, -2], degree: 2}}}}"
    )
    assert [(row["problem"], row["f"]) for row in rows] == [('\'=cmd|x, "y"', f) for f in ("'-x", "-2")]


def test_the_starter_study_is_right_and_repeats_byte_for_byte(run, tmp_path):
    rows = run(STARTER)
    first = (tmp_path / "results.csv").read_bytes()
    assert all(row["status"] == "ok" and "warnings" not in row for row in rows)
    assert [float(rows[1][name]) for name in ("J", "stress")] == pytest.approx(
        [65363.0796, 55.33211], rel=1e-5
    )
    run(STARTER)
    assert (tmp_path / "results.csv").read_bytes() == first
    assert len((tmp_path / "timings.csv").read_text().splitlines()) == len(rows) + 1


def test_sources_share_one_factorisation(run, monkeypatch):
    made, prepare = [], Case.prepare
    monkeypatch.setattr(Case, "prepare", lambda *arguments: made.append(1) or prepare(*arguments))
    rows = run(f"problems: {{p: {{domain: {DISK}, equation: poisson, f: [1, x, y], degree: 4}}}}")
    assert (len(made), len(rows)) == (1, 3)
