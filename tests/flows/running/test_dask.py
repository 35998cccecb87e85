"""A real scheduler and two worker processes, which cannot see the warehouse's folder."""

import os
import signal
from datetime import date

import pytest
from distributed import Client, LocalCluster

from dayahead.markets.simulation import simulate
from dayahead.store.warehouse import Warehouse
from flows.running import jobs, workers
from tests.models.test_plugins import SHIFTED
from tests.support import DE, store

DAYS = ["--start", "2024-05-01", "--end", "2024-05-24", "--horizon", "2"]
MODELS = ["--model", "arx-j-cj:window=100", "--model", "naive"]
NUMBERS = """SELECT
    (SELECT list(price ORDER BY model, horizon, start_utc) FROM forecasts) AS prices,
    (SELECT list(value ORDER BY delivery_day, slot, variable) FROM coefficients) AS fits"""


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def backfill(cli, prefect_server, tmp_path):
    def run(name, *more):
        folder = tmp_path / name
        store(Warehouse(folder), simulate(DE, date(2024, 1, 1), date(2024, 6, 1))[0])
        result = cli("backfill", "DE-LU", *DAYS, "--warehouse", folder, *more)
        return result, cli("sql", NUMBERS, "--format", "json", "--warehouse", folder).out

    return run


def forbid(folder):
    import sys

    def refuse(event, arguments):
        if event in ("open", "os.scandir") and str(arguments[0]).startswith(folder):
            raise PermissionError(f"a worker touched {arguments[0]}")

    sys.addaudithook(refuse)


def test_a_cluster_gives_the_local_numbers_though_a_worker_is_killed(
    cluster, backfill, tmp_path, monkeypatch
):
    _, local = backfill("local", *MODELS)
    cluster.run(forbid, str(tmp_path))
    doomed, add = list(cluster.run(os.getpid).values())[:1], jobs._Progress.add

    def kill_a_worker_midway(progress, chunk):
        if doomed:
            os.kill(doomed.pop(), signal.SIGKILL)
        return add(progress, chunk)

    monkeypatch.setattr(jobs._Progress, "add", kill_a_worker_midway)
    result, remote = backfill("remote", *MODELS, "--dask-scheduler", cluster.scheduler.address)
    assert result.status == 0, result.err
    assert not doomed
    assert remote == local
    assert len(local) > 20_000


def test_chunks_are_prefect_tasks_where_workers_can_reach_the_server(
    cluster, backfill, monkeypatch
):
    monkeypatch.setattr(workers, "is_loopback", lambda host: False)
    result, remote = backfill(
        "remote", "--model", "naive", "--dask-scheduler", cluster.scheduler.address
    )
    assert result.status == 0, result.err
    assert remote == backfill("local", "--model", "naive")[1]


def test_a_worker_with_other_code_is_refused(cluster, backfill, monkeypatch):
    monkeypatch.setattr(workers, "code_version", lambda: "0.0.1+older")
    result, numbers = backfill(
        "remote", "--model", "naive", "--dask-scheduler", cluster.scheduler.address
    )
    assert result.status == 1
    assert "Install the same release on all" in result.err
    assert '"prices": null' in numbers


def test_a_model_from_a_file_needs_no_copy_on_the_workers(cluster, backfill, tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(SHIFTED)
    monkeypatch.setenv("DAYAHEAD_MODEL_FILES", str(tmp_path / "mine.py"))
    model = "--model", "shifted:by=2"
    result, remote = backfill("remote", *model, "--dask-scheduler", cluster.scheduler.address)
    assert result.status == 0, result.err
    assert remote == backfill("local", *model)[1]
