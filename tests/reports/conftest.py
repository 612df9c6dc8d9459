import html
import json
import re
from pathlib import Path

import pytest

from diskslice.reports.figures import draw_figures
from diskslice.reports.page import write_page
from diskslice.studies.results import solve
from diskslice.studies.study import load_study


class Report:
    """A study that is solved and reported in this process."""

    def __init__(self, text, folder):
        (folder / "study.yaml").write_text(text, encoding="utf-8")
        self.folder, self.study, self.records = folder, load_study(folder / "study.yaml"), {}
        for outcome in solve(self.study.cases):
            self.records[outcome.case.key] = outcome.record
            for path, solution in outcome.solutions.items():
                solution.save(folder / path)
        draw_figures(self.study, self.records, folder)
        write_page(self.study, self.records, folder)
        self.page = (folder / "index.html").read_text(encoding="utf-8")
        self.drawn = json.loads((folder / "figures" / "figures.json").read_text())
        assert "could not be drawn" not in self.page, [own["notes"] for own in self.drawn.values()]

    def kinds(self, problem):
        return [figure["kind"] for figure in self.drawn[problem]["figures"]]

    def captions(self, problem):
        return " ".join(" ".join(own["caption"] for own in self.drawn[problem]["figures"]).split())

    @property
    def answers(self):
        """The text of the section of answers."""
        section = re.search(r'<section id="answers">(.*?)</section>', self.page, re.DOTALL)[1]
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", section)).split())


@pytest.fixture(scope="session")
def make_report(tmp_path_factory):
    return lambda text, folder=None: Report(text, folder or tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="session")
def report(make_report):
    return make_report((Path(__file__).parent / "everything.yaml").read_text(encoding="utf-8"))
