import numpy as np
import pytest
import scipy.integrate

import simulate

POPULATION = simulate.RandomPhases(n=2, phase=0.5)


def test_the_risk_is_the_mean_loss_and_is_strongly_morse():
    x, constants = np.array([0.7, -2.0]), POPULATION.constants
    assert POPULATION.value(x) == pytest.approx(
        scipy.integrate.quad(lambda z: np.sum(1 + np.cos(x - z)), -0.5, 0.5)[0]
    )
    points = np.random.default_rng(0).uniform(-4, 4, (5000, 2))
    flat = [x for x in points if np.linalg.norm(POPULATION.gradient(x)) <= constants["morse_alpha"]]
    least = min(np.abs(np.linalg.eigvalsh(POPULATION.hessian(x))).min() for x in flat)
    assert 1 <= least / constants["morse_beta"] < 1.01


def test_deviations_are_the_greatest_over_a_grid():
    z = np.random.default_rng(1).uniform(-0.5, 0.5, (7, 1, 2))
    x, amplitude = np.linspace(-np.pi, np.pi, 2001)[:, None], np.sin(0.5) / 0.5
    slopes, curvatures = (
        np.abs(wave(x - z).mean(0) - amplitude * wave(x)).max(0) for wave in (np.sin, np.cos)
    )
    found = POPULATION.deviations(np.exp(1j * z).mean(0) - amplitude)
    np.testing.assert_allclose(np.ravel(found), [np.linalg.norm(slopes), curvatures.max()], rtol=1e-5)


@pytest.mark.parametrize("update", ["gradient", "accelerated", "newton"])
def test_stages_double_leave_the_maximum_and_are_counted(update):
    method = simulate.AdaptiveSampleSize(update=update, m_0=100, N=801, C=1e-4)
    runs = simulate.run(method, POPULATION, seeds=5)
    for run in runs.table.itertuples():
        trace = runs.trace(run.run)
        ends, later = trace[trace.stage_ends], trace[trace.stage_size > 100]
        assert ends.stage_size.tolist() == [100, 200, 400, 800, 801] and (ends.lambda_n > 0.9).all()
        assert run.f == pytest.approx(POPULATION.constants["f_star"], abs=2e-3)
        if update == "newton":
            assert (run.samples, run.inversions) == (2201, 4)
        else:
            accuracy = POPULATION.constants["tau"] * np.sqrt(
                2e-4 * np.log(trace.stage_size) / trace.stage_size
            )
            assert (trace.g_norm <= accuracy)[later.index].equals(later.stage_ends) and run.inversions == 0
            # A stage that is solved when it begins has a row, and takes no step.
            stepped = later.f_next != trace.f_next.shift()[later.index]
            assert run.samples == later.stage_size[stepped].sum() > 0


def test_on_a_finite_sum_the_last_stage_has_all_rows():
    problem = simulate.Logistic(data="sklearn:breast_cancer", regularization=0.5)
    method = simulate.AdaptiveSampleSize(m_0=40, C=1e-9, tau=1, alpha=1, beta=0.5, L=1)
    runs = simulate.run(method, problem, seeds=3)
    assert runs.count("hit") == 3 and (runs["grad_norm"] <= np.sqrt(30e-9 * np.log(569) / 569)).all()


def test_a_first_sample_that_gives_no_step_size_is_refused():
    with pytest.raises(simulate.InputError, match="m_0 = 2 is too small"):
        simulate.run(simulate.AdaptiveSampleSize(m_0=2, N=100, C=1), POPULATION)
