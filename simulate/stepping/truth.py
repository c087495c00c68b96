"""What a method's observer sees: the true function, which the method itself does not."""

import math
from typing import Any

from simulate.engine import observer, protocol
from simulate.engine.compiler.routine import call
from simulate.engine.compiler.values import Matrix, Vector, borrowed, new, numbers, whole
from simulate.engine.compiler.views import View
from simulate.engine.state import Stop, World
from simulate.stepping import measures


def method_of(world: World) -> Any:
    return world.method_parameters


def setting_of(world: World) -> Any:
    """The oracle's numbers that the method names, and the name of the stopping rule."""
    return world.method_parameters.__dict__["<setting>"]


class Shared(View):
    """What a step and its observer both have."""

    @property
    def _world(self) -> World:
        return self._inner

    @property
    def k(self) -> int:
        """The index of the iteration, from 0."""
        return whole(self._world.ledger.k)

    @property
    def epsilon(self) -> float:
        return self._world.rules.epsilon

    @property
    def max_iterations(self) -> int:
        return whole(self._world.rules.max_iterations)

    @property
    def rule(self) -> str:
        """The name of the experiment's stopping rule."""
        return setting_of(self._world).rule

    def record(self, **values: float) -> None:
        """Adds columns to the trace, under names that claims can use."""
        places = setting_of(self._world).places
        self._write(tuple(places[name] for name in values), tuple(values.values()))

    def _write(self, places: tuple[int, ...], values: tuple[Any, ...]) -> None:
        if self._world.rules.watched:
            observer.record(self._world, places, numbers(values))

    def stop(self, condition: bool, earlier: int = 0) -> None:
        """Says whether the method's own stopping rule holds after this iteration, or held so many `earlier`.

        Under the rules "gradient" and "gap" this does nothing.
        """
        if self._world.rules.stop == Stop.OWN.value:
            self._world.ledger.arrived, self._world.ledger.overrun = condition, earlier


class Truth(Shared):
    """The true function at the current point, which is where the method last asked for a model or a decrease.

    Nothing here counts as an evaluation.
    """

    @property
    def oracle(self) -> Any:
        """The oracle's parameters, as in `truth.oracle.kappa`. One that it lacks is 0."""
        return setting_of(self._world)

    @property
    def watched(self) -> bool:
        """Whether anything reads the trace, so that columns are worth computing."""
        return self._world.rules.watched != 0

    @property
    def _fresh(self) -> World:
        observer.refresh(self._world)
        return self._world

    @property
    def x(self) -> Vector:
        return borrowed(self._world.iterate)

    @property
    def f(self) -> float:
        return self._fresh.ledger.f

    @property
    def f_error(self) -> float:
        """The rounding error of f."""
        return self._fresh.ledger.f_error

    @property
    def f_trial(self) -> float:
        """f at the end of the step whose decrease was last asked for."""
        return self._world.ledger.f_trial

    @property
    def f_is_unmoved(self) -> bool:
        """Whether f is within rounding of its value at the start of the iteration."""
        return observer.f_is_unmoved(self._fresh.ledger)

    @property
    def gradient(self) -> Vector:
        return borrowed(self._fresh.true_gradient)

    @property
    def grad_norm(self) -> float:
        return self._fresh.ledger.grad_norm

    @property
    def hessian(self) -> Matrix:
        """It is empty for a first-order method."""
        observer.refresh_hessian(self._fresh)
        return borrowed(self._world.true_hessian)

    def least_eigenvalue(self) -> float:
        return measures.least_true_eigenvalue(self._fresh) if len(self._world.true_hessian) else math.nan

    def value(self, x: Vector) -> float:
        return protocol.true_value(self._world, measures.fitting(self._world, x))

    def gradient_at(self, x: Vector) -> Vector:
        out = new((x.size,))
        observer.gradient_at(self._world, measures.fitting(self._world, x), out)
        return out

    def gradient_error(self, g: Vector) -> float:
        return measures.gradient_error(self._fresh, measures.fitting(self._world, g))

    def has_relative_error(self, g: Vector, factor: float) -> bool:
        """Whether ‖g − ∇f‖ ≤ factor · ‖g‖."""
        return measures.has_relative_error(self._fresh, measures.fitting(self._world, g), factor)

    def hessian_is_within(self, hessian: Matrix, limit: float) -> bool:
        """Whether its error has a spectral norm of at most `limit`."""
        return measures.hessian_error(self._fresh, self._square(hessian), limit) <= limit

    def hessian_error_along(self, hessian: Matrix, v: Vector) -> float:
        """‖(H − ∇²f)v‖."""
        return measures.error_along(self._fresh, self._square(hessian), measures.fitting(self._world, v))

    def _square(self, hessian: Matrix) -> Matrix:
        if hessian.shape != self._world.true_hessian.shape or not len(hessian):
            raise ValueError("the Hessian has the wrong shape, or the method lacks second_order = True")
        return hessian

    def gradient_rounding(self, x: Vector, grad_norm: float) -> float:
        """The rounding error of ∇f at a nearby point, where it has this norm."""
        return measures.gradient_floor(self._world, measures.fitting(self._world, x), grad_norm)

    @property
    def is_sampled(self) -> bool:
        """Whether the current model comes from a part of a finite sum."""
        return self._world.ledger.sampled != 0

    @property
    def model_values(self) -> tuple[float, float]:
        """The two values behind the last `model_decrease`."""
        return self._world.ledger.model_value, self._world.ledger.model_trial_value

    def model_decrease(self, x: Vector, step: Vector) -> float:
        """As `run.model_decrease`, so that an oracle can try out the method's step."""
        observer.stand_at(self._world, measures.fitting(self._world, x))
        return protocol.model_decrease(self._world, measures.fitting(self._world, step))[0]

    def model_hessian(self) -> Matrix:
        world = self._world
        out = new(world.true_hessian.shape)
        call(world.hessian, protocol.model_data(world), world.iterate, out)
        return out

    def judge(
        self,
        accurate: bool | None = None,
        successful: bool | None = None,
        rounded: bool | None = None,
        step_size: float | None = None,
        stationary: bool | None = None,
    ) -> None:
        """Says what the iteration was, in place of what the engine would take it for.

        With `accurate`, all its models count as one. `rounded` means that rounding decided it, so that it cannot help
        to refute a claim. A run fails once `step_size` underflows. `stationary` is counted in the table of runs.
        """
        ledger = self._world.ledger
        if accurate is not None:
            ledger.misled |= not (accurate or self._world.rules.probe_judges)
        if successful is not None:
            ledger.said_successful = successful
        if rounded is not None:
            ledger.said_rounded = rounded
        if step_size is not None:
            ledger.step_size = step_size
        if stationary is not None:
            ledger.stationary_iterations += stationary
