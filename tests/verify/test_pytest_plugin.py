"""The fixture `assert_claim`, in a project of its own."""

import json
import re
import shlex

TESTS = """
import bounds, simulate

def runs(**options):
    oracle = simulate.Probabilistic(p=0.8)
    return simulate.run(simulate.LineSearch(), simulate.Shoulder(n=2), oracle, epsilon=1e-3, seeds=50, **options)

def test_true(assert_claim):
    assert assert_claim("cartis2017.thm3.1", runs()).runs == 80

def test_false(assert_claim):
    assert_claim(bounds.define("ten", 10), runs())

def test_undecided(assert_claim):
    assert_claim("cartis2017.thm3.1", runs(max_iterations=5))

def test_erratum(assert_claim):
    assert_claim(bounds.claim("cartis2017.lem2.4", "printed"), "cartis2017-witness-overshoot", expect="refuted")
"""


def test_verdicts_messages_options_and_the_report_under_xdist(outside, hitbound, tmp_path):
    (tmp_path / "test_mine.py").write_text(TESTS)
    options = [
        "--hitbound-seeds",
        80,
        "--hitbound-seed",
        7,
        "--hitbound-report",
        "report",
        "--basetemp",
        "kept",
    ]
    done = outside("pytest", "-n", 2, *options)
    assert "2 failed, 2 passed" in done.out and "is inconclusive, not supported" in done.out
    assert re.search(
        r"own.ten \(printed\) is refuted.*\n.*bound 10, estimate [\d.]+, limits [\d.]+ to [\d.]+", done.out
    )
    command = shlex.split(re.search(r"Replay the worst run: hitbound (.*test_false.*)", done.out)[1])
    replayed = hitbound(*command, "--json").json
    results = json.loads((tmp_path / "report" / "results.json").read_text("utf-8"))["results"]
    (wrong,) = (result for result in results if result["claim"] == "own.ten")
    assert (
        len(results) == 4
        and replayed["run"] == wrong["worst_run"]
        and replayed["hitting_time"] > wrong["estimate"]
    )


def test_the_report_needs_no_summary(outside, tmp_path):
    (tmp_path / "test_one.py").write_text("def test_one(assert_claim): assert_claim('cartis2017.sec5.1')")
    assert outside("pytest", "--no-summary", "--hitbound-report", "report").status == 0
    assert (tmp_path / "report" / "index.html").exists()


def test_a_project_that_does_not_use_it_loads_nothing(outside, tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\ndef test_light():\n"
        "    assert 'hitbound_pytest' in sys.modules\n"
        "    assert not {'verify', 'bounds', 'simulate', 'numba', 'sympy', 'pandas'} & set(sys.modules)\n"
    )
    assert "1 passed" in outside("pytest").out
