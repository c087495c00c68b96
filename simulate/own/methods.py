"""`simulate.method`: a method from a function that carries out one run."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numba.extending import register_jitable

from simulate.engine import observer, protocol
from simulate.engine.compiler.routine import call
from simulate.engine.monitor import monitor_trial
from simulate.engine.random import uniform
from simulate.engine.state import METHOD, Run, World, run_type
from simulate.engine.vectors import Array
from simulate.methods.base import Method
from simulate.methods.cubic_observer import meets_definition_5_1
from simulate.methods.line_search_observer import meets_definition_3_1
from simulate.own.compiling import OwnComponent, OwnKernel, check_name, defaults_of, make_class, unpack
from simulate.own.handles import as_point, handle_type, normals
from simulate.problems.base import Problem

_COLUMNS: dict[str, type] = {
    "k": int,
    "true": bool,  # all models of the iteration were accurate
    "successful": bool,
    **dict.fromkeys(("alpha_k", "f_k", "f_next", "f_error", "grad_norm", "grad_next"), float),
}


@register_jitable
def _stand_at(world: World, x: Any) -> Array:
    point = as_point(x, world.iterate.size)
    if not (point == world.iterate).all():
        observer.evaluate_at(world, point)
    return point


@register_jitable
def _remember(world: World) -> None:
    ledger = world.ledger
    ledger.first_f, ledger.first_grad_norm, ledger.first_f_error = ledger.f, ledger.grad_norm, ledger.f_error
    ledger.misled = 0.0


@register_jitable
def _count(world: World, accurate: bool) -> None:
    world.ledger.true_iterations += accurate
    world.ledger.misled += not accurate


def _value(run: Run, x: Any) -> float:
    world = run.world
    point = as_point(x, world.iterate.size)
    world.ledger.f_evaluations += 1
    value = call(world.value, world.data, point)
    if run.rules.monitored:
        monitor_trial(world, point - world.iterate, world.ledger.f - value)
    return value


def _gradient(run: Run, x: Any, step_size: float) -> Array:
    world = run.world
    model = np.zeros((1, world.iterate.size))
    protocol.ask_model(run, _stand_at(world, x), 1.0 * step_size, model)
    _count(world, meets_definition_3_1(world, model[0], 1.0 * step_size))
    return model[0]


def _model(run: Run, x: Any, radius: float) -> tuple[Array, Array]:
    world = run.world
    if not len(world.true_hessian):
        raise ValueError("run.model needs simulate.method(name, second_order=True)")
    model = np.zeros((world.iterate.size + 1, world.iterate.size))
    protocol.ask_model(run, _stand_at(world, x), 1.0 * radius, model)
    _count(world, meets_definition_5_1(world, model, 1.0 * radius))
    return model[0], model[1:]


def _end_iteration(run: Run, x: Any, step_size: float, successful: bool) -> None:
    world, ledger = run.world, run.world.ledger
    if not protocol.running(run):
        raise RuntimeError("the run has ended; loop with `while run.running()`")
    _stand_at(world, x)
    f_error = ledger.first_f_error + ledger.f_error
    if run.rules.watched:
        flags = (1.0 * ledger.k, 1.0 * (ledger.misled == 0), 1.0 * successful, 1.0 * step_size)
        values = (ledger.first_f, ledger.f, f_error, ledger.first_grad_norm, ledger.grad_norm)
        observer.record(run, flags + values)
    rounded = (
        bool(successful)
        and abs(ledger.first_f - ledger.f) <= f_error
        and ledger.grad_norm != ledger.first_grad_norm
    )
    observer.end_iteration(run, 1.0 * step_size, False, bool(successful), rounded)
    _remember(world)


_handle = handle_type(
    run_type,
    running=lambda run: protocol.running(run),
    value=_value,
    gradient=_gradient,
    model=_model,
    uniform=lambda run: uniform(run.world.stream),
    normal=lambda run, size: normals(run.world.stream, size),
    iteration=lambda run: run.world.ledger.k,
    epsilon=lambda run: run.rules.epsilon,
    end_iteration=_end_iteration,
)


class OwnMethod(OwnComponent, Method):
    columns = _COLUMNS
    errors: ClassVar[dict[str, str]] = {"f_next": "f_error"}
    draws: ClassVar[bool]

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({self.name})

    @property
    def deterministic(self) -> bool:
        return not self.draws

    def work_rows(self, n: int) -> int:
        return 0

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return self.own_numbers()


def method(name: str, *, second_order: bool = False, deterministic: bool = False) -> Callable[[Any], Any]:
    """Makes a class of methods from `function(run, x, parameter=default, ...)`, which loops while `run.running()`.

    `deterministic` says that it draws no random numbers, so that one run with a deterministic oracle is exact evidence.
    """
    check_name(name, Method)

    def decorate(function: Any) -> Any:
        function = getattr(function, "py_func", function)
        defaults = defaults_of(function, ("run", "x"))
        like = tuple(defaults.values())

        def wrap(user: Any) -> Any:
            def own_method(run: Run, parameters: Array, x: Array, work: Array) -> None:
                _remember(run.world)
                user(_handle(run), x.copy(), *unpack(parameters, like))

            return own_method

        return make_class(
            OwnMethod,
            function,
            defaults,
            name=name,
            kernel=OwnKernel(function, wrap, METHOD),
            models="fully quadratic" if second_order else "own gradient",
            second_order=second_order,
            draws=not deterministic,
            recipe=(method, name, {"second_order": second_order, "deterministic": deterministic}),
        )

    return decorate
