"""A real Slurm cluster of one node, on the loopback interface, with a munge daemon of its own."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from tests.runner.support import (
    DISK,
    MIXED,
    ROOT,
    RULES,
    Project,
    assert_same_to_rounding,
    environment,
    started,
    wait_until,
)

pytestmark = pytest.mark.slurm

# Slurm binds to the address of its host's name, so the daemons get a host name of their own.
AS_LOCALHOST = ["unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh"]

PROFILE = ["--profile", "workflow/profiles/slurm", "--seconds-between-status-checks", "1"]

CONFIGURATION = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
"""


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as two:
        return one.getsockname()[1], two.getsockname()[1]


@pytest.fixture
def slurm():
    """Yield the environment in which Slurm's commands reach the new cluster."""
    assert os.geteuid() == 0, "slurmd needs root"
    with ExitStack() as stack:
        # Not under tmp_path: munge wants a short path that everyone may enter.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        (folder / "key").touch(mode=0o600)
        (folder / "key").write_bytes(os.urandom(128))
        settings = CONFIGURATION.format(folder=folder, user=getpass.getuser(), ports=free_ports())
        (folder / "slurm.conf").write_text(settings)
        env = environment() | {"SLURM_CONF": str(folder / "slurm.conf")}
        env["PATH"] += ":/usr/sbin"
        files = {"socket": "munge.socket", "key-file": "key", "pid-file": "munge.pid", "seed-file": "seed"}
        command = ["munged", "--foreground", *(f"--{key}={folder / name}" for key, name in files.items())]
        munge = stack.enter_context(started(command, env=env))
        wait_until((folder / "munge.socket").exists, munge)
        daemons = [
            stack.enter_context(started([*AS_LOCALHOST, name, "-D"], env=env))
            for name in ("slurmctld", "slurmd")
        ]
        wait_until(lambda: ask(env, "sinfo", "--format=%t") == ["idle"], daemons[1])
        links = [link for daemon in daemons for link in psutil.Process(daemon.pid).net_connections()]
        assert {link.laddr.ip for link in links} == {"127.0.0.1"}
        try:
            yield env
        finally:
            subprocess.run(["scancel", "--partition=main"], env=env, check=False)
            wait_until(lambda: not ask(env, "squeue"))


def ask(env, program, *arguments):
    command = [shutil.which(program), "--noheader", *arguments]
    return subprocess.run(command, env=env, capture_output=True, text=True).stdout.splitlines()


def test_a_sweep_spreads_over_slurm_jobs_and_equals_the_local_run(tmp_path, slurm):
    local = Project.of(tmp_path / "local", MIXED)
    remote = Project.of(tmp_path / "mes études", MIXED)
    # A filter in the user's shell, and the warning that some versions give about a site's settings.
    noisy = tmp_path / "squeue"
    noisy.write_text(
        f'#!/bin/sh\necho "squeue: warning: slurm.conf" >&2\nexec {shutil.which("squeue")} "$@"\n'
    )
    noisy.chmod(0o755)
    env = slurm | {"SQUEUE_PARTITION": "other", "PATH": f"{tmp_path}:{slurm['PATH']}"}
    remote.run("--job-minutes", "0.008", "--", *PROFILE, env=env, timeout=900)
    assert remote.rules_run() == RULES
    jobs = [line.split() for line in ask(slurm, "squeue", "--states=all", "--format=%j %T %m %l")]
    assert sum(name == "diskslice-sweep" for name, *_ in jobs) >= 2
    assert len(jobs) == len(list(remote.report.glob(".work/receipts/*"))), "a job was submitted twice"
    assert {name for name, *_ in jobs} == {f"diskslice-{rule}" for rule in RULES}
    for _, state, memory, limit in jobs:
        assert state == "COMPLETED" and memory != "0" and limit != "UNLIMITED"
    local.run()
    assert_same_to_rounding(remote, local)


def test_a_job_that_dies_is_named_and_tried_again_with_more(tmp_path, slurm):
    project = Project.of(tmp_path, DISK)
    with project.start("--", *PROFILE, "--until", "lanczos", env=slurm) as run:
        wait_until(lambda: ask(slurm, "squeue"), run)
        subprocess.run(["scancel", "--name=diskslice-lanczos"], env=slurm, check=True)
        said, _ = run.communicate(timeout=300)
    assert run.returncode == 0 and "(lanczos-0) ended as CANCELLED" in said, said
    jobs = [line.split() for line in ask(slurm, "squeue", "--states=all", "--sort=i", "--format=%T %m %l")]
    assert [(state, limit) for state, _, limit in jobs] == [("CANCELLED", "11:00"), ("COMPLETED", "22:00")]
    assert jobs[0][1] != jobs[1][1]


def test_an_interrupt_cancels_the_jobs(tmp_path, slurm):
    project = Project.of(tmp_path, DISK)
    # Held, so that the job is still there to cancel.
    subprocess.run(["scontrol", "update", "PartitionName=main", "State=DOWN"], env=slurm, check=True)
    with project.start("--", *PROFILE, env=slurm) as run:
        wait_until(lambda: (project.report / ".work/cluster/1.name").exists(), run)
        wait_until(lambda: "Submitted" in (project.report / "logs/snakemake.log").read_text(), run)
        run.send_signal(signal.SIGINT)
        run.communicate(timeout=120)
    assert ask(slurm, "squeue", "--states=all", "--format=%T") == ["CANCELLED"]


def test_the_receipt_decides_for_a_job_that_timed_out_or_is_forgotten(tmp_path, slurm):
    def script(name, *arguments):
        command = ["sh", ROOT / "workflow" / "profiles" / "slurm" / name, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=slurm, capture_output=True, text=True, check=True)
        return done.stdout.strip()

    receipt, book = tmp_path / ".work/receipts/sweep-0.json", tmp_path / ".work/cluster"
    late = script("submit", receipt, "--mem=100", "--time=5", "--wrap=sleep 300")
    wait_until(lambda: ask(slurm, "squeue", "--format=%T") == ["RUNNING"])
    subprocess.run(["scontrol", "update", f"JobId={late}", "EndTime=now+2"], env=slurm, check=True)
    wait_until(lambda: time.sleep(1) or not ask(slurm, "squeue"))
    (book / "999.name").write_text("sweep-0")
    assert [script("status", job) for job in (late, "999")] == ["failed", "failed"]
    assert (book / "sweep-0.endings").read_text().split() == ["TIMEOUT", "FORGOTTEN"]
    receipt.parent.mkdir()
    receipt.touch()
    assert [script("status", job) for job in (late, "999")] == ["success", "success"]
