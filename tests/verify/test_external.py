"""`hitbound check` on hitting times that other programs wrote."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

import verify

TIMES = np.random.default_rng(0).geometric(0.01, 500).astype(float)
CAPPED, CUT = np.minimum(TIMES, 300), TIMES >= 300
WITH_INF = np.where(CUT, np.inf, TIMES)


def text(template, values, head=""):
    return lambda path: path.write_text(
        head + "".join(template.format(i, v) for i, v in enumerate(values, 1))
    )


FORMS = {
    "column.csv": text("{1:g}\n", TIMES),
    "row.csv": lambda path: path.write_text(",".join(f"{time:g}" for time in TIMES)),
    "r.csv": text('"{}",{:g}\n', TIMES, '"","x"\n'),
    "sheet.csv": text("{};{:.0f},0\r\n", TIMES, "My runs;\r\nSeed;Iterations\r\n"),
    "matlab.txt": text("   {1:.7e}\n", TIMES),
    "frame.parquet": pd.DataFrame({"f": 0.1, "hitting_time": TIMES.astype(int)}).to_parquet,
    "array.npy": lambda path: np.save(path, TIMES[:, None]),
    "vector.mat": lambda path: scipy.io.savemat(path, {"T": TIMES, "epsilon": 0.1}),
    "struct.mat": lambda path: scipy.io.savemat(path, {"out": {"iters": TIMES, "f": TIMES / 7}}),
}
CENSORED = {
    "inf.csv": (
        lambda path: path.write_text("\n".join(f"{time:g}".title() for time in WITH_INF)),
        ["--cap", 300],
    ),
    "cap.npy": (lambda path: np.save(path, CAPPED), ["--cap", 300]),
    "status.csv": (pd.DataFrame({"time": CAPPED, "status": np.where(CUT, "censored", "hit")}).to_csv, []),
    "event.parquet": (pd.DataFrame({"time": CAPPED, "converged": ~CUT}).to_parquet, []),
    "flags.mat": (lambda path: scipy.io.savemat(path, {"times": CAPPED, "censored": CUT}), []),
}


@pytest.fixture
def check(hitbound, tmp_path):
    def call(name, write, *arguments):
        (tmp_path / name).write_text(write) if isinstance(write, str) else write(tmp_path / name)
        return hitbound("check", tmp_path / name, "--json", *arguments)

    return call


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_same_verdict(check, name):
    (found,) = check(name, FORMS[name], "--bound", 150).json["results"]
    assert (found["verdict"], found["runs"], found["estimate"]) == ("supported", 500, TIMES.mean())


@pytest.mark.parametrize("name", CENSORED)
def test_censored_runs_can_refute_but_never_support(check, name):
    write, options = CENSORED[name]
    low, high = (check(name, write, "--bound", bound, *options) for bound in (60, 1e6))
    (found,) = high.json["results"]
    assert (low.status, found["verdict"], found["censored"]) == (1, "inconclusive", CUT.sum())
    assert found["estimate"] == CAPPED.mean()


def test_a_claim_or_a_formula_with_values(check):
    def result(*arguments):
        return check("a.csv", FORMS["column.csv"], "--bound", *arguments).json["results"][0]

    values = ["F_epsilon=49", "h=1", "c=3", "--variant", "sharp"]
    assert [result("cartis2017.thm2.1", "p=0.75", *values)[key] for key in ("bound", "verdict")] == [
        204,
        "supported",
    ]
    assert result("cartis2017.thm2.1", "p=0.5", *values)["verdict"] == "not-applicable"
    assert result("L/epsilon^2", "L=0.5", "epsilon=0.1")["verdict"] == "refuted"
    assert verify.check_times(WITH_INF, "L/epsilon^2", cap=300, L=0.5, epsilon=0.1).verdict == "refuted"


@pytest.mark.parametrize(
    ("name", "write", "words"),
    [
        ("a.csv", "5\n\n7\n", "line 2: the time is empty"),
        ("a.csv", "time\n\n7\n", "line 2: the time is empty"),
        ("a.csv", "5\nNaN\n7\n", "line 2: the time is empty or NaN"),
        ("a.csv", "run,time\n1,5\n2,\n3,NA\n", "line 3: the time is empty or NaN"),
        ("a.csv", "run,time\n1,5\n,\n3,7\n", "line 3: the time is empty"),
        ("a.csv", "5\n-1\n", "negative"),
        ("a.csv", "a,b\n5,6\n7,8\n", "--column"),
        ("a.csv", "time,status\n5,1\n7,0\n", "unclear"),
        ("a.npy", lambda path: np.save(path, [5, np.nan]), "entry 2: the time is empty or NaN"),
        ("a.npy", lambda path: np.save(path, np.array([5, None])), "cannot read"),
        ("a.parquet", pd.DataFrame({"time": pd.array([5, None], "Int64")}).to_parquet, "entry 2"),
        ("a.mat", "not one", "cannot read"),
    ],
    ids=range(12),
)
def test_nothing_is_dropped_or_guessed(check, name, write, words):
    check(name, write, "--bound", 10).refused(words)
