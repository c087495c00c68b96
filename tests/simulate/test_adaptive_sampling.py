"""NCAS and its rivals, against plain NumPy and SciPy."""

import numpy as np
import pytest
import scipy.optimize

import simulate
from simulate import Nc, Ncas, Sgas, Tras

PROBLEM = simulate.RobustRegression(data="sklearn:wine", x0=0.4)
ROWS = PROBLEM.terms


def newton_cg(hessian, g, epsilon_H=1e-3):
    """Lines 4 to 22 of Algorithm 4.2. Returns the direction, its kind and the number of products."""
    shifted, z, r, p = hessian + 2 * epsilon_H * np.eye(len(g)), np.zeros(len(g)), g, -g
    if p @ hessian @ p < -epsilon_H * (p @ p):
        return p, "curvature", 1
    for products in range(1, 11):
        length = (r @ r) / (p @ shifted @ p)
        z, previous, r = z + length * p, r, r + length * shifted @ p
        p = -r + (r @ r) / (previous @ previous) * p
        if np.linalg.norm(r) <= 1e-6 * np.linalg.norm(g):
            return z, "solution", products
        for v in (p, z):
            if v @ hessian @ v < -epsilon_H * (v @ v):
                return -np.sign(v @ g) * v, "curvature", products + 1
    return z, "solution", 11


def test_nc_follows_a_plain_implementation_and_counts_1_2_4():
    trace = simulate.run(Nc(), PROBLEM, epsilon=1e-5, seeds=1).trace(0)
    x, total = PROBLEM.start, 0
    for row in trace.itertuples():
        g, alpha, values = PROBLEM.gradient(x), 1.0, 2
        d, kind, products = newton_cg(PROBLEM.hessian(x), g)
        while PROBLEM.value(x + alpha * d) > PROBLEM.value(x) + 1e-4 * alpha * (g @ d):
            alpha, values = alpha / 2, values + 1
        x, total = x + alpha * d, total + ROWS * (values + 2 + 4 * products)
        assert (row.alpha_k, row.negative_curvature, row.total_evaluations) == (
            alpha,
            kind == "curvature",
            total,
        )
        assert row.f_next == pytest.approx(PROBLEM.value(x), rel=1e-6)
        assert row.lambda_next == pytest.approx(np.linalg.eigvalsh(PROBLEM.hessian(x))[0], abs=1e-4)
    assert trace.negative_curvature.nunique() == 2 and trace.alpha_k.min() < 1


@pytest.mark.parametrize("method", [Ncas(), Sgas(), Tras(), Nc()], ids=lambda method: method.name)
def test_each_method_ends_at_a_minimum_that_scipy_finds(method):
    problem = simulate.TukeyBiweight(data="sklearn:wine")
    best = scipy.optimize.minimize(problem.value, problem.start, jac=problem.gradient, tol=1e-10).fun
    runs = simulate.run(method, problem, epsilon=1e-6, seeds=9)
    assert runs.count("hit") == 9 and runs["f"].median() == pytest.approx(best, abs=1e-9)


def test_samples_start_at_two_and_grow_by_at_most_zeta():
    trace = simulate.run(Ncas(zeta=1.5), PROBLEM, epsilon=1e-6, seeds=1).trace(0)
    for sizes in (trace.gradient_sample.to_numpy(), trace.hessian_sample.to_numpy()):
        assert sizes[0] == 2 < sizes[-1] <= ROWS
        assert (sizes[:-1] <= sizes[1:]).all() and (sizes[1:] <= np.ceil(1.5 * sizes[:-1])).all()
    assert trace.gradient_sample.iloc[-1] == ROWS


def test_the_next_sample_and_the_first_step_size_follow_4_7_and_4_10():
    """Three rows have three samples of two, so each outcome can be listed."""
    rows = np.array([1.0, 0.8, -0.3])
    problem = simulate.RobustRegression(data=(np.abs(rows)[:, None], np.sign(rows)))
    expected = set()
    for left_out in range(3):
        gradients = -np.delete(rows, left_out) / 2  # φ′(−1) = −½
        ratio = gradients.var(ddof=1) / gradients.mean() ** 2
        expected.add((round(1 / (1 + ratio / 2), 12), 2 if ratio / 2 <= 0.81 else 3))
    runs = simulate.run(Sgas(), problem, epsilon=1e-9, seeds=1, max_iterations=2)
    found = {(round(t.alpha_k[0], 12), t.gradient_sample[1]) for t in map(runs.trace, range(30))}
    assert found == expected and {size for _, size in found} == {2, 3}


def test_a_budget_censors_and_a_spacing_changes_no_iterate():
    options = {"method": Ncas(budget=20_000), "problem": PROBLEM, "epsilon": 1e-12, "seeds": 4}
    every, spaced = simulate.run(**options), simulate.run(**options, spacing=0.5)
    assert every.count("censored") == 4 and (every["total_evaluations"] >= 20_000).all()
    assert every["f"].tolist() == spaced["f"].tolist() and len(spaced.trace(0)) < len(every.trace(0)) / 2


def test_runs_do_not_depend_on_chunks_and_run_uncompiled():
    def table(**options):
        return simulate.run(Ncas(), PROBLEM, epsilon=1e-3, max_iterations=12, **{"seeds": 9} | options).table

    assert table(jobs=1, chunk_size=9).equals(table(jobs=2, chunk_size=1))
    assert table(seeds=1, compiled=False)["f"][0] == pytest.approx(table()["f"][0], rel=1e-12)


@pytest.mark.parametrize("method", [Nc(), Ncas()], ids=lambda method: method.name)
@pytest.mark.parametrize(
    ("name", "minimum"), [("australian_scale", 0.1154661), ("splice", 0.2338094), ("mushrooms", 0.0019486)]
)
def test_scipys_minima_of_robust_regression(method, name, minimum, data_folder):
    problem = simulate.RobustRegression(data=data_folder / "libsvm" / name)
    assert simulate.run(method, problem, epsilon=3e-7, seeds=1)["f"][0] == pytest.approx(minimum, abs=1e-7)
