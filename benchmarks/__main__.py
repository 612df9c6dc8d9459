"""Run every benchmark: ``make bench``. Use a quiet machine."""

from functools import partial

from benchmarks import answers, evolution, nist, paths, plates, scaling, sections, sweep, versus, workflow

if __name__ == "__main__":
    for run in (
        partial(versus.main, []),
        sections.main,
        plates.main,
        evolution.main,
        nist.main,
        answers.main,
        scaling.main,
        workflow.main,
        partial(sweep.main, []),
        partial(paths.main, []),
    ):
        run()
        print()
