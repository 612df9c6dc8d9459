"""A dask cluster that could not do the work is refused before any job starts."""

import pytest
from distributed import LocalCluster

from diskslice import InputError
from diskslice.runner import dispatch
from tests.runner.support import DISK, parcel, planned


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        yield cluster


@pytest.mark.parametrize("who", ["scheduler", "worker"])
def test_another_version_of_dask_is_named(cluster, monkeypatch, who):
    node = cluster.scheduler if who == "scheduler" else cluster.workers[0]
    own = node.versions()
    other = {**own, "packages": {**own["packages"], "distributed": "2020.12.0"}}
    monkeypatch.setitem(node.handlers, "versions", lambda packages=None: other)
    with pytest.raises(InputError, match=rf"its {who}.* has distributed 2020\.12\.0"):
        dispatch.connect(cluster.scheduler_address)


@pytest.mark.parametrize(
    ("answer", "named"),
    [("0.1.0", r"has diskslice 0\.1\.0\."), (ModuleNotFoundError("diskslice"), "NotFound")],
)
def test_a_worker_with_other_code_or_none_is_named(cluster, monkeypatch, answer, named):
    monkeypatch.setattr(dispatch.Client, "run", lambda *_, **__: {"tcp://127.0.0.1:1": answer})
    with pytest.raises(InputError, match=f"its worker tcp://127.0.0.1:1 .*{named}"):
        dispatch.connect(cluster.scheduler_address)


def test_a_like_cluster_is_used_and_a_low_memory_limit_is_named(cluster, tmp_path, monkeypatch):
    (worker,) = cluster.scheduler.workers.values()
    monkeypatch.setattr(worker, "memory_limit", 10**8)
    tasks, told = planned(tmp_path, DISK).jobs["sweep"][0].tasks, []
    found = dispatch.solve_on_cluster(cluster.scheduler_address, tasks, parcel, told.append)
    assert [record["status"] for _, (record, _) in found] == ["ok", "ok"]
    assert "--memory-limit 0" in told[0]
