"""The Slurm profile's scripts, against stand-ins for Slurm's commands."""

import os
import subprocess

import pytest

from tests.runner.support import ROOT

PROFILE = ROOT / "workflow" / "profiles" / "slurm"
WARNING = "echo 'squeue: warning: FAILED to parse slurm.conf line 3' >&2"
FORGOTTEN = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"
BUSY = "echo 'slurm_load_jobs error: Socket timed out' >&2; exit 1"


class Report:
    """A report's folder, in which the scripts find only the commands that a test has written."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "bin").mkdir(parents=True)
        (folder / ".work" / "receipts").mkdir(parents=True)
        self.command("sbatch", "echo 12")

    def command(self, name, body):
        path = self.folder / "bin" / name
        path.write_text(f'#!/bin/sh\necho "$@" >>{name}.calls\n{body}\n')
        path.chmod(0o755)

    def call(self, script, *arguments, **variables):
        env = os.environ | {"PATH": f"{self.folder / 'bin'}:{os.environ['PATH']}", **variables}
        done = subprocess.run([PROFILE / script, *arguments], cwd=self.folder, env=env, capture_output=True)
        return done.stdout.decode().strip() if done.returncode == 0 else None

    def submit(self, *options):
        return self.call("submit", ".work/receipts/sweep-0.json", *options, "job script.sh")

    def status(self, squeue, receipt=False, **variables):
        job = self.submit()
        self.command("squeue", squeue)
        if receipt:
            (self.folder / ".work/receipts/sweep-0.json").touch()
        return self.call("status", job, **variables)

    def read(self, name):
        return (self.folder / name).read_text()


@pytest.fixture
def report(tmp_path):
    return Report(tmp_path / "mes études")


@pytest.mark.parametrize("noise", [WARNING, "echo 'squeue: a FAILED site notice'", "echo CLUSTER: big"])
@pytest.mark.parametrize(
    ("state", "answer"), [("COMPLETED", "success"), ("RUNNING", "running"), ("FAILED", "failed")]
)
def test_the_state_is_read_from_the_answer_alone(report, noise, state, answer):
    assert report.status(f"{noise}; echo {state}; {noise}") == answer


@pytest.mark.parametrize("name", ["PARTITION", "ACCOUNT", "QOS", "USERS", "NAMES", "LICENSES"])
def test_the_users_filters_hide_no_job(report, name):
    squeue = f'[ -n "$SQUEUE_{name}" ] || echo RUNNING'
    assert report.status(squeue, **{f"SQUEUE_{name}": "other"}) == "running"


@pytest.mark.parametrize(
    "squeue", [FORGOTTEN, "true", "echo OUT_OF_MEMORY", "echo TIMEOUT", "echo NODE_FAIL"]
)
def test_once_a_job_has_ended_its_receipt_decides(report, squeue):
    assert report.status(squeue) == "failed"
    assert report.status(squeue, receipt=True) == "success"


@pytest.mark.parametrize("state", ["PENDING", "COMPLETING", "SUSPENDED"])
def test_a_receipt_does_not_end_a_job(report, state):
    assert report.status(f"echo {state}", receipt=True) == "running"


def test_a_busy_controller_is_asked_again_and_named_once(report):
    assert [report.status(BUSY), report.status(BUSY)] == ["running"] * 2
    assert report.read(".work/cluster/notes.log").count("Socket timed out") == 1
    assert report.status(BUSY, receipt=True) == "success"


@pytest.mark.parametrize(("reason", "told"), [("Priority", False), ("PartitionConfig", True)])
def test_a_job_that_can_never_start_is_named(report, reason, told):
    assert report.status(f'case "$*" in *%r) echo {reason} ;; *) echo PENDING ;; esac') == "running"
    assert (report.folder / ".work/cluster/notes.log").exists() == told


def test_nobody_waits_for_a_missing_squeue(report):
    assert report.status("exit 127") is None


def test_the_state_is_told_to_the_user_and_to_the_retry(report):
    report.status("echo OUT_OF_MEMORY")
    assert "12 (sweep-0) ended as OUT_OF_MEMORY" in report.read(".work/cluster/notes.log")
    assert report.read(".work/cluster/sweep-0.endings") == "OUT_OF_MEMORY\n"


def test_a_job_on_another_cluster_is_followed_and_cancelled_there(report):
    report.command("sbatch", "echo 'Your project has 5 hours left'; echo '12;big'")
    squeue = 'case "$*" in *--jobs=12\\ --clusters=big*) echo CLUSTER: big; echo RUNNING ;; esac'
    assert report.status(squeue) == "running"
    report.command("scancel", '[ -z "$SCANCEL_PARTITION" ]')
    assert report.call("cancel", "12;big", "7", "13;big", "8", SCANCEL_PARTITION="other") == ""
    assert report.read("scancel.calls") == "--clusters=big 12 13\n7 8\n"


def test_a_retry_that_asks_for_too_much_gets_what_was_granted_before(report):
    report.command("sbatch", 'case "$*" in *--mem=2000*) exit 1 ;; esac; echo 12')
    assert report.submit("--mem=2000", "--time=20") is None
    assert report.submit("--mem=1000", "--time=10") == "12"
    assert report.submit("--nodes=1", "--mem=2000", "--time=20") == "12"
    assert report.read("sbatch.calls").endswith("--parsable --mem=1000 --time=10 --nodes=1 job script.sh\n")
