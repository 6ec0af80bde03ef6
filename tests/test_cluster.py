"""A real Dask cluster of worker processes, on the loopback address."""

import os
import signal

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
