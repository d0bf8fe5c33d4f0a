"""A real cluster of worker processes on loopback."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from distributed import Client, LocalCluster
from typer.testing import CliRunner

import mric
from adequacy import InputError, Simulation
from adequacy.engine import cluster
from adequacy.engine.simulator import Simulator
from adequacy.plumbing import progress
from mric.cli import app
from tests.markets import small_case
from tests.systems import with_stores

LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "worker_dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def empty():
    with LocalCluster(n_workers=0, **LOOPBACK) as local, Client(local, set_as_default=False) as client:
        yield client


def test_a_cluster_with_no_worker_says_so_and_gives_up(empty, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.1)
    with pytest.raises(InputError, match="there has been no worker"):
        mric.assess_case(small_case(), method="monte-carlo", client=empty)
    assert "The cluster has no worker" in caplog.text


def test_a_worker_without_mric_is_refused_by_name_even_if_it_joins_late(empty, tmp_path):
    hidden = "import sys; sys.modules['adequacy'] = None; from distributed.cli.dask_worker import main; main()"
    options = ["--name", "bare", "--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "1"]
    options += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen([sys.executable, "-c", hidden, empty.scheduler.address, *options], cwd=tmp_path) as worker:
        try:
            for _ in ("joining", "joined"):
                with pytest.raises(InputError, match=r"worker bare \(tcp://.*\) has no mric"):
                    list(cluster.on_cluster(empty, pow, 2, [(3,)]))
        finally:
            worker.kill()


def test_workers_with_other_code_are_refused_by_name(client, monkeypatch):
    monkeypatch.setattr(cluster, "code_digest", lambda: "edited since the workers started")
    with pytest.raises(InputError, match=r"worker 0 \(.*other mric code; worker 1 \(.*other mric code"):
        mric.assess_case(small_case(), method="monte-carlo", client=client)


def test_a_sweep_on_the_cluster_equals_a_local_one(client):
    asked = {"over": "size", "values": [10, 30, 50], "of": "sun"}
    assert mric.sweep(small_case(), **asked, client=client).equals(mric.sweep(small_case(), **asked))


def test_an_evolution_on_the_cluster_equals_a_local_one(client):
    asked = {"designs": ["native", "mric"], "years": 2, "method": "exact"}
    assert mric.evolve(small_case(), **asked, client=client).years.equals(mric.evolve(small_case(), **asked).years)


def test_the_command_takes_a_scheduler(client):
    command = ["accredit", "rts79", "--samples", "2000", "--json"]
    local, remote = (
        CliRunner().invoke(app, command + extra) for extra in ([], ["--scheduler", client.scheduler.address])
    )
    assert json.loads(remote.stdout) == json.loads(local.stdout)


def test_results_equal_local_ones_bit_for_bit_after_a_worker_is_killed(client):
    system, settings = replace(with_stores(0, days=20), dispatch="levelling"), Simulation(samples=20_000)
    victims, killed_at = list(client.run(os.getpid).values())[:1], []

    def kill_one(_, fraction):
        if victims and fraction >= 0.2:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))
            killed_at.append(fraction)

    with progress.listening(kill_one):
        remote = Simulator(system, replace(settings, client=client)).run(mri=True)
    local = Simulator(system, settings).run(mri=True)
    assert killed_at[0] < 1
    assert np.array_equal(remote.table.noise, local.table.noise)
    assert np.array_equal(remote.mri.resources.value, local.mri.resources.value)
