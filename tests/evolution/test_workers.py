"""The study on a real Dask cluster, whose workers are processes on this machine."""

import os
import re
import socket
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

from rfcoord import InputError, RfcoordError
from rfcoord.evolution import Settings, evolve, workers
from tests.support import ROOT

SETTINGS = Settings(runs=12, batches=1000)


def local_cluster(**options):
    return LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", threads_per_worker=1, **options)


def test_a_worker_killed_half_way_changes_nothing(tmp_path):
    expected = evolve(SETTINGS).tables  # first, so that the workers find the kernel compiled
    with local_cluster(n_workers=2) as cluster, Client(cluster, set_as_default=False) as client:
        processes = {nanny.worker_address: nanny.process.process for nanny in cluster.workers.values()}
        pids, finished, killed = client.run(os.getpid), [], []

        def kill_a_busy_worker(batches):
            finished.append(batches)
            busy = [address for address, tasks in client.processing().items() if tasks]
            if len(finished) >= 4 and busy and not killed:
                killed.append(pids[busy[0]])
                processes[busy[0]].kill()

        study = evolve(SETTINGS, scheduler=cluster.scheduler_address, checkpoint=tmp_path, progress=kill_a_busy_worker)
        assert killed
        assert killed[0] not in client.run(os.getpid, on_error="ignore").values()
    assert np.array_equal(study.tables, expected)
    assert sum(finished) == 12 * 1000

    # Runs from the cluster and from this machine make one study.
    (tmp_path / "run-5.gz").unlink()
    assert np.array_equal(evolve(SETTINGS, checkpoint=tmp_path).tables, expected)


def test_the_recipe_in_the_docs_listens_on_loopback_alone():
    page = (ROOT / "docs" / "explanation" / "simulation.md").read_text(encoding="utf-8")
    recipe = re.findall(r"^dask (.*) &$", page, re.MULTILINE)
    assert ["--dashboard-address 127.0.0.1:" in line for line in recipe] == [True, True]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    with ExitStack() as stack:
        started = []
        for line in recipe:
            words = line.replace("8787", "0").replace("8786", port).split()
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", "dask", *words]))
            stack.callback(process.terminate)
            started.append(psutil.Process(process.pid))
        with Client(f"tcp://127.0.0.1:{port}", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
        everyone = started + [child for parent in started for child in parent.children(recursive=True)]
        hosts = [each.laddr.ip for process in everyone for each in process.net_connections() if each.status == "LISTEN"]
    assert len(hosts) >= 4  # the scheduler and the worker, and a dashboard for each
    assert set(hosts) == {"127.0.0.1"}


def test_a_workers_error_is_reported(monkeypatch):
    def fail(*_):
        raise MemoryError("the worker is full")

    monkeypatch.setattr(workers, "Run", fail)
    with (
        local_cluster(n_workers=1, processes=False, protocol="tcp") as cluster,
        pytest.raises(RfcoordError, match=r"failed on the Dask cluster.*the worker is full"),
    ):
        evolve(SETTINGS, scheduler=cluster.scheduler_address)


def test_a_worker_with_another_version_refuses():
    with pytest.raises(RfcoordError, match="install the same rfcoord"):
        workers._play_remotely(0, SETTINGS.as_json(), version=2)


def test_a_scheduler_that_is_not_there_is_bad_input(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="can't reach a Dask scheduler"):
            evolve(SETTINGS, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.parametrize("address", ["", "127.0.0.1:port", "tpc://127.0.0.1:1"])
def test_a_malformed_address_is_refused_without_a_client(monkeypatch, address):
    monkeypatch.delattr("distributed.Client")
    with pytest.raises(InputError, match="can't reach a Dask scheduler"):
        evolve(SETTINGS, scheduler=address)


def test_workers_and_a_scheduler_exclude_each_other():
    with pytest.raises(InputError, match="not both"):
        evolve(SETTINGS, workers=2, scheduler="")
