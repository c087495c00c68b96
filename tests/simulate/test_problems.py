"""Derivatives against finite differences, and constants against a search for a worse value."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from sklearn.linear_model import LogisticRegression

import simulate

PROBLEMS = [
    simulate.Quadratic(eigenvalues=[2, 0.3, 0.01], x0=[1, -2, 3]),
    simulate.Shoulder(n=3),
    simulate.Shoulder(n=1),
    simulate.Shoulder(n=3, mixed=True),
    simulate.FlatBottom(n=3),
    simulate.DoubleWell(n=3),
    simulate.Logistic(data="sklearn:iris", regularization=0.05),
    simulate.SigmoidLeastSquares(data="sklearn:iris"),
    simulate.Ripples(n=2, N=5),
    simulate.RobustRegression(data="sklearn:iris"),
    simulate.TukeyBiweight(data="sklearn:iris"),
]
each_problem = pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.name)


def differences(function, x, step=1e-5):
    return np.array([(function(x + step * e) - function(x - step * e)) / (2 * step) for e in np.eye(len(x))])


def greatest(function, n):
    starts = np.random.default_rng(0).normal(size=(8, n)) * 0.7
    found = (scipy.optimize.minimize(lambda x: -function(x), x, method="Nelder-Mead") for x in starts)
    return max(-result.fun for result in found)


def test_shoulder_is_the_designed_function():
    d, x = np.logspace(-2, 0, 10), np.linspace(-3, 2, 10)
    assert simulate.Shoulder().value(x) == pytest.approx(d @ (x**2 / 2 + 2 * x**2 / (1 + x**2)))


@each_problem
def test_derivatives(problem):
    for x, v in np.random.default_rng(1).normal(size=(5, 2, problem.dimension)):
        np.testing.assert_allclose(problem.gradient(x), differences(problem.value, x), atol=1e-7)
        np.testing.assert_allclose(problem.hessian(x), differences(problem.gradient, x), atol=1e-7)
        np.testing.assert_allclose(problem.hessian_product(x, v), problem.hessian(x) @ v, atol=1e-12)


@each_problem
def test_no_point_has_more_curvature_than_certified(problem):
    constants, n = problem.constants, problem.dimension
    found = greatest(lambda x: np.linalg.norm(problem.hessian(x), 2), n)
    assert (0.5 if problem.terms > 1 else 0.99) * constants["L"] <= found <= constants["L"] * (1 + 1e-12)
    least = -greatest(lambda x: -np.linalg.eigvalsh(problem.hessian(x))[0], n)
    assert least >= constants.get("mu", 0) - 1e-12 if "D" in constants else least < 0


@each_problem
def test_no_pair_of_points_beats_the_hessians_lipschitz_constant(problem):
    def change(pair):
        x, v = np.split(pair, 2)
        step = 1e-3 * v / np.linalg.norm(v)
        return np.linalg.norm(problem.hessian(x + step) - problem.hessian(x - step), 2) / 2e-3

    assert (
        0.2 * problem.constants["L_H"] <= greatest(change, 2 * problem.dimension) <= problem.constants["L_H"]
    )


@each_problem
def test_the_minimum_and_the_level_set(problem):
    constants = problem.constants
    best = scipy.optimize.minimize(problem.value, problem.start, jac=problem.gradient, tol=1e-14)
    assert constants["f_low"] <= best.fun == pytest.approx(constants.get("f_star", best.fun), abs=1e-12)
    assert constants["gap"] == pytest.approx(problem.value(problem.start) - constants.get("f_star", 0))
    if "D" in constants:
        on_sphere = greatest(
            lambda v: -problem.value(best.x + constants["D"] * v / np.linalg.norm(v)), len(best.x)
        )
        assert -on_sphere >= problem.value(problem.start) * (1 - 1e-4)


def test_the_double_well_has_strict_saddles():
    problem = simulate.DoubleWell(n=2)
    assert not problem.gradient([0, 1]).any()
    assert np.sign(np.linalg.eigvalsh(problem.hessian([0, 1]))).tolist() == [-1, 1]


def test_logistic_regression_has_scikit_learns_minimum():
    problem = simulate.Logistic(data="sklearn:breast_cancer", regularization=0.1)
    features, signs = problem.dataset.features, problem.dataset.signs
    model = LogisticRegression(C=1 / (0.1 * len(signs)), fit_intercept=False, tol=1e-10).fit(features, signs)
    w = model.coef_[0]
    minimum = np.logaddexp(0, -signs * (features @ w)).mean() + 0.05 * w @ w
    assert problem.constants["f_star"] == pytest.approx(minimum, abs=1e-12)


def test_constants_that_do_not_exist_are_missing():
    assert not {"mu", "D"} & simulate.Quadratic(eigenvalues=[1, 0]).constants.keys()
    assert (
        not {"mu", "D", "f_star"} & simulate.Logistic(data="sklearn:iris", regularization=0).constants.keys()
    )
    assert "mu" not in simulate.FlatBottom().constants


@pytest.mark.parametrize(
    "kind",
    [
        simulate.SigmoidLeastSquares,
        simulate.Logistic,
        simulate.Ripples,
        simulate.RobustRegression,
        simulate.TukeyBiweight,
    ],
)
def test_the_components_constants_are_attained_and_not_exceeded(kind, tmp_path):
    (tmp_path / "twins").write_text("+1 1:3\n-1 1:-3\n")  # two equal components
    options = {"n": 1, "N": 1} if kind is simulate.Ripples else {"data": tmp_path / "twins"}
    problem = kind(**options | ({"regularization": 0} if kind is simulate.Logistic else {}))
    grid = np.concatenate(([-1e4, (1 + 6**0.5) / 3 - 1e-5], np.linspace(-8, 8, 8001)))
    curvatures = [problem.hessian([x])[0, 0] for x in grid]
    found = {
        "f_up": [problem.value([x]) for x in grid],
        "U_g": [problem.gradient([x])[0] for x in grid],
        "U_H": curvatures,
        "L_H_component": [(problem.hessian([x + 1e-6]) - problem.hessian([x - 1e-6])) / 2e-6 for x in grid],
    }
    assert ("f_up" in problem.constants) == (kind is not simulate.Logistic)
    for name in found.keys() & problem.constants.keys():
        assert 0.999 < np.abs(found[name]).max() / problem.constants[name] <= 1 + 1e-9, name


def test_the_two_regression_losses_are_the_papers():
    features, signs, x = np.array([[1.0, 2], [-3, 1], [0.5, 0]]), np.array([1, -1, 1]), np.array([1.5, 0.3])
    t = features @ x - signs
    biweight = np.where(np.abs(t) <= 6**0.5, t**6 / 216 - t**4 / 12 + t**2 / 2, 1)
    assert biweight[1] == 1 > biweight[0]
    assert simulate.TukeyBiweight(data=(features, signs)).value(x) == pytest.approx(biweight.mean())
    assert simulate.RobustRegression(data=(features, signs)).value(x) == pytest.approx(
        np.mean(t**2 / (1 + t**2))
    )


def test_sparse_rows_give_what_the_formulas_give():
    rng = np.random.default_rng(0)
    features, signs, x = (
        rng.normal(size=(60, 9)) * (rng.random((60, 9)) < 0.15),
        rng.choice([-1, 1], 60),
        rng.normal(size=9),
    )
    problem, t = simulate.RobustRegression(data=(features, signs)), features @ x - signs
    hessian = features.T * (2 - 6 * t**2) / (1 + t**2) ** 3 @ features / 60
    assert scipy.sparse.issparse(problem.dataset.features)
    np.testing.assert_allclose(problem.gradient(x), 2 * t / (1 + t**2) ** 2 @ features / 60, atol=1e-15)
    np.testing.assert_allclose(problem.hessian(x), hessian, atol=1e-15)
    np.testing.assert_allclose(problem.hessian_product(x, x), hessian @ x, atol=1e-15)


@pytest.mark.parametrize(
    "problem",
    [
        simulate.HardGradient(target=0.1, cells=3, bump=0.5),
        simulate.HardCubic(target=0.1, cells=3, step=0.3),
        simulate.HardCurvature(target=0.1, cells=3),
    ],
    ids=lambda problem: problem.name,
)
def test_hard_instances_are_smooth_and_attain_their_constants(problem):
    grid, constants = np.linspace(0, 0.5, 20_001), problem.constants
    f, slope, curvature = (
        np.array([np.ravel(part([x]))[0] for x in grid])
        for part in (problem.value, problem.gradient, problem.hessian)
    )
    for function, derivative, lipschitz in ((f, slope, "L"), (slope, curvature, "L_H")):
        means = (derivative[1:] + derivative[:-1]) / 2
        np.testing.assert_allclose(
            np.diff(function) / np.diff(grid), means, atol=constants[lipschitz] * grid[1] / 4
        )
    assert 0.99 < np.abs(curvature).max() / constants["L"] <= 1
    assert 0.98 < np.abs(np.diff(curvature) / np.diff(grid)).max() / constants["L_H"] <= 1
    assert f.min() == pytest.approx(constants["f_low"], abs=1e-9) and slope[-1] == 0
