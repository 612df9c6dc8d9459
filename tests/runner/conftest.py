import pytest

from diskslice.runner import run as run_module
from diskslice.runner import stages
from diskslice.runner.run import HANDOVER, WORKFLOW, Run
from diskslice.studies.results import write_tables
from diskslice.studies.study import load_study


@pytest.fixture
def held_locks(monkeypatch):
    """Yield the locks that runs take in this process, and undo all that they do to it."""
    for name in (HANDOVER, WORKFLOW, "OMP_NUM_THREADS"):
        monkeypatch.setenv(name, "1")
    locks = []
    monkeypatch.setattr(run_module, "_held_locks", locks)
    yield locks
    for lock in locks:
        lock.close()


@pytest.fixture
def tabulate(held_locks):
    """Return a function that takes a project as far as its tables, with no Snakemake and no new process."""

    def tabulate(project, cores=1):
        study = load_study(project.folder / "study.yaml")
        run = Run.plan(study, str(project.report.parent), str(project.cache))
        run.begin(print)
        for job in run.pending:
            if job.rule == "sweep":
                stages.sweep(run, job, cores)
            elif job.rule not in ("figures", "html_report"):
                stages.fill_cache(run, job)
        write_tables(study, stages.Records(run).load_all(study.cases), run.folder)
        held_locks.pop().close()
        return run

    return tabulate
