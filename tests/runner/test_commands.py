"""The commands that start no job, and input that must be refused before any starts."""

import errno
import fcntl
import os
import socket
import sys
from types import SimpleNamespace

import psutil
import pytest

from diskslice.cli import main
from diskslice.runner import dispatch
from diskslice.runner.run import Run
from diskslice.studies.study import load_study
from tests.runner.support import DISK, Project, snapshot


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DISKSLICE_CACHE", raising=False)
    project = Project.of(tmp_path, DISK)
    (project.report / ".work").mkdir(parents=True)
    (project.report / "index.html").write_text("an earlier report")
    return project


def refusal(project, capsys, *arguments):
    before = snapshot(project.folder)
    assert main(["run", "study.yaml", *arguments]) == 2
    assert snapshot(project.folder) == before and not any((project.report / ".work").iterdir())
    message = capsys.readouterr().err
    assert len(message.splitlines()) <= 3
    return message


def test_init_writes_a_valid_study_and_overwrites_nothing(project, capsys):
    assert main(["init"]) == 2
    assert (project.folder / "study.yaml").read_text() == DISK
    assert main(["init", "new.yaml"]) == 0
    assert main(["check", "new.yaml"]) == 0
    assert f"{len(load_study('new.yaml').cases)} solves" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ("alpha: -1", "alpha: 2", "alpha"),
        ("alpha", "alpah", "'alpha'"),
        ("f: -4", "f: 2x", "line 6"),
        ("[2, 6]", "[2, 2001]", "2,000"),
    ],
)
def test_a_bad_study_names_its_cause_and_leaves_the_earlier_report(project, capsys, good, bad, cause):
    project.write(DISK.replace(good, bad))
    message = refusal(project, capsys)
    assert message.startswith("study.yaml") and cause in message


def test_a_solve_too_large_for_the_free_memory_is_refused(project, capsys, monkeypatch):
    project.write(DISK.replace("[2, 6]", "[2, 1500]"))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**9))
    assert "free" in refusal(project, capsys)


def test_a_scheduler_that_does_not_answer_is_named(project, capsys, monkeypatch):
    monkeypatch.setattr(dispatch, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert address in refusal(project, capsys, "--scheduler", address)


@pytest.mark.parametrize("option", ["--out", "--cache"])
def test_a_file_in_place_of_a_folder_is_refused(project, capsys, option):
    assert "is a file" in refusal(project, capsys, option, "study.yaml")


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_named_with_the_way_out(project, capsys, monkeypatch, code):
    def flock(file, how):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    assert main(["run", "study.yaml"]) == 1
    message = capsys.readouterr().err
    assert str(project.report) in message and "--out" in message and os.strerror(code) in message


def test_check_needs_no_fcntl_and_run_says_that_it_does(project):
    program = (
        "import sys; sys.modules['fcntl'] = None; from diskslice.cli import main;"
        "print(main(['check', 'study.yaml']), main(['run', 'study.yaml']))"
    )
    said = project.call([sys.executable, "-c", program])
    assert said.stdout.endswith("0 1\n") and "file locks" in said.stderr


def test_a_path_that_a_job_script_would_expand_is_refused(project, capsys):
    assert "the $" in refusal(
        project, capsys, "--out", "$(date)", "--", "--profile", "workflow/profiles/slurm"
    )


@pytest.mark.parametrize("arguments", [["--dryrn"], ["--config", "study=other.yaml"]])
def test_bad_arguments_for_snakemake_are_named(project, capsys, arguments):
    assert arguments[0] in refusal(project, capsys, "--", *arguments)


def test_a_report_is_not_written_over_someones_own_files(project, capsys):
    (project.folder / "disk" / "figures").mkdir(parents=True)
    assert "is not a report" in refusal(project, capsys, "--out", ".")


@pytest.mark.parametrize("name", ["../../up", "/etc", "$(touch made)", "..", "a/b"])
def test_no_name_takes_a_report_out_of_its_folder(project, name):
    project.write(DISK.replace("name: disk", f"name: '{name}'"))
    assert Run.plan(load_study("study.yaml")).folder.resolve().parent == project.folder / "reports"


def test_the_cache_is_the_option_then_the_variable_then_data_cache(project, monkeypatch):
    study = load_study("study.yaml")
    assert Run.plan(study).cache == project.cache
    monkeypatch.setenv("DISKSLICE_CACHE", "shared")
    assert Run.plan(study).cache == project.folder / "shared"
    assert Run.plan(study, cache="mine").cache == project.folder / "mine"


def test_a_shape_that_is_never_combined_gets_a_warning_with_its_line(tmp_path, capsys):
    (path := tmp_path / "holes.yaml").write_text(
        "problems:\n  p:\n    equation: poisson\n    f: 1\n    domain:\n      type: region\n"
        "      combine: [pipe, pipe - rod]\n      shapes:\n        pipe: {type: disk}\n"
        "        rod: {type: disk, radius: 0.1}\n        wire: {type: disk, radius: 0.2}\n"
    )
    assert main(["check", str(path)]) == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert "line 11" in warning and "'wire', so it is left out" in warning
