import pytest

from diskslice.reports.figures import draw_figures
from diskslice.reports.page import write_page
from diskslice.studies.results import solve
from diskslice.studies.study import load_study

EVERYTHING = """
name: <script>alert("name")</script> $\\frac$ ü
description: <img src="http://localhost:9/pixel.png">
problems:
  ../<b>shafts</b>:
    parameters: {_w: 1}
    domain: {type: disk_slice, alpha: [-0.6, 0], beta: 1}
    equation: poisson
    f: -2*_w
    degrees: [6, 12, 24, 48]
    probes: [[0.2, 0]]
    export: [csv, vtu]
  wave:
    domain: {type: trapezium, xi: 0.5}
    equation: helmholtz
    k: 6
    f: 0
    boundary: exp(6i*x)
    exact: exp(6i*x)
    degrees: [2, 4, 6, 8, 10]
  corners:
    domain: {type: disk_slice, alpha: 0.2, beta: 0.8}
    equation: poisson
    f: 1
    corners: [false, true]
    degrees: [8, 16, 24]
  modes:
    domain: {type: trapezium, xi: [0, 0.5]}
    equation: eigenmodes
    count: 2
    degrees: [4, 8, 12]
  broken:
    domain: {type: half_disk}
    equation: poisson
    f: log(x - 0.5)*(y < 1)
    degree: 4
"""


@pytest.fixture(scope="session")
def make_report(tmp_path_factory):
    def make(text, folder=None):
        folder = folder or tmp_path_factory.mktemp("report")
        (folder / "study.yaml").write_text(text, encoding="utf-8")
        study, records = load_study(folder / "study.yaml"), {}
        for outcome in solve(study.cases):
            records[outcome.case.key] = outcome.record
            for path, solution in outcome.solutions.items():
                solution.save(folder / path)
        draw_figures(study, records, folder)
        write_page(study, records, folder)
        return folder

    return make


@pytest.fixture(scope="session")
def report(make_report):
    return make_report(EVERYTHING)
