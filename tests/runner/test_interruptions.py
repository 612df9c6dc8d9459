"""Kills, full disks, rival runs and folders that cannot be written."""

import os
import resource
import shutil
import signal

import psutil
import pytest

import diskslice as ds
from diskslice.spectral.bases.recipes import forget
from diskslice.storage import upkeep
from diskslice.storage.atomic import write_bytes
from tests.runner.support import COMMAND, DISK, RULES, SHAFTS, Project, wait_until


def kill_during(project, rule):
    """Start a run, and kill it once it is at work on ``rule``, or past it."""
    sign = "computed" if rule in RULES[:3] else "solved" if rule == "sweep" else "start"
    later = set(RULES[RULES.index(rule) + 1 :])
    shutil.rmtree(project.report / "logs", ignore_errors=True)
    with project.start() as run:
        wait_until(
            lambda: project.events(rule, sign) or later & set(project.rules_run()) or run.poll() == 0, run
        )


@pytest.mark.slow
def test_after_a_kill_at_each_stage_the_same_command_finishes_and_keeps_the_solves(tmp_path):
    project, whole = Project.of(tmp_path / "killed", SHAFTS), Project.of(tmp_path / "whole", SHAFTS)
    solved = 0
    for rule in RULES:
        kill_during(project, rule)
        # No run solved again what an earlier one had finished.
        solved += len(project.events("sweep", "solved"))
        assert solved <= 8
        assert {entry.state for entry in upkeep.entries(project.cache, verify=True)} == {"ok"}
    assert solved > 0
    project.run()
    whole.run()
    assert project.results() == whole.results()
    assert (project.report / "index.html").read_text().rstrip().endswith("</html>")


def test_a_second_live_run_is_refused_and_an_interrupt_ends_the_first_with_its_workers(tmp_path):
    project = Project.of(tmp_path, SHAFTS.replace("degree: 40", "degree: 120"))
    # As after an earlier kill, so that the solves go to workers at once.
    write_bytes(project.report / ".work" / "solving-0", b"")
    with project.start() as first:
        wait_until(lambda: project.events("sweep", "solved"), first)
        first.send_signal(signal.SIGSTOP)
        token = (project.report / ".work" / "token").read_text()
        assert "Another run is writing" in project.run(status=1).stderr
        assert (project.report / ".work" / "token").read_text() == token
        family = psutil.Process(first.pid).children(recursive=True)
        sockets = [
            link for member in [psutil.Process(first.pid), *family] for link in member.net_connections()
        ]
        assert {link.laddr.ip for link in sockets} == {"127.0.0.1"}
        first.send_signal(signal.SIGINT)
        first.send_signal(signal.SIGCONT)
        assert first.wait() == 130
        assert "The same command resumes" in first.stdout.read()
        assert not (project.report / "index.html").exists()
        wait_until(lambda: not any(map(_is_alive, family)))


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_a_full_disk_stops_the_run_with_its_cause_and_the_same_command_finishes_it(tmp_path):
    project = Project.of(tmp_path, DISK.replace("[2, 6]", "[40]"))

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    said = project.run(status=1, preexec_fn=fill_disk)
    assert "File too large" in said.stderr and "Traceback" not in said.stderr
    assert {entry.state for entry in upkeep.entries(project.cache, verify=True)} == {"ok"}
    project.run()
    assert float(project.rows()[0]["probe_1"]) == pytest.approx(0.75, rel=1e-12)


@pytest.mark.slow
def test_a_read_only_cache_is_used_and_what_it_lacks_is_computed_once(tmp_path):
    # Root writes anywhere until it gives up that right.
    without_rights = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (
        os.geteuid() == 0
    )
    if without_rights and not shutil.which("setpriv"):
        pytest.skip("as root, this needs setpriv")
    project = Project.of(tmp_path, DISK.replace("[2, 6]", "[2, 4, 6]"))
    forget()
    ds.poisson(ds.DiskSlice(-1, 1), 1, degree=6, cache=project.cache)
    held = sorted(project.cache.iterdir())
    project.cache.chmod(0o555)
    try:
        said = project.call([*without_rights, *COMMAND, "run", "study.yaml"])
    finally:
        project.cache.chmod(0o755)
    assert "cannot be written" in said.stdout
    assert sorted(project.cache.iterdir()) == held
    assert project.computed() == project.events("raise_parameters", "computed") != []
    assert float(project.rows()[0]["probe_1"]) == pytest.approx(0.75, rel=1e-13)
