"""The examples of the docs run as they stand and give what the pages say, and their links lead somewhere."""

import contextlib
import functools
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import yaml

import diskslice as ds
from diskslice.cli import commands
from diskslice.reports.answers import answer_table
from diskslice.studies.results import solve
from diskslice.studies.study import load_study
from docs.pictures import gallery

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/*.md"))]
STUDIES = sorted(path.stem for path in ROOT.glob("data/studies/*.yaml"))
# What a few keys of a problem are completed with, where a page shows only those.
PROBLEM = {"domain": {"type": "half_disk"}, "equation": "poisson", "f": "-1"}
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return [code for name, code in FENCED.findall(read(page)) if name == language]


def pages_with(language):
    return [page for page in PAGES if blocks(page, language)]


@contextlib.contextmanager
def readers_folder():
    """Work in a new folder that holds the drawings of the docs."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for drawing in ROOT.glob("docs/*.dxf"):
            shutil.copy(drawing, folder)
        yield


@functools.cache
def run(page):
    """Run a page's Python from top to bottom, and return its names."""
    names = {}
    plt.switch_backend("Agg")
    with readers_folder():
        if page == "docs/cache.md":
            ds.poisson(ds.DiskSlice(0.2, 0.8), 1, degree=20, cache="data/cache")
        for number, code in enumerate(blocks(page, "python"), 1):
            exec(compile(code, f"{page}, example {number}", "exec"), names)
    plt.close("all")
    return names


def study_of(text):
    keys = yaml.load(text, yaml.BaseLoader)
    if "problems" not in keys:
        rest = {"domain": PROBLEM["domain"]} if "equation" in keys else PROBLEM
        text = yaml.dump({"problems": {"example": rest | keys}}, sort_keys=False)
    with readers_folder():
        Path("study.yaml").write_text(text, encoding="utf-8")
        return load_study("study.yaml")


@pytest.mark.parametrize("page", pages_with("python"))
def test_the_python_examples_run(page):
    assert run(page).keys() > {"__builtins__"}


@pytest.mark.parametrize("page", [page for page in pages_with("yaml") if page != "docs/tutorial.md"])
def test_the_example_studies_are_valid_and_their_first_cases_solve(page):
    for text in blocks(page, "yaml"):
        for outcome in solve(problem.series[0].cases[0] for problem in study_of(text).problems):
            assert outcome.record["status"] == "ok"


@pytest.mark.parametrize("page", pages_with("sh"))
def test_the_commands_are_ones_that_exist(page, monkeypatch):
    """Whole runs are tested with the workflow. Here each command must be accepted, with its options."""
    for name in ("_init", "_check", "_run", "_cache"):
        monkeypatch.setattr(commands, name, lambda options: 0)
    targets = re.findall(r"^([\w-]+):", read("Makefile"), re.MULTILINE)
    for line in re.split(r"\n|&&", "".join(blocks(page, "sh"))):
        program, *words = shlex.split(line, comments=True) or [""]
        if program == "diskslice":
            assert commands.main(words) == 0
        elif program == "make":
            assert words[0] in targets
        for path in re.findall(r"\b(?:data/studies|workflow)/[\w./-]+", line):
            assert (ROOT / path).exists()


def anchors(text):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Return the file and the anchor of each link of a page that stays in the project."""
    prose = re.sub(r"`[^`\n]*`", "", FENCED.sub("", read(page)))
    targets = (own.partition("#") for own in re.findall(r"\]\(([^)\s]+)\)", prose) if "://" not in own)
    return [
        (((ROOT / page).parent / file if file else ROOT / page).resolve(), part) for file, _, part in targets
    ]


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(read(path)), f"{path.name} has no heading for #{anchor}"


def test_the_readme_lists_every_page_and_every_picture_is_used_and_small():
    assert {(ROOT / page).resolve() for page in PAGES[1:]} <= {path for path, _ in links("README.md")}
    pictures = {path.resolve() for path in ROOT.glob("docs/**/*.png")}
    assert pictures <= {path for page in PAGES for path, _ in links(page)}
    assert max(path.stat().st_size for path in pictures) < 100_000


def test_the_readme_gives_the_stresses_that_it_says():
    names = run("README.md")
    assert f"{names['stress']:.2f} MPa" in read("README.md")
    u = ds.poisson(names["flat"], -2, tol=1e-8)
    assert 2 * u.integral() == pytest.approx(65363.0796, rel=1e-8)
    assert f"{200e3 / 65363.0796 * u.maximum('grad').value:.2f} MPa" in read("README.md")


def test_the_library_page_matches_the_reference_values():
    names = run("docs/library.md")
    assert names["u"](0.5, 0) == pytest.approx(0.892774765191, rel=1e-6)
    assert names["guide"].eigenvalues[1] == pytest.approx(3.097856141769, rel=1e-7)


def test_the_signs_are_those_of_the_table():
    """A rod of length 1 and conductivity 2, whose temperatures are known in closed form."""
    rod, sides = ds.Rectangle((0, 1), (0, 1)), dict.fromkeys(("top", "bottom"), ds.Neumann(0))

    def heated(f=0, right=0, **terms):
        return ds.elliptic(rod, f, diffusion=2, boundary=sides | {"right": right}, degree=12, **terms)

    assert heated(f=-8)(0.5, 0.5) == pytest.approx(0.5) and heated(f=-8).flux("left") == pytest.approx(-4)
    assert heated(right=ds.Neumann(6))(1, 0.5) == pytest.approx(3)
    assert heated(right=ds.Robin(2, 2 * 10))(1, 0.5) == pytest.approx(5)
    # The flow carries the cold of the left end to the right.
    middle = 1 / (1 + 2.718281828459045**0.5)
    assert heated(right=1, flow=(2, 0))(0.5, 0.5) == pytest.approx(middle)
    assert heated(right=1, velocity=(-2, 0))(0.5, 0.5) == pytest.approx(middle)


def test_the_composed_laplacian_solves_poissons_equation():
    names = run("docs/operators.md")
    found = names["trial"].evaluate(names["coefficients"], 0.5, 0)
    assert found == pytest.approx(-0.04367279215498, rel=1e-4)


def test_the_domains_page_makes_the_shapes_that_it_says():
    names = run("docs/domains.md")
    assert names["shaft"].edges == ("arc", "key.bottom", "key.top", "key.left")
    assert names["angle"].area == pytest.approx(480.26, abs=0.01)


def test_the_answers_page_matches_the_reference_values():
    names = run("docs/answers.md")
    assert (names["J"], names["stress"].value) == pytest.approx((65363.0796, 55.33211), rel=1e-6)


def test_the_cache_page_builds_a_gauss_rule():
    names = run("docs/cache.md")
    assert names["weights"] @ names["nodes"] == pytest.approx((0.96**1.5 - 0.36**1.5) / 3, rel=1e-13)


def test_the_tutorial_prints_what_its_studies_give_and_python_agrees():
    page, stresses = "docs/tutorial.md", []
    for text, printed in zip(blocks(page, "yaml"), blocks(page, "text"), strict=True):
        study = study_of(text)
        table = answer_table(study.problems[0], {own.case.key: own.record for own in solve(study.cases)})
        found = [cell for row in table.rows for cell in row.cells if cell.is_number]
        quoted = re.findall(r"(\S+) ± (\S+)", printed)
        for cell, (value, error) in zip(found, quoted, strict=True):
            assert abs(float(cell.value) - float(value)) <= float(cell.error) + float(error)
        assert ("unbounded" in printed) == (len(found) < len(table.rows) * len(table.columns))
        stresses += [float(row.cells[1].value) for row in table.rows if row.keys in ([], ["0.4"])]
    assert stresses == pytest.approx([run(page)["stress"]] * 2, rel=1e-4)


def test_the_gallery_has_every_study():
    """If not, run `make pictures`."""
    page = " ".join(read("docs/gallery.md").split())
    assert sorted(re.findall(r"!\[(.*?)\]", page)) == STUDIES
    for name in STUDIES:
        assert gallery.text(load_study(ROOT / "data" / "studies" / f"{name}.yaml").description) in page


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in STUDIES if not gallery.ENTRIES.get(n, gallery.Entry()).only])
def test_the_gallery_quotes_what_its_studies_give(name):
    study = load_study(ROOT / "data" / "studies" / f"{name}.yaml")
    solved = gallery.solved(study, gallery.ENTRIES.get(name, gallery.Entry()))
    found = "".join(gallery.answers(problem, own, True) for problem, own, _ in solved)
    (row,) = (own for own in read("docs/gallery.md").split("### ") if own.startswith(f"[{name}.yaml]"))
    quoted, fresh = ([*map(float, re.findall(r"\*\*([-\d.e]+)\*\*", text))] for text in (row, found))
    assert quoted and quoted == pytest.approx(fresh, rel=1e-3)
