"""Stored runs: what is reused, what is not, and what survives a crash."""

import errno
import json
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pyarrow.parquet
import pytest
from pandas.testing import assert_frame_equal

import simulate
import verify
from simulate.chunks import Engine

HITBOUND = Path(sys.executable).with_name("hitbound")
STUDY = """epsilon = 1e-4
seeds = {}
problem.name = "shoulder"
method.name = "line-search"
oracle = {{ name = "probabilistic", p = 0.8 }}"""


def run(store=None, problem=None, p=0.8, **options):
    parts = simulate.LineSearch(), problem or simulate.Shoulder(), simulate.Probabilistic(p=p)
    return simulate.run(
        *parts, store=store, **{"epsilon": 1e-4, "seeds": 30, "chunk_size": 10} | options
    ).table


@pytest.fixture
def computed(monkeypatch):
    """The indices of the runs that the engine carries out."""
    indices, original = [], Engine.run
    monkeypatch.setattr(Engine, "run", lambda engine, runs: indices.extend(runs) or original(engine, runs))
    return indices


def start(folder, study, name="runs.parquet", **options):
    (folder / "study.toml").write_text(study)
    command = [HITBOUND, "simulate", "study.toml", "--out", name, "--store", "store", "--jobs", "1"]
    return subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


def chunks(folder):
    return sorted(folder.rglob("runs-*.parquet"))


def wait_for_chunks(process, folder, count):
    while len([path for path in chunks(folder) if not path.name.startswith(".")]) < count:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)


def test_only_missing_runs_are_computed(tmp_path, computed):
    expected = run(seeds=45)
    for seeds, missing in ((30, range(30)), (30, []), (25, []), (45, range(30, 45))):
        computed.clear()
        assert_frame_equal(run(tmp_path, seeds=seeds), expected.head(seeds), check_exact=True)
        assert sorted(computed) == list(missing)


def test_an_audit_is_stored_with_its_runs(tmp_path, computed):
    first = verify.run("cartis2017-witness-overshoot", store=tmp_path)
    assert computed == [0, 0]  # the audit, and the replay that tests the witness against the hypotheses
    computed.clear()
    assert verify.run("cartis2017-witness-overshoot", store=tmp_path) == first and computed == [0]


def test_no_change_reuses_stale_runs(tmp_path, computed, monkeypatch):
    def fresh(**options):
        computed.clear()
        run(tmp_path / "store", **{"seeds": 1, "epsilon": 0.1} | options)
        return bool(computed)

    def on_data(content):
        (tmp_path / "data").write_text(content)
        return fresh(problem=simulate.Logistic(data=tmp_path / "data"))

    def with_factor(factor):
        return fresh(problem=simulate.problem(lambda x: factor * x @ x, [1.0]))

    assert [fresh(), fresh(), fresh(p=0.9), fresh(seed=1), fresh(max_iterations=9)] == [1, 0, 1, 1, 1]
    assert [on_data(f"1 1:{entry}\n-1 1:-1") for entry in (1, 1, 2)] == [1, 0, 1]
    assert [with_factor(factor) for factor in (1.0, 1.0, 2.0)] == [1, 0, 1]
    monkeypatch.setattr("simulate.experiment.package_digest", lambda: "another algorithm")
    assert fresh()


def test_a_changed_plug_in_is_run_again(hitbound, tmp_path):
    def last_f(factor):
        (tmp_path / "mine.py").write_text(
            f"import simulate\nf = simulate.problem(lambda x: x @ x + {factor}, [1], name='mine')"
        )
        hitbound("simulate", tmp_path / "study.toml", "--out", tmp_path / "runs.csv")
        return pd.read_csv(tmp_path / "runs.csv")["f"][0]

    (tmp_path / "study.toml").write_text(
        'plugins = ["mine.py"]\n' + STUDY.format(1).replace("shoulder", "mine")
    )
    assert [last_f(1), last_f(2)] == pytest.approx([1, 2])


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:60] + bytes(8) + b[68:]]
)
def test_a_damaged_chunk_is_redone(tmp_path, computed, damage):
    expected = run(tmp_path)
    chunks(tmp_path)[1].write_bytes(damage(chunks(tmp_path)[1].read_bytes()))
    computed.clear()
    assert_frame_equal(run(tmp_path), expected, check_exact=True)
    assert sorted(computed) == list(range(10, 20))


def test_a_full_disk_gives_a_clear_error_and_harms_nothing(tmp_path, monkeypatch):
    def write_half(table, path, **options):
        path.write_bytes(b"PAR1")
        raise OSError(errno.ENOSPC, "full")

    expected, before = run(tmp_path), {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    monkeypatch.setattr(pyarrow.parquet, "write_table", write_half)
    with pytest.raises(
        simulate.InputError, match=r"cannot write .*runs-30-40.parquet: No space left on device"
    ):
        run(tmp_path, seeds=40)
    assert {path: path.read_bytes() for path in tmp_path.glob("*/*")} == before
    assert_frame_equal(run(tmp_path), expected, check_exact=True)


def test_a_write_that_the_system_cuts_short_leaves_whole_chunks(tmp_path):
    expected = run(seeds=4000, chunk_size=None)
    limited = start(
        tmp_path,
        STUDY.format(4000),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert "hitbound: cannot write" in limited.communicate()[1] and limited.returncode == 2
    (stored,) = simulate.load_runs(tmp_path / "store")
    assert_frame_equal(stored.table, expected.head(len(stored.table)), check_exact=True)
    assert len(list(tmp_path.glob("store/*/*"))) == len(chunks(tmp_path)) + 1


def test_after_kill_9_two_processes_resume_to_the_same_bits(tmp_path):
    study, expected, moment = STUDY.format(20_000), run(seeds=20_000, chunk_size=None), random.Random()
    with start(tmp_path, study) as process:
        wait_for_chunks(process, tmp_path, 1)
        time.sleep(delay := moment.uniform(0, 0.3))
        process.kill()
    assert 0 < len(simulate.load_runs(tmp_path / "store")[0].table) < 20_000
    for name, process in [(name, start(tmp_path, study, name)) for name in ("a.parquet", "b.parquet")]:
        assert (process.communicate(), process.returncode)[1] == 0
        assert_frame_equal(
            pd.read_parquet(tmp_path / name)[expected.columns], expected, check_exact=True, obj=str(delay)
        )
    assert_frame_equal(simulate.load_runs(tmp_path / "store")[0].table, expected, check_exact=True)


def test_ctrl_c_ends_an_endless_compiled_run_and_keeps_what_is_finished(tmp_path):
    endless = (
        STUDY.format(1).replace("p = 0.8", 'adversary = "zero"')
        + '\nmax_iterations = 1e15\nsweep."oracle.p" = [1, 0]'
    )
    with start(tmp_path, endless, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        wait_for_chunks(process, tmp_path, 1)
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        try:
            assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
        finally:
            process.kill()
    assert [
        stored.manifest["configuration"]["oracle"]["p"] for stored in simulate.load_runs(tmp_path / "store")
    ] == [1]


def test_format_1_opens_and_a_later_format_is_refused(tmp_path):
    store = shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "store")
    (stored,) = simulate.load_runs(store)
    assert stored.manifest.keys() == {"format", "configuration", "seed", "checksums", "versions"}
    assert stored.manifest["configuration"]["problem"]["eigenvalues"] == [1, 0.01]
    # The witness of Theorem 3.3, which test_line_search.py follows in exact fractions.
    assert stored.table[["run", "status", "hitting_time"]].values.tolist() == [
        [run, "hit", 326] for run in range(4)
    ]
    (manifest,) = store.glob("*/manifest.json")
    manifest.write_text(json.dumps(stored.manifest | {"format": 2}))
    with pytest.raises(simulate.InputError, match="later version"):
        simulate.load_runs(store)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("seeds = 1", "seeds = 1e12"), "seeds should be less than or equal to 50000000"),
        (("problem.name", "problem.n = 1e9\nproblem.name"), "n should be less than or equal to 1000000"),
        (
            ("seeds = 1", f"sweep = {{ seed = {list(range(200))}, max_iterations = {list(range(1, 200))} }}"),
            "limit is 10,000",
        ),
        (("seeds = 1", f"seeds = 1e7\nsweep.seed = {list(range(200))}"), "limit is 200,000,000"),
    ],
    ids=["seeds", "dimension", "rows", "runs"],
)
def test_limits(hitbound, tmp_path, change, words):
    (tmp_path / "study.toml").write_text(STUDY.format(1).replace(*change))
    hitbound("simulate", tmp_path / "study.toml", "--out", tmp_path / "runs.csv").refused(words)
    assert os.listdir(tmp_path) == ["study.toml"]
