"""The `run` that a step gets on symbols, and the oracle's answers to it."""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from flint import fmpq

from simulate import Matrix, Vector
from simulate.engine.compiler.values import field_kinds
from verify.papers import VARYING_SIGMA
from verify.power.symbolic.running.arrays import DIMENSION, Array, Rows, Table, shown, vector_of
from verify.power.symbolic.running.functions import Function
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.running.lines import Discard, naming_the_line
from verify.power.symbolic.running.steps import Answer, Call, Step, Uniform
from verify.power.symbolic.running.truth import OracleNumbers, Shared, Truth
from verify.power.symbolic.running.world import CHOSEN
from verify.power.symbolic.terms.algebra import Root, Scalar, Vec, scalar
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic, as_exact

_ONE = Exact(fmpq(1))
_UNKNOWN_CHANCE = fmpq(1, 2)  # of an accurate answer, where p is not given and no mean is taken


class BrokenPromise(Discard):
    """No real run comes here."""


class _Run(Shared):
    def __init__(self, runner: "Runner", step: Step, x: Vec) -> None:
        super().__init__(runner.instance, runner.function, step)
        self._runner, self._world = runner, runner.function.world
        self._x, self._step_size = x, _ONE  # of the last model

    def _noted(self, name: str, result: Any, *vectors: Vec) -> Any:
        self._step.calls.append(Call(name, vectors, result))
        return Array(result) if isinstance(result, Vec) else result

    @property
    def terms(self) -> Exact:
        if self._instance.claim.oracle != "components":
            raise NotSymbolic(
                'it uses the components of a finite sum, and the claim lacks oracle="components"'
            )
        return Exact(fmpq(len(self._function.components)))

    def index(self, size: Any = None) -> Exact:
        count = operator.index(self.terms if size is None else size)
        return self._noted("index", Exact(fmpq(self._world.draw([fmpq(1, count)] * count))))

    def uniform(self) -> Uniform:
        return self._noted("uniform", Uniform(self._world.draw))

    def normal(self, size: Any = None) -> Array:
        if self._world.takes_means:
            raise NotSymbolic("it draws a normal vector, whose mean square depends on the dimension")
        if size is not None and size is not DIMENSION:
            raise NotSymbolic("it draws a normal vector that is not as long as x")
        return self._noted("normal", self._world.vector("normal", CHOSEN))

    def _of_component(self, i: Any, x: Array) -> Any:
        if not 0 <= i < self.terms:
            raise NotSymbolic("the finite sum has no component with this index")
        return self._function.component(operator.index(i), vector_of(x))

    def component(self, i: Any, x: Array) -> Array:
        return self._noted(
            "component", self._function.scaled(self._of_component(i, x).gradient), vector_of(x)
        )

    def component_value(self, i: Any, x: Array) -> Scalar:
        value = self._function.scaled(self._of_component(i, x).value)
        return self._noted("component_value", value, vector_of(x))

    def gradient(self, x: Array, step_size: Any = 1) -> Array:
        step, self._x, self._step.trial = self._step, vector_of(x), None
        asked = Answer(step.k, len(step.answers), self._x, Vec(), _ONE * step_size, step.before, True)
        if OracleNumbers(self._instance).kappa_f and step_size > 0:
            self._step_size = asked.step_size
        step.answers.append(answer := self._runner.answer(asked))
        # A real run calls the user's test on each answer, whatever the claim defines, and it could change that run.
        if self._instance.calls_users_accuracy and self._instance.claim.accuracy is None:
            self._runner.is_accurate(answer)
        elif self._instance.calls_users_accuracy:
            self._runner.is_accurate_by_the_method(answer)
        return self._noted("gradient", answer.g, self._x)

    def _value(self, x: Vec, radius: Any) -> Scalar:
        numbers, world = OracleNumbers(self._instance), self._world
        if self._step.true_values is None:
            self._step.true_values = not world.draw([numbers.p_f.value, 1 - numbers.p_f.value])
        value, allowed = self._function.scaled(self._function.at(x).value), numbers.value_error
        if numbers.kappa_f:
            allowed += numbers.kappa_f * (radius if radius > 0 else self._step_size) ** 2
        if self._step.true_values and not allowed:
            return value

        def error() -> Scalar:
            unknown = world.value("error", CHOSEN, self._function.kind.L)
            for sign in (1, -1) if self._step.true_values else ():
                world.require("a value is within its error", allowed - sign * unknown, ("stated", "oracle"))
            return unknown

        return value + world.once(("value", self._step.k, x.key), error)

    def value(self, x: Array, radius: Any = 0) -> Scalar:
        self._step.trial = None
        return self._noted("value", self._value(vector_of(x), radius), vector_of(x))

    def _decrease(self, name: str, x: Array, step: Array, radius: Any) -> Scalar:
        self._x, self._step.trial = vector_of(x), vector_of(x + step)
        decrease = self._value(self._x, radius) - self._value(self._step.trial, radius)
        return self._noted(name, decrease, self._x, vector_of(step))

    def decrease(self, x: Array, step: Array, radius: Any = 0) -> Scalar:
        return self._decrease("decrease", x, step, radius)

    def _need_an_exact_model(self) -> None:
        if self._instance.claim.oracle not in (None, "exact"):
            raise NotSymbolic("it evaluates the oracle's model, and that need not be f")

    def model_decrease(self, x: Array, step: Array) -> Scalar:
        self._need_an_exact_model()
        return self._decrease("model_decrease", x, step, 0)

    def model_gradient(self, x: Array) -> Array:
        self._need_an_exact_model()
        gradient = self._function.scaled(self._function.at(vector_of(x)).gradient)
        return self._noted("model_gradient", gradient, vector_of(x))

    def observe(self, function: Any, *seen: Any) -> None:
        truth, calls = Truth(self._instance, self._function, self._step, self._x), len(self._step.calls)
        function(truth, *seen)
        truth._close()
        if len(self._step.calls) > calls:
            raise NotSymbolic("its observer uses run")


class Runner:
    """Takes the steps of one case. `evaluate_answer` gives the value of a formula on an answer."""

    def __init__(self, instance: Instance, function: Function, evaluate_answer: Callable[..., Any]) -> None:
        self.instance, self.function, self._evaluate = instance, function, evaluate_answer
        self.answers: list[Answer] = []
        self.steps: list[Step] = []  # in the order in which they were taken, starts included
        self.noise_by_coin = False  # so that a real run can follow it
        self._accurate: dict[int, bool] = {}

    def answer(self, asked: Answer) -> Answer:
        instance, function, oracle = self.instance, self.function, self.instance.claim.oracle
        world, truth = function.world, function.at(asked.x).gradient
        if oracle == "probabilistic":
            # Where no mean is taken, the adversary's answer covers the accurate one.
            chance = instance.numbers.get("p", _UNKNOWN_CHANCE)
            promised = not world.draw([chance, 1 - chance]) if world.takes_means else chance == 1

            def free() -> Answer:
                g = function.scaled(world.vector("g", CHOSEN, function.kind.L))
                return self._noted(asked._replace(g=g, promised=promised))

            return world.once(("gradient", asked.k, asked.x.key), free)
        size = self._error_size(asked)
        if size.is_zero:
            return asked._replace(g=function.scaled(truth))
        is_noise = oracle == "bounded-variance" and world.takes_means

        def error() -> Answer:
            unknown = world.vector("e", CHOSEN, function.kind.L, is_noise=is_noise and not self.noise_by_coin)
            # On a single run, noise of a bounded variance can be anything.
            if is_noise or oracle == "relative-error":
                name = f"the error of gradient {len(self.answers) + 1} is within its bound"
                world.require(name, size - unknown @ unknown, ("error", unknown, truth))
            return self._noted(asked._replace(g=function.scaled(truth + unknown)))

        answer = world.once(("gradient", asked.k, asked.x.key), error)
        is_reversed = is_noise and self.noise_by_coin and world.draw([fmpq(1, 2)] * 2)
        return answer._replace(g=2 * truth - answer.g) if is_reversed else answer

    def _error_size(self, asked: Answer) -> Scalar:
        """The bound on its square."""
        name = {"relative-error": "delta", "bounded-variance": "sigma"}.get(self.instance.claim.oracle or "")
        if name is None:
            return scalar(0)
        gradient, numbers = self.function.at(asked.x).gradient, self.instance.numbers
        varies = VARYING_SIGMA in self.instance.claim.definitions
        size = self._evaluate(VARYING_SIGMA**2, asked) if varies else Exact(numbers[name]) ** 2
        return scalar(size * (gradient @ gradient) if name == "delta" else size)

    def _noted(self, answer: Answer) -> Answer:
        is_bound = answer.promised and self.instance.claim.oracle == "probabilistic"
        if is_bound and not self.is_accurate(answer) and self._can_be_kept(answer):
            raise BrokenPromise("an answer that has to be accurate is not")
        self.answers.append(answer)
        return answer

    def _can_be_kept(self, answer: Answer) -> bool:
        """Whether ∇f itself is accurate. If not, runs still come here, so the case must not be dropped."""
        instance, function = self.instance, self.function
        if instance.claim.accuracy is None and not instance.calls_users_accuracy:
            return bool(answer.step_size >= 0)
        return self._test(answer._replace(g=function.scaled(function.at(answer.x).gradient)))

    def _test(self, answer: Answer) -> bool:
        if (accuracy := self.instance.claim.accuracy) is None:
            return self.is_accurate_by_the_method(answer)
        with self._about_accuracy():
            return bool(self._evaluate(accuracy, answer))

    @contextmanager
    def _about_accuracy(self) -> Iterator[None]:
        world = self.function.world
        subject, world.subject = world.subject, "the definition of accuracy"
        yield
        world.subject = subject

    def is_accurate_by_the_method(self, answer: Answer) -> bool:
        instance, aside = self.instance, Step(answer.k, answer.before)
        if instance.judges_accuracy:
            raise NotSymbolic(
                "its observer says which answers are accurate, so the oracle's promise is not known"
            )
        with self._about_accuracy(), naming_the_line():
            truth, g = Truth(instance, self.function, aside, answer.x), Array(answer.g, "the oracle's answer")
            holds = bool(instance.symbolic_method.accurate_gradient(truth, g, answer.step_size))
        if aside.recorded or aside.judged:
            raise NotSymbolic("its accurate_gradient does more than to give an answer")
        return holds

    def is_accurate(self, answer: Answer) -> bool:
        """Decided once it is asked."""
        if id(answer) not in self._accurate:
            self._accurate[id(answer)] = self._test(answer)
        return self._accurate[id(answer)]

    def was_found_accurate(self, answer: Answer) -> bool:
        return self._accurate.get(id(answer), False)

    def start(self, x: Vec) -> Any:
        self.steps.append(step := Step(0, None))
        with naming_the_line():
            step.after = self._declared(self.instance.symbolic_method.start(_Run(self, step, x), Array(x)))
        self._observe(step)
        return step.after

    def step(self, state: Any, k: int) -> Step:
        self.steps.append(step := Step(k, state))
        method = self.instance.symbolic_method
        with naming_the_line():
            step.after = self._declared(method.step(_Run(self, step, state.x), _as_arrays(state)))
        self._observe(step)
        return step

    def _observe(self, step: Step) -> None:
        """An observer must run to its end on symbols too, or else it could change the run unseen."""
        step.trial = None
        with naming_the_line():
            truth = Truth(self.instance, self.function, step, step.after.x)
            self.instance.symbolic_method.observe_iterate(truth, _as_arrays(step.after))

    def _declared(self, state: Any) -> Any:
        kinds = self.instance.outline.fields
        if getattr(state, "_fields", None) != tuple(kinds) or field_kinds(state.__class__) != kinds:
            raise NotSymbolic(
                f"it does not return a state with the fields {', '.join(kinds)}, as start declares them"
            )
        return type(state)(*map(self._field, kinds, kinds.values(), state))

    def _field(self, name: str, kind: Any, value: Any) -> Any:
        if kind is Vector and isinstance(value, Array):
            return vector_of(value)
        if kind is Matrix and isinstance(value, Table):
            return Rows(map(vector_of, value))
        if kind in (Vector, Matrix):
            raise NotSymbolic(
                f"the state's {name} is not made of vectors that come from x and from the oracle"
            )
        if kind in (int, bool) and (number := as_exact(value)) is not None and number != kind(number):
            raise NotSymbolic(f"the state's {name} is declared as {kind.__name__}, and cannot hold {number}")
        if kind is bool:
            return bool(value)
        if isinstance(value, Uniform):
            raise NotSymbolic(f"it keeps a uniform number in {name}; keep the outcome of its comparison")
        if (number := as_exact(value)) is not None:
            return Exact(fmpq(int(number))) if kind is int else Exact(number.value, number.degree)
        if kind is int:  # nothing is known of what is left once the fraction is cut off
            return self.function.world.value(name, ("anything",))
        return value if isinstance(value, Root) else scalar(value)


def _as_arrays(state: Any) -> Any:
    return type(state)(*(shown(value, f"state.{name}") for name, value in state._asdict().items()))
