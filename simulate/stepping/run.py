"""What a step sees: values, the oracle's models, samples and random numbers."""

from typing import Any

from simulate.engine import choices, observer, protocol, random
from simulate.engine.compiler.routine import call, rarely
from simulate.engine.compiler.values import Matrix, Vector, new, numbers, whole
from simulate.engine.compiler.views import View
from simulate.engine.rounding import exact_decrease
from simulate.engine.state import SHAKES, Asked, World
from simulate.engine.vectors import differ, norm
from simulate.problems import drawing
from simulate.stepping import samples
from simulate.stepping.measures import fitting
from simulate.stepping.samples import Sample
from simulate.stepping.truth import Shared, Truth, method_of


class Drawing(View):
    """The run's own random stream."""

    @property
    def _world(self) -> World:
        return self._inner

    def uniform(self) -> float:
        """A number in [0, 1)."""
        return random.uniform(self._world.stream)

    def _uniform_against(self, other: Any) -> float:
        """What compiled code calls in place of `uniform`, where the number is only compared with `other`."""
        given = numbers((other,))
        return choices.uniform_against(self._world, given[0]) if len(given) > 1 else self.uniform()

    def normal(self, size: int | None = None) -> Vector:
        """Independent standard normal numbers, by default one for each variable."""
        draws = new((self._world.iterate.size if size is None else size,))
        random.fill_normal(self._world.stream, draws)
        return draws

    def index(self, size: int | None = None) -> int:
        """One of 0 to size − 1, each equally likely. By default it is the index of a component of the finite sum."""
        count = self._world.rules.terms if size is None else size
        if count < 1:
            raise ValueError("run.index needs a size of at least 1")
        return whole(choices.pick(self._world, count))


class Run(Shared, Drawing):
    """The `run` of `Algorithm.start` and `Algorithm.step`."""

    @property
    def _world(self) -> World:
        return self._inner.world

    def value(self, x: Vector, radius: float = 0.0) -> float:
        """The oracle's f(x). Its error may depend on a radius, by default the step size of the last model."""
        world = self._world
        world.ledger.f_evaluations += 1
        f = protocol.true_value(world, fitting(world, x))
        if rarely(world.rules.moves_values):
            observer.refresh(world)
            asked = Asked.TRIAL.value if differ(fitting(world, x), world.iterate) else Asked.ITERATE.value
            return f + self._error(f - world.ledger.f, radius, asked)
        return f

    def _error(self, rise: float, radius: float, asked: int) -> float:
        size = 1.0 * radius if radius > 0 else self._world.ledger.step_size
        return call(self._inner.value_error, self._world, rise, size, asked)

    def _shaken(self, g: Vector, x: Vector) -> Vector:
        if rarely(self._world.rules.nudge >= SHAKES[0]):
            length = norm(fitting(self._world, x))
            for i in range(g.size):
                g[i] += call(self._inner.value_error, self._world, g[i], length, Asked.SLOPE.value)
        return g

    def _as_given(self, decrease: float, radius: float) -> float:
        if rarely(self._world.rules.moves_values):
            return decrease - self._error(-decrease, radius, Asked.RISE.value)
        return decrease

    def decrease(self, x: Vector, step: Vector, radius: float = 0.0) -> float:
        """f(x) − f(x + step), for one evaluation. Unlike a difference of values, it is accurate for tiny steps too."""
        world = self._world
        world.ledger.f_evaluations += 1
        world.ledger.compared = True
        observer.stand_at(world, fitting(world, x))
        observer.refresh(world)
        return self._as_given(exact_decrease(world, fitting(world, step)), radius)

    def inexact_decrease(self, x: Vector, step: Vector, error: float, required: float) -> float:
        """The same from two values that are each within `error`. The worst errors reverse a test against `required`."""
        self._world.ledger.f_evaluations += 1
        decrease = self.decrease(x, step)
        return decrease + protocol.value_error(self._world, decrease, error, required)

    def _ask(self, x: Vector, step_size: float, rows: int) -> Matrix:
        world = self._world
        observer.stand_at(world, fitting(world, x))
        model = new((rows, x.size))
        protocol.ask_model(self._inner, 1.0 * step_size, model)
        if step_size > 0:
            world.ledger.step_size = step_size
        return model

    def gradient(self, x: Vector, step_size: float = 1.0) -> Vector:
        """The oracle's gradient, whose accuracy may depend on the step size."""
        g = self._ask(x, step_size, 1)[0]
        self._judge_gradient(g, 1.0 * step_size)
        return self._shaken(g, x)

    def model(self, x: Vector, radius: float = 1.0) -> tuple[Vector, Matrix]:
        """The oracle's gradient and Hessian, whose accuracy may depend on the radius."""
        if not len(self._world.true_hessian):
            raise ValueError("run.model needs a method with second_order = True")
        model = self._ask(x, radius, x.size + 1)
        self._judge_model(model[0], model[1:], 1.0 * radius)
        return self._shaken(model[0], x), model[1:]

    def _count(self, accurate: bool) -> None:
        ledger = self._world.ledger
        if rarely(self._world.rules.probe_judges):
            accurate = ledger.is_accurate != 0
        ledger.true_iterations += accurate
        ledger.misled |= not accurate

    def _judge_gradient(self, g: Vector, step_size: float) -> None:
        if observer.looks(self._world):
            self._count(method_of(self._world).accurate_gradient(Truth(self._world), g, step_size))

    def _judge_model(self, g: Vector, hessian: Matrix, radius: float) -> None:
        if observer.looks(self._world):
            self._count(method_of(self._world).accurate_model(Truth(self._world), g, hessian, radius))

    def product(self, x: Vector, v: Vector) -> Vector:
        """The Hessian at x times v, of the function behind the last model: its sample, or else f."""
        world, out = self._world, new((v.size,))
        world.ledger.hessian_products += 1
        call(world.hessian_product, protocol.model_data(world), fitting(world, x), fitting(world, v), out)
        return out

    def model_gradient(self, x: Vector) -> Vector:
        """The gradient of that function at another point."""
        world, out = self._world, new((x.size,))
        world.ledger.g_evaluations += 1
        call(world.gradient, protocol.model_data(world), fitting(world, x), out)
        return self._shaken(out, x)

    def model_decrease(self, x: Vector, step: Vector) -> float:
        """The decrease of that function from x to x + step."""
        world = self._world
        observer.stand_at(world, fitting(world, x))
        decrease, evaluations = protocol.model_decrease(world, fitting(world, step))
        world.ledger.f_evaluations += evaluations
        world.ledger.compared = True
        return self._as_given(decrease, 0.0)

    @property
    def terms(self) -> int:
        """The number of components of a finite sum."""
        return whole(self._world.rules.terms)

    def component(self, i: int, x: Vector) -> Vector:
        """The gradient of the component i at x. It counts as one evaluation of a gradient."""
        world, out = self._world, new((x.size,))
        world.ledger.g_evaluations += 1
        world.ledger.component_gradients += 1
        drawing.component_gradient(world, i, fitting(world, x), out)
        return self._shaken(out, x)

    def component_value(self, i: int, x: Vector) -> float:
        """The exact value of the component i at x."""
        world = self._world
        world.ledger.f_evaluations += 1
        world.ledger.component_values += 1
        f = drawing.component_value(world, i, fitting(world, x))
        if rarely(world.rules.nudge >= SHAKES[0]):
            size = abs(f) + world.rules.value_terms
            return f + call(self._inner.value_error, world, size, 0.0, Asked.SLOPE.value)
        return f

    def sample(self, size: int) -> Sample:
        """Components drawn without replacement. A step can draw two samples, which last until it ends."""
        return samples.draw_sample(self._world, size)

    def sample_gradient(self, sample: Sample, x: Vector) -> tuple[Vector, float]:
        """The mean of the components' gradients, and their variance."""
        out = new((x.size,))
        variance = samples.sample_gradient(self._world, sample, fitting(self._world, x), out)
        return self._shaken(out, x), variance

    def sample_product(self, sample: Sample, x: Vector, v: Vector) -> tuple[Vector, float]:
        """The mean of the components' Hessians times v, and their variance."""
        world, out = self._world, new((v.size,))
        return out, samples.sample_product(world, sample, fitting(world, x), fitting(world, v), out)

    def sample_decrease(self, sample: Sample, x: Vector, step: Vector) -> float:
        world, ledger = self._world, self._world.ledger
        samples.use(world, sample)
        before = ledger.f_evaluations
        decrease = self.model_decrease(x, step)
        ledger.component_values += (ledger.f_evaluations - before) * sample.size
        return decrease

    @property
    def component_counts(self) -> tuple[int, int, int]:
        """How many values, gradients and Hessian products of components the samples have cost so far."""
        ledger = self._world.ledger
        return (
            whole(ledger.component_values),
            whole(ledger.component_gradients),
            whole(ledger.component_products),
        )

    def observe(self, function: Any, *shown: Any) -> None:
        """Calls `function(truth, *shown)`, which may record and judge, but can tell the step nothing."""
        if observer.looks(self._world):
            function(Truth(self._world), *shown)

    def censor(self) -> None:
        """Ends the run after this iteration as censored, as when a budget is spent."""
        self._world.ledger.exhausted = True

    def give_up(self) -> None:
        """Ends the run after this iteration as failed."""
        self._world.ledger.gave_up = True


class JudgedRun(Run):
    """For a method whose observer says which iterations were accurate."""

    def _judge_gradient(self, g: Vector, step_size: float) -> None:
        pass

    def _judge_model(self, g: Vector, hessian: Matrix, radius: float) -> None:
        pass
