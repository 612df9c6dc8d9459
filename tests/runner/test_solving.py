"""Where solves and figures are made, and that the place changes nothing."""

import shutil
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from diskslice.runner import dispatch, partner, solving, workers
from diskslice.runner.records import Records
from diskslice.studies import cases
from tests.runner.support import DISK, SHAFTS, Project

EIGHT_TASKS = DISK.replace("beta: 1", "beta: 1, angle: [0, 1, 2, 3, 4, 5, 6, 7]").replace("[2, 6]", "[0]")


@pytest.fixture
def sent(monkeypatch):
    """Put a stand-in for dask, and return the list of the tasks that it gets."""
    sent = []

    def solve_all(client, tasks, pack):
        for task in tasks:
            sent.append(task)
            yield from zip(task.cases, workers.solve(pack(task)), strict=True)

    monkeypatch.setattr(dispatch, "local_client", nullcontext)
    monkeypatch.setattr(dispatch, "solve_all", solve_all)
    return sent


def take_seconds(monkeypatch, seconds):
    """Make each task seem to take this long."""
    clock, solve = SimpleNamespace(now=0.0), workers.solve

    def timed(parcel):
        clock.now += seconds
        return solve(parcel)

    monkeypatch.setattr(workers, "solve", timed)
    monkeypatch.setattr(solving, "time", SimpleNamespace(monotonic=lambda: clock.now))


@pytest.mark.parametrize(("seconds", "cores", "used"), [(0.3, 2, False), (9, 2, True), (9, 1, False)])
def test_workers_start_only_where_they_repay_it(tmp_path, tabulate, monkeypatch, sent, seconds, cores, used):
    take_seconds(monkeypatch, seconds)
    project = Project.of(tmp_path, EIGHT_TASKS)
    tabulate(project, cores)
    assert len(sent) in ((6, 7) if used else (0,))
    assert len(project.events("sweep", "solved")) == 8


@pytest.mark.parametrize("dies", [False, True])
def test_the_partner_shares_the_solves_and_workers_take_over_if_it_dies(
    tmp_path, tabulate, monkeypatch, sent, dies
):
    class Partner(ThreadPoolExecutor):
        given = 0

        def submit(self, work, parcel):
            self.given += 1
            return super().submit(die if dies else work, parcel)

    def die(parcel):
        raise BrokenExecutor

    project = Project.of(tmp_path, EIGHT_TASKS)
    with Partner(1) as second:
        monkeypatch.setattr(partner, "_partner", second)
        tabulate(project, cores=2)
    assert second.given and bool(sent) == dies and (partner.current() is None) == dies
    assert len(project.events("sweep", "solved")) == 8


def test_after_a_death_in_mid_solve_the_next_run_leaves_the_solves_to_workers(tmp_path, tabulate, sent):
    project = Project.of(tmp_path, DISK)
    marker = project.report / ".work" / "solving-0"
    marker.parent.mkdir(parents=True)
    marker.touch()
    tabulate(project)
    assert len(sent) == 1 and not marker.exists()


def test_a_solve_that_could_exhaust_the_memory_gets_a_worker(tmp_path, tabulate, monkeypatch, sent):
    monkeypatch.setattr(solving, "_MOST_BYTES_HERE", 1e6)
    tabulate(Project.of(tmp_path, DISK))
    assert len(sent) == 1


@pytest.mark.slow
def test_real_workers_that_take_over_give_the_same_bytes(tmp_path, tabulate, monkeypatch):
    project = Project.of(tmp_path, SHAFTS.replace("degree: 40", "tol: 1e-2"))
    tabulate(project)
    here = project.results()
    shutil.rmtree(project.report)
    take_seconds(monkeypatch, 9)
    monkeypatch.setattr(dispatch, "workers", SimpleNamespace(solve=solve_elsewhere))
    tabulate(project, cores=2)
    assert project.results() == here


def solve_elsewhere(parcel):
    """Stand for the real function, whose name the test's clock has taken in this process."""
    return workers.solve(parcel)


def test_solves_that_other_code_made_are_not_kept(tmp_path, tabulate, monkeypatch):
    project, source = Project.of(tmp_path, DISK), tmp_path / "package" / "studies" / "cases.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(cases, "__file__", str(source))
    try:
        for text, solved in [("one", 2), ("one", 0), ("two", 2)]:
            source.write_text(text)
            cases.version.cache_clear()
            tabulate(project)
            assert len(project.events("sweep", "solved")) == solved
    finally:
        cases.version.cache_clear()


@pytest.mark.slow
def test_figures_drawn_side_by_side_are_those_drawn_in_turn(tmp_path, tabulate):
    run = tabulate(Project.of(tmp_path, DISK))
    records, drawn = Records(run).load_all(run.study.cases), []
    for cores in (1, 2):
        partner.start(cores, at_any_cost=True)
        assert bool(partner.current()) == (cores > 1)
        partner.draw(run.study, records, run.folder, cores)
        drawn.append({path.name: path.read_bytes() for path in (run.folder / "figures").iterdir()})
        shutil.rmtree(run.folder / "figures")
    assert drawn[0] == drawn[1] and len(drawn[0]) > 2
