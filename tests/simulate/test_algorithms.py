"""Methods written as a state and a step, against plain NumPy and against their built-in twins."""

import inspect
import resource
from typing import Literal, NamedTuple

import numba
import numpy as np
import pytest
import sympy as sp

import bounds
import simulate
import verify
from simulate import linalg
from simulate.experiment import Experiment
from verify.outside.purity import step_faults

COMPILED = pytest.mark.filterwarnings("error:.*plain Python")
SHOULDER, RANDOM = simulate.Shoulder(n=7), simulate.Probabilistic(p=0.7)


class Point(NamedTuple):
    x: simulate.Vector


class Sized(NamedTuple):
    x: simulate.Vector
    alpha: float


class StepSearch(simulate.Algorithm):
    theta: float = 0.5

    def start(self, run, x):
        return Sized(x, 1)

    def step(self, run, state):
        x, alpha = state
        g = run.gradient(x, alpha)
        trial = x - alpha * g
        if run.value(trial) <= run.value(x) - self.theta * alpha * (g @ g):
            return Sized(trial, min(8, 2 * alpha))
        return Sized(x, alpha / 2)


class Stateless(simulate.Algorithm):
    def start(self, run, x):
        return Point(x)


@pytest.mark.parametrize("compiled", [True, False])
@COMPILED
def test_a_step_search_has_the_runs_of_the_built_in_one(compiled):
    columns = ["hitting_time", "f", "true_iterations", "successful_iterations"]
    own = simulate.run(StepSearch(theta=0.3), SHOULDER, RANDOM, epsilon=0.03, seeds=4, compiled=compiled)
    built_in = simulate.run(simulate.LineSearch(theta=0.3), SHOULDER, RANDOM, epsilon=0.03, seeds=4)
    assert own.table[columns].equals(built_in.table[columns])
    columns = ["k", "true", "successful", "alpha_k", "alpha_next", "f_k", "f_next", "grad_norm"]
    assert own.trace(2)[columns].equals(built_in.trace(2)[columns])


@COMPILED
def test_rounding_does_not_refute_a_true_bound():
    """Each step gains α‖∇f‖²/2, so 60 are enough. In float64 the values soon cannot tell."""
    problem = simulate.problem(sp.Symbol("x") ** 2 / 4 + 1e6, [1.0])
    runs = simulate.run(StepSearch(theta=0.7), problem, epsilon=1e-14, seeds=1, max_iterations=5000)
    assert runs["rounded_iterations"][0] > 0
    assert verify.check(bounds.define("t", 200), runs).verdict != "refuted"


class Memory(NamedTuple):
    x: simulate.Vector
    previous: simulate.Vector
    gradients: simulate.Matrix
    count: int = 0
    is_odd: bool = False


def shrunk(v, by=1.0):
    return np.sign(v) * np.maximum(np.abs(v) - by, 0)


@numba.njit
def halved(v):
    return v / 2


class Everything(simulate.Algorithm):
    """Looks ahead, keeps a table, and calls helpers of each kind."""

    column_types = {"turned": bool}  # noqa: RUF012

    momentum: Literal["heavy", "none"] = "heavy"
    inner: int = 2

    @property
    def beta(self):
        return 0.3 if self.momentum == "heavy" else 0.0

    def start(self, run, x):
        return Memory(previous=x, x=x, gradients=np.zeros((2, x.size)))

    def step(self, run, state):
        ahead = state.x + self.beta * (state.x - state.previous)
        gradients = state.gradients.copy()
        gradients[run.k % 2] = run.gradient(ahead)
        x = ahead
        for _ in range(self.inner):
            x = x - self.mean(gradients) / self.inner
        if self.momentum != "none" and state.is_odd:
            run.record(turned=True, first=x[0] if x[0] > 0 else -x[0])
        return state._replace(
            x=shrunk(x, by=1e-3),
            previous=state.x,
            gradients=gradients,
            count=state.count + 1,
            is_odd=not state.is_odd,
        )

    def mean(self, gradients):
        return halved(halved(gradients[0] + gradients[1]))


def everything_in_numpy(curvatures, steps, inner):
    x = previous = np.ones(len(curvatures))
    gradients, values = np.zeros((2, len(x))), []
    for k in range(steps):
        ahead = x + 0.3 * (x - previous)
        gradients[k % 2], previous, x = curvatures * ahead, x, ahead
        for _ in range(inner):
            x = x - gradients.sum(axis=0) / 4 / inner
        x = shrunk(x, 1e-3)
        values.append(curvatures @ x**2 / 2)
    return values


@pytest.mark.xdist_group("everything")
@pytest.mark.parametrize(("n", "inner"), [(1, 1), (2, 2), (7, 3), (16, 1000), (10_000, 2)])
@COMPILED
def test_every_feature_against_numpy(n, inner):
    curvatures = np.linspace(0.1, 1, n)
    parts = Everything(inner=inner), simulate.Quadratic(eigenvalues=curvatures)
    runs, plain = (
        simulate.run(*parts, epsilon=1e-9, seeds=1, max_iterations=6, compiled=c) for c in (True, False)
    )
    trace = runs.trace(0)
    np.testing.assert_allclose(trace.f_next, everything_in_numpy(curvatures, 6, inner), rtol=1e-12)
    assert runs.table.equals(plain.table) and runs.experiment.deterministic
    assert trace.count_next.tolist() == [1, 2, 3, 4, 5, 6] and trace.turned.tolist() == [False, True] * 3
    assert trace.is_odd_k.equals(trace.turned) and trace["first"].isna().equals(~trace.turned)


@pytest.mark.xdist_group("everything")
@COMPILED
def test_a_long_inner_loop_frees_its_vectors():
    def peak(inner):
        simulate.run(
            Everything(inner=inner), simulate.Shoulder(n=10_000), epsilon=1e-9, seeds=1, max_iterations=1
        )
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    assert -peak(1) + peak(20_000) < 200_000  # KiB; one vector lost in each round would be 1,600,000


class Newton(Stateless):
    def step(self, run, state):
        g, hessian = run.model(state.x)
        return Point(state.x - linalg.solve(linalg.tridiagonal_form(hessian), g))


class Cauchy(Stateless):
    def step(self, run, state):
        sample = run.sample(run.terms)
        g, _ = run.sample_gradient(sample, state.x)
        return Point(state.x - (g @ g) / (g @ run.sample_product(sample, state.x, g)[0]) * g)


@COMPILED
def test_what_a_method_needs_is_read_from_its_source():
    problem = simulate.Quadratic(eigenvalues=[1, 5, 9])
    assert simulate.run(Newton(), problem, epsilon=1e-9, seeds=1)["hitting_time"][0] == 1
    problem = simulate.Logistic(data="sklearn:iris", regularization=1)
    g, x = problem.gradient(problem.start), problem.start
    runs = simulate.run(Cauchy(), problem, epsilon=1e-9, seeds=1, max_iterations=1)
    assert runs["f"][0] == pytest.approx(problem.value(x - g @ g / (g @ problem.hessian(x) @ g) * g))


class Nested(Stateless):
    class State(NamedTuple):
        x: simulate.Vector

    def start(self, run, x):
        return self.State(x)

    def step(self, run, state):
        if run.k == 2:
            raise ValueError(f"enough at {run.k}")
        return self.State(Overwriting.step(self, run, state).x + 0 * run.normal())


@COMPILED
def test_a_nested_state_another_classs_step_and_a_worded_exception():
    runs = simulate.run(Nested(), simulate.Quadratic(eigenvalues=[1]), epsilon=1e-3, seeds=1)
    assert "ValueError('enough at 2') at x = [0.81]" in runs["cause"][0]


HISTORY = {}


class Hiding(Stateless):
    def step(self, run, state):
        g = run.gradient(state.x)
        HISTORY["g"] = g + 0.5 * HISTORY.get("g", 0) * bool(run.k)
        return Point(state.x - 0.1 * HISTORY["g"])


class Printing(Stateless):
    def step(self, run, state):
        x = state.x - 0.1 * run.gradient(state.x)
        print("at", x[0])
        return Point(x)


class Overwriting(Stateless):
    def step(self, run, state):
        x = state.x
        x -= 0.1 * run.gradient(x)
        return Point(x)


@pytest.mark.parametrize(("method", "culprit"), [(Hiding, "HISTORY"), (Printing, "print")])
def test_the_line_that_does_not_compile_is_named(method, culprit):
    lines, first = inspect.getsourcelines(method.step)
    line = first + next(place for place, text in enumerate(lines) if culprit in text)
    with pytest.warns(UserWarning, match=f"plain Python.*test_algorithms.py, line {line}, in step"):
        runs = simulate.run(method(), simulate.Quadratic(eigenvalues=[1]), epsilon=0.5, seeds=1)
    assert runs.count("hit") == 1


@pytest.mark.filterwarnings("ignore:.*plain Python")
@pytest.mark.parametrize(
    ("method", "failing"),
    [
        (Hiding, ["the step keeps no hidden state"]),
        (Overwriting, ["the step leaves its input alone"]),
        (StepSearch, []),
    ],
)
def test_conformance_finds_hidden_state_and_changed_input(method, failing):
    checks = verify.conformance(method(), simulate.Quadratic(eigenvalues=[1, 0.5]), epsilon=0.1).checks
    assert [check.name for check in checks if not check.passed] == failing


@COMPILED
def test_a_step_that_changes_its_input_still_runs_as_it_reads():
    runs = simulate.run(Overwriting(), simulate.Quadratic(eigenvalues=[1]), epsilon=1e-3, seeds=1)
    assert runs["hitting_time"][0] == np.ceil(np.log(1e-3) / np.log(0.9))


@pytest.mark.parametrize("kind", simulate.methods.Method.choices().values(), ids=lambda kind: kind.name)
def test_no_built_in_step_changes_its_input_or_hides_state(kind):
    """The engine relies on this, to recognise their iterate by its address."""
    is_nested = kind is simulate.AdaptiveSampleSize
    method = kind(m_0=200, N=800, C=0.01, update="accelerated") if is_nested else kind()
    problem = simulate.RandomPhases(x0=1.0) if is_nested else simulate.Ripples(n=3, N=6)
    faults = step_faults(Experiment(method=method, problem=problem, epsilon=1e-6))
    assert len(faults) == 2 and not any(faults.values())


class Short(Stateless):
    def step(self, run, state):
        return Point(state.x[1:] if run.k else state.x - state.x[2:])


@pytest.mark.parametrize("compiled", [True, False])
@COMPILED
def test_a_vector_of_the_wrong_length_fails_its_run(compiled):
    runs = simulate.run(Short(), SHOULDER, epsilon=1e-3, seeds=2, compiled=compiled)
    assert runs.count("failed") == 2 and "the method Short raised ValueError" in runs["cause"][1]


def test_a_state_must_be_declared():
    class Bare(NamedTuple):
        x: list

    class WithoutState(StepSearch):
        def start(self, run, x):
            return x

    class Untyped(StepSearch):
        def start(self, run, x):
            return Bare(x)

    for method, words in ((WithoutState, "must return a NamedTuple"), (Untyped, "annotate x in Bare")):
        with pytest.raises(simulate.InputError, match=words):
            simulate.run(method(), SHOULDER, epsilon=1)


@COMPILED
def test_a_piecewise_problem_compiles_and_a_special_function_says_that_it_does_not():
    x = sp.Symbol("x")
    huber = simulate.problem(
        sp.Piecewise((x**2 / 2, (x < 1) & (x > -1)), (abs(x) - 0.5, True)) + sp.Max(0, x - 4) ** 2, [3.0]
    )
    assert huber.native and [(huber.value([t]), *huber.gradient([t])) for t in (0.5, -3, 5)] == [
        (0.125, 0.5),
        (2.5, -1),
        (5.5, 3),
    ]
    with pytest.warns(UserWarning, match="plain Python"):
        assert simulate.problem(sp.besselj(0, x), [0.0]).value([0]) == 1


SCRIPT = """
import sys, numba
from typing import NamedTuple
import helper, simulate
from simulate.engine.compiler import linking
link, linked = linking.link, []
linking.link = lambda *arguments, **named: linked.append(1) or link(*arguments, **named)
class State(NamedTuple):
    x: simulate.Vector
class Shrinking(simulate.Algorithm):
    def start(self, run, x):
        return State(x)
    def step(self, run, state):
        return State(helper.factor() * state.x)
x = object()  # which has the name of an attribute that the step uses, and another address in each process
def report():
    runs = simulate.run(Shrinking(), simulate.Quadratic(eigenvalues=[1]), epsilon=1e-9, seeds=1, max_iterations=1)
    print(runs["grad_norm"][0], len(linked))
report()
if sys.argv[1:]:
    helper.factor()  # which Numba now holds compiled, with the old value
    helper.FACTOR = 0.25
    report()
"""


def test_compiled_code_is_kept_between_processes_and_is_never_stale(outside, tmp_path):
    def report(factor, *arguments):
        helper = f"import numba\nFACTOR = {factor}\n@numba.njit\ndef factor():\n    return FACTOR\n"
        (tmp_path / "helper.py").write_text(helper)
        done = outside("python", "-B", "-c", SCRIPT, *arguments, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        assert done.status == 0, done.err
        return done.out.split()

    assert report(0.5, "and change it") == ["0.5", "1", "0.25", "2"]
    assert report(0.25) == ["0.25", "0"]
    for path in tmp_path.rglob("*.code"):
        path.write_bytes(path.read_bytes()[:-100])
    assert report(0.5) == ["0.5", "1"]
