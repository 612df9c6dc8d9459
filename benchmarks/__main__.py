"""Run every benchmark: ``make bench``. Use a quiet machine."""

from benchmarks import answers, evolution, nist, plates, scaling, sections, sweep, versus, workflow

if __name__ == "__main__":
    versus.main([])
    print()
    sections.main()
    print()
    nist.main()
    print()
    answers.main()
    print()
    plates.main()
    print()
    evolution.main()
    print()
    scaling.main()
    print()
    sweep.main([])
    print()
    workflow.main()
