"""The methods keep SciPy's contract for a custom `method`."""

import _thread
import signal
import threading
from collections import Counter

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import BFGS, SR1, OptimizeWarning, rosen, rosen_der, rosen_hess, rosen_hess_prod

import simulate

START = [-1.2, 1]


def arc(fun=rosen, **given):
    return scipy.optimize.minimize(
        fun, START, method=simulate.Arc(), **{"jac": rosen_der, "hess": rosen_hess} | given
    )


@pytest.mark.parametrize(
    "method",
    [
        simulate.LineSearch(),
        simulate.FullyLinearSearch(),
        simulate.Arc(),
        simulate.FullyQuadraticArc(),
        simulate.Sarc(q=2),
        simulate.Alas(),
        simulate.Sgd(alpha=1e-3),
        simulate.TwoStep(alpha=1e-3, beta=1e-4),
        simulate.StochasticTwoStep(alpha=1e-3, beta=1e-4),
        simulate.Nc(),
        simulate.Ncas(),
        simulate.Sgas(),
        simulate.Tras(),
    ],
    ids=lambda method: method.name,
)
def test_each_method_minimises_for_scipy(method):
    found = scipy.optimize.minimize(
        rosen, [0.9, 0.9], jac=rosen_der, hess=rosen_hess, method=method, tol=1e-2
    )
    assert found.success and found.fun == pytest.approx(rosen(found.x)) and found.nit > 0
    np.testing.assert_allclose(found.x, 1, atol=0.03)


def test_scipys_callbacks_limits_and_refusals():
    def minimize(**options):
        return scipy.optimize.minimize(
            rosen, START, jac=rosen_der, hess=rosen_hess, method=simulate.Arc(), **options
        )

    def stop(intermediate_result):
        assert intermediate_result.fun == rosen(intermediate_result.x)
        raise StopIteration

    seen = []
    found = minimize(callback=seen.append)
    assert len(seen) == found.nit and seen[-1].tolist() == found.x.tolist()
    assert (minimize(callback=stop).status, minimize(options={"maxiter": 3}).nit) == (99, 3)
    with pytest.raises(simulate.InputError, match="no bounds"):
        minimize(bounds=[(0, 1)] * 2)
    with pytest.raises(simulate.InputError, match="needs second derivatives"):
        scipy.optimize.minimize(rosen, START, method=simulate.Arc())


def test_an_unknown_option_warns_as_in_scipy():
    with pytest.warns(OptimizeWarning, match="'maxitr'; did you mean 'maxiter'"):
        assert arc(options={"maxitr": 1, "workers": None}).success


def test_no_iteration_is_allowed():
    ours, theirs = (
        arc(options={"maxiter": 0}),
        scipy.optimize.minimize(rosen, START, jac=rosen_der, options={"maxiter": 0}),
    )
    for key in ("nit", "success", "status", "x", "fun", "jac"):
        np.testing.assert_equal(ours[key], theirs[key])


@pytest.mark.parametrize(
    "given",
    [
        {"jac": rosen_der, "hess": rosen_hess},
        {"jac": rosen_der, "hessp": rosen_hess_prod},
        {"hess": "2-point"},
    ],
)
def test_the_counts_are_the_real_calls_and_all_are_on_the_callers_thread(given):
    calls, threads = Counter(), set()

    def watched(name, function):
        def call(*arguments):
            calls[name] += 1
            threads.add(threading.current_thread())
            return function(*arguments[:-1] if name != "callback" else arguments)

        return call if callable(function) else function

    given = {name: watched(name, one) for name, one in {"fun": rosen, "callback": len, **given}.items()}
    found = scipy.optimize.minimize(x0=START, args=(7,), method=simulate.Arc(), **given)
    assert (found.nfev, found.njev, found.nhev) == (
        calls["fun"],
        calls["jac"],
        calls["hess"] + calls["hessp"],
    )
    assert found.success and found.nit == calls["callback"] and threads == {threading.current_thread()}
    np.testing.assert_allclose(found.jac, rosen_der(found.x), atol=1e-7)


@pytest.mark.parametrize("hess", ["2-point", "3-point", "cs", BFGS(), SR1()], ids=lambda one: str(one)[:40])
def test_approximate_hessians(hess):
    found = arc(hess=hess)
    assert found.success and found.nhev == 0
    np.testing.assert_allclose(found.x, 1, atol=1e-4)


@pytest.mark.parametrize("role", ["fun", "jac", "hess", "callback"])
@pytest.mark.parametrize(("after", "kind"), [(0, KeyError), (5, KeyError), (5, SystemExit)])
def test_the_users_exception_comes_through(role, after, kind):
    function, error, calls = {"jac": rosen_der, "hess": rosen_hess}.get(role, rosen), kind("mine"), []

    def failing(x):
        calls.append(x)
        if len(calls) > after:
            raise error
        return function(x)

    with pytest.raises(kind) as caught:
        arc(**{role: failing})
    assert caught.value is error and len(calls) == after + 1


def test_ctrl_c_ends_a_run(request):
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, earlier))

    def slope(x):
        if x[0] < -50:
            _thread.interrupt_main()
        return x[0]

    with pytest.raises(KeyboardInterrupt):
        scipy.optimize.minimize(
            slope, [0], jac=np.ones_like, method=simulate.LineSearch(), options={"maxiter": np.inf}
        )
