"""Encloses the value of a claim's formula on recorded runs. It shares no code with the formula's meaning on symbols."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bounds import operators
from bounds.statements import inline
from simulate import Matrix, Vector
from simulate.arrays import Array
from simulate.problems import Problem
from simulate.problems.evaluating import evaluate
from simulate.recording import Recording
from verify.judging.intervals import UNKNOWN, Interval, enclose, surely_holds
from verify.power.symbolic.running.instance import OF_THE_PROBLEM, Instance, plain_name

ROUNDING = 1e-11  # of the largest number that a value was made from: some dozen steps of a few roundings each
_RECORDED = 1e-9  # of the largest entry of a recorded column, whose making is not seen


class Ball(NamedTuple):
    """Vectors, each within a radius of its centre."""

    centre: Array
    radius: Array


Names = Callable[
    [str, int | None], Interval | Ball | None
]  # what a name stands for, for a component or for none


def about(value: Any, error: Any) -> Interval:
    low, high = value - error, value + error
    return Interval(np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high))


def ball(vectors: Array) -> Ball:
    return Ball(vectors, ROUNDING * _lengths(vectors))


def length(vectors: Ball) -> Interval:
    low, high = about(_lengths(vectors.centre), vectors.radius)
    return Interval(np.maximum(low, 0), high)


def _lengths(vectors: Array) -> Array:
    return np.linalg.norm(vectors, axis=-1)


def _leaves(node: Any) -> Iterator[Any]:
    if node.is_Symbol or isinstance(node, operators.Operator):
        yield node
    else:
        yield from (leaf for part in node.args for leaf in _leaves(part))


def _as_condition(node: Any) -> Any:
    """With each flag that stands alone as a comparison."""
    if node.is_Symbol:
        return sp.Gt(node, sp.S.Half, evaluate=False)
    return node.func(*map(_as_condition, node.args)) if isinstance(node, sp.And | sp.Or | sp.Not) else node


def _before_each(values: Array) -> Array:
    """The mean over the earlier iterates, which lie along the second axis."""
    sums = np.concatenate((np.zeros_like(values[:, :1]), np.cumsum(values[:, :-1], axis=1)), axis=1)
    counts = np.maximum(1, np.arange(values.shape[1]))
    return sums / counts.reshape(-1, *[1] * (values.ndim - 2))


class Measuring:
    """Values have the `shape` of runs by iterates. The runs have these `weights`, where they are all the outcomes."""

    def __init__(
        self, instance: Instance, problem: Problem, names: Names, shape: tuple[int, int], weights: Any
    ) -> None:
        self._instance, self._problem, self._names = instance, problem, names
        self._shape, self._weights = shape, np.asarray(weights)

    def of(self, formula: Any) -> Any:
        return self._value(inline(formula, self._instance.claim.definitions), None)

    def surely(self, condition: Any) -> Any:
        condition = _as_condition(inline(condition, self._instance.claim.definitions))
        holds = surely_holds(condition, {leaf: self._value(leaf, None) for leaf in _leaves(condition)})
        return np.broadcast_to(holds, self._shape)

    def _value(self, node: Any, i: int | None) -> Any:
        if node.is_Symbol:
            return self._name(node.name, i)
        if isinstance(node, operators.Operator):
            return self._operator(node, i)
        leaves = {leaf: self._value(leaf, i) for leaf in _leaves(node)}
        if not any(isinstance(value, Ball) for value in leaves.values()):
            return enclose(node, leaves)
        parts = [self._value(part, i) for part in node.args]
        return reduce(_plus if node.is_Add else _times, parts)

    def _name(self, name: str, i: int | None) -> Any:
        instance, problem, plain = self._instance, self._problem, plain_name(name)
        if (found := self._names(name, i)) is not None:
            return found
        if plain in OF_THE_PROBLEM and name not in instance.own_values:
            if plain in ("x_0", "x_star"):
                point = (
                    problem.start
                    if plain == "x_0"
                    else getattr(problem.minimiser, "point", problem.start * np.nan)
                )
                return ball(point)
            value = {**problem.constants, **problem.further_constants}.get(plain, np.nan)
            return about(value, ROUNDING * (abs(value) + max(problem.term_sizes)))
        if (constant := instance.constant(name)) is None:
            return UNKNOWN
        return about(float(constant), 0 if constant.value.q == 1 else ROUNDING * abs(float(constant)))

    def _operator(self, node: Any, i: int | None) -> Any:
        if isinstance(node, operators.OverComponents):
            parts = [self._value(node.args[0], i) for i in range(self._problem.terms)]
            return type(parts[0])(*(sum(ends) / len(parts) for ends in zip(*parts, strict=True)))
        zero: Any = (
            ball(np.zeros(self._problem.dimension)) if isinstance(node, operators.OnVectors) else about(0, 0)
        )
        inner, *others = (zero if part == 0 else self._value(part, i) for part in node.args)
        if isinstance(node, operators.Norm):
            return length(inner)
        if isinstance(node, operators.Dot):
            (other,), sizes = others, _lengths(inner.centre)
            error = inner.radius * (_lengths(other.centre) + other.radius) + other.radius * sizes
            return about((inner.centre * other.centre).sum(axis=-1), error)
        if isinstance(node, operators.Value | operators.Gradient):
            is_of_one = isinstance(node, operators.ComponentValue | operators.ComponentGradient)
            return self._of_the_function(inner, i if is_of_one else None, node.gives_vector)
        return type(inner)(*(self._along_runs(node, self._spread(inner, place)) for place in (0, 1)))

    def _spread(self, value: Interval | Ball, place: int) -> Array:
        is_vector = isinstance(value, Ball) and place == 0
        return np.broadcast_to(
            value[place], (*self._shape, self._problem.dimension) if is_vector else self._shape
        )

    def _along_runs(self, node: Any, values: Array) -> Array:
        """Each of these operators keeps the order, so it can be applied to each end."""
        if isinstance(node, operators.Mean):
            return np.tensordot(self._weights, values, 1)[None]
        if isinstance(node, operators.Best):
            return np.minimum.accumulate(values, axis=1)
        return values[:, :1] if isinstance(node, operators.Initial) else _before_each(values)

    def _of_the_function(self, points: Ball, i: int | None, gives_vector: bool) -> Interval | Ball:
        values, gradients = evaluate(self._problem, points.centre, i)
        L, (value_terms, slope_terms) = float(self._instance.numbers["L"]), self._problem.term_sizes
        slopes = _lengths(gradients) + L * points.radius
        if gives_vector:
            return Ball(gradients, L * points.radius + ROUNDING * (slopes + slope_terms))
        return about(values, slopes * points.radius + ROUNDING * (np.abs(values) + value_terms))


def _plus(first: Ball, second: Ball) -> Ball:
    return Ball(first.centre + second.centre, first.radius + second.radius)


def _times(first: Any, second: Any) -> Any:
    if not (isinstance(first, Ball) or isinstance(second, Ball)):
        a, b = sp.Dummy(), sp.Dummy()
        return enclose(a * b, {a: first, b: second})
    vectors, (low, high) = (first, second) if isinstance(first, Ball) else (second, first)
    middle, spread = np.asarray((low + high) / 2), (high - low) / 2
    radius = (np.abs(middle) + spread) * vectors.radius + spread * _lengths(vectors.centre)
    return Ball(middle[..., None] * vectors.centre, radius)


_X, _X_STAR = sp.symbols("x_k x_star")
_OF_AN_ITERATE = {
    "f_k": operators.Value(_X),
    "grad_k": operators.Norm(operators.Gradient(_X)),
    "dist_k": operators.Norm(_X - _X_STAR),
}


def along(instance: Instance, problem: Problem, runs: Sequence[Recording], weights: Any) -> Measuring:
    """What comes after the end of a run is unknown."""
    fields, width = instance.outline.fields, 1 + max(len(run.steps) for run in runs)

    def table(entries: Callable[[Recording], Any]) -> Array:
        rows = [np.array(entries(run), dtype=float) for run in runs]
        found = np.full((len(runs), width, *rows[0].shape[1:]), np.nan)
        for row, place in zip(rows, found, strict=True):
            place[: len(row)] = row
        return found

    def of_a_state(field: str, i: int | None) -> Interval | Ball:
        if field == "f" or field not in fields:
            return measuring._value(_OF_AN_ITERATE[f"{field}_k"], None)
        values = table(lambda run: [getattr(state, field) for state in run.states])
        if fields[field] not in (Vector, Matrix):
            is_float = fields[field] is float
            return about(values, ROUNDING * np.fmax.accumulate(np.abs(values), axis=1) if is_float else 0)
        vectors = values if fields[field] is Vector else values[:, :, i]
        return Ball(vectors, ROUNDING * np.fmax.accumulate(_lengths(vectors), axis=1))

    def names(name: str, i: int | None) -> Interval | Ball | None:
        field, _, when = ("grad_k" if name == "grad_norm" else name).rpartition("_")
        if name == "k":
            return about(runs[0].first_k + np.arange(width), 0)
        if when in ("k", "next") and field in (*fields, "f", "grad", "dist") and not instance.constant(name):
            now = of_a_state(field, i)
            if when == "k":
                return now
            later = (np.concatenate((x[:, 1:], np.full_like(x[:, :1], np.nan)), axis=1) for x in now)
            return (
                Ball(*later) if isinstance(now, Ball) else Interval(*map(_filled, later, (-np.inf, np.inf)))
            )
        if name not in runs[0].columns:
            return None
        column = table(lambda run: run.columns[name][: len(run.steps)])
        is_float = instance.outline.columns[name] is float
        return about(column, _RECORDED * np.fmax.accumulate(np.abs(column), axis=1) if is_float else 0)

    measuring = Measuring(instance, problem, names, (len(runs), width), weights)
    return measuring


def _filled(values: Array, unknown: float) -> Array:
    return np.where(np.isnan(values), unknown, values)
