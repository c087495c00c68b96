"""A step means what it means in plain Python. Compiled code gives the same numbers, or says which line it cannot."""

import inspect
import math
import random
import time
from typing import ClassVar, NamedTuple

import numba
import numpy as np
import pytest

import simulate
import verify
from simulate.abreast.engine import AbreastEngine
from simulate.chunks import Engine, Tracer
from simulate.experiment import Experiment
from simulate.linalg import norm

pytestmark = [pytest.mark.filterwarnings("error:.*plain Python"), pytest.mark.xdist_group("semantics")]
BOWL = simulate.Quadratic(eigenvalues=[1, 0.5])


def line_of(function, text):
    lines, first = inspect.getsourcelines(function)
    return first + next(place for place, line in enumerate(lines) if text in line)


def halving(k):
    return 2**-k


def remaining(k):
    return 5.0 - k


def doubled(v):
    v *= 2
    return v


def number(case, k, a, v):
    """One compilation serves all the cases."""
    if case == 0:
        return a * halving(k) + a * 2 ** (-(k // 3))
    if case == 1:
        return a / 2**k
    if case == 2:
        return 1 / 2**k
    if case == 3:
        return min(2**k, 100) * pow(3, -k) + (-2) ** -k + a / (k + 1) ** 7
    if case == 4:
        return a**k + (a + k) ** 3 + math.pow(a, k) + (a + k) ** -2
    if case == 5:
        return (k - 9) // 4 + (k - 9) % -4 + (a - k) // 0.3 + (a - k) % 0.3 + round(k / 2) + (-k >> k)
    if case == 6:
        return min(a, a * math.nan) + max(k, math.nan, a) + math.isnan(min(math.nan, a))
    if case == 7:
        return min(1.0, v[0] / (k - k)) + math.isnan((-v[0]) ** a) + math.isinf(v[0] // (k - k))
    if case == 8:
        return len(range(2 ** (k % 5))) + v[-1] + k**4 + a / (2 ** (k % 99) + 1) + a * 10 ** (k % 300)
    if case == 9:
        w = v.copy()
        alias = w
        alias += alias
        return ((w + v) + doubled(w))[0]
    if case == 10:
        return k * k * k * k * k * k * k
    if case == 11:
        return (k**2) ** 2 * k**2 * k
    if case == 12:
        return 1 << k
    if case == 13:
        return (2**k + 1) % 2
    if case == 14:
        return (2**k + 1) - 2**k
    if case == 15:
        return int(10.0 ** (k // 9))
    if case == 16:
        return 7 // (k - 5)
    if case == 17:
        return min(1.0, math.pi / remaining(k))
    if case == 18:
        return min(1.0, 1.0 / norm((5 - k) * v))
    if case == 19:
        return min(1.0, math.sqrt(5 - k))
    if case == 20:
        return max(1.0, math.log(5 - k))
    if case == 21:
        return min(1.0, 2.0**k)
    if case == 22:
        return math.floor(a if k < 5 else math.inf)
    if case == 23:
        if k < 5:
            early = a
        return early
    if case == 24:
        w = v.copy()
        w += np.ones(2 if k < 5 else 3)
        return w[1]
    if case == 25:
        w = v.copy()
        w += w[::-1]
        return w[1]
    return 0.0


class Memory(NamedTuple):
    x: simulate.Vector
    row: simulate.Vector
    table: simulate.Matrix
    same: simulate.Matrix
    count: int


class Computing(simulate.Algorithm):
    case: int = -1
    a: float = 0.7
    increment: float = 1.0

    def start(self, run, x):
        table = run.normal(2 * x.size).reshape((2, x.size))
        return Memory(x, table[1], table, table, 0)

    def step(self, run, state):
        state.row[0] = run.k
        run.record(number=number(self.case, run.k, self.a, state.x), seen=state.same[1, 0])
        return state._replace(count=state.count + self.increment)


STEPS = 1100  # beyond 2 ** -1074, the least float


def recorded(method, compiled):
    """The trace of a run, as far as the run gets, and the cause of its failure."""
    experiment = Experiment(
        method=method, problem=simulate.Quadratic(eigenvalues=[1, 2], x0=[3, 4]), horizon=STEPS
    )
    rows = []
    if compiled:
        cause = Tracer(experiment, rows.append, block=1).run(range(1)).columns["cause"][0]
        return dict(zip(method.columns, np.vstack(rows or [np.empty((0, 99))]).T[1:], strict=False)), cause
    return None, Engine(experiment, compiled=False).run(range(1)).columns["cause"][0]


def in_python(case):
    values = []
    for k in range(STEPS):
        try:
            with np.errstate(all="ignore"):
                values.append(float(number(case, k, np.float64(0.7), np.array([3.0, 4.0]))))
        except (ArithmeticError, ValueError, UnboundLocalError):
            break
    return values


@pytest.mark.parametrize("case", [*range(10), *range(16, 25)])
def test_compiled_and_plain_runs_get_as_far_as_python_with_its_numbers(case):
    expected, (trace, cause) = in_python(case), recorded(Computing(case=case), compiled=True)
    assert len(expected) >= 5 and trace["number"].tolist() == expected
    plain_cause = recorded(Computing(case=case), compiled=False)[1]
    if len(expected) == STEPS:
        assert not cause and not plain_cause
    else:
        assert "test_python_semantics.py, line" in cause
        assert plain_cause.endswith(f"at iteration {len(expected)}")


@pytest.mark.parametrize("case", [*range(10, 16), 25])
def test_what_compiled_code_cannot_compute_fails_the_run_and_names_the_line(case):
    expected, (trace, cause) = in_python(case), recorded(Computing(case=case), compiled=True)
    found = trace["number"].tolist()
    assert len(found) < len(expected) and found == expected[: len(found)]
    line = line_of(number, "w[::-1]") if case == 25 else line_of(number, f"case == {case}:") + 1
    assert f"test_python_semantics.py, line {line}:" in cause


def test_fields_that_share_memory_go_on_sharing_it():
    assert recorded(Computing(), compiled=True)[0]["seen"].tolist() == list(range(STEPS))


@pytest.mark.parametrize("compiled", [True, False])
def test_a_field_that_is_int_does_not_drop_a_fraction(compiled):
    assert "count is declared as int" in recorded(Computing(increment=0.5), compiled)[1]


class Point(NamedTuple):
    x: simulate.Vector


class Stateless(simulate.Algorithm):
    def start(self, run, x):
        return Point(x)


class Catching(Stateless):
    def step(self, run, state):
        try:
            factor = 1 / run.k
        except ZeroDivisionError:
            factor = 0.5
        return Point(factor * state.x)


class AddingFlags(Stateless):
    def step(self, run, state):
        factor = (state.x[0] > 0) + (state.x[1] > 0)  # which NumPy takes for "or"
        return Point(factor * state.x / 2)


class Long(Stateless):
    odd: int = 2**53 + 1

    def step(self, run, state):
        factor = self.odd % 2 / 2
        return Point(factor * state.x)


@pytest.mark.parametrize("method", [Catching, AddingFlags, Long])
def test_what_has_no_faithful_compiled_form_runs_as_plain_python(method):
    with pytest.warns(UserWarning, match=f"plain Python.*line {line_of(method.step, 'factor =')}, in step"):
        runs = simulate.run(method(), BOWL, horizon=1, seeds=1)
    assert runs["f"][0] == BOWL.value(BOWL.start / 2)


class Counted(NamedTuple):
    x: simulate.Vector
    count: int


class Rare(simulate.Algorithm):
    """Few runs meet the trouble, so the comparison of the first eight does not show it."""

    trouble: int = 0

    def start(self, run, x):
        return Counted(x, 2**40)

    def step(self, run, state):
        count, sign = state.count, 0 if run.uniform() < 0.002 else 1
        if self.trouble == 0:
            return Counted(state.x / 2, count if sign else count * count)
        factor = 1 / sign if self.trouble == 1 else math.sqrt(sign - 0.5)
        return Counted(min(0.5, factor) * state.x, count)


@pytest.mark.parametrize("trouble", range(3))
def test_lanes_fail_the_runs_that_the_scalar_code_fails(trouble):
    engine, runs = (
        AbreastEngine(Experiment(method=Rare(trouble=trouble), problem=BOWL, horizon=10)),
        range(400),
    )
    engine.run(range(1))
    faults = Engine._ledgers(engine, runs, engine._watch.memory)[1]
    assert faults and engine._abreast(engine.made_lanes(), runs)[1] == faults


def test_a_problem_has_pythons_powers():
    @numba.njit
    def weighted(x):
        return sum([2**-i * x[i] ** 2 for i in range(x.size)])

    assert simulate.problem(weighted, [1.0, 1.0, 1.0], jac=lambda x: x).value(np.ones(3)) == 1.75


STREAM = np.random.default_rng(0)


def kick():
    return np.random.rand()


@pytest.mark.parametrize(
    "draw",
    [
        kick,
        lambda: random.random(),
        lambda: STREAM.normal(),
        lambda: np.random.default_rng().normal(),
        lambda: time.time(),
    ],
)
def test_chance_from_elsewhere_is_found_with_its_line(draw):
    class Outsider(Stateless):
        def step(self, run, state):
            return Point(draw() * state.x)

    place = f"test_python_semantics.py, line {line_of(draw, '()' if draw is not kick else 'rand')}"
    assert not Outsider().deterministic and place in Outsider.outline.reading.outside[0]


def test_a_stream_of_the_class_is_found_and_one_seeded_by_the_run_is_not():
    class Keeping(Stateless):
        stream: ClassVar = random.Random(0)

        def step(self, run, state):
            return Point(self.stream.random() * state.x)

    class Seeding(Stateless):
        def step(self, run, state):
            return Point(np.random.default_rng(run.index(1000)).random() * state.x)

    with pytest.warns(UserWarning, match="plain Python"):
        checks = {check.name: check for check in verify.conformance(Keeping(), BOWL, epsilon=0.1).checks}
    assert (
        not checks["reproducible"].passed and "stream does not come from run" in checks["reproducible"].detail
    )
    assert not Seeding.outline.reading.outside
    assert simulate.run(Seeding(), BOWL, horizon=1, seeds=9, compiled=False).table.f.nunique() > 1
