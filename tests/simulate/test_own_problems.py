"""Problems from a user's callables, and the methods inside SciPy's `minimize`."""

import numba
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
import sympy as sp
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod

import simulate
import verify

START = [-1.2, 1.0]
LYING = simulate.Probabilistic(p=0.8)


def bowl(x, weight=3.0):
    return (weight * x[0] ** 2 + x[1] ** 2) / 2


def bowl_slope(x, weight=3.0):
    return np.array([weight * x[0], x[1]])


def times(problem, **options):
    return simulate.run(simulate.LineSearch(), problem, LYING, **{"epsilon": 1e-4, "seeds": 40} | options)


def test_python_numba_and_sympy_give_the_runs_of_the_built_in_problem():
    x, y = sp.symbols("x y")
    plain = simulate.problem(bowl, [1, 1], jac=bowl_slope, args=(3.0,))
    compiled = simulate.problem(numba.njit(bowl), [1, 1], jac=numba.njit(bowl_slope))
    symbolic = simulate.problem((3 * x**2 + y**2) / 2, [1, 1])
    paired = simulate.problem(lambda x: (bowl(x), bowl_slope(x)), [1, 1], jac=True)
    expected = times(simulate.Quadratic(eigenvalues=[3, 1]))["hitting_time"]
    assert all(
        times(problem)["hitting_time"].equals(expected) for problem in (plain, compiled, symbolic, paired)
    )
    assert (plain.native, compiled.native, symbolic.native) == (False, True, True)
    assert symbolic.hessian([5, 6]).tolist() == [[3, 0], [0, 1]]


@pytest.mark.parametrize(
    "given",
    [
        {"hess": rosen_hess},
        {"hessp": rosen_hess_prod},
        {"hess": lambda x: scipy.sparse.csr_array(rosen_hess(x))},
    ],
)
def test_what_is_not_given_comes_from_the_rest(given):
    problem = simulate.problem(rosen, START, **given)
    np.testing.assert_allclose(problem.gradient(START), rosen_der(START), rtol=1e-8)
    np.testing.assert_allclose(problem.hessian(START), rosen_hess(np.array(START)))
    np.testing.assert_allclose(problem.hessian_product(START, [1, 2]), rosen_hess(np.array(START)) @ [1, 2])


def test_wrong_derivatives_are_named():
    def failed(**given):
        problem = simulate.problem(rosen, START, **{"jac": rosen_der, "hess": rosen_hess} | given)
        return [check.name for check in verify.check_derivatives(problem).checks if not check.passed]

    assert failed() == []
    assert failed(jac=lambda x: rosen_der(x) + np.array([0, 0.1])) == ["the gradient"]
    assert failed(hessp=lambda x, v: 1.001 * rosen_hess_prod(x, v)) == ["the Hessian's product"]


@pytest.mark.parametrize(
    ("claim", "wrong", "words"),
    [
        ("lem3.1", {"L": 2}, "Your L is wrong"),
        ("thm3.1", {"f_star": 1}, "Your f_star is wrong"),
        ("thm3.3", {"mu": 2}, "Your mu"),
    ],
)
def test_a_wrong_constant_is_blamed_and_not_the_theorem(claim, wrong, words):
    def verdict(**constants):
        problem = simulate.problem(bowl, [1, 1], jac=bowl_slope, **{"L": 3, "mu": 1, "f_star": 0} | constants)
        return verify.check(f"cartis2017.{claim}", times(problem))

    assert verdict().verdict == "supported" and "conditional on the supplied" in verdict().caveats[0]
    assert verdict(**wrong).verdict == "not-applicable" and words in verdict(**wrong).reason


def test_a_wrong_lipschitz_constant_of_the_hessian_is_blamed():
    def verdict(L_H):
        cosine = {"jac": lambda x: -np.sin(x), "hess": lambda x: -np.diag(np.cos(x)), "L": 1, "L_H": L_H}
        problem = simulate.problem(lambda x: np.cos(x).sum(), [1.0], f_low=-1, **cosine)
        return verify.check("cartis2017.thm4.1", simulate.run(simulate.Arc(), problem, epsilon=1e-9, seeds=1))

    assert verdict(1).verdict == "supported" and "Your L_H is wrong" in verdict(0.5).reason


def raises(x):
    if x[0] < -2.5:
        raise ZeroDivisionError("too far")
    return bowl(x)


def gives_nan(x):
    return np.nan if x[0] < -2.5 else bowl(x)


def misshapen(x):
    return np.zeros(3) if x[0] < 0 else bowl_slope(x)


@pytest.mark.parametrize(
    ("fun", "jac", "words"),
    [
        (raises, bowl_slope, r"fun \(raises\) of mine raised ZeroDivisionError\('too far'\) at x = \[-"),
        (gives_nan, bowl_slope, r"fun \(gives_nan\) of mine returned NaN at x = \[-"),
        (bowl, misshapen, r"jac \(misshapen\) of mine returned the shape \(3,\), not \(2,\), at x = \[-"),
        (
            numba.njit(lambda x: np.nan if x[0] < -2.5 else (3 * x[0] ** 2 + x[1] ** 2) / 2),
            bowl_slope,
            "returned NaN",
        ),
    ],
    ids=["raises", "nan", "shape", "compiled"],
)
def test_a_fault_names_the_callable_the_run_and_the_iterate_and_spares_the_other_runs(
    fun, jac, words, tmp_path
):
    problem = simulate.problem(fun, [1, 1], jac=jac, name="mine")
    runs = times(problem, epsilon=1, chunk_size=40, store=tmp_path)
    whole, failed = times(simulate.Quadratic(eigenvalues=[3, 1]), epsilon=1), runs["status"] == "failed"
    assert 0 < failed.sum() < 40 and runs["cause"][failed].str.contains(words).all()
    assert all(
        f"in run {row.run} at iteration {row.hitting_time}" in row.cause
        for row in runs.table[failed].itertuples()
    )
    assert runs["hitting_time"][~failed].equals(whole["hitting_time"][~failed])
    assert not list(tmp_path.rglob("*.parquet"))  # a crashed chunk is not stored


def test_cutest_by_name():
    problem = simulate.Cutest(problem="ROSENBR")
    assert problem.start.tolist() == START and problem.value([0.3, 2]) == pytest.approx(rosen([0.3, 2]))
    assert simulate.run(simulate.Arc(), problem, epsilon=1e-6, seeds=1)["f"][0] < 1e-10
    for name, words in (("ROSENBROCK", "no problem"), ("../x", "no problem"), ("HS21", "constraints")):
        with pytest.raises(simulate.InputError, match=words):
            simulate.Cutest(problem=name)
