"""False claims that only the symbolic run can keep from a certificate, so the test against real runs is off."""

import copy
import enum
import functools
from typing import ClassVar, NamedTuple

import numba
import numpy as np
import pydantic
import pytest

import bounds
import simulate
import verify
from verify.power.symbolic import certifying


@pytest.fixture(autouse=True)
def without_real_runs(monkeypatch):
    monkeypatch.setattr(certifying, "objection", lambda *_: None)


class Point(NamedTuple):
    x: simulate.Vector


class Counted(NamedTuple):
    x: simulate.Vector
    c: float


class Descent(simulate.Algorithm):
    alpha: float = 1.0

    def start(self, run, x):
        return Point(x)

    def step(self, run, state):
        return Point(state.x - self.alpha * run.gradient(state.x))


def claim_on(method=Descent, functions="smooth", oracle="exact", **stated):
    if not stated.keys() & {"each_iteration", "in_expectation", "at_every_k", "bound"}:
        stated["each_iteration"] = "f_next <= f_k"
    return bounds.define("stated", method=method, functions=functions, oracle=oracle, **stated)


def taking(direction):
    class Taking(Descent):
        def step(self, run, state):
            return Point(state.x - direction(run.gradient(state.x)))

    return Taking


def through_an_alias(g):
    same = g
    same += g
    return g


def through_a_row(g):
    table = np.zeros((2, g.size)) + g
    first = table[0]
    table *= 2
    return first


def by_a_swap_of_views(g):
    table = np.zeros((2, g.size))
    table[0], table[1] = g, 2 * g
    table[0], table[1] = table[1], table[0]
    return table[1]


def with_an_overlap(g):
    table = np.zeros((2, g.size)) + g
    table += table[0]
    return table[1]


def through_a_slice(g):
    g[:] = g + np.array(g)
    return g


@pytest.mark.parametrize(
    "double", [through_an_alias, through_a_row, by_a_swap_of_views, with_an_overlap, through_a_slice]
)
def test_arrays_behave_as_numpys_do(attempt, double):
    """A step of 2g lowers f just if L is at most 1."""
    assert double(np.array([1.0, 3.0])).tolist() == [2, 6]
    verdicts = [attempt(claim_on(taking(double)), L=L).verdict for L in (1, 1.01)]
    assert verdicts == ["supported", "inconclusive"]


CALLS, STEPS = [], 0


class Memo(NamedTuple):
    seen: list = []  # noqa: RUF012


def with_a_global(g):
    global STEPS
    STEPS += 1
    return g if STEPS < 100 else 3 * g


def with_a_list(g):
    CALLS.append(1)
    return g if len(CALLS) < 100 else 3 * g


def with_a_default(g):
    Memo().seen.append(1)
    return g if len(Memo().seen) < 100 else 3 * g


def with_a_sum_of_flags(g):
    return 4 / (True + (g @ g >= 0)) ** 2 * g


def with_a_type(g):
    return 3 * g if isinstance(g, np.ndarray) else g


def with_an_identity(g):
    return g if (g @ g >= 0) is not np.True_ else 3 * g


def with_text(g):
    return {"100": 3}.get(f"{len(g)}", 1) * g


def with_unset_entries(g):
    return g + np.empty_like(g)


def with_the_root_of_a_value(g):
    return g if np.sqrt(g @ g - 1) >= 0 or np.sqrt(g @ g - 1) < 0 else 3 * g


@pytest.mark.parametrize(
    ("direction", "words"),
    [
        (with_a_global, "memory outside its state"),
        (with_a_list, "list from outside"),
        (with_a_default, "Memo has no symbolic form"),
        (with_a_sum_of_flags, "adds two comparisons"),
        (with_a_type, "isinstance has no symbolic form"),
        (with_an_identity, "compares with `is`"),
        (with_text, "into text"),
        (with_unset_entries, "are not set"),
        (with_the_root_of_a_value, "not evidently at least 0"),
    ],
)
def test_what_symbols_cannot_follow_is_declined_with_its_line(attempt, direction, words):
    reason = attempt(claim_on(taking(direction)), L=1).reason
    assert "test_symbols.py, line" in reason and words in reason, reason


class Changing(Descent):
    def step(self, run, state):
        x = state.x
        x -= run.gradient(x)
        return Point(x)


class Halving(Descent):
    half: ClassVar = 0.5

    @property
    def size(self):
        return self.half * self.alpha

    def step(self, run, state):
        return Point(state.x + self.size * (super().step(run, state).x - state.x))


def test_a_state_must_not_be_changed_and_a_class_can_build_on_another(attempt):
    assert "it changes state.x in place" in attempt(claim_on(Changing), L=1).reason
    assert [attempt(claim_on(Halving), L=1, alpha=x).verdict for x in (2, 2.01)] == [
        "supported",
        "inconclusive",
    ]


class OneComponent(Descent):
    def step(self, run, state):
        return Point(state.x - self.alpha * run.component(run.index(), state.x))


class Clamped(Descent):
    @pydantic.field_validator("alpha")
    @classmethod
    def at_least_three(cls, value):
        return max(value, 3.0)


RULES = {"growing": lambda truth: 0.1 + truth.k / 20}


class Loosening(Descent):
    def accurate_gradient(self, truth, g, step_size):
        return truth.has_relative_error(g, RULES["growing"](truth))


class Counting(Descent):
    def start(self, run, x):
        return Counted(x, 0.0)

    def step(self, run, state):
        g = run.gradient(state.x)
        return Counted(state.x - g / 2, 1.0 if g @ g > 1 else 0.0)


class Keeping(Counting):
    def step(self, run, state):
        return Counted(state.x, run.uniform())


class Search(Descent):
    def start(self, run, x):
        return Counted(x, 1.0)

    def step(self, run, state):
        x, alpha = state
        g = run.gradient(x, alpha)
        if run.decrease(x, -alpha * g) >= alpha * (g @ g) / 2:
            return Counted(x - alpha * g, min(1.0, 2 * alpha))
        return Counted(x, alpha / 2)


class Creeping(Search):
    def step(self, run, state):
        return Counted(state.x - state.c * run.gradient(state.x), 1.001 * state.c)


class Tolerant(Descent):
    def derived_parameters(self, problem, epsilon):
        return {"size": 3 / (1 + 20 * problem.constants.get("delta", 0))}

    def step(self, run, state):
        return Point(state.x - self.size * run.gradient(state.x))


class Meddling(Descent):
    def observe_iterate(self, truth, state):
        if truth.grad_norm > 1e6:
            state.x[:] = 2 * state.x


LATE_POWER = r"2^{\begin{cases} 0 & k < 5000 \\ 5 & \text{otherwise} \end{cases}}"
UNDECIDED = r"\begin{cases} 0 & E(c_k) \le 0 \\ 0 & E(c_k) \ge 1 \\ 1 & \text{otherwise} \end{cases}"
ERRING = {"oracle": "relative-error"}


class ByTheModel(Descent):
    def step(self, run, state):
        step = -run.gradient(state.x)
        return Point(state.x + step) if run.model_decrease(state.x, step) >= 0 else state


class RecordingAccuracy(Descent):
    def step(self, run, state):
        run.record(q=0.0)
        return Point(state.x - run.gradient(state.x) / 2)

    def accurate_gradient(self, truth, g, step_size):
        truth.record(q=truth.gradient_error(g))
        return True


class Tossing(Descent):
    """A comparison follows the test of accuracy, and comes before the coin."""

    def accurate_gradient(self, truth, g, step_size):
        return truth.gradient_error(g) <= truth.grad_norm / 2

    def step(self, run, state):
        g = run.gradient(state.x)
        alpha = 0.5 if g @ g <= 1e12 else 10.0
        return state if run.uniform() < 0.5 else Point(state.x - alpha * g)


class Fading(Descent):
    def step(self, run, state):
        size = (1 - run.k / 100) / 2
        return Point(state.x - size * run.gradient(state.x, size))


class Resetting(simulate.Algorithm):
    def start(self, run, x):
        return Counted(x, 1.0)

    def step(self, run, state):
        g = run.gradient(state.x)
        return Counted(state.x - 3 * g, state.c / 2 if state.c > 1e-12 else np.linalg.norm(g))


def observed(observer):
    class Observed(Descent):
        def step(self, run, state):
            g = run.gradient(state.x)
            run.decrease(state.x, -g)
            run.observe(observer, g)
            return Point(state.x - g)

    return Observed


def judging(truth, g):
    truth.judge(truth.grad_norm <= 1e6)


def replacing(truth, g):
    truth.value(truth.x + g)
    truth.record(q=truth.f_trial)


BYTES, WIDE = np.array([1, 2], dtype=np.uint8), np.array([2, 64])


def when_watched(truth, g):
    if truth.watched:
        g *= 0.25


class Shy(Descent):
    def step(self, run, state):
        g = 4 * run.gradient(state.x)
        run.observe(when_watched, g)
        return Point(state.x - g)


class Asking(Exception):
    def factor(self, number):
        return 3 if isinstance(number, float) else 1


class Weighted(Descent):
    weights: ClassVar[tuple] = (0.5, 1.5)

    def step(self, run, state):
        return Point(state.x - max(2 * self.weights) * run.gradient(state.x))


class Deriving(Descent):
    def derived_parameters(self, problem, epsilon):
        return {"a": [1.0], "b": [2.0]}

    def step(self, run, state):
        return Point(state.x - (self.a + self.b)[0] * run.gradient(state.x))


class Boosted(Descent):
    boost: ClassVar[float] = 1.0

    def step(self, run, state):
        return Point(state.x - self.boost * run.gradient(state.x))


class SetLater(Boosted):
    def model_post_init(self, _):
        object.__setattr__(self, "boost", 3.0)


class Hooked(Boosted):
    def __getattribute__(self, name):
        return 3.0 if name == "boost" else super().__getattribute__(name)


@numba.njit
def unchanged(g):
    return 1.0 * g


@functools.wraps(unchanged)
def tripled(g):
    return 3 * unchanged(g)


def by_type(g):
    return 3 * g if isinstance(g, np.ndarray) else g


class Mode(enum.IntEnum):
    SAFE = 1

    def direction(self, g):
        return by_type(g)


RULES, MODE = {by_type: 1.0}, Mode.SAFE


class Subtracting(Descent):
    def accurate_gradient(self, truth, g, step_size):
        g -= 4 * truth.gradient
        return True


def keeping(truth, box):
    box.append(truth.gradient)


class Peeking(Descent):
    def step(self, run, state):
        box = []
        run.observe(keeping, box)
        run.gradient(state.x + 2 * run.gradient(state.x))
        return Point(state.x - box[0])


class Whole(NamedTuple):
    x: simulate.Vector
    c: int


class TwoStates(Descent):
    def start(self, run, x):
        return Whole(x, 1)

    def step(self, run, state):
        return Counted(state.x, 2.9)


class Tabled(NamedTuple):
    x: simulate.Vector
    t: simulate.Matrix


class Widening(Descent):
    def start(self, run, x):
        return Tabled(x, np.zeros((1, x.size)))

    def step(self, run, state):
        rows = 3 if run.k >= 250 else 1
        return Tabled(state.x - len(state.t) * run.gradient(state.x), np.zeros((rows, state.x.size)))


class Pair(NamedTuple):
    first: float
    second: float


class Paired(Weighted):
    weights: ClassVar[Pair] = Pair(0.5, 1.5)


class Gapped(Descent):
    sizes: ClassVar[tuple] = (None, 1.0)

    def step(self, run, state):
        return Point(state.x - (1 if self.sizes[0] is None else 3) * run.gradient(state.x))


class Overriding(Descent):
    sizes: ClassVar[dict] = {"first": 3.0}

    def derived_parameters(self, problem, epsilon):
        return {"sizes": {"first": 1.0}}

    def step(self, run, state):
        return Point(state.x - self.sizes["first"] * run.gradient(state.x))


SIZES = np.array([3.0, 0.5])


FALSE = {
    # A step on one of the components (x ± 1)²/2 raises f at x*.
    "N as an abbreviation": (claim_on(OneComponent, oracle="components", where={"N": "1"}), {"N": 2}),
    "components without their oracle": (
        claim_on(each_iteration="mean_i(norm(grad_i(x_k))^2) <= grad_norm^2"),
        {},
    ),
    "their spread without it": (claim_on(each_iteration="f_next <= f_k - sigma_star^2"), {}),
    "delta as an abbreviation": (claim_on(**ERRING, where={"delta": "0"}), {"delta": 1.5}),
    "a validator": (claim_on(Clamped), {"alpha": 1}),
    "a constant that the problem lacks": (claim_on(Tolerant, **ERRING), {"delta": 0.1}),
    # From k = 10 on, an accurate gradient can be 2.5 times the true one.
    "k behind a table": (
        claim_on(Loosening, oracle="probabilistic", when="true"),
        {"kappa": 0, "horizon": 12},
    ),
    "k in an exponent": (
        claim_on(each_iteration=rf"f_{{next}} \le f_k - {LATE_POWER} \|\nabla f(x_k)\|^2/2"),
        {},
    ),
    # The step size passes 2 at k = 694.
    "a step size that creeps up": (claim_on(Creeping), {}),
    # An oracle that draws its error makes c_1 a coin.
    "a mean in a case": (
        claim_on(Counting, **ERRING, at_every_k=rf"{UNDECIDED} \le 0.5"),
        {"delta": 0.5, "k": 1},
    ),
    "a variance of 0": (
        claim_on(Counting, **ERRING, at_every_k="E(c_k^2) <= E(c_k)^2"),
        {"delta": 0.5, "k": 1},
    ),
    "a stored uniform number": (claim_on(Keeping, at_every_k="E(c_k) <= c_k"), {"k": 1}),
    "the start of a run": (claim_on(each_iteration="Phi_0 <= Phi_k", where={"Phi": "f_k"}), {}),
    "a root of a negative number": (claim_on(each_iteration="sqrt(f_next - f_k) <= 1"), {}),
    "a rate that rounds to 1": (
        claim_on(functions="smooth-convex", each_iteration="dist_next^2 <= exp(-10^(-20))*dist_k^2"),
        {},
    ),
    # On x²/2 from 1, errors of either sign leave |x₁| at 0 or at 2/3.
    "the mean of a norm": (
        claim_on(**ERRING, at_every_k="E(grad_norm^2) <= E(grad_norm)^2"),
        {"delta": 0.5, "k": 1},
    ),
    "Jensen under a square": (
        claim_on(oracle="bounded-variance", at_every_k="(E(grad_norm) - sqrt(E(grad_norm^2)))^2 <= 0"),
        {"sigma": 1, "k": 1},
    ),
    "an observer that changes the state": (claim_on(Meddling), {}),
    "epsilon as an abbreviation": (
        claim_on(each_iteration="f_next <= f_k - epsilon^2/2", stop="gradient", where={"epsilon": "1"}),
        {"epsilon": 0.01},
    ),
    "an inexact model's decrease": (claim_on(ByTheModel, oracle="probabilistic"), {"kappa": 1}),
    "accuracy judged without its keyword": (claim_on(observed(judging), each_iteration="true >= 1"), {}),
    "an observer that asks about rounding": (
        claim_on(observed(lambda truth, _: truth.record(q=truth.f_is_unmoved)), each_iteration="q <= 0"),
        {},
    ),
    "the column of rounding errors": (claim_on(each_iteration="f_error <= 0"), {}),
    "a trial value that another has replaced": (claim_on(observed(replacing), each_iteration="q <= f_k"), {}),
    "a number that the oracle lacks": (
        claim_on(observed(lambda truth, _: truth.record(q=truth.oracle.L)), each_iteration="q >= 1"),
        {},
    ),
    "a test of accuracy that records": (
        claim_on(RecordingAccuracy, oracle="relative-error", each_iteration="q <= 0"),
        {"delta": 0.5},
    ),
    "a comparison before a coin": (
        claim_on(Tossing, oracle="relative-error", in_expectation="f_next <= f_k"),
        {"delta": 0.1},
    ),
    "Jensen's inequality reversed by a sign": (
        claim_on(oracle="relative-error", at_every_k="E(-grad_norm) <= -sqrt(E(grad_norm^2))"),
        {"alpha": 0.5, "delta": 0.5, "k": 1},
    ),
    "booleans that NumPy has made": (
        claim_on(taking(lambda g: (5.0 - 2 * (np.maximum(True, False) + np.abs(True))) * g)),
        {},
    ),
    # The step size passes 2 at k = 694, and the iterates then diverge.
    "x_next as an abbreviation beside a potential": (
        claim_on(
            Creeping, at_every_k="f(x_k) <= f_0", potential="f(x_k)", where={"x_next": "x_k - grad(x_k)/L"}
        ),
        {},
    ),
    "f_next as an abbreviation beside a potential": (
        claim_on(Creeping, at_every_k="f_k <= f_0", potential="f_k", where={"f_next": "f_k"}),
        {},
    ),
    "a first value one step later": (
        claim_on(
            at_every_k="P_next <= initial(f_k) - f_next - initial(grad_norm^2)/4",
            where={"P": "initial(f_k) - f_k"},
        ),
        {"k": 1},
    ),
    "an observer that helps only when watched": (claim_on(Shy), {}),
    "code in a class of errors": (claim_on(taking(lambda g: Asking().factor(g @ g) * g)), {}),
    "hitting_time as an abbreviation": (
        claim_on(
            bound="300", stop="gradient", mean_of="hitting_time", where={"hitting_time": "1000*g_evaluations"}
        ),
        {"gap": 1, "epsilon": 0.1},
    ),
    "an irrational number very near 1": (
        claim_on(each_iteration="f_next <= f_k - (exp(c) - 1)/c*grad_norm^2"),
        {"c": 1e-90},
    ),
    "a tuple that a run makes an array": (claim_on(Weighted), {}),
    "a derived list that a run makes an array": (claim_on(Deriving), {}),
    "a constant that the method sets for itself": (claim_on(SetLater), {}),
    "a hook on the method's attributes": (claim_on(Hooked), {}),
    "a wrapper around a compiled function": (claim_on(taking(lambda g: tripled(g))), {}),
    "code in a key": (claim_on(taking(lambda g: sum(w * rule(g) for rule, w in RULES.items()))), {}),
    "code in a whole number": (claim_on(taking(lambda g: MODE.direction(g))), {}),
    "a test of accuracy that changes the answer, beside the claim's own": (
        claim_on(Subtracting, oracle="probabilistic", accurate="g_error <= 0", when="true"),
        {"p": 1},
    ),
    "a view that an observer has kept": (claim_on(Peeking), {}),
    "another kind of state": (claim_on(TwoStates, each_iteration="c_next <= 2.5"), {}),
    "a table that grows late": (claim_on(Widening), {"k": 260}),
    "a record that a run makes an array": (claim_on(Paired), {}),
    "a None that a run makes NaN": (claim_on(Gapped), {}),
    "a derived table that a run drops": (claim_on(Overriding), {}),
    "a number that equals a tuple": (claim_on(taking(lambda g: (3 if SIZES[0] == (3.0,) else 1) * g)), {}),
    "a number times a tuple": (claim_on(taking(lambda g: (SIZES[0] * (1.0, 2.0))[0] * g)), {}),
    "a comparison as a mask": (claim_on(taking(lambda g: SIZES[g @ g >= 0] * g)), {}),
    # For the components x²/2 and (x − 1)²/2 it says that 0.5 ≥ 0.707.
    "Jensen's inequality reversed behind an abbreviation": (
        claim_on(
            OneComponent,
            oracle="components",
            each_iteration="-c <= -sqrt(mean_i(norm(grad_i(z - x_k))^2))",
            where={"c": "mean_i(norm(grad_i(0)))", "z": "x_k"},
        ),
        {"N": 2},
    ),
    "a bound that is 0 by a hair": (
        claim_on(bound="1000*floor(1 - epsilon^100)", stop="gradient"),
        {"gap": 1, "epsilon": 0.1},
    ),
    "a threshold that leaves no state": (
        claim_on(Search, each_iteration="f_next <= f_k - 1", when="c_k >= 1 and c_k <= 1"),
        {},
    ),
    "a power that overflows": (claim_on(taking(lambda g: g if WIDE[0] ** WIDE[1] > 0 else 3 * g)), {}),
    "an accuracy that no answer can meet": (
        claim_on(oracle="probabilistic", each_iteration="grad_norm <= 1e4", accurate="g_error + 1 <= 0"),
        {"p": 1},
    ),
    "an accuracy that no answer meets at a stationary point": (
        claim_on(oracle="probabilistic", each_iteration="f_next < f_k", accurate="g_error < grad_norm/2"),
        {"p": 1, "alpha": 0.5},
    ),
    "a step size that turns negative": (
        claim_on(Fading, oracle="probabilistic"),
        {"p": 1, "kappa": 0.1, "k": 105},
    ),
    "a step size that becomes a norm": (claim_on(Resetting), {}),
    "whole numbers that wrap around": (claim_on(taking(lambda g: (2.0 + (BYTES[0] - BYTES[1])) * g)), {}),
    # Below α = 0.005 the answer −∇f counts as accurate, and each step is rejected for ever.
    "accuracy that does not scale": (
        claim_on(
            Search,
            oracle="probabilistic",
            bound="1e6",
            stop="gradient",
            accurate="step_size*g_error <= norm(grad(x))/100",
        ),
        {"p": 0.8, "gap": 1, "epsilon": 0.1},
    ),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_claim_is_not_certified_for_every_k(attempt, name):
    claim, values = FALSE[name]
    verdict = attempt(claim, L=1, **values)
    if name == "k in an exponent":
        assert verdict.heading == "supported (certified for k = 0 to 9)"
    else:
        assert verdict.verdict == "inconclusive", verdict.reason


class Recording(Descent):
    def step(self, run, state):
        run.record(alpha=10 * self.alpha)
        return Point(state.x - self.alpha * run.gradient(state.x))


class Tolerant(Descent):
    value_error: float = 0.1

    def step(self, run, state):
        step = -3 * run.gradient(state.x)
        return Point(state.x + step) if run.decrease(state.x, step) >= -self.value_error else state


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        (
            claim_on(Recording, each_iteration="f_next <= f_k - alpha/2*grad_norm^2"),
            "alpha has several meanings",
        ),
        (claim_on(oracle=None, each_iteration="f_next <= f_k + sigma^2/1000"), "but the claim names none"),
        (claim_on(oracle=None, accurate="g_error <= 1", when="true"), "names no oracle"),
        # The name admits oracles with inexact values, so their size must be known.
        (claim_on(Tolerant, each_iteration="f_next <= f_k + value_error"), "needs values for value_error"),
        (claim_on(where={"e": "2*value_error"}), "needs values for value_error"),
        (claim_on(when="x_next == x_k"), "is a vector, where a number is needed"),
    ],
)
def test_what_has_no_one_meaning_is_a_question(attempt, claim, words):
    with pytest.raises(simulate.InputError, match=words):
        attempt(claim, L=1)


class Noting(Descent):
    def step(self, run, state):
        heads = run.uniform() < 0.5
        run.record(heads=heads, coin_k=heads)
        return state


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        # Its left side has the mean 1/4.
        ({"in_expectation": "heads*E(heads) >= 1/2"}, "heads is decided by the step"),
        ({"in_expectation": "coin_k*E(heads) >= 1/2"}, "coin_k is decided by the step"),
        ({"in_expectation": "E(f_next*(1 + E(heads))) <= 2*f_k"}, "f_next is decided by the step"),
        ({"each_iteration": "Phi_next <= Phi_k", "where": {"Phi": "f_k + heads"}}, "no value after the step"),
    ],
)
def test_a_name_of_the_step_is_not_taken_for_a_constant(attempt, stated, words):
    claim = claim_on(Noting, **stated)
    with pytest.raises(simulate.InputError, match=words):
        attempt(claim, L=1)
    problem = simulate.Quadratic(eigenvalues=[1])
    runs = simulate.run(Noting(), problem, simulate.Exact(), seeds=1, horizon=1, compiled=False)
    with pytest.raises(simulate.InputError, match=words):
        verify.check(claim, runs)


def test_a_mean_can_be_multiplied_by_what_the_past_decides(attempt):
    claim = claim_on(Noting, in_expectation="2*alpha*grad_norm^2*E(heads) <= grad_norm^2")
    assert attempt(claim, L=1).heading == "supported (certified)"


def test_a_claim_that_names_no_oracle_is_certified_for_the_exact_one_alone(attempt):
    assert attempt(claim_on(oracle=None), L=1).heading == "supported (certified with the exact oracle)"


@pytest.mark.parametrize("potential", [None, "f_k - f_0"])
def test_a_claim_that_a_random_start_breaks_says_so(attempt, potential):
    verdict = attempt(claim_on(at_every_k="E(grad_norm^2) <= E(grad_norm)^2", potential=potential), L=1, k=1)
    assert verdict.limits == ("for k = 1", "from a start that is not random")


def test_a_state_that_has_been_copied_still_runs_on_symbols(attempt):
    copy.copy(Point(np.zeros(1)))
    assert attempt(claim_on(), L=1).heading == "supported (certified)"


class Rooted(Descent):
    def derived_parameters(self, problem, epsilon):
        return {"eta": np.sqrt(2)}


@pytest.mark.parametrize(
    "claim",
    [
        claim_on(each_iteration="alpha^2 > 2", given="alpha == sqrt(2)"),
        claim_on(Rooted, each_iteration="eta^2 > 2"),
    ],
)
def test_a_rounded_parameter_stands_in_the_first_line(attempt, claim):
    verdict = attempt(claim, L=1)
    assert (
        verdict.limits
        == verify.recheck(verdict.certificate, claim).limits
        == ("with irrational numbers rounded",)
    )


@pytest.mark.parametrize("outer", ["best", "initial", "avg"])
def test_an_average_of_nothing_is_refused(outer):
    with pytest.raises(bounds.BoundError, match="nothing to average"):
        claim_on(at_every_k=f"{outer}(avg(grad_norm^2)) <= 0")


@pytest.mark.parametrize(("threshold", "verdict"), [(0.5, "supported"), (0.501, "inconclusive")])
def test_a_range_of_step_sizes_is_covered_up_to_the_true_threshold(attempt, threshold, verdict):
    """An accurate step is accepted up to (1 − θ)/(L/2 + κ), by Lemma 3.1 of Cartis and Scheinberg."""
    claim = claim_on(
        Search, oracle="probabilistic", each_iteration="c_k <= c_next", when=f"true and c_k <= {threshold}"
    )
    found = attempt(claim, L=1, kappa=0.5)
    assert (found.verdict, found.limits) == (verdict, ()), found.reason


class Planning(Descent):
    def step(self, run, state):
        return Point(state.x - 10 / run.max_iterations * run.gradient(state.x))


def test_a_horizon_that_the_step_reads_is_among_the_values(attempt):
    assert "horizon = 10" in attempt(claim_on(Planning), L=1, horizon=10).reason


class Timed(NamedTuple):
    x: simulate.Vector
    t: int
    c: float


class TossingLate(Descent):
    def start(self, run, x):
        return Timed(x, 0, 0.0)

    def step(self, run, state):
        c = state.c
        if state.t == 5:
            c = 1.0 if run.uniform() < 0.5 else -1.0
        return Timed(state.x, min(state.t + 1, 6), c)


@pytest.mark.parametrize("condition", ["when", "given"])
def test_an_induction_on_a_mean_drops_no_random_condition(attempt, condition):
    """From k = 6 on c is 1 or −1, and the condition keeps only the first."""
    stated = {"at_every_k": "E(c_k) <= 0", "potential": "c_k"}
    assert attempt(claim_on(TossingLate, **stated), L=1).heading == "supported (certified)"
    with pytest.raises(simulate.InputError, match="differs from run to run"):
        attempt(claim_on(TossingLate, **stated, **{condition: "c_k >= 0"}), L=1)
