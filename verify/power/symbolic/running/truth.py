"""The `truth` that a method's observer gets on symbols, and what it shares with `run`."""

from typing import Any

from flint import fmpq

from simulate import Algorithm, InputError
from simulate.oracles.base import EXACT_VALUES
from verify.power.symbolic.running.arrays import Array, Table, vector_of
from verify.power.symbolic.running.functions import Function
from verify.power.symbolic.running.instance import Instance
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


class OracleNumbers:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def __getattr__(self, name: str) -> Exact:
        instance = self._instance
        if name in instance.numbers:
            return Exact(instance.numbers[name])
        if name in EXACT_VALUES:
            return Exact(rational(EXACT_VALUES[name]))
        if instance.claim.oracle == "probabilistic" and name != "is_absolute":
            raise NotSymbolic(f"it reads the oracle's {name}; give that a value, as in {name}=0")
        return Exact(fmpq(int(name in ("p", "pi"))))  # as the exact oracle has them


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
        if any(isinstance(value, Array | Table) for value in values.values()):
            raise NotSymbolic("it records an array, where a number is needed")
        self._step.recorded |= values

    def stop(self, condition: Any, earlier: Any = 0) -> None:
        """A symbolic run goes on, and so covers more."""

    def __getattr__(self, name: str) -> Any:
        raise NotSymbolic(_REFUSALS.get(name, f"{name} has no symbolic form"))


class Truth(Shared):
    watched, f_is_unmoved, f_error = True, False, _NoRounding()

    def __init__(
        self, instance: Instance, function: Function, step: Step, x: Vec, trial: Vec | None = None
    ) -> None:
        super().__init__(instance, function, step)
        self.x, self._trial, self.oracle = Array(x, _TRUTH), trial, OracleNumbers(instance)

    def value(self, x: Array) -> Scalar:
        return self._function.scaled(self._function.at(vector_of(x)).value)

    def gradient_at(self, x: Array) -> Array:
        return Array(self._function.scaled(self._function.at(vector_of(x)).gradient), _TRUTH)

    f = property(lambda self: self.value(self.x))
    gradient = property(lambda self: self.gradient_at(self.x))
    grad_norm = property(lambda self: norm(vector_of(self.gradient)))

    @property
    def f_trial(self) -> Scalar:
        if self._trial is None:
            raise NotSymbolic("it reads f_trial, but the step has not just asked for a decrease")
        return self.value(Array(self._trial))

    def gradient_error(self, g: Array) -> Root:
        return norm(vector_of(g - self.gradient))

    def has_relative_error(self, g: Array, factor: Any) -> Any:
        is_usual = self._instance.kind.accurate_gradient is Algorithm.accurate_gradient
        if is_usual and (number := as_exact(factor)) is not None and number.degree > 0:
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
        if accurate is not None:
            judged["accurate"] = judged.get("accurate", True) and bool(accurate)
        if successful is not None:
            judged["successful"] = bool(successful)
