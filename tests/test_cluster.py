"""A real Dask cluster of worker processes, on the loopback address."""

import logging
import os
import signal
import time

import pytest
from distributed import Client, LocalCluster

import gsmp
from gsmp.papers.models import database
from gsmp.runners import answer


@pytest.fixture(scope="module")
def client():
    gsmp.steady_state(database(3), precision=0.5)  # so that the workers find it compiled
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": True}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_cluster_gives_the_digits_of_a_local_run(client):
    local = gsmp.transient(database(3), 840, precision=0.03, rng=1)
    assert gsmp.transient(database(3), 840, precision=0.03, rng=1, executor=client) == local
    assert (
        gsmp.transient(database(3), 840, precision=0.03, rng=1, executor=client.get_executor())
        == local
    )


def test_successful_runs_log_nothing_and_leave_nothing(client, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    with caplog.at_level(logging.WARNING):
        for seed in range(20):
            executor = client.get_executor() if seed % 2 else client
            assert gsmp.steady_state(
                database(2), precision=0.03, rng=seed, executor=executor
            ).converged
            busy = client.run(lambda dask_worker: dask_worker.state.executing_count)
            assert not any(busy.values())
        deadline = time.monotonic() + 10
        while client.cluster.scheduler.tasks and time.monotonic() < deadline:
            time.sleep(0.01)
    assert not client.cluster.scheduler.tasks
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


def test_an_error_on_a_worker_reaches_the_caller(client):
    class Broken(gsmp.Process):
        events = ()

        def start(self, clocks):
            raise KeyError("lost")

        fire = is_down = None

    with pytest.raises(RuntimeError, match=r"Broken, in start.*lost"):
        gsmp.transient(Broken(), 1, executor=client)


def test_the_time_limit_holds_when_no_worker_can_take_a_chunk(client):
    nowhere = client.get_executor(resources={"absent": 1})
    result = gsmp.steady_state(database(3), method="plain", max_seconds=0.3, executor=nowhere)
    assert "before any batch was finished" in result.warnings[0]


def test_a_worker_killed_midway_changes_nothing(client, monkeypatch):
    local = gsmp.steady_state(database(3), precision=0.005, rng=1)
    victims, is_enough = list(client.run(os.getpid).values())[:1], answer.Answer._is_enough

    def kill_a_worker(self):
        if victims and len(self._history) > 3:
            os.kill(victims.pop(), signal.SIGKILL)
        return is_enough(self)

    monkeypatch.setattr(answer.Answer, "_is_enough", kill_a_worker)
    assert gsmp.steady_state(database(3), precision=0.005, rng=1, executor=client) == local
    assert not victims
