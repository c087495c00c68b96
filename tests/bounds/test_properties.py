"""Properties that the papers state, and that any bound on a hitting time must have."""

import math

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bounds

CONSTANTS = {"theta": 0.25, "alpha_0": 1, "alpha_max": 3, "kappa": 0.5, "L": 7, "mu": 0.1, "D": 3, "gap": 5}
CONSTANTS |= {"beta": 0.5, "kappa_1": 0.5, "kappa_2": 2, "L_H": 2, "kappa_g": 0.5, "kappa_H": 0.5, "q": 2}
CONSTANTS |= {"kappa_theta": 0.1, "sigma_0": 1, "sigma_min": 0.1, "eta": 0.1, "alpha": 0.5, "J": 3}
TIMES = [f"cartis2017.{label}" for label in ("thm3.1", "sec3.2", "thm3.2", "thm3.3", "thm4.1")]
TIMES += ["bellavia2020.thm1", "bergou2018.thm4.3", "bergou2018.prop4.2"]

probabilities = st.floats(0.5, 1, exclude_min=True)
accuracies = st.floats(-300, 0).map(lambda exponent: 10.0**exponent)
sizes = st.floats(1e-3, 1e3)


def time(id, p, epsilon):
    claim = bounds.claim(id)
    values = CONSTANTS | {"gamma": 2 if id.startswith("bellavia") else 0.5}
    return claim.evaluate(p=p, epsilon=epsilon, **{k: v for k, v in values.items() if k in claim.parameters})


@pytest.mark.parametrize("id", TIMES)
@given(st.tuples(probabilities, probabilities).map(sorted), st.tuples(accuracies, accuracies).map(sorted))
def test_hitting_times_are_finite_and_fall_with_p_and_epsilon(id, ps, epsilons):
    worst = time(id, ps[0], epsilons[0])
    assert (
        mpmath.isfinite(worst)
        and worst >= max(time(id, ps[1], epsilons[0]), time(id, ps[0], epsilons[1])) > 0
    )


@pytest.mark.parametrize("id", TIMES[:-2])
@given(probabilities, accuracies)
def test_p_only_scales_the_deterministic_bound(id, p, epsilon):
    p = mpmath.mpf(round(p, 3) if p > 0.501 else 0.75)
    assert float(time(id, p, epsilon) / time(id, 1, epsilon)) == pytest.approx(float(p / (2 * p - 1) ** 2))


@given(st.tuples(sizes, sizes).map(sorted), st.tuples(*[st.floats(0.01, 1)] * 2).map(sorted), sizes, sizes)
def test_rho_lies_in_the_unit_interval_and_falls_with_both_arguments(ts, ps, eta, U_L):
    def rho(t, p):
        return bounds.claim("bergou2018.eq24").evaluate(t=t, p=p, eta=eta, U_L=U_L)

    assert 0 == rho(ts[0], 1) <= max(rho(ts[1], ps[0]), rho(ts[0], ps[1])) <= rho(ts[0], ps[0]) <= 1


def test_the_printed_sampled_bound_has_no_value_at_p_equal_to_one():
    values = {"p": 1, "epsilon": 0.1, "theta": 0.5, "eta": 1, "L": 1, "L_H": 1, "U_g": 1, "U_H": 1, "gap": 1}
    with pytest.raises(bounds.BoundError, match="1/rho has no finite real value"):
        bounds.claim("bergou2018.thm4.3", "printed").evaluate(**values)


@given(st.floats(0.1, 1e5))
def test_the_least_first_sample_is_where_the_condition_starts_to_hold_for_good(K):
    m = int(bounds.claim("mokhtari2019.thm2-m0").evaluate(K=K, C=1, p=1))
    assert all(size / math.log(size) >= K for size in range(m, m + 3))
    assert m == 2 or (m - 1) / math.log(m - 1) < K


@given(st.integers(2, 1000), st.integers(0, 10**5))
def test_the_stages_add_up_as_a_loop_does(m_0, more):
    N, n, sizes = m_0 + more, m_0, []
    while n < N:
        sizes.append(n := min(2 * n, N))
    assert bounds.claim("mokhtari2019.thm4").evaluate(N=N, m_0=m_0) == sum(sizes) < 3 * N
    assert bounds.claim("mokhtari2019.thm4-inversions").evaluate(N=N, m_0=m_0) == len(sizes)
