"""The `truth` that a method's observer gets on symbols, and what it shares with `run`."""

import sys
from typing import Any

from flint import fmpq

from simulate import InputError
from simulate.oracles.base import EXACT_VALUES
from simulate.oracles.exact import ERROR_SIZES
from verify.power.symbolic.running.arrays import Array, Table, vector_of
from verify.power.symbolic.running.functions import Function
from verify.power.symbolic.running.instance import OF_ORACLES, Instance
from verify.power.symbolic.running.steps import Step
from verify.power.symbolic.terms.algebra import Root, Scalar, Vec, norm
from verify.power.symbolic.terms.numbers import Exact, NotSymbolic, as_exact, rational

_REFUSALS = {
    **dict.fromkeys(
        ("model", "product", "hessian", "least_eigenvalue"),
        "it needs a Hessian, and the symbolic run is of the first order",
    ),
    **dict.fromkeys(
        ("sample", "sample_gradient"), "it draws a sample; the symbolic run takes run.index and run.component"
    ),
}
_TRUTH = "the true function's point or gradient"


class _NoRounding:
    """The rounding error of an exact value. Nothing counts as being within it."""

    def __ge__(self, other: Any) -> bool:
        return False

    __gt__ = __ge__


def _for_built_in_observers(stand_in: Any, about: str = "rounding errors, and symbols have none") -> Any:
    """They use rounding errors only to set ties aside, and ask whether they are watched only to save work."""
    if not sys._getframe(2).f_globals["__name__"].startswith("simulate."):
        raise NotSymbolic(f"it asks about {about}")
    return stand_in


class OracleNumbers:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def __getattr__(self, name: str) -> Exact:
        instance = self._instance
        is_probabilistic = instance.claim.oracle == "probabilistic"
        own = (
            ("p", "pi", *ERROR_SIZES) if is_probabilistic else OF_ORACLES.get(instance.claim.oracle or "", ())
        )
        if name in instance.numbers and name in (*own, *EXACT_VALUES) and name != "N":
            return Exact(instance.numbers[name])
        if name in EXACT_VALUES:
            return Exact(rational(EXACT_VALUES[name]))
        if name in own and is_probabilistic:
            raise NotSymbolic(f"it reads the oracle's {name}; give that a value, as in {name}=0")
        if name in (*ERROR_SIZES, "delta", "is_absolute"):
            return Exact(fmpq(0))
        raise NotSymbolic(f"it reads the oracle's {name}, which the claim's kind of oracle does not fix")


class Shared:
    def __init__(self, instance: Instance, function: Function, step: Step) -> None:
        self._instance, self._function, self._step = instance, function, step

    @property
    def k(self) -> Exact:
        if self._step.before is not None:  # at the start it is always 0
            self._function.world.reads_k = True
        return Exact(fmpq(self._step.k))

    def _given(self, name: str) -> Exact:
        if name not in self._instance.numbers:
            raise InputError(f"{self._instance.claim.id} needs a value for {name}, which its method reads")
        return Exact(self._instance.numbers[name])

    @property
    def epsilon(self) -> Exact:
        return self._given("epsilon")

    @property
    def max_iterations(self) -> Exact:
        return self._given("horizon")

    @property
    def rule(self) -> str:
        if (stop := self._instance.claim.settings[0].stop) is None:
            raise NotSymbolic("it reads the stopping rule, and the claim names none")
        return stop

    def record(self, **values: Any) -> None:
        for name, value in values.items():
            if value is None or isinstance(value, Array | Table | str | tuple | list | dict):
                raise NotSymbolic(f"what it records as {name} is not a number")
        self._step.recorded |= values

    def stop(self, condition: Any, earlier: Any = 0) -> None:
        """A symbolic run goes on, and so covers more."""

    def __getattr__(self, name: str) -> Any:
        raise NotSymbolic(_REFUSALS.get(name, f"{name} has no symbolic form"))


class Truth(Shared):
    watched = property(
        lambda _: _for_built_in_observers(True, "being watched, and a claim is about all runs")
    )
    f_is_unmoved = property(lambda _: _for_built_in_observers(False))
    f_error = property(lambda _: _for_built_in_observers(_NoRounding()))

    def __init__(self, instance: Instance, function: Function, step: Step, x: Vec) -> None:
        super().__init__(instance, function, step)
        self.x, self.oracle = Array(x, _TRUTH), OracleNumbers(instance)
        self._views = [self.x]

    def _close(self) -> None:
        """On a real run, what it has shown moves on with the method."""
        for view in self._views:
            view.expire()

    def _value(self, x: Vec) -> Scalar:
        return self._function.scaled(self._function.at(x).value)

    def value(self, x: Array) -> Scalar:
        self._step.trial = None
        return self._value(vector_of(x))

    def gradient_at(self, x: Array) -> Array:
        return Array(self._function.scaled(self._function.at(vector_of(x)).gradient), _TRUTH)

    f = property(lambda self: self._value(vector_of(self.x)))
    grad_norm = property(lambda self: norm(vector_of(self.gradient)))

    @property
    def gradient(self) -> Array:
        self._views.append(self.gradient_at(self.x))
        return self._views[-1]

    @property
    def f_trial(self) -> Scalar:
        if self._step.trial is None:
            raise NotSymbolic("it reads f_trial, but the step has not just asked for a decrease")
        return self._value(self._step.trial)

    def gradient_error(self, g: Array) -> Root:
        return norm(vector_of(g - self.gradient))

    def has_relative_error(self, g: Array, factor: Any) -> Any:
        if (
            self._instance.has_usual_accuracy
            and (number := as_exact(factor)) is not None
            and number.degree > 0
        ):
            # With smaller step sizes an accurate gradient is within less, so the largest stands for them all.
            factor = Exact(number.value)
        return self.gradient_error(g) <= norm(vector_of(g)) * factor

    def judge(
        self,
        accurate: Any = None,
        successful: Any = None,
        rounded: Any = None,
        step_size: Any = None,
        stationary: Any = None,
    ) -> None:
        judged = self._step.judged
        if step_size is not None and self.oracle.kappa_f:
            raise NotSymbolic("it sets the step size on which the errors in values depend")
        if (size := as_exact(step_size)) is not None and size <= 0:
            raise NotSymbolic("it gives a step size that is not positive, which ends a real run")
        if accurate is not None:
            judged["accurate"] = judged.get("accurate", True) and bool(accurate)
        if successful is not None:
            judged["successful"] = bool(successful)
