"""Local workers, and a real Dask cluster on the loopback address."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import joblib
import pytest
from threadpoolctl import threadpool_info

from structda.commands.main import main
from structda.replication.workers import local_workers, spread


def test_the_default_follows_the_cpu_quota(monkeypatch):
    monkeypatch.delenv("STRUCTDA_WORKERS", raising=False)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # joblib takes the least of this and the cgroup's
    assert local_workers() == 1
    monkeypatch.setattr(joblib, "cpu_count", lambda: 64)
    assert local_workers() == 4


def test_each_worker_has_one_blas_thread(monkeypatch):
    monkeypatch.setenv("STRUCTDA_WORKERS", "2")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    counts = spread(lambda _: {pool["num_threads"] for pool in threadpool_info()}, range(4), "")
    assert counts == [{1}] * 4


@contextmanager
def dask(*arguments):
    command = [
        sys.executable,
        "-m",
        "dask",
        *map(str, arguments),
        "--host",
        "127.0.0.1",
        "--no-dashboard",
    ]
    process = subprocess.Popen(
        [*command, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler that has two workers."""
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", 0, "--scheduler-file", file))
        for _ in range(2):
            options = ["--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
            stack.enter_context(dask("worker", "--scheduler-file", file, *options))
        with distributed.Client(scheduler_file=str(file), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address


def test_a_cluster_gives_the_claims_of_a_local_run(cluster, tmp_path):
    small = ["reproduce", "sato", "-p", "seeds", "2", "-p", "duration", "3", "--out"]
    assert main([*small, str(tmp_path / "far"), "--scheduler", cluster]) == 0
    assert main([*small, str(tmp_path / "near"), "--workers", "1"]) == 0
    far, near = (
        json.loads((tmp_path / name / "claims.json").read_text()) for name in ("far", "near")
    )
    assert far == near and len(far["claims"]) > 10


def test_a_worker_that_ends_loses_no_seed(cluster, tmp_path, monkeypatch):
    ended, tester = tmp_path / "ended", os.getpid()

    def job(seed):
        assert os.getpid() != tester
        if seed == 7 and not ended.exists():
            ended.write_text(str(os.getpid()))
            os._exit(1)  # one of this test's own workers, in the middle of a trial
        time.sleep(0.05)
        return seed, os.getpid()

    monkeypatch.setenv("STRUCTDA_SCHEDULER", cluster)
    seeds, workers = zip(*spread(job, range(30), "seeds"), strict=True)
    assert seeds == tuple(range(30))
    assert workers[7] != int(ended.read_text())


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path, capsys):
    pytest.importorskip("distributed")
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert (
            main(["reproduce", "sato", "--scheduler", address, "--out", str(tmp_path / "out")]) == 1
        )
    assert f"no Dask scheduler answers at {address}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
