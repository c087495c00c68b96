"""A real Dask scheduler with two worker processes, all on 127.0.0.1."""

import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import distributed
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import simulate

pytestmark = pytest.mark.xdist_group("cluster")
DASK = Path(sys.executable).with_name("dask")
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PARTS = simulate.LineSearch(), simulate.Shoulder(), simulate.Probabilistic(p=0.8)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        processes.append(subprocess.Popen([DASK, *arguments, *LOCAL], cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        while not (found := folder / "scheduler.json").exists() or not found.read_text().endswith("}"):
            assert processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(found.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_command_gives_the_verdicts_of_a_local_run(cluster, hitbound):
    arguments = ["verify", "cartis2017-witness-cap", "--json"]
    assert hitbound(*arguments, "--scheduler", cluster[0].scheduler.address).json == hitbound(*arguments).json


def test_a_plug_in_reaches_workers_that_cannot_read_it(cluster, hitbound, tmp_path):
    plug_in = "import simulate\nf = simulate.problem(lambda x: x @ x, [1, 2], name='mine')\n"
    (tmp_path / "mine.py").write_text(plug_in)
    (tmp_path / "study.toml").write_text(
        'plugins = ["mine.py"]\nepsilon = 0.01\nseeds = 40\nbound = 100\nproblem.name = "mine"\n'
        'method.name = "line-search"\noracle = { name = "probabilistic", p = 0.7 }'
    )
    arguments = ["verify", tmp_path / "study.toml", "--json"]
    assert hitbound(*arguments, "--scheduler", cluster[0].scheduler.address).json == hitbound(*arguments).json


def test_own_methods_and_adversaries_travel_by_value(cluster):
    @simulate.method("halving")
    def Halving(run, x, alpha=1.0):
        while run.running():
            x = x - alpha * run.gradient(x, alpha)
            run.end_iteration(x, alpha, True)

    slow = simulate.adversary("slow")(lambda state, x, step_size: state.gradient() / 9)
    parts = (
        Halving(alpha=0.5),
        simulate.Quadratic(eigenvalues=[1]),
        simulate.Probabilistic(p=0.5, adversary=slow),
    )
    local, remote = (
        simulate.run(*parts, epsilon=0.01, seeds=6, compiled=False, scheduler=s) for s in (None, cluster[0])
    )
    assert remote.table.equals(local.table) and local["hitting_time"].nunique() > 1


def test_data_travels_once_for_a_whole_sweep(cluster, tmp_path):
    client, rng = cluster[0], np.random.default_rng(0)
    np.savetxt(
        tmp_path / "data.csv",
        np.column_stack((rng.normal(size=(5000, 20)), np.arange(5000) % 2)),
        delimiter=",",
    )
    problem = simulate.RobustRegression(data=tmp_path / "data.csv")
    (tmp_path / "data.csv").unlink()
    for p in (0.7, 0.8, 0.9):
        options = {"oracle": simulate.Probabilistic(p=p), "epsilon": 1e-3, "seeds": 8, "chunk_size": 1}
        remote = simulate.run(simulate.LineSearch(), problem, **options, scheduler=client)
        assert_frame_equal(
            remote.table, simulate.run(simulate.LineSearch(), problem, **options).table, check_exact=True
        )
    received = client.run(lambda dask_worker: [entry["total"] for entry in dask_worker.transfer_incoming_log])
    large = [size for sizes in received.values() for size in sizes if size >= problem.buffer.nbytes]
    assert len(large) == 1  # from the worker that got it first to the other


def test_a_killed_worker_changes_no_bit(cluster, tmp_path):
    client, workers = cluster
    expected = simulate.run(*PARTS, epsilon=1e-4, seeds=10_000).table

    def kill_once_begun():
        while len(list(tmp_path.glob("*/runs-*"))) < 4:
            time.sleep(0.005)
        workers[0].kill()

    threading.Thread(target=kill_once_begun, daemon=True).start()
    runs = simulate.run(*PARTS, epsilon=1e-4, seeds=10_000, chunk_size=250, store=tmp_path, scheduler=client)
    assert len(client.nthreads()) == 1
    assert_frame_equal(runs.table, expected, check_exact=True)


def test_what_is_no_scheduler_is_refused():
    with pytest.raises(simulate.InputError, match="an address or a Dask Client"):
        simulate.run(*PARTS, epsilon=1, scheduler=8786)
    with pytest.raises(simulate.InputError, match="missing port"):
        simulate.run(*PARTS, epsilon=1, scheduler="127.0.0.1")
