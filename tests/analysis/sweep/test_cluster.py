"""A real scheduler and workers, all on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import marketsim
from marketsim.analysis.sweep import cluster

pytest.importorskip("distributed")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_for(path, task=None):
    deadline = time.monotonic() + 120
    while not (path.exists() and path.stat().st_size):
        assert not (task and task.done()), task.result().failures
        assert time.monotonic() < deadline, f"{path} never appeared"
        time.sleep(0.05)
    return path.read_text()


@pytest.fixture
def dask(tmp_path):
    started = []

    def start(*arguments):
        (home := tmp_path / f"machine-{len(started)}").mkdir()
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        started.append(
            subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_a_killed_worker_loses_no_case_and_workers_need_no_shared_files(toy, tmp_path, dask, monkeypatch):
    monkeypatch.setattr(cluster, "FETCH_SECONDS", 1e-4)  # as if every result were slow to come
    scheduler = dask("scheduler", "--port", 0, "--scheduler-file", tmp_path / "scheduler.json")
    address = json.loads(wait_for(tmp_path / "scheduler.json"))["address"]
    own, flag = shutil.copytree(toy, tmp_path / "own"), tmp_path / "hanging"
    cases = [{"policy.co2_price": price} for price in range(4)]
    cases[3] |= {"agents.coal.strategy.mood": "hang", "agents.coal.strategy.signal": str(flag)}
    options = {"cases": cases, "scheduler": address}

    with pytest.warns(UserWarning, match="4 of 4 runs failed.*had no worker"):
        marketsim.sweep(own, out=tmp_path / "out", wait_seconds=0, **options)

    workers = [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
    with ThreadPoolExecutor(1) as background:
        sweeping = background.submit(marketsim.sweep, own, out=tmp_path / "out", **options)
        victim = int(wait_for(flag, sweeping))
        assert victim in [worker.pid for worker in workers]
        shutil.rmtree(own)  # the other worker must repeat the case from what it is sent
        os.kill(victim, signal.SIGKILL)
        found = sweeping.result(timeout=120)
    assert found.failures == []
    assert found.table["system_cost"].tolist() == pytest.approx([48_000, 50_400, 52_800, 55_200])
    assert marketsim.load(found.folder / found.table["folder"][3]).verify() == []

    def lose_the_scheduler(done, total):
        if done:
            scheduler.kill()
            scheduler.wait()

    with pytest.warns(UserWarning, match="2 of 3 runs failed.*scheduler .* was lost"):
        found = marketsim.sweep(
            toy, seeds=3, scheduler=address, out=tmp_path / "b", progress=lose_the_scheduler
        )
    assert found.table["status"].tolist() == ["done", "failed", "failed"]


def test_an_address_with_no_scheduler_is_bad_input(toy, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(marketsim.InputError, match="no Dask scheduler answers"):
            marketsim.sweep(toy, seeds=1, scheduler=address, out=tmp_path)
