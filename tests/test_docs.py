"""The examples in the library's pages run as they stand."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(page):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
        exec(block, names)
    return names


def test_the_readme_gives_the_torsion_constant(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    assert run("README.md")["u"].integral() == pytest.approx(0.5436479715576, rel=1e-9)


def test_the_library_page_matches_the_reference_values():
    names = run("docs/library.md")
    assert names["u"](0.5, 0) == pytest.approx(0.892774765191, rel=1e-6)
    assert names["guide"].eigenvalues[1] == pytest.approx(3.097856141769, rel=1e-7)


def test_the_composed_laplacian_solves_poissons_equation():
    names = run("docs/operators.md")
    assert names["trial"].evaluate(names["coefficients"], 0.5, 0) == pytest.approx(
        -0.04367279215498, rel=1e-4
    )


def test_the_domains_page_makes_the_shapes_that_it_says():
    names = run("docs/domains.md")
    assert names["shaft"].edges == ("arc", "key.bottom", "key.top", "key.left")
    assert names["angle"].area == pytest.approx(480.26, abs=0.01)


def test_the_answers_page_matches_the_reference_values():
    names = run("docs/answers.md")
    assert (names["J"], names["stress"].value) == pytest.approx((65363.0796, 55.33211), rel=1e-6)
