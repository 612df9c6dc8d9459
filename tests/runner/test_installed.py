"""The package as pip installs it, used from a folder outside the checkout."""

import subprocess
import sys

import pytest

from tests.runner.support import ROOT, RULES, Project, environment

pytestmark = pytest.mark.install


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_init_check_and_run_work_in_a_new_environment(tmp_path, source):
    if source == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT], check=True)
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    clean = {name: value for name, value in environment().items() if name != "PYTHONPATH"}
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    subprocess.run([tmp_path / "venv/bin/pip", "install", "--quiet", package], check=True, env=clean)

    project = Project(tmp_path / "mes études", "my-study")
    project.folder.mkdir()
    for arguments in (["init"], ["check", "study.yaml"], ["run", "study.yaml"], ["cache", "verify"]):
        project.call([tmp_path / "venv/bin/diskslice", *arguments], env=clean)
    assert project.rules_run() == RULES
    assert {row["status"] for row in project.rows()} == {"ok"}
    assert float(project.rows()[1]["J"]) == pytest.approx(65363.0796, rel=1e-5)
