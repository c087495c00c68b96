"""`hitbound check` on hitting times that other programs wrote."""

import gzip
import json

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import verify
from simulate import InputError

TIMES = np.random.default_rng(0).geometric(0.01, 500).astype(float)
CAPPED, CUT = np.minimum(TIMES, 300), TIMES >= 300
WITH_INF = np.where(CUT, np.inf, TIMES)


def text(template, values, head=""):
    return lambda path: path.write_text(
        head + "".join(template.format(i, v) for i, v in enumerate(values, 1))
    )


def mat(**variables):
    return lambda path: scipy.io.savemat(path, variables)


def mat73(**fields):
    """A struct `out`, laid out in HDF5 as MATLAB does."""

    def write(path):
        with h5py.File(path, "w", userblock_size=512) as file:
            file.create_group("out").attrs["MATLAB_class"] = np.bytes_("struct")
            for name, value in fields.items():
                is_logical = value.dtype == bool
                file["out"][name] = value.astype("u1" if is_logical else "f8")[None]
                file["out"][name].attrs["MATLAB_class"] = np.bytes_("logical" if is_logical else "double")
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")

    return write


def workbook(**sheets):
    def write(path):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)

    return write


def csv(**columns):
    return lambda path: pd.DataFrame(columns).to_csv(path, index=False)


def octave(name, values, kind="matrix"):
    row = " ".join(f"{value:g}" for value in values)
    return f"# name: {name}\n# type: {kind}\n# rows: 1\n# columns: {len(values)}\n {row}\n\n\n"


OCTAVE_STRUCT = "# name: out\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n"
WORDS = np.where(CUT, "censored", "hit")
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
    "seconds.csv": csv(time=TIMES / 997, nIter=TIMES.astype(int), method="gd", n=10),
    "evaluations.csv": csv(nfev=3 * TIMES, iterations=TIMES),
    "twice-indexed.csv": lambda path: pd.DataFrame({"Unnamed: 0": range(500)[::-1], "k": TIMES}).to_csv(path),
    "ids.csv": text("#{},{:g}\n", TIMES, "id,steps\n"),
    "numbered.txt": text("{} {:g}\n", TIMES),
    "list.json": json.dumps(TIMES.tolist()),
    "printed-by-r.txt": "".join(f" [{i + 1}] {TIMES[i]:g} {TIMES[i + 1]:g}\n" for i in range(0, 500, 2)),
    "named.npz": lambda path: np.savez(path, times=TIMES, x=np.ones(3) / 3),
    "history.mat": mat(times=TIMES, X=np.outer(TIMES, [0.37, 0.11]), note="ran on Monday"),
    "nested.mat": mat(results={"gd": {"k": TIMES.astype("i4")}}),
    "large.mat": mat73(times=TIMES),
    "octave.txt": octave("t", TIMES),
    "zipped.mat": lambda path: path.write_bytes(gzip.compress(octave("t", TIMES).encode())),
    "book.xlsx": workbook(
        runs=[
            [None, "My runs"],
            [],
            [None, "seed", "iters", "f"],
            *([None, i, t, t / 7] for i, t in enumerate(TIMES)),
        ]
    ),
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
    "any-name.csv": (csv(outcome=WORDS, k=CAPPED), []),
    "optim.csv": (csv(counts=CAPPED, convergence=CUT * 1), ["--hit", 0]),
    "fminunc.csv": (csv(k=CAPPED, exitflag=np.where(CUT, 0, 1 + TIMES % 2)), ["--hit", 1, "--hit", 2]),
    "errors.csv": (csv(k=CAPPED, problem=np.where(CUT, "ran out", "")), ["--hit", ""]),
    "survival.csv": (csv(time=CAPPED, event=2 - CUT), ["--hit", 2]),
    "indexed.parquet": (pd.DataFrame({"k": CAPPED, "success": ~CUT}).set_index("success").to_parquet, []),
    "structs.mat": (
        mat(out=np.rec.fromarrays([CAPPED.astype("O"), WORDS.astype("O")], names="iters,why")),
        [],
    ),
    "cells.mat": (mat(k=CAPPED, why=WORDS.astype("O")), []),
    "wide.mat": (mat(M=np.array([CAPPED, CUT])), ["--status", 2, "--hit", 0]),
    "two.mat": (
        mat(gd={"k": CAPPED, "success": ~CUT}, newton={"k": TIMES // 9, "success": CUT}),
        ["--column", "gd.k"],
    ),
    "matrices.mat": (mat(T=CAPPED.reshape(-1, 5), hit=~CUT.reshape(-1, 5)), ["--column", "T"]),
    "matrix.txt": (lambda path: np.savetxt(path, CAPPED.reshape(-1, 5)), ["--column", "all", "--cap", 300]),
    "large.mat": (mat73(times=CAPPED, converged=~CUT), []),
    "octave.mat": (OCTAVE_STRUCT + octave("k", CAPPED) + octave("solved", 1 - CUT, "bool matrix"), []),
    "sheets.xlsx": (
        workbook(
            notes=[["none"]], runs=[["k", "success"], *zip(CAPPED, (~CUT).tolist(), strict=True), ["Mean", 1]]
        ),
        ["--sheet", "runs", "--footer", 1],
    ),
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
        ("a.mat", "MATLAB 5.0, and then nothing", "cannot read"),
        ("a.mat", "not one", "no times"),
        ("a.xlsx", "not one", "cannot read the workbook"),
        ("a.csv", "iter,f\n" + "".join(f"{k},0.{k}1\n" for k in range(9)), "the trace of one run"),
        ("a.csv", "time\n5\n>200\n7\n", "line 3"),
        *(
            ("a.csv", f"{first}\n5\n7\n", "may be a header")
            for first in ("time\n#DIV/0!", "time\nn.c.", ">200", "timeout")
        ),
    ],
    ids=range(20),
)
def test_nothing_is_dropped_or_guessed(check, name, write, words):
    check(name, write, "--bound", 10).refused(words)


COUNTS = "".join(f"{time:g}\n" for time in TIMES)
LONG = (TIMES + 950).astype(int)
QUESTIONS = {
    "whole seconds": ("a.csv", csv(time=TIMES // 7, k=TIMES), "--column", ["--column", "k"]),
    "seconds": ("a.csv", csv(time=TIMES / 7, k=TIMES), "--column", ["--column", "k"]),
    "the cap": (
        "a.csv",
        csv(iterations=9999, k=TIMES),
        "--column",
        ["--column", "k", "--ignore", "iterations"],
    ),
    "a rival": ("a.csv", csv(iterations=TIMES + 5, first_hit=TIMES), "--column", ["--column", "first_hit"]),
    "one code": ("a.csv", csv(iterations=TIMES, info=0), "may mark unfinished", ["--hit", 0]),
    "a message": ("a.csv", csv(k=TIMES, why=[f"after {t}" for t in TIMES]), "may mark", ["--ignore", "why"]),
    "gaps": ("a.csv", csv(iters=TIMES, f=np.where(CUT, np.nan, TIMES / 7)), "may mark", ["--ignore", "f"]),
    "two scales": (
        "a.csv",
        csv(iters=TIMES, g=np.where(CUT, 0.1, 1e-9) * TIMES),
        "two scales",
        ["--ignore", "g"],
    ),
    "a second flag": ("a.csv", csv(k=TIMES, status="done", late=CUT), "late", ["--ignore", "late"]),
    "their numbers": ("a.mat", mat(iters=TIMES, bad=np.flatnonzero(CUT)), "bad", ["--ignore", "bad"]),
    "a flag in a matrix": ("a.mat", mat(times=TIMES, M=np.c_[TIMES / 7, CUT]), "M.2", ["--ignore", "M.2"]),
    "another vector": ("a.mat", mat(T=TIMES, x=np.ones(3) / 3), "--column", ["--column", "T"]),
    "a sum": ("a.csv", COUNTS + f"{TIMES.sum():g}\n", "--footer 1", ["--footer", 1]),
    "mean and deviation": ("a.csv", COUNTS + "99.5\n98.25\n", "--footer 2", ["--footer", 2]),
    "no number": ("a.csv", csv(run=[*range(500), "alle"], k=[*TIMES, 7]), "--footer 1", ["--footer", 1]),
    "pandas": ("a.csv", "0\n" + COUNTS, "header", ["--header"]),
    "commented out": ("a.csv", text("{},{:g}\n", TIMES, "run,k\n#0,9999\n"), "comments", ["--comments"]),
    "sheets": ("a.xlsx", workbook(a=TIMES[:, None].tolist(), b=[[1]]), "sheet", ["--sheet", "a"]),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_a_second_reading_is_a_question_that_its_option_answers(check, case):
    name, write, words, answer = QUESTIONS[case]
    check(name, write, "--bound", 150).refused(words)
    (found,) = check(name, write, "--bound", 150, *answer).json["results"]
    assert (found["verdict"], found["runs"], found["estimate"]) == ("supported", 500, TIMES.mean())


@pytest.mark.parametrize("head", ["", "time\n"])
@pytest.mark.parametrize(("mark", "decimal"), [(",", "."), (".", ","), (" ", "."), ("'", "."), ("\xa0", ",")])
def test_thousands_marks(check, head, mark, decimal):
    def write(path):
        path.write_text(head + "".join(f"{time:,}\n".replace(",", mark) for time in LONG), "utf-8")

    unaided = check("a.csv", write, "--bound", 500)
    assert "decimal" in unaided.err or unaided.json["results"][0]["estimate"] == LONG.mean()
    assert (
        check("a.csv", write, "--bound", 500, "--decimal", decimal).json["results"][0]["estimate"]
        == LONG.mean()
    )


def test_runs_that_end_at_one_time_are_noticed(check):
    assert "share the greatest time" in check("a.csv", csv(k=CAPPED), "--bound", 150).out
    write = csv(iters=CAPPED, g=1 / TIMES)
    check("a.csv", write, "--bound", 150).refused("column 2 (g)", "--cap")
    assert check("a.csv", write, "--bound", 50).status == 1


def test_a_failed_run_counts_for_nothing(check):
    write = csv(k=np.where(CUT, 1e9, TIMES), code=np.where(CUT, -2, 1))
    (found,) = check("a.csv", write, "--bound", 150, "--hit", 1, "--failed=-2").json["results"]
    assert (found["verdict"], found["failed"]) == ("inconclusive", CUT.sum())
    check("a.csv", csv(k=TIMES, why=WORDS), "--bound", 150, "--hit", "hti").refused("no run has the status")


def test_the_reading_is_always_shown(hitbound, check, tmp_path):
    (found,) = check("a.csv", csv(f=TIMES / 7, iter=CAPPED, solved=~CUT), "--bound", "2p", "p=75").json[
        "results"
    ]
    printed = hitbound("check", tmp_path / "a.csv", "--bound", "2p", "p=75").out
    for words in ("Times: column 2 (iter)", "Status: column 3 (solved)", "Unread: column 1 (f)", "2*p"):
        assert words in printed and words in " ".join(found["caveats"])


def test_a_masked_time_is_no_hit():
    with pytest.raises(InputError, match="empty or NaN"):
        verify.check_times(np.ma.array(TIMES, mask=CUT), 150)


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_the_runs_that_hitbound_writes_are_read_back(hitbound, tmp_path, suffix):
    (tmp_path / "s.toml").write_text(
        'epsilon = 0.1\nseeds = 40\n[problem]\nname = "shoulder"\n[method]\nname = "line-search"\n'
        '[oracle]\nname = "probabilistic"\np = 0.9'
    )
    assert hitbound("simulate", tmp_path / "s.toml", "--out", tmp_path / f"a{suffix}").status == 0
    assert hitbound("check", tmp_path / f"a{suffix}", "--bound", 1e6, "--strict").status == 0


NONSENSE = st.text("abcxyzTQ_", min_size=2, max_size=6).map("v{}".format)
CODINGS = [
    (1, 0),
    (0, 1),
    (True, False),
    (False, True),
    (2, -1),
    (100, 400),
    ("T", "F"),
    ("", "stalled"),
    (0.5, 1.5),
]
CODINGS += [("first_order", "max_iter"), ("converged", "timeout"), ("ja", "nein"), (0, np.nan)]
# For a column, the names that its author might give it without lying.
COLUMNS = {
    "times": ["iterations", "iter", "nit", "k", "T", "time", "steps", "hitting_time", "N_eps"],
    "status": ["status", "exitflag", "convergence", "flag", "info", "retcode", "message", "termination"],
    "seconds": ["time", "times", "seconds", "elapsed", "t"],
    "whole seconds": ["time", "cpu", "ms"],
    "evaluations": ["nfev", "calls", "counts"],
    "index": ["seed", "run", "id", "i", "Unnamed: 0"],
    "setting": ["n", "dim", "max_iter", "budget"],
}


@st.composite
def files(draw):
    random, runs = np.random.default_rng(draw(st.integers(0, 999))), draw(st.sampled_from([40, 61]))
    times = random.integers(low := draw(st.sampled_from([2, 40, 900])), 2 * low + 1, runs)
    unfinished = random.random(runs) < draw(st.sampled_from([0, 0, 0.1, 0.5, 1]))
    hit, missed = draw(st.sampled_from(CODINGS))
    unfinished[0] &= missed != 1.5  # one fraction all the way down is a setting, such as 0.1 for epsilon
    values = {
        "times": np.where(unfinished, 3 * low, times) if draw(st.booleans()) else times,
        "status": [missed if one else hit for one in unfinished],
        "seconds": times * 0.0137,
        "whole seconds": times // 3 + 20,
        "evaluations": 3 * times + random.integers(0, 9, runs),
        "index": np.arange(runs) + draw(st.integers(0, 1)),
        "setting": [5000] * runs,
    }
    kept = {
        "times",
        *["status"] * bool(unfinished.any()),
        *draw(st.sets(st.sampled_from(list(COLUMNS)), max_size=3)),
    }
    truthful = {(1, 0): ["success", "converged", "event"], (0, 1): ["censored"]}.get((hit, missed), [])
    names = {}
    for role in draw(st.permutations(sorted(kept))):
        name = draw(st.sampled_from(COLUMNS[role] + truthful * (role == "status")) | NONSENSE)
        names[role] = name + f"_{len(names)}" * (name.casefold() in map(str.casefold, names.values()))
    frame = pd.DataFrame({name: values[role] for role, name in names.items()})
    answers = ["--column", names["times"]] + (
        ["--status", names["status"], f"--hit={hit}"] if "status" in names else []
    )
    answers += [f"--ignore={name}" for role, name in names.items() if role not in ("times", "status")]
    return frame, values["times"], int(unfinished.sum()), answers


WRITERS = {
    "a.csv": lambda frame, path: frame.to_csv(path, index=False),
    "indexed.csv": lambda frame, path: frame.to_csv(path, sep=";", decimal=","),
    "bare.tsv": lambda frame, path: frame.to_csv(path, sep="\t", header=False, index=False),
    "a.parquet": lambda frame, path: frame.to_parquet(path),
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "a.npz": lambda frame, path: np.savez(path, **{name: frame[name].tolist() for name in frame}),
}


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(files(), st.sampled_from(list(WRITERS)), st.sampled_from([0.2, 5]))
def test_any_file_gets_the_right_verdict_or_a_question(check, file, name, factor):
    frame, times, unfinished, answers = file
    right = (
        "refuted" if factor < 1 else "inconclusive" if unfinished else "supported",
        len(times),
        times.mean(),
    )

    def outcome(*options):
        done = check(
            name, lambda path: WRITERS[name](frame, path), "--bound", factor * times.mean(), *options
        )
        if done.status == 2:
            return done.err
        (found,) = done.json["results"]
        assert found["verdict"] == "refuted" or found["censored"] == unfinished
        return found["verdict"], found["runs"], pytest.approx(found["estimate"])

    unaided = outcome()
    assert unaided == right or "--" in unaided or "option" in unaided
    if name in ("a.csv", "a.parquet", "a.npz") and unfinished < len(times):
        assert outcome(*answers) == right


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(
        [OCTAVE_STRUCT + octave("k", [5, 7]) + octave("hit", [1, 0]), 'run,k,hit\n1,5,1\n2,"7",0\n', "[5, 7]"]
    ),
    st.integers(0, 170),
    st.integers(0, 30),
    st.text('0159,;#%"\t \n.-e[]:a', max_size=6),
)
def test_a_damaged_file_is_read_or_refused(check, whole, start, length, noise):
    start %= len(whole)
    assert check("a.txt", whole[:start] + noise + whole[start + length :], "--bound", 1e9).status in (0, 1, 2)
