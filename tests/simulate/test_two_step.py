import numpy as np
import pandas as pd
import pytest

import simulate

WELL = simulate.DoubleWell(n=3, mixed=True, x0=[0.3, -0.1, 0.2])


def test_exact_steps_follow_a_plain_implementation():
    runs = simulate.run(simulate.TwoStep(alpha=0.1, beta=0.05, delta=2), WELL, epsilon=0.01, seeds=1)
    x, values = WELL.start, []
    for _ in range(runs["hitting_time"][0]):
        eigenvalues, vectors = np.linalg.eigh(WELL.hessian(x))
        q = 2 * max(0, -eigenvalues[0]) * vectors[:, 0]
        x = x + 0.05 * (q if q @ WELL.gradient(x) <= 0 else -q)
        x = x - 0.1 * WELL.gradient(x)
        values.append(WELL.value(x))
    np.testing.assert_allclose(runs.trace(0).f_next[:-1], values, rtol=1e-8)
    assert np.linalg.norm(WELL.gradient(x)) <= 0.01 < runs.trace(0).grad_norm.iloc[-2]


@pytest.mark.parametrize("accurate", ["random", "worst"])
def test_relative_errors_lie_at_the_edge_of_the_conditions(accurate):
    oracle = simulate.Relative(accurate=accurate, theta_hat=0.4, gamma_H=0.3, gamma_lambda=0.3)
    rows = simulate.run(
        simulate.TwoStep(alpha=0.02, beta=0.01, gamma=0.8), WELL, oracle, epsilon=0.05, seeds=1
    ).trace(0)
    curved = rows[rows.lambda_minus > 1e-6]
    assert rows["true"].all() and len(curved) > 10
    np.testing.assert_allclose(
        (curved.lambda_minus + curved.lambda_k).abs(), -0.3 * curved.lambda_k, rtol=1e-6
    )
    np.testing.assert_allclose(curved.q_norm, -curved.lambda_k)
    assert (curved.q_curvature <= 0.8 * curved.lambda_k * curved.q_norm**2 * (1 - 1e-9)).all()
    assert (rows.g_error / rows.grad_hat).between(0.4 / 1.4 - 1e-6, 0.4 / 0.6).all()


@pytest.mark.parametrize("accurate", ["random", "worst"])
def test_noise_keeps_to_its_conditions_and_falls_as_the_step_sizes_do(accurate):
    method = simulate.StochasticTwoStep(alpha=0.01, beta=0.001, alpha_decay=0.6, beta_decay=2)
    oracle = simulate.Noisy(accurate=accurate, sigma=0.5, sigma_hat=0.3, theta_hat=0.2, decay=0.25)
    runs = simulate.run(method, WELL, oracle, epsilon=1, seeds=1, max_iterations=40)
    rows = pd.concat(map(runs.trace, range(40)))
    count = rows.k + 1
    np.testing.assert_allclose([rows.alpha_k, rows.beta_k], [0.01 / count**0.6, 0.001 / count**2])
    np.testing.assert_allclose(rows.g_error**2, 0.04 * rows.grad_hat**2 + 0.09 / count**0.5)
    spent = rows.q_error / (0.25 / count**0.5)
    assert spent.mean() == pytest.approx(1, abs=4 * spent.sem() + 1e-9)
