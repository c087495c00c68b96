"""Runs of a method in NumPy alone, inside the assumptions of a claim. Nothing here is hitbound's."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

INSIDE = (
    0.99993  # of each limit of a class or an oracle, so that rounding neither crosses it nor decides a tie
)
FUNCTIONS = 10
WIDEST = 12  # states at one k, beyond which means are summed no further
RANGE = (1e-100, 1e100)  # of squared lengths, in which nothing underflows or overflows


class Function:
    """A mean of components in two variables, with its only minimiser at 0, where it is 0.

    In each variable a component has three curvatures, which change at two distances from 0. It also has a slope
    at 0, and these slopes add up to nothing.
    """

    def __init__(self, curvatures, knots, slopes):
        self._outer, self._knots, self._slopes = curvatures[2], knots, slopes
        self._jumps = curvatures[:2] - curvatures[1:]
        self.terms = len(slopes)
        self.variance = float((slopes**2).sum()) / self.terms

    def _clipped(self, x):
        return np.minimum(np.maximum(x, -self._knots), self._knots)

    def _even_gradients(self, x):
        bends = self._jumps * self._clipped(x)
        return self._outer * x + bends[0] + bends[1]

    def components(self, x):
        return self._even_gradients(x) + self._slopes

    def gradient(self, x):
        return self._even_gradients(x).sum(axis=0) / self.terms

    def value(self, x):
        clipped = self._clipped(x)
        bends = self._jumps * clipped * (x - clipped / 2)
        return float((self._outer * x * x / 2 + bends[0] + bends[1]).sum()) / self.terms


def draw_function(rng, functions, values, shape):
    """`shape` is "steep" or "flat" for a quadratic at a limit of the class, and otherwise "quadratic" or "bent"."""
    size = (values.get("N", 1), 2)
    most = INSIDE * values["L"]
    least = values["mu"] / INSIDE if "mu" in values else 0.003 * most
    between = np.exp(rng.uniform(math.log(least), math.log(most), (3, *size)))
    curvatures = np.choose(rng.choice(3, between.shape, p=[0.35, 0.15, 0.5]), [most, least, between])
    inner = 10 ** rng.uniform(-1.5, 0.5, size)
    knots = np.array([inner, inner * rng.uniform(1.5, 10, size)])
    if shape != "bent" or functions == "quadratic":
        curvatures[:] = {"steep": most, "flat": least}.get(shape, curvatures[0])
    elif functions == "smooth" and rng.random() < 0.6:
        # The concave stretch ends before the slope is used up, so 0 stays the only minimiser.
        curvatures[1] = -most
        knots[1] = inner * (1 + 0.95 * curvatures[0] / most)
    elif rng.random() < 0.5:
        curvatures[0], curvatures[1:] = most, values.get("mu", 0) / INSIDE  # Huber's function
    slopes = np.zeros(size)
    if size[0] > 1 and rng.random() < 0.5:
        slopes[0] = rng.normal(size=2)
        slopes[1] = -slopes[0]
    return Function(curvatures, knots, slopes)


class Trial(NamedTuple):
    algorithm: Any
    function: Function
    x_0: np.ndarray
    oracle: str
    values: dict
    error: np.ndarray  # a rotation, which turns a gradient into the direction of its error
    tolerance: (
        Any  # of k, the greatest relative error of an accurate gradient; or None for the default definition
    )


def draw_trials(rng, algorithm, functions, oracle, values, tolerance=None):
    """The last one starts at the minimiser."""
    shapes = ["steep", "steep", "flat", "quadratic", "quadratic", "quadratic"]
    shapes += ["bent"] * (FUNCTIONS - len(shapes)) + ["steep"]
    for number, shape in enumerate(shapes):
        x_0 = rng.normal(size=2) * 10 ** rng.uniform(-1.5, 1.5)
        if number % 2:
            x_0[1] = 0
        if number == FUNCTIONS:
            x_0[:] = 0
        error = np.array([[[1, 0], [0, 1]], [[-1, 0], [0, -1]], [[0, 1], [-1, 0]]][number % 3])
        function = draw_function(rng, functions, values, shape)
        yield Trial(algorithm, function, x_0, oracle, values, error, tolerance)


class Coin:
    """A uniform number of which only the comparisons are decided."""

    def __init__(self, run):
        self._run, self._low, self._high = run, 0.0, 1.0

    def __lt__(self, level):
        chance = min(1.0, max(0.0, (level - self._low) / (self._high - self._low)))
        if self._run.choose([chance, 1 - chance]) == 0:
            self._high = min(self._high, level)
            return True
        self._low = max(self._low, level)
        return False

    def __ge__(self, level):
        return not self < level


class Run:
    """The `run` of one start or step. `pick` makes each random choice, given its number and its chances."""

    def __init__(self, trial, k, pick, may_mislead=False):
        self._trial, self._pick, self._may_mislead = trial, pick, may_mislead
        self.k, self.terms, self.value = k, trial.function.terms, trial.function.value
        self.choices, self.chance, self.is_accurate = [], 1.0, True

    def choose(self, chances):
        choice = self._pick(len(self.choices), chances)
        self.choices.append((choice, len(chances)))
        self.chance *= chances[choice]
        return choice

    def uniform(self):
        return Coin(self)

    def index(self, size=None):
        size = size or self.terms
        return self.choose([1 / size] * size)

    def decrease(self, x, step):
        return self.value(x) - self.value(x + step)

    def component(self, i, x):
        return self._trial.function.components(x)[i]

    def gradient(self, x, step_size=1.0):
        trial = self._trial
        g, values = trial.function.gradient(x), trial.values
        if trial.oracle == "relative-error":
            return g + INSIDE * values["delta"] * (trial.error @ g)
        if trial.oracle == "bounded-variance":
            return g + (2 * self.index(2) - 1) * INSIDE * values["sigma"] * trial.error[0]
        if trial.oracle != "probabilistic":
            return g
        if self._may_mislead and self.choose([values["p"], 1 - values["p"]]):
            self.is_accurate = False  # so it is taken to be, even where it happens to meet the definition
            return -g
        if trial.tolerance:
            return g + INSIDE * trial.tolerance(self.k) * (trial.error @ g)
        # The answer a has the error share·‖a‖.
        share = INSIDE * min(0.9, values["kappa"] * step_size)
        return np.linalg.solve(np.eye(2) - share * trial.error, g)


@dataclass
class Iterate:
    trial: Trial
    k: int
    state: Any
    before: "Iterate | None"
    chance: float = 1.0  # of the whole way here, in a layer; and of the last step, among successors
    is_accurate: bool = True  # of the step that led here

    @cached_property
    def f(self):
        return self.trial.function.value(self.state.x)

    @cached_property
    def grad_squared(self):
        return squared(self.trial.function.gradient(self.state.x))

    @cached_property
    def magnitude(self):
        """Rounding errors in squares and in f are small beside this."""
        noise = self.trial.function.variance + self.trial.values.get("sigma", 0) ** 2
        return noise + sum(squared(field) for field in self.state if isinstance(field, np.ndarray))

    @property
    def is_in_range(self):
        return RANGE[0] < self.magnitude < RANGE[1] or (self.magnitude == 0 and not self.trial.x_0.any())

    def history(self):
        iterate = self
        while iterate:
            yield iterate
            iterate = iterate.before


def squared(v):
    return float(np.vdot(v, v))


def _advance(trial, before, pick, may_mislead=False):
    """The iterate after `before`, or the first if that is None, and the choices that led to it."""
    run = Run(trial, before.k if before else 0, pick, may_mislead)
    if before is None:
        return Iterate(trial, 0, trial.algorithm.start(run, trial.x_0.copy()), None, run.chance), run.choices
    state = trial.algorithm.step(run, before.state)
    return Iterate(trial, before.k + 1, state, before, run.chance, run.is_accurate), run.choices


def successors(trial, before):
    """Every outcome of one step, with its chance. A probabilistic oracle is always accurate here, as it may be."""
    found, scripts = [], [[]]
    while scripts:
        script = scripts.pop()
        iterate, choices = _advance(
            trial, before, lambda place, _, s=script: s[place] if place < len(s) else 0
        )
        made = [choice for choice, _ in choices]
        for place in range(len(script), len(choices)):
            scripts += [[*made[:place], other] for other in range(1, choices[place][1])]
        if iterate.chance > 0:
            found.append(iterate)
    return found


def path(trial, steps, rng):
    """One run with random choices, for as long as floats can follow it."""

    def pick(_, chances):
        return rng.choices(range(len(chances)), chances)[0]

    iterate = None
    for _ in range(steps + 1):
        iterate, _ = _advance(trial, iterate, pick, may_mislead=iterate is not None)
        if not iterate.is_in_range:
            return
        yield iterate


def steps_of(trial, steps, rng):
    return pairwise(path(trial, steps, rng))


def layers(trial, steps, goes_on=lambda iterate: True):
    """For each k, all iterates with their chances, for as long as they are few."""
    layer = successors(trial, None)
    for _ in range(steps + 1):
        if not layer or not all(iterate.is_in_range for iterate in layer):
            return
        yield layer
        if len(layer) > WIDEST:
            return
        layer = [after for before in layer if goes_on(before) for after in successors(trial, before)]
        for after in layer:
            after.chance *= after.before.chance
