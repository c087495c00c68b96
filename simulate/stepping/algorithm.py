"""`simulate.Algorithm`: a method as a state and a step."""

import math
import operator
from abc import abstractmethod
from functools import cache
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

from simulate.engine.compiler.values import Vector, field_kinds
from simulate.engine.state import OWN_COUNTERS
from simulate.errors import InputError
from simulate.sources import code_digest, is_fixed, meaning_digest, while_unchanged
from simulate.stepping.chance import GENERATORS
from simulate.stepping.loop import make_loop
from simulate.stepping.method import Method, OfClass
from simulate.stepping.outline import COMMON, Outline
from simulate.stepping.reading import Reading, read
from simulate.stepping.run import JudgedRun, Run
from simulate.stepping.truth import Truth

_DRAWS = {"uniform", "normal", "sample", "random", "index"}


def _state_class(cls: Any, reading: Reading) -> Any:
    """The first NamedTuple with a field x that `start` names."""
    named = (one for one in reading.globals if isinstance(one, type) and "x" in getattr(one, "_fields", ()))
    if (state := next(named, None)) is None:
        raise InputError(f"{cls.name}: start must return a NamedTuple whose field x is the iterate")
    if field_kinds(state).get("x") is not Vector:
        raise InputError(
            f"{cls.name}: annotate x in {state.__name__} as simulate.Vector, and each other field as that, "
            "simulate.Matrix, float, int or bool"
        )
    return state


def _outline(cls: Any) -> Outline:
    state = _state_class(cls, read(cls, ["start"]))
    roots = ["start", "step", "observe_iterate"]
    judged = "accurate" in read(cls, roots).keywords["judge"]
    reading = read(cls, roots + ["accurate_gradient", "accurate_model"] * (not judged))
    numbers = {name: kind for name, kind in field_kinds(state).items() if kind in (float, int, bool)}
    if len(cls.counters) > OWN_COUNTERS or any(numbers.get(name) is not int for name in cls.counters):
        raise InputError(
            f"{cls.name}: counters can name up to {OWN_COUNTERS} fields of the state that are int"
        )
    recorded = {
        name: cls.column_types.get(name, COMMON.get(name, float)) for name in reading.keywords["record"]
    }
    of_state = {f"{name}_{when}": kind for name, kind in numbers.items() for when in ("k", "next")}
    columns = COMMON | {name: kind for name, kind in of_state.items() if name not in COMMON} | recorded
    places = {name: place for place, name in enumerate(columns)}
    spare = len(columns)  # a row of the block that nothing reads

    def default(name: str) -> int:
        return ~places[name] if name in recorded else places[name]

    def of_fields(when: str) -> tuple[int, ...]:
        names = (f"{name}_{when}" for name in numbers)
        return tuple(spare if name in COMMON else default(name) for name in names) or (spare,)

    blanks = {
        places[name]: math.nan if kind is float or name in COMMON | of_state else 0.0
        for name, kind in recorded.items()
    }
    blanks = blanks or {spare: 0.0}
    loop = make_loop(
        JudgedRun if judged else Run,
        judged,
        (tuple(blanks), tuple(blanks.values())),
        (tuple(map(default, COMMON)), of_fields("k"), of_fields("next")),
        tuple(map(list(numbers).index, cls.counters)),
    )
    return Outline(loop, columns, reading, field_kinds(state))


_built_in_outline = cache(_outline)
_own_outlines: WeakKeyDictionary[type, tuple[Outline, list[Any]]] = WeakKeyDictionary()


def _sources(cls: Any, outline: Outline) -> list[Any]:
    own = (value for base in cls.__mro__ if base not in Algorithm.__mro__ for value in vars(base).values())
    return [*own, *cls.column_types.values(), *outline.reading.sources()]


def _own_outline(cls: Any) -> Outline:
    """It is read anew once the class, or something that it names, has been changed, as in a notebook."""
    if cls in _own_outlines:
        outline, then = _own_outlines[cls]
        if len(now := _sources(cls, outline)) == len(then) and all(map(operator.is_, now, then)):
            return outline
    _own_outlines[cls] = (outline := _outline(cls)), _sources(cls, outline)
    return outline


def _current_outline(cls: Any) -> Outline:
    return (_built_in_outline if is_fixed(cls) else _own_outline)(cls)


def _asks(cls: Any, *names: str) -> bool:
    """Whether the method takes one of these from its `run`."""
    taken = cls.outline.reading.attributes
    return any(
        name in taken.get(run, ()) for name in names for run in ("run", *cls.step.__code__.co_varnames[1:2])
    )


def _family(cls: Any) -> str:
    return "adaptive" if _asks(cls, "sample") else "fully quadratic" if cls.second_order else "own gradient"


class Algorithm(Method):
    """The base class of a method that is written as a state and a step.

    Its annotated attributes are its parameters. `start(run, x)` and `step(run, state)` return a NamedTuple
    whose field `x` is the iterate. A step may depend on nothing but its state, the parameters and `run`, and
    must leave its state as it was. The same source is compiled for simulation and run on symbols for
    certificates.

    Examples
    --------
    >>> import simulate
    >>> from typing import NamedTuple
    >>> class State(NamedTuple):
    ...     x: simulate.Vector
    >>> class Descent(simulate.Algorithm):
    ...     name = "descent"
    ...     alpha: simulate.Positive = 0.5
    ...     def start(self, run, x):
    ...         return State(x)
    ...     def step(self, run, state):
    ...         return State(state.x - self.alpha * run.gradient(state.x))
    >>> runs = simulate.run(Descent(), simulate.Quadratic(eigenvalues=[1], x0=1), epsilon=0.2, seeds=1)
    >>> runs["hitting_time"].tolist()
    [3]
    """

    outline: ClassVar[Any] = OfClass(lambda cls: while_unchanged(cls, lambda: _current_outline(cls)))
    models = OfClass(_family)
    second_order = OfClass(lambda cls: _asks(cls, "model"))
    products = OfClass(lambda cls: _asks(cls, "product", "sample_product"))
    column_types: ClassVar[dict[str, type]] = {}  # of the recorded columns that are int or bool

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if not is_fixed(cls) and "name" not in vars(cls):
            cls.name = cls.__name__

    @abstractmethod
    def start(self, run: Run, x: Vector) -> Any:
        """The state at the starting point x."""

    @abstractmethod
    def step(self, run: Run, state: Any) -> Any:
        """The state after one iteration."""

    def observe_iterate(self, truth: Truth, state: Any) -> None:
        """Sees the true function at the start and after each step. A method's own stopping rule belongs here."""

    @property
    def own(self) -> bool:
        return not is_fixed(type(self))

    @property
    def deterministic(self) -> bool:
        draws = _DRAWS - {"sample"} if self.family == "full batch" else _DRAWS
        reading, held = self.outline.reading, (self.__pydantic_private__ or {}).values()
        return not (
            draws & reading.names or reading.outside or any(isinstance(one, GENERATORS) for one in held)
        )

    def checksum(self) -> str:
        return code_digest(type(self), meaning_digest(self.outline.reading.members)) if self.own else ""
