"""Claims with a free constant c, of which a greater one always makes the claim weaker.

Each is written twice: as text for hitbound, and as the least c that a real run needs at each k.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tests.generated.real_runs import INSIDE, draw_trials, layers, path, squared, steps_of, successors

STEPS = 40
LONGEST = 150  # steps, after which a run that has not hit shows only that it needs as many
ROUNDING = 1e-9  # of the state's squared size: a violation must exceed this
HAS_MINIMISER = ("smooth-convex", "smooth-strongly-convex", "quadratic")
CONTRACTING = ("smooth-strongly-convex", "quadratic")
_OF_A_SEARCH = {
    "begin",
    "search",
    "gradient",
    "move",
}  # the stages with which a hitting time may be certified


class Formula(NamedTuple):
    text: str
    of: Callable  # of an iterate


@dataclass(frozen=True)
class Claim:
    statement: dict  # arguments of bounds.define
    needs: Callable  # of a trial and a random stream: pairs of k and the least c there
    values: dict
    tolerance: Callable | None = None


def _moved(after):
    return squared(after.state.x - after.before.state.x)


def _table_error(iterate):
    function = iterate.trial.function
    return squared(iterate.state.table - function.components(np.zeros(2))) / function.terms


GAP = Formula("f_k - f_star", lambda at: at.f)
DISTANCE = Formula("dist_k^2", lambda at: squared(at.state.x))
SLOPE = Formula("grad_norm^2", lambda at: at.grad_squared)
_R_SQUARED = Formula("R^2", lambda at: squared(at.trial.x_0))
_FIRST_GAP = Formula("gap", lambda at: at.trial.function.value(at.trial.x_0))


def _energy(rng, method):
    """A quantity that is 0 at the minimiser, in the manner of a Lyapunov function."""
    weight = rng.choice([0.25, 1, 4])
    base = rng.choice([GAP, DISTANCE, DISTANCE])
    extras = {
        "y": Formula("norm(y_k - x_k)^2", lambda at: squared(at.state.y - at.state.x)),
        "memory": Formula("norm(memory_k)^2", lambda at: squared(at.state.memory)),
        "table": Formula("mean_i(norm(table_k - grad_i(x_star))^2)", _table_error),
    }
    parts = [extras[name] for name in method.fields if name in extras and rng.random() < 0.85]
    text = " + ".join([base.text, *(f"{weight}*{part.text}" for part in parts)])
    return Formula(text, lambda at: base.of(at) + weight * sum(part.of(at) for part in parts))


def _noise(method):
    """What a bound must allow for, so that some c can be true."""
    if method.oracle == "bounded-variance":
        return Formula(" + sigma^2", lambda at: at.trial.values["sigma"] ** 2)
    if method.oracle == "components":
        return Formula(" + sigma_star^2", lambda at: at.trial.function.variance)
    return Formula("", lambda at: 0.0)


def _least(left, right, magnitude, is_strict=False):
    """The least c with left ≤ c·right, where right ≥ 0; or None if every c will do."""
    excess = left - ROUNDING * magnitude
    if right > 0:
        return excess / right
    if excess > 0 or (is_strict and magnitude == 0):
        return math.inf
    return None


def _sides_of_a_step(rng, method, functions):
    """The left side is of the iterate after the step, and the factor of c of the one before."""
    rise = Formula("f_next - f_k", lambda after: after.f - after.before.f)
    options = []
    if functions in HAS_MINIMISER:
        energy = _energy(rng, method)
        options += [(Formula("Phi_next", energy.of), Formula("Phi_k", energy.of), {"Phi": energy.text})] * 3
    has_vectors = {"y", "memory", "table"} & set(method.fields)
    if not options or (method.oracle != "components" and (not has_vectors or rng.random() < 0.4)):
        options += [
            (rise, SLOPE, {}),
            (rise, SLOPE, {}),
            (rise, Formula("grad_norm^2/(k + 1)", lambda at: at.grad_squared / (at.k + 1)), {}),
            (Formula("grad_next^2", SLOPE.of), SLOPE, {}),
            (Formula("norm(x_next - x_k)^2", _moved), SLOPE, {}),
        ]
        if "alpha" in method.fields:
            scaled = Formula("alpha_k*grad_norm^2", lambda at: at.state.alpha * at.grad_squared)
            options += [(rise, scaled, {})] * 2
    return rng.choice(options)


def _condition(rng, method, is_mean):
    """Of the iterate after the step."""
    if method.oracle == "probabilistic":
        return Formula("true", lambda after: after.is_accurate)
    if rng.random() < 0.75:
        return None
    options = [
        Formula("k >= 2", lambda after: after.before.k >= 2),
        Formula("grad_norm^2 > 0.017", lambda after: after.before.grad_squared > 0.017),
        Formula("grad_norm^2 <= 1.3", lambda after: after.before.grad_squared <= 1.3),
    ]
    if not is_mean:
        options.append(Formula("successful", lambda after: _moved(after) > ROUNDING * after.magnitude))
    if "alpha" in method.fields:
        options += [Formula("alpha_k <= 0.83", lambda after: after.before.state.alpha <= 0.83)] * 2
    return rng.choice(options)


def _on_one_step(rng, method, functions, is_mean):
    left, right, where = _sides_of_a_step(rng, method, functions)
    noise, when, is_strict = _noise(method), _condition(rng, method, is_mean), rng.random() < 0.06
    text = f"{left.text} {'<' if is_strict else '<='} c*({right.text}{noise.text})"
    statement = {"in_expectation" if is_mean else "each_iteration": text, "where": where}
    if when:
        statement["when"] = when.text
    tolerance = None
    if method.oracle == "probabilistic" and rng.random() < 0.4:
        statement["accurate"], tolerance = "g_error <= grad_norm*k/(k + 5)", lambda k: k / (k + 5)

    def needs(trial, stream):
        for before, after in steps_of(trial, STEPS, stream):
            if when and not when.of(after):
                continue
            # A step that took no chance is its own mean.
            outcomes = successors(trial, before) if is_mean and after.chance < 1 else [after]
            weights = [one.chance for one in outcomes] if is_mean else [1]
            mean = sum(weight * left.of(one) for weight, one in zip(weights, outcomes, strict=True))
            magnitude = before.magnitude + max(one.magnitude for one in outcomes)
            yield before.k, _least(mean, right.of(before) + noise.of(before), magnitude, is_strict)

    values = rng.choices([{}, {"horizon": 3}, {"k": rng.choice([1, 4, 12, 27])}], [8, 1, 1])[0]
    return Claim(statement, needs, values, tolerance)


def _first(quantity):
    return lambda at: quantity.of([*at.history()][-1])


def _rates(rng, method, functions):
    """The left side, the factor of c, the power of k that divides it (0 or 1), and a potential that might prove it."""
    best = Formula("best(grad_norm^2)", lambda at: min(one.grad_squared for one in at.history()))
    mean = Formula("avg(grad_norm^2)", lambda at: sum(one.grad_squared for one in at.before.history()) / at.k)
    options = [
        (best, _FIRST_GAP, 1, None),
        (mean, _FIRST_GAP, 1, None),
        (
            SLOPE,
            Formula("initial(grad_norm^2)", _first(SLOPE)),
            0,
            rng.choice(["grad_norm^2", "grad_next^2"]),
        ),
    ]
    if functions in HAS_MINIMISER:
        energy = _energy(rng, method)
        centre = Formula(
            "f(avg(x_k)) - f_star",
            lambda at: at.trial.function.value(sum(one.state.x for one in at.before.history()) / at.k),
        )
        options += [
            (GAP, _R_SQUARED, 1, "k*(f_k - f_star) + c*dist_k^2"),
            (GAP, _R_SQUARED, 1, "k*(f_k - f_star) + c*dist_k^2"),
            (GAP, _FIRST_GAP, 0, "f_k - f_star"),
            (DISTANCE, _R_SQUARED, 0, "dist_k^2"),
            (DISTANCE, Formula(f"initial({energy.text})", _first(energy)), 0, energy.text),
            (centre, _R_SQUARED, 1, None),
        ]
    return rng.choice(options)


def _means(trial, stream, is_mean, left):
    """For each k from 1 on: one iterate, the left side or its mean, and the size of what went into it."""
    groups = layers(trial, STEPS) if is_mean else ([one] for one in path(trial, STEPS, stream))
    for group in groups:
        if group[0].k:
            value = sum(one.chance * left.of(one) for one in group) if is_mean else left.of(group[0])
            yield group[0], value, max(one.magnitude + one.before.magnitude for one in group)


def _at_every_k(rng, method, functions, is_mean):
    is_geometric = functions in CONTRACTING and not _noise(method).text and rng.random() < 0.5
    if is_geometric:
        left = _energy(rng, method)
        right, potential = Formula(f"initial({left.text})", _first(left)), f"({left.text})/c^k"
        bound = f"c^k*{right.text}"
    else:
        left, right, power, potential = _rates(rng, method, functions)
        noise = _noise(method)
        bound = f"c*({right.text}{noise.text}){'/k' if power else ''}"
    statement = {"at_every_k": f"{f'E({left.text})' if is_mean else left.text} <= {bound}"}
    # Each step multiplies the cases and the unknowns of a proof, and most of all on a finite sum.
    is_costly = method.oracle == "components" or len(method.pieces) > 4
    values = {"horizon": rng.choice([1, 1, 2] if is_costly else [1, 2, 2, 3])}
    if potential and not _noise(method).text and rng.random() < 0.65:
        statement["potential"], values = (
            potential,
            {"horizon": 4} if "schedule" in method.stages and rng.random() < 0.6 else {},
        )

    def needs(trial, stream):
        # Where the start is random, a first value outside E(…) is no single number.
        if is_mean and len({right.of(one) for one in successors(trial, None)}) > 1:
            return
        for at, value, magnitude in _means(trial, stream, is_mean, left):
            if not is_geometric:
                yield at.k, _least(value, (right.of(at) + noise.of(at)) / at.k**power, magnitude)
            elif (factor := _least(value, right.of(at), magnitude)) and factor > 0:
                yield at.k, factor ** (1 / at.k)

    return Claim(statement, needs, values)


def _with_gap(trial, gap):
    """The start is moved along its ray until f is just below the gap."""
    low, high = 1e-6, 1e6
    for _ in range(30):
        middle = math.sqrt(low * high)
        low, high = (
            (middle, high) if trial.function.value(middle * trial.x_0) < INSIDE * gap else (low, middle)
        )
    return trial._replace(x_0=low * trial.x_0)


def _on_the_hitting_time(rng, functions):
    values = {"gap": rng.choice([1, 5]), "epsilon": rng.choice([0.1, 0.3])}
    rules = {
        "gradient": lambda x, function: squared(function.gradient(x)) * INSIDE > values["epsilon"] ** 2,
        "gap": lambda x, function: function.value(x) * INSIDE > values["epsilon"],
    }
    stop = rng.choice(["gradient", "gradient", "gap" if functions in CONTRACTING else "gradient", None])

    def mean_time(trial, is_far):
        """At least this: the sum of P(N > k) over the k that were reached."""
        if not is_far(trial.x_0, trial.function):
            return 0.0

        def goes_on(at):
            return is_far(at.state.x, trial.function)

        return sum(at.chance for layer in layers(trial, LONGEST, goes_on) for at in layer if goes_on(at))

    def needs(trial, _):
        if trial.x_0.any():
            trial = _with_gap(trial, values["gap"])
            for rule in [stop] if stop else rules:
                yield 0, mean_time(trial, rules[rule]) * values["epsilon"] ** 2 / values["gap"]

    return Claim({"bound": "c*gap/epsilon^2", "stop": stop}, needs, values)


def _constants(rng, method, functions):
    values = {"L": rng.choice([1, 1, 1, 0.5, 2])}
    if functions in CONTRACTING:
        values["mu"] = rng.choice([0.01, 0.1, 0.25])
    of_oracle = {
        "components": {"N": rng.choice([2, 2, 2, 3])},
        "relative-error": {"delta": rng.choice([0.1, 0.3])},
        "bounded-variance": {"sigma": rng.choice([0.1, 1])},
        "probabilistic": {"p": 0.8, "kappa": rng.choice([0.1, 0.5])},
    }
    return values | of_oracle.get(method.oracle, {})


def claim_of(method):
    rng = random.Random(f"claim {method.seed}")
    classes = {"smooth-convex": 3, "smooth-strongly-convex": 4, "quadratic": 1}
    if method.oracle != "components":
        classes["smooth"] = 2
    (functions,) = rng.choices(list(classes), list(classes.values()))
    is_mean = {
        "bounded-variance": True,
        "probabilistic": False,
        "components": rng.random() < 0.8,
    }.get(method.oracle, rng.random() < 0.3)
    is_adaptive = method.oracle in ("exact", "probabilistic") and method.stages <= _OF_A_SEARCH
    if is_adaptive and "memory" not in method.fields and rng.random() < 0.5:
        claim = _on_the_hitting_time(rng, functions)
    elif method.oracle == "probabilistic" or rng.random() < 0.5:
        claim = _on_one_step(rng, method, functions, is_mean)
    else:
        claim = _at_every_k(rng, method, functions, is_mean)
    statement = {name: value for name, value in claim.statement.items() if value}
    statement |= {"functions": functions, "oracle": method.oracle}
    return Claim(statement, claim.needs, _constants(rng, method, functions) | claim.values, claim.tolerance)


def measure(claim, algorithm, seed):
    """For each k, the greatest c that some real run needs there."""
    setting = claim.statement["functions"], claim.statement["oracle"], claim.values, claim.tolerance
    stream, needs = random.Random(seed), {}
    with np.errstate(all="ignore"):
        for trial in draw_trials(np.random.default_rng(seed), algorithm, *setting):
            for k, least in claim.needs(trial, stream):
                if least is not None:
                    needs[k] = max(least, needs.get(k, -math.inf))
    return needs
