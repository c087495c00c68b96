"""The value of a claim's formula on a symbolic run."""

import operator
from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq

from bounds import Claim, operators
from bounds.display import text
from bounds.statements import inline, symbols_behind
from simulate import InputError
from simulate.stepping.outline import COMMON
from verify.judging.names import names_of_a_state
from verify.power.symbolic.running.arrays import Rows
from verify.power.symbolic.running.functions import Function
from verify.power.symbolic.running.instance import OF_THE_PROBLEM, Instance, mentioned
from verify.power.symbolic.running.lines import Discard
from verify.power.symbolic.running.signs import is_never_negative
from verify.power.symbolic.running.stepping import Runner
from verify.power.symbolic.running.steps import Answer, Step
from verify.power.symbolic.running.world import World, each_case
from verify.power.symbolic.terms.algebra import (
    Root,
    Scalar,
    Vec,
    cancels,
    difference,
    norm,
    scalar,
    signed_square,
    total,
)
from verify.power.symbolic.terms.constants import rational_value
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic, as_fraction

_RELATIONS = {
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
    sp.Eq: operator.eq,
    sp.Ne: operator.ne,
}
_NEED_A_MINIMISER = {"R", "f_star", "x_star", "sigma_star", "dist_k", "dist_next"}


class Path(NamedTuple):
    """Some steps of one run, and the state after them."""

    steps: Sequence[Step]
    last: Any
    first_k: int = 0
    start: Any = None  # the first state of the run, where these steps do not begin with it

    def state(self, k: int) -> Any:
        assert 0 <= k - self.first_k <= len(self.steps)
        return self.steps[k - self.first_k].before if k - self.first_k < len(self.steps) else self.last


class At(NamedTuple):
    """Where a formula is evaluated."""

    k: int = 0
    path: Path | None = None  # None outside a mean
    paths: Sequence[tuple[Any, Path]] = ()
    component: int | None = None
    answer: Answer | None = None
    pull: int = 0  # 1 where a greater value can only help to break the claim, and −1 where a smaller one can


@lru_cache(4096)
def _plain_inputs(claim: Claim, node: Any) -> set[str] | None:
    """The names that it depends on, apart from k. None if it has an operator."""
    names = {one.name for one in symbols_behind(node, claim.definitions) if one not in claim.definitions}
    return None if inline(node, claim.definitions).has(operators.Operator) else names - {"k"}


class Scene:
    """One case: the function, the runner, and the meaning of a claim's names there."""

    def __init__(
        self, instance: Instance, world: World, degree: int = 0, needs_minimiser: bool = False
    ) -> None:
        self.instance, self.world, claim = instance, world, instance.claim
        names = {name.rpartition(".")[2] for name in mentioned(claim)}
        has_floor = instance.function_class.mu > 0 and bool(names & {"gap", "f_low"})
        has_gap = (
            claim.settings[0].stop == "gap" and "epsilon" in instance.numbers and bool(claim.inequalities)
        )
        needs_minimiser |= bool(names & _NEED_A_MINIMISER) or has_floor or has_gap
        self.function = Function(world, instance.function_class, needs_minimiser, degree)
        self.runner = Runner(instance, self.function, self._on_an_answer)
        self.state: Any = None  # the arbitrary one, if the case has one
        self._fixed: dict[str, Exact] = {}

    @cached_property
    def x_0(self) -> Vec:
        return self.function.named(self.world.vector("x_0", ("start",), after=Vec()), "x_0")

    def _on_an_answer(self, formula: Any, answer: Answer) -> Any:
        return self.value(formula, At(answer.k, Path([], answer.before, answer.k), answer=answer))

    def assume(self, condition: Any, at: At) -> None:
        if not self.holds(condition, at):
            raise Discard(f"{text(condition)} is false")

    def holds(self, condition: Any, at: At) -> bool:
        value = self.value(condition, at)
        if not isinstance(value, bool) and not (isinstance(value, Exact) and value.plain in (0, 1)):
            raise NotSymbolic(f"{text(condition)} is a number, where a condition is needed")
        return bool(value)

    def assume_hypotheses(self, at: At) -> None:
        """Those that the given values do not decide."""
        claim = self.instance.claim
        for hypothesis in claim.hypotheses:
            if claim.inputs(hypothesis.relation, given=self.instance.known):
                self.assume(hypothesis.relation, at)

    def value(self, node: Any, at: At) -> Any:
        node = sp.S(node)
        if node in (sp.zoo, sp.nan):
            raise NotSymbolic("a formula has no value here, as 1/k has none at k = 0")
        if node.is_Symbol:
            return self._symbol(node, at)
        if node.is_Rational:
            return Exact(fmpq(int(node.p), int(node.q)))
        if isinstance(node, operators.Operator):
            return self._operator(node, at)
        if node.is_Boolean or node.is_Relational:
            return self._condition(node, at._replace(pull=0))
        if node.is_Add:
            return total(self.value(part, at) for part in node.args)
        if node.is_Mul:
            return self._product(node, at)
        if isinstance(node, sp.Min | sp.Max):
            return self._extreme(
                [self._number(part, at) for part in node.args], 1 if node.func is sp.Min else -1, at
            )
        if isinstance(node, sp.Piecewise):
            for branch, condition in node.args:
                if self.holds(condition, at):
                    return self.value(branch, at)
            raise NotSymbolic(f"none of the cases of {text(node)} applies")
        return self._function(node, at)

    def _number(self, node: Any, at: At) -> Any:
        if isinstance(value := self.value(node, at), Vec):
            raise InputError(
                f"{self.instance.claim.id}: {text(node)} is a vector, where a number is needed; use norm or dot"
            )
        return value

    def _condition(self, node: Any, at: At) -> bool:
        if node.is_Relational:
            return bool(_RELATIONS[type(node)](*(self._number(side, at) for side in node.args)))
        parts = (self.holds(part, at) for part in node.args)
        if node.func is sp.Not:
            return not next(parts)
        if node.args and node.func not in (sp.And, sp.Or):
            raise NotSymbolic(f"{node.func.__name__} has no symbolic form")
        return (all if node.func is sp.And else any)(parts) if node.args else bool(node)

    def _is_fixed(self, node: Any, at: At) -> bool:
        inputs = _plain_inputs(self.instance.claim, node)
        return inputs is not None and inputs <= self.instance.known.keys() and not at.answer

    def _product(self, node: Any, at: At) -> Any:
        fixed = [self.value(part, at) for part in node.args if self._is_fixed(part, at)]
        others = [part for part in node.args if not self._is_fixed(part, at)]
        factor = reduce(operator.mul, fixed, 1)
        pull = at.pull * (1 if factor > 0 else -1) * (len(others) == 1)
        return reduce(operator.mul, (self.value(part, at._replace(pull=pull)) for part in others), factor)

    def _function(self, node: Any, at: At) -> Any:
        if node.is_Pow and (node.exp.is_Integer or not self._is_fixed(node, at)):
            definitions = self.instance.claim.definitions
            if node.base in definitions and definitions[node.base].is_Pow:
                return self.value(definitions[node.base] ** node.exp, at)
            if not isinstance(exponent := self.value(node.exp, at._replace(pull=0)), Exact):
                raise NotSymbolic(f"the exponent in {text(node)} depends on f")
            is_rising = bool(exponent == 0.5)
            if exponent > 0 and node.base.has(operators.Mean, operators.Best):
                is_rising = is_rising or is_never_negative(node.base, self.instance)
            base = self._number(node.base, at._replace(pull=at.pull * is_rising))
            if isinstance(base, Scalar) and exponent == 0.5 and is_never_negative(node.base, self.instance):
                return Root(base)
            return base**exponent
        if self._is_fixed(node, at):
            self.world.reads_k |= operators.ITERATION in symbols_behind(node, self.instance.claim.definitions)
            values = self.instance.known | {"k": as_fraction(fmpq(at.k))}
            number, is_exact = rational_value(node, values, self.instance.claim.definitions)
            self.world.has_rounded |= not is_exact
            return Exact(number)
        parts = [self._number(part, at._replace(pull=0)) for part in node.args]
        if isinstance(node, sp.Abs):
            return abs(parts[0])
        if all(isinstance(part, Exact) for part in parts):
            value = node.func(*(sp.Rational(as_fraction(part.plain)) for part in parts))
            if not value.is_real:
                raise NotSymbolic(f"{text(node)} can have no real value")
            return self.value(value, at)
        raise NotSymbolic(f"{text(node)} is not affine in the inner products and the values of f")

    def _extreme(self, values: list[Any], sign: int, at: At) -> Any:
        """The least of the values if `sign` is 1, and else the greatest."""
        if at.pull != sign or all(isinstance(value, Exact) for value in values):
            return (min if sign > 0 else max)(values)
        has_roots = any(isinstance(value, Root) for value in values)
        if has_roots and any((value.factor if isinstance(value, Root) else value) < 0 for value in values):
            return (min if sign > 0 else max)(values)
        # Whoever wants to break the claim pushes this unknown against the nearest of them, so no branch is needed.
        parts, word = (
            list(map(signed_square if has_roots else scalar, values)),
            "least" if sign > 0 else "greatest",
        )
        unknown = self.world.value(word, (word, parts))
        for part in parts:
            self.world.require(f"the {word} of several", sign * (part - unknown), ("stated", "definition"))
        return Root(unknown) if has_roots else unknown

    def mean(self, weighted: Sequence[tuple[Any, Any]], at: At, may_vary: bool = False) -> Any:
        """With `may_vary`, a single value stands for all those that the oracle can mix."""
        is_random = (
            may_vary
            or len(weighted) > 1
            or any(isinstance(x, Root) and self.world.is_noisy(x.square) for _, x in weighted)
        )
        if not (is_random and any(isinstance(x, Root) for _, x in weighted)):
            return total(x * Exact(weight) for weight, x in weighted)
        if at.pull <= 0 or any(not isinstance(x, Root) or x.factor < 0 for _, x in weighted):
            raise NotSymbolic("it takes the mean of a norm that is not squared")
        return Root(total(x**2 * Exact(weight) for weight, x in weighted))  # which is no smaller, by Jensen

    def _operator(self, node: Any, at: At) -> Any:
        inner = node.args[0]
        if isinstance(node, operators.Mean):
            values = [(weight, self.value(inner, at._replace(path=path))) for weight, path in at.paths]
            if any(isinstance(value, Vec) for _, value in values):
                raise NotSymbolic(f"{text(node)} is the mean of a vector over runs")
            return self.mean(values, at, may_vary=self.world.errs)
        if isinstance(node, operators.Average):
            return self.mean([(fmpq(1, at.k), self.value(inner, at._replace(k=k))) for k in range(at.k)], at)
        if isinstance(node, operators.Best):
            return self._extreme([self._number(inner, at._replace(k=k)) for k in range(at.k + 1)], 1, at)
        if isinstance(node, operators.Initial) and at.path and at.path.start is not None:
            return self.value(inner, at._replace(k=0, path=Path([], at.path.start)))
        if isinstance(node, operators.Initial):
            return self.value(inner, at._replace(k=0))
        if isinstance(node, operators.OverComponents):
            count = len(self.function.components)
            return self.mean(
                [(fmpq(1, count), self.value(inner, at._replace(component=i))) for i in range(count)], at
            )
        vectors = [Vec() if part == 0 else self.value(part, at._replace(pull=0)) for part in node.args]
        if not all(isinstance(vector, Vec) for vector in vectors):
            raise InputError(
                f"{self.instance.claim.id}: in {text(node)} a number stands where a vector is needed"
            )
        if isinstance(node, operators.Norm | operators.Dot):
            return norm(vectors[0]) if len(vectors) == 1 else vectors[0] @ vectors[1]
        is_of_one = isinstance(node, operators.ComponentValue | operators.ComponentGradient)
        point = (
            self.function.component(self._component(at), vectors[0])
            if is_of_one
            else self.function.at(vectors[0])
        )
        return self.function.scaled(point.gradient if node.gives_vector else point.value)

    def _component(self, at: At) -> int:
        if at.component is None:
            raise InputError(
                f"{self.instance.claim.id}: f_i, grad_i and tables can stand only within mean_i(…)"
            )
        return at.component

    def _symbol(self, symbol: Any, at: At) -> Any:
        name, definitions = symbol.name, self.instance.claim.definitions
        if symbol in definitions:
            return self.value(definitions[symbol], at)
        if at.answer and (found := self._of_an_answer(name, at.answer)) is not None:
            return found
        if name == "k":
            self.world.reads_k = True
            return Exact(fmpq(at.k))
        for meaning in (self._of_the_problem, self.instance.constant):
            if (found := meaning(name)) is not None:
                return found
        if at.path:
            return self._of_a_path(name, at.path, at)
        first, *others = (self._of_a_path(name, path, at) for _, path in at.paths)
        if not all(alike(first, other) for other in others) or self._is_left_to_chance(name, at):
            raise InputError(f"{self.instance.claim.id}: {name} differs from run to run; put it within E(…)")
        return first

    def _is_left_to_chance(self, name: str, at: At) -> bool:
        """Whether an error of the oracle can have come before it. One unknown stands for all that it can be."""
        is_first = at.k == 0 and name in names_of_a_state(self.instance.kind)
        steps = (step for step in self.runner.steps if step.before is None or not is_first)
        return any(self.world.is_chosen(call.result) for step in steps for call in step.calls)

    def _of_an_answer(self, name: str, answer: Answer) -> Any:
        truth = self.function.scaled(self.function.at(answer.x).gradient)
        names = {"g": answer.g, "x": answer.x, "step_size": answer.step_size, "radius": answer.step_size}
        lengths = {"g_norm": answer.g, "g_error": answer.g - truth, "grad_norm": truth}
        return norm(lengths[name]) if name in lengths else names.get(name)

    def _of_the_problem(self, name: str) -> Any:
        """A value that is given fixes the quantity."""
        plain, function = name.removeprefix("problem."), self.function
        if name in self.instance.own_values or plain in self._fixed:
            return self._fixed.get(plain) if name not in self.instance.own_values else None
        if function.degree and plain in OF_THE_PROBLEM:
            raise NotSymbolic(f"{plain} does not scale with the step size")
        best: Any = function.minimiser
        quantities = {
            "x_0": lambda: self.x_0,
            "x_star": lambda: best.x,
            "f_star": lambda: best.value,
            "f_low": lambda: function.lower_bound,
            "f_0": lambda: function.at(self.x_0).value,
            "R": lambda: norm(self.x_0 - best.x),
            "gap": lambda: function.at(self.x_0).value - function.lower_bound,
            "sigma_star": lambda: Root(
                total(norm(one.at(best.x).gradient) ** 2 for one in function.components)
                / len(function.components)
            ),
        }
        found = quantities[plain]() if plain in quantities else None
        if found is None or plain not in self.instance.numbers:
            return found
        given = self._fixed[plain] = Exact(self.instance.numbers[plain])
        excess = found**2 - given**2 if isinstance(found, Root) else found - given
        self.world.require(f"{plain} = {given}", excess, ("stated", "hypothesis"), "==")
        return given

    def _of_a_path(self, name: str, path: Path, at: At) -> Any:
        field, _, when = {"grad_norm": "grad_k"}.get(name, name).rpartition("_")
        step = path.steps[at.k - path.first_k] if at.k - path.first_k < len(path.steps) else None
        outline = self.instance.outline
        is_of_a_state = when in ("k", "next") and field in (*outline.fields, "f", "grad", "dist")
        if name in outline.reading.keywords["record"] and (is_of_a_state or name in COMMON):
            raise NotSymbolic(f"the method records {name}, which has a meaning of its own")
        if is_of_a_state and when == "k" and path.state(at.k) is None:
            raise NotSymbolic(f"{name} has no value while start asks for a gradient")
        if is_of_a_state and (step or when == "k"):
            return self._of_a_state(field, path.state(at.k + (when == "next")), at)
        if step is None:
            raise NotSymbolic(f"{name} has no value here, since it needs a step")
        if name in ("f_error", *self.instance.kind.errors.values()):
            raise NotSymbolic(f"{name} is about rounding errors, and symbols have none")
        if name in step.recorded:
            return Exact(fmpq(0)) + step.recorded[name]
        if name in ("true", "successful", "true_values"):
            return Exact(fmpq(int(self._flag(name, step))))
        raise NotSymbolic(f"{name} has no value on a symbolic run")

    def _flag(self, name: str, step: Step) -> bool:
        if name == "true_values":
            return step.true_values is not False
        if name == "successful":
            judged = step.judged.get("successful")
            return bool(norm(step.after.x - step.before.x) > 0) if judged is None else judged
        is_said = self.instance.claim.accuracy is not None or step.judged.get("accurate", True)
        return is_said and (self.instance.judges_accuracy or all(map(self.runner.is_accurate, step.answers)))

    def _of_a_state(self, field: str, state: Any, at: At) -> Any:
        if field in ("grad", "dist") and field in state._fields:
            raise NotSymbolic(f"the state has a field {field}, so {field}_next can mean two things")
        if field in state._fields and field != "f":
            value = getattr(state, field)
            if isinstance(value, Rows):
                if len(value) != len(self.function.components):
                    raise NotSymbolic(f"the table {field} does not have one row for each component")
                return value[self._component(at)]
            return Exact(fmpq(int(value))) if isinstance(value, bool) else value
        if field == "dist":
            return norm(state.x - self._of_the_problem("x_star"))
        point = self.function.at(state.x)
        return (
            self.function.scaled(point.value) if field == "f" else norm(self.function.scaled(point.gradient))
        )


def alike(first: Any, second: Any) -> bool:
    """Whether they are equal term by term."""
    return (first - second).is_zero if isinstance(first, Vec) else cancels(difference(first, second))


def fixed_value(instance: Instance, formula: Any) -> tuple[Any, bool]:
    """The rational value of a formula without unknowns, and whether it had to be rounded."""
    return each_case(lambda world: (Scene(instance, world).value(formula, At()).value, world.has_rounded))[0]
