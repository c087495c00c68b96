"""`simulate.method`: a method from a function that carries out one whole run."""

from collections.abc import Callable
from typing import Any, ClassVar

from simulate.engine import observer, protocol
from simulate.engine.compiler.values import Matrix, Vector, unpack
from simulate.engine.compiler.views import View
from simulate.engine.state import Phase
from simulate.own.classes import OwnComponent, as_point, check_name, defaults_of, make_class
from simulate.sources import python_source
from simulate.stepping.loop import common_values, moved_by_rounding, show_probe, start_point
from simulate.stepping.measures import fitting
from simulate.stepping.method import Method
from simulate.stepping.outline import COMMON, Outline
from simulate.stepping.reading import read
from simulate.stepping.run import Run
from simulate.stepping.truth import method_of

_COLUMNS = COMMON | {"alpha_k": float}
_PLACES = tuple(range(len(_COLUMNS)))


def _probe(engine: Any, phase: int) -> None:
    if engine.rules.probed:
        show_probe(engine, phase, (engine.world.iterate,))


class WholeRun(View):
    def running(self) -> bool:
        return protocol.running(self._inner)

    def value(self, x: Any) -> float:
        return Run(self._inner).value(as_point(x))

    def gradient(self, x: Any, step_size: float) -> Vector:
        return Run(self._inner).gradient(as_point(x), step_size)

    def model(self, x: Any, radius: float) -> tuple[Vector, Matrix]:
        return Run(self._inner).model(as_point(x), radius)

    def uniform(self) -> float:
        return Run(self._inner).uniform()

    def _uniform_against(self, other: Any) -> float:
        return self.uniform()

    def normal(self, size: int) -> Vector:
        return Run(self._inner).normal(size)

    def iteration(self) -> int:
        return Run(self._inner).k

    def epsilon(self) -> float:
        return Run(self._inner).epsilon

    def end_iteration(self, x: Any, step_size: float, successful: bool) -> None:
        world = self._inner.world
        if not self.running():
            raise RuntimeError("the run has ended; loop with `while run.running()`")
        observer.arrive_at(world, fitting(world, as_point(x)))
        if world.rules.watched:
            observer.record(world, _PLACES, common_values(world, bool(successful)) + (1.0 * step_size,))  # noqa: RUF005
        _probe(self._inner, Phase.AFTER.value)
        rounded = bool(successful) and moved_by_rounding(world)
        observer.end_iteration(self._inner, 1.0 * step_size, False, bool(successful), rounded)
        observer.begin_iteration(world, world.iterate)
        _probe(self._inner, Phase.BEFORE.value)


class OwnMethod(OwnComponent, Method):
    draws: ClassVar[bool]

    @property
    def deterministic(self) -> bool:
        return not self.draws

    def derived_parameters(self, problem: Any, epsilon: float) -> dict[str, Any]:
        return {"own_numbers": self.own_numbers()}


def method(name: str, *, second_order: bool = False, deterministic: bool = False) -> Callable[[Any], Any]:
    """Make a class of methods from a function `f(run, x, parameter=default, ...)` with a loop of its own.

    The function loops while `run.running()`, and calls `run.end_iteration(x, step_size, successful)`. Its `run`
    also has `value`, `gradient`, `model`, `uniform`, `normal`, `iteration()` and `epsilon()`. For a new method
    use `Algorithm`, which is faster and can be certified.

    Parameters
    ----------
    name : str
        Its name in studies and reports.
    second_order : bool, optional
        Whether it asks for Hessians.
    deterministic : bool, optional
        Whether it draws no random numbers, so that one run can be exact evidence.

    Returns
    -------
    decorator
        It turns the function into a class, whose parameters are the function's.

    Examples
    --------
    >>> import simulate
    >>> @simulate.method("looping")
    ... def Looping(run, x, alpha=0.5):
    ...     while run.running():
    ...         x = x - alpha * run.gradient(x, alpha)
    ...         run.end_iteration(x, alpha, True)
    >>> Looping(alpha=0.1).alpha
    0.1
    """
    check_name(name, Method)

    def decorate(function: Any) -> Any:
        function = python_source(function)
        defaults = defaults_of(function, ("run", "x"))
        like = tuple(defaults.values())

        def loop(engine: Any) -> None:
            if observer.begin(engine):
                given = unpack(method_of(engine.world).own_numbers, like)
                _probe(engine, Phase.BEFORE.value)
                function(WholeRun(engine), start_point(engine.world), *given)
                observer.show_watcher(engine)

        return make_class(
            OwnMethod,
            function,
            defaults,
            name=name,
            outline=Outline(
                loop, _COLUMNS, read(Method, ["accurate_gradient", "accurate_model"]), {"x": Vector}
            ),
            models="fully quadratic" if second_order else "own gradient",
            second_order=second_order,
            draws=not deterministic,
            recipe=(method, name, {"second_order": second_order, "deterministic": deterministic}),
        )

    return decorate
