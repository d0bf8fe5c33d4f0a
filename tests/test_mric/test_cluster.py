"""A real cluster of worker processes on loopback."""

import json
import os
import signal
from dataclasses import replace

import numpy as np
import pytest
from distributed import Client, LocalCluster
from typer.testing import CliRunner

import mric
from adequacy import Simulation
from adequacy.engine.simulator import Simulator
from adequacy.plumbing import progress
from mric.cli import app
from tests.markets import small_case
from tests.systems import with_stores


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_sweep_on_the_cluster_equals_a_local_one(client):
    asked = {"over": "size", "values": [10, 30, 50], "of": "sun"}
    assert mric.sweep(small_case(), **asked, client=client).equals(mric.sweep(small_case(), **asked))


def test_the_command_takes_a_scheduler(client):
    command = ["accredit", "rts79", "--samples", "2000", "--json"]
    local, remote = (
        CliRunner().invoke(app, command + extra) for extra in ([], ["--scheduler", client.scheduler.address])
    )
    assert json.loads(remote.stdout) == json.loads(local.stdout)


def test_results_equal_local_ones_bit_for_bit_after_a_worker_is_killed(client):
    system, settings = with_stores(0, days=20), Simulation(samples=20_000)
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
