"""Inputs modelled on public bug reports against other tools, each with its right result."""

import shlex
from pathlib import Path

import pytest

HALF_CENSORED = {"verdict": "inconclusive", "runs": 40, "censored": 20}
SLOW = {"verdict": "refuted", "runs": 40, "estimate": 642.4}
FAST = {"verdict": "supported", "runs": 40, "estimate": 114.6}


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    monkeypatch.chdir(Path(__file__).with_name("files"))


def verdict(hitbound, arguments):
    (found,) = hitbound("check", *shlex.split(arguments), "--json").json["results"]
    return found


@pytest.mark.parametrize(
    ("arguments", "question", "answer", "right"),
    [
        ("iter_and_time.csv", "", "", SLOW),
        ("flag_success_True.csv", "", "--status success", HALF_CENSORED),
        ("flag_event_observed_1.csv", "", "--status event_observed", HALF_CENSORED),
        ("flag_exitflag_1.csv", "exitflag", "--status exitflag --hit 1", HALF_CENSORED),
        ("flag_convergence_0.csv", "convergence", "--hit 0", HALF_CENSORED),
        ("flag_status_1.csv", "--hit", "--hit 1", HALF_CENSORED),
        ("jso.csv --column iter", "--hit", "--hit first_order", {"runs": 10, "censored": 5}),
        ("julia_dlm.txt --column 1 --status 2", "--hit", "--hit true", {"runs": 3, "censored": 1}),
        ("savetxt_times.csv", "", "--column time", HALF_CENSORED),
        ("matrix_and_x0.mat", "--column", "--column times", SLOW),
        ("two_structs.mat", "gd.times, newton.times", "--column gd.times", SLOW),
        ("two_structs.mat", "--column", "--column newton.times", FAST),
        ("series.csv", "", "", FAST),
        ("series_noindex.csv", "header", "--header", FAST),
        ("dotthousands.csv", "decimal", "--decimal ,", {"verdict": "refuted", "estimate": 1308.75}),
        ("mean_footer.csv", "'Total'", "--footer 1", {"runs": 3, "estimate": 115}),
        ("r_vec.txt", "", "", {"runs": 3, "estimate": 115}),
        ("r_write.txt", "", "", {"runs": 12}),
        ("octave.mat", "", "", {"runs": 4, "estimate": 111.5}),
        ("ascii.mat", "", "", {"runs": 3}),
        ("v73.mat", "", "", FAST),
    ],
)
def test_times(hitbound, arguments, question, answer, right):
    if question:
        hitbound("check", *arguments.split(), "--bound", 500).refused(question)
    for options in {answer, answer * bool(question)}:
        found = verdict(hitbound, f"{arguments} --bound 500 {options}")
        assert {key: found[key] for key in right} == pytest.approx(right, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "features", "labels"),
    [
        ("r_rownames.csv --label y", 2, {"0": 2, "1": 1}),
        ("savetxt_label_first.csv", 2, {"-1": 2, "1": 3}),
        ("hashid.csv --ignore id", 2, {"0": 2, "1": 2}),
        ("pm_label.csv --positive +", 2, {"-": 2, "+": 2}),
        ("none_label.csv", 2, {"none": 2, "severe": 2}),
        ("r_logical.csv", 2, {"no": 2, "yes": 1}),
        ("categorical.csv --categorical", 5, {"1": 2, "2": 2}),
        ("nfd_label.csv", 3, {"Rifobué": 3, "rock": 3}),
        ("unsorted.svm", 3, {"-1": 1, "1": 2}),
        ("pct.svm", 2, {"-1": 1, "1": 1}),
    ],
)
def test_data(hitbound, arguments, features, labels):
    found = hitbound("data", *arguments.split(), "--json").json
    assert (found["features"], found["labels"]) == (features, labels)


@pytest.mark.parametrize(
    ("arguments", "bound"),
    [
        ("'2p/(2p-1)^2' p=0.75", 6),
        ("'100*ln(1/epsilon)' epsilon=1e-3", 690.7755),
        ("L/ε² L=2 ε=0.01", 20000),
        ("L/ϵ^2 L=2 ϵ=0.01", 20000),
        ("L/µ L=2 µ=0.01", 200),
        ("L·gap/epsilon^2 L=2 gap=1 epsilon=0.01", 20000),
        (r"'\frac{L}{\epsilon^2}' L=2 epsilon=0.01", 20000),
        ("1.01^5000", 1.01**5000),
    ],
)
def test_formulas(hitbound, arguments, bound):
    assert verdict(hitbound, f"ok.csv --bound {arguments}")["bound"] == pytest.approx(bound)


def test_studies_and_limits(hitbound, tmp_path):
    done = hitbound("verify", "greek.toml")
    assert done.status == 1 and "own.bound (printed) is refuted" in done.out
    hitbound("verify", "typo.toml").refused("did you mean 'epsilon'")
    (tmp_path / "nested.toml").write_text("epsilon = " + "[" * 5000 + "]" * 5000)
    hitbound("verify", tmp_path / "nested.toml").refused("nested")
    hitbound("check", "ok.csv", "--bound", "sqrt(1+" * 150 + "a" + ")" * 150, "a=2").refused("nested")
    wide = "max(" + ",".join(f"a+{i}*b^{i}" for i in range(120)) + ")"
    hitbound("check", "ok.csv", "--bound", wide, "a=2", "b=1").refused("at most 32")
    hitbound("worst-case", "p=0.75", "K=1e400").refused("K")
