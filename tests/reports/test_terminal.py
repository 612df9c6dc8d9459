from diskslice.cli.answers import summary
from diskslice.runner.records import Records
from diskslice.runner.run import Run


def test_the_terminal_gives_the_answers_and_what_went_wrong(report, tmp_path):
    run = Run.plan(report.study, str(tmp_path), str(tmp_path / "cache"))
    for case in run.study.cases:
        Records(run).save(case, report.records[case.key], {})
    lines = [" ".join(line.split()) for line in summary(run)]
    print(*summary(run), sep="\n")
    assert lines[lines.index("round shaft") + 1] == "Torsion constant 79521.564 ± 0.001 mm⁴"
    bracket = lines[lines.index("bracket") + 1 :]
    assert bracket[:2] == ["fillet Steepest slope (K/m)", "0 unbounded"]
    assert bracket[3].startswith("warning (fillet = 0): peak: The maximum of grad is unbounded")
    assert lines[lines.index("broken") + 1].startswith("failed: f")
