"""Results are the same to the last bit, however the work is shared out."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import resupply as rs
from resupply.common import parallel
from tests.benchmarks.utility import utility_network
from tests.judges.placement import placed, seeded_tree
from tests.judges.random_networks import stressed_network

YEARS = 1200
STUDIES = {
    "assess": lambda **how: rs.assess(utility_network(1000), load_states=3, **how),
    "simulate": lambda **how: rs.simulate(stressed_network(3), years=YEARS, seed=3, **how),
}
TABLES = {"assess": ("load_points", "feeders", "contingencies", "limits"), "simulate": ("load_points", "years")}

each_study = pytest.mark.parametrize("study", ["assess", pytest.param("simulate", marks=pytest.mark.slow)])


@cache
def on_one_worker(study):
    result = STUDIES[study](workers=1)
    assert not result.limits.empty, "the limits must bind"
    return result


def assert_identical(study, **how):
    result, expected = STUDIES[study](**how), on_one_worker(study)
    assert_series_equal(result.system, expected.system, check_exact=True)
    for table in TABLES[study]:
        assert_frame_equal(getattr(result, table), getattr(expected, table), check_exact=True)


@pytest.fixture(scope="module")
def client():
    """A real cluster of two worker processes, on loopback."""
    distributed = pytest.importorskip("distributed", reason="needs the extra 'dask'")
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@each_study
def test_two_workers(study):
    assert_identical(study, workers=2)


@pytest.mark.slow
def test_chunks_of_several_batches(monkeypatch):
    on_one_worker("assess")
    monkeypatch.setattr(parallel, "_CHUNKS_PER_WORKER", 2)
    reports = []
    assert_identical("assess", workers=2, progress=lambda done, total: reports.append((done, total)))
    assert len(parallel.chunks_of(reports, 2)[0]) > 1
    assert reports == sorted(set(reports)) and reports[-1][0] == reports[-1][1]


@pytest.mark.parametrize(
    ("platform", "threads", "method", "workers"),
    [
        ("linux", 1, "fork", 100),
        ("linux", 2, "forkserver", 100),
        ("darwin", 1, "spawn", 100),
        ("win32", 1, "spawn", 61),
    ],
)
def test_how_workers_start_and_how_many(platform, threads, method, workers, monkeypatch):
    monkeypatch.setattr(parallel, "sys", SimpleNamespace(platform=platform, modules=sys.modules))
    monkeypatch.setattr(parallel, "multiprocessing", processes := Mock())
    monkeypatch.setattr(parallel, "ProcessPoolExecutor", made := Mock())
    with parallel.pool(100, None) as pool:
        monkeypatch.setattr(threading, "active_count", lambda: threads)  # As a progress bar starts one by now.
        pool.submit(int)
    processes.get_context.assert_called_once_with(method)
    assert made.call_args.args[0] == workers


WITHOUT_A_GUARD = """
import os, threading
import resupply as rs

print("started", flush=True)
os.register_at_fork(before=lambda: print("forked", flush=True))
threading.Thread(target=threading.Event().wait, daemon=True).start()
net = rs.load_network("meshed-86")
print(rs.assess(net, workers=2).system.equals(rs.assess(net).system), __spec__)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a script needs a guard")
def test_a_script_with_a_thread_is_not_forked_and_needs_no_guard(tmp_path):
    (tmp_path / "study.py").write_text(WITHOUT_A_GUARD)
    done = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["started", "True", "None"]


@each_study
def test_any_executor(study):
    with ThreadPoolExecutor(3) as threads:
        assert_identical(study, executor=threads)


@pytest.mark.slow
@each_study
def test_dask(study, client):
    assert_identical(study, executor=client.get_executor())


@pytest.mark.slow
def test_a_plan_on_dask(client):
    tree = seeded_tree(3, 20)
    alone, shared = placed(tree, 3), placed(tree, 3, executor=client.get_executor())
    assert len(alone.chosen) == 3
    assert_frame_equal(shared.chosen, alone.chosen, check_exact=True)


@pytest.mark.slow
@each_study
def test_dask_with_a_worker_stopped_midway(study, client):
    client.wait_for_workers(2, timeout=120)
    address, process = min(client.run(os.getpid).items())
    stopped = []

    def stop_one(done, total):
        if 0 < done < total and not stopped:
            os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))
            stopped.append(done)

    assert_identical(study, executor=client.get_executor(), progress=stop_one)
    assert stopped, "the work must come in several chunks"
    assert address not in client.nthreads()
