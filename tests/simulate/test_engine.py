import pytest
from pandas.testing import assert_frame_equal

import simulate
from simulate.runs import replay

METHOD, ORACLE = simulate.LineSearch(), simulate.Probabilistic(p=0.8)
LOGISTIC = simulate.Logistic(data="sklearn:iris", regularization=0.1)


def run(problem=None, oracle=ORACLE, **options):
    return simulate.run(
        METHOD, problem or simulate.Shoulder(), oracle, **{"epsilon": 1e-4, "seeds": 120} | options
    )


@pytest.mark.parametrize("problem", [simulate.Shoulder(), LOGISTIC], ids=lambda problem: problem.name)
@pytest.mark.parametrize(("jobs", "chunk_size"), [(1, 1), (2, 7), (5, None)])
def test_runs_do_not_depend_on_jobs_or_chunks(problem, jobs, chunk_size):
    expected = run(problem, jobs=1, chunk_size=120).table
    assert_frame_equal(run(problem, jobs=jobs, chunk_size=chunk_size).table, expected, check_exact=True)


def test_runs_depend_on_the_master_seed_and_not_on_their_number():
    assert_frame_equal(run(seeds=10).table, run().table.head(10), check_exact=True)
    assert not set(run(seed=1)["f"]) & set(run()["f"])


def test_one_run_can_be_replayed_alone():
    runs = run()
    alone, trace = replay(runs.experiment, 99)
    assert alone.table.iloc[0].equals(runs.table.iloc[99])
    assert trace["k"].tolist() == list(range(runs["hitting_time"][99]))
    assert trace["f_next"].iloc[-1] == runs["f"][99] and trace["true"].sum() == runs["true_iterations"][99]


def test_the_uncompiled_source_gives_the_same_bits():
    assert_frame_equal(run(seeds=2, compiled=False).table, run(seeds=2).table, check_exact=True)


def test_the_benchmark_workload_takes_about_805_iterations():
    times = run(seeds=4000)["hitting_time"]
    assert times.mean() == pytest.approx(805, abs=4 * times.sem() + 0.5)


def test_a_start_that_is_good_enough_takes_no_iteration():
    runs = run(epsilon=100)
    assert set(runs["hitting_time"]) == {0} and runs.count("hit") == 120 and runs.trace(0).empty


def test_a_cap_censors_and_drops_nothing():
    full, capped = run(), run(max_iterations=800)
    assert capped["hitting_time"].equals(full["hitting_time"].clip(upper=800))
    assert 0 < capped.count("censored") == (full["hitting_time"] > 800).sum() < 120


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"problem": LOGISTIC, "epsilon": 1e-30}, "rounding stalled"),
        ({"problem": LOGISTIC, "epsilon": 1e-18, "stop": "gap"}, "below the rounding error"),
        ({"problem": simulate.Quadratic(eigenvalues=[1, 0.3]), "epsilon": 1e-300}, "rounding stalled"),
        ({"problem": simulate.Quadratic(eigenvalues=[1], x0=1e200)}, "not finite"),
        ({"oracle": simulate.Probabilistic(p=0.2, kappa=0.1)}, "underflowed"),
    ],
)
def test_what_float64_cannot_do_is_a_failure_with_its_cause(options, cause):
    runs = run(seeds=10, **options)
    assert runs.count("failed") == 10 and runs["cause"].str.contains(cause).all()


def test_runs_recover_from_step_sizes_that_f_cannot_resolve():
    oracle = simulate.Probabilistic(p=0.51, kappa=0.5)
    runs = run(simulate.DoubleWell(n=2), oracle, epsilon=1e-2, seeds=300)
    trace = runs.trace(runs["rounded_iterations"].idxmax())
    deep = trace[trace["alpha_k"] < 1e-20]
    assert runs.count("hit") == 300 and deep["true"].nunique() == 2
    assert deep["successful"].equals(deep["true"])
