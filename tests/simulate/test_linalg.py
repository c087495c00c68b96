"""The tridiagonal algebra and both subproblem solvers, against NumPy, duality and local searches."""

import numpy as np
import pytest
import scipy.optimize
from hypothesis import example, given, settings
from hypothesis import strategies as st

from simulate.linalg import cubic_step, tridiagonal
from simulate.linalg.subproblems import ball_step

# Repeated and zero eigenvalues, and gradients that vanish or almost vanish along some of them.
entries = st.sampled_from([0.0, 1.0, -1.0, 1e-9, -1e-13]) | st.floats(-10, 10).map(lambda v: round(v, 3))
spectra = st.lists(st.tuples(entries, entries), min_size=1, max_size=6)
HARD, SADDLE, SINGULAR = (
    [(-2.0, 0.0), (1.0, 0.1)],
    [(-1.0, 0.0), (-1.0, 0.0), (3.0, 0.0)],
    [(0.0, 0.0), (1.0, 0.5)],
)


def model(spectrum, rotated):
    eigenvalues, g = np.array(spectrum).T
    n = len(g)
    basis = np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0] if rotated else np.eye(n)
    hessian = basis * eigenvalues @ basis.T
    return basis @ g, (hessian + hessian.T) / 2, np.zeros((n + tridiagonal.FORM_ROWS, n)), np.zeros(n)


def local_minima(function, n):
    return [scipy.optimize.minimize(function, x).fun for x in np.random.default_rng(0).normal(size=(3, n))]


@given(spectra, st.booleans())
def test_least_eigenpair_and_norm(spectrum, rotated):
    _, hessian, form, v = model(spectrum, rotated)
    assert tridiagonal.spectral_norm(hessian, form) == pytest.approx(np.linalg.norm(hessian, 2), abs=1e-12)
    tridiagonal.reduce(hessian, 1.0, 0.0, form)
    least = tridiagonal.least_eigenvalue(form, len(v))
    tridiagonal.least_eigenvector(form, least, v)
    tridiagonal.rotate(form, v, True)
    assert least == pytest.approx(np.linalg.eigvalsh(hessian)[0], abs=1e-12)
    assert np.linalg.norm(v) == pytest.approx(1) and np.linalg.norm(hessian @ v - least * v) < 1e-11


@settings(max_examples=150)
@given(spectra, st.booleans(), st.sampled_from([0.01, 1.0, 100.0]))
@example(HARD, True, 1.0)
@example(SADDLE, True, 1.0)
@example(SINGULAR, True, 1.0)
def test_the_cubic_step_is_the_global_minimiser(spectrum, rotated, sigma):
    g, hessian, *_ = model(spectrum, rotated)
    s, _ = cubic_step(g, hessian, sigma)

    def cubic(x):
        return g @ x + x @ hessian @ x / 2 + sigma * np.linalg.norm(x) ** 3 / 3

    shifted = hessian + sigma * np.linalg.norm(s) * np.eye(len(s))  # these two conditions characterise it
    assert np.linalg.norm(shifted @ s + g) <= 1e-11 * (1 + np.linalg.norm(s))
    assert np.linalg.eigvalsh(shifted)[0] >= -1e-11
    assert cubic(s) <= min(local_minima(cubic, len(s))) + 1e-10 * (1 + abs(cubic(s)))


@settings(max_examples=150)
@given(spectra, st.booleans())
@example(HARD, True)
@example(SADDLE, True)
@example(SINGULAR, True)
def test_the_ball_step_closes_the_duality_gap(spectrum, rotated):
    g, hessian, form, d = model(spectrum, rotated)
    decrease = ball_step(g, hessian, 0.0, form, d)
    eigenvalues, components = np.array(spectrum).T
    gaps = eigenvalues + max(0, -eigenvalues.min())

    def dual(exponent):
        above = 10**exponent
        return (components**2 @ (1 / (gaps + above)) + above + max(0, -eigenvalues.min())) / 2

    best = scipy.optimize.minimize_scalar(dual, bounds=(-14, 3), options={"xatol": 1e-10}).fun
    assert np.linalg.norm(d) <= 1 + 1e-12
    assert [decrease, -g @ d - d @ hessian @ d / 2] == pytest.approx([best, best], abs=1e-10)


@pytest.mark.parametrize("curvature", [0.0, -1e-120, 1e-120])
@pytest.mark.parametrize("slope", [1e-40, 1.0, 1e40])
def test_the_steps_where_there_is_almost_no_curvature(curvature, slope):
    g, hessian, form, s = model([(curvature, slope)], False)
    s, _ = cubic_step(g, hessian, 4.0)
    assert s[0] == pytest.approx(-(slope**0.5) / 2, rel=1e-12, abs=0)
    assert ball_step(g, hessian, 0.0, form, s) == pytest.approx(slope, rel=1e-12, abs=0)
