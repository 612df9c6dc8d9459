"""The free memory is the least that any limit leaves."""

import resource
from types import SimpleNamespace

import psutil
import pytest

from diskslice.core import memory

GB = 10**9
NO_LIMIT = 2**63 - 4096


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Return a function that lays out control groups, for a process of 1 GB on a machine with 100 free."""
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_GROUP_TREES", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GB))
    monkeypatch.setattr(
        psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=GB, vms=3 * GB, data=2 * GB)
    )
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (resource.RLIM_INFINITY,) * 2)

    def lay_out(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return lay_out


GROUPS = {
    "none": ({}, 100),
    "version 2, own group": ({"own": "0::/slurm/job", "slurm/job/memory.max": 4 * GB}, 3),
    "version 2, a parent": (
        {"own": "0::/a/b/c", "a/memory.max": 9 * GB, "a/b/memory.max": 5 * GB, "a/b/c/memory.max": "max"},
        4,
    ),
    "another job's group": ({"own": "0::/mine", "other/memory.max": 2 * GB}, 100),
    "a container's root": ({"own": "0::/docker/abc", "memory.max": 8 * GB}, 7),
    "others in the group": (
        {"own": "0::/job", "job/memory.max": 8 * GB, "job/memory.stat": f"anon {6 * GB}\nfile {2 * GB}"},
        2,
    ),
    "version 1": (
        {
            "own": "5:cpu,cpuacct:/other\n4:memory:/slurm/job:1/step\n0::/",
            "memory/memory.limit_in_bytes": NO_LIMIT,
            "memory/other/memory.limit_in_bytes": 2 * GB,
            "memory/slurm/job:1/memory.limit_in_bytes": 6 * GB,
            "memory/slurm/job:1/memory.stat": f"rss 0\ntotal_rss {2 * GB}",
            "memory/slurm/job:1/step/memory.limit_in_bytes": NO_LIMIT,
        },
        4,
    ),
}


@pytest.mark.parametrize("name", GROUPS)
def test_the_tightest_control_group_up_the_tree_counts(machine, name):
    files, left = GROUPS[name]
    machine(files)
    assert memory.free_memory() == left * GB


@pytest.mark.parametrize(("kind", "left"), [(resource.RLIMIT_AS, 2), (resource.RLIMIT_DATA, 3)])
def test_ulimit_counts_less_what_is_taken(machine, monkeypatch, kind, left):
    unlimited = resource.RLIM_INFINITY
    monkeypatch.setattr(
        resource, "getrlimit", lambda asked: (5 * GB if asked == kind else unlimited, unlimited)
    )
    assert memory.free_memory() == left * GB
