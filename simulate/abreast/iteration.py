"""One iteration of the engine's loop, as what it makes of each number that a run carries."""

import ast
import inspect
import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from simulate.abreast.masking import Frame, Masking, body_of
from simulate.abreast.terms import NotAbreast, Term, apply, cast, each, kind_of, select, varies
from simulate.engine import observer, random
from simulate.engine.compiler import routine, values
from simulate.engine.compiler.views import View
from simulate.engine.state import Run, World
from simulate.sources import is_fixed
from simulate.stepping.truth import Shared

Place = tuple[str, Any]  # a part of the world or "state", and a name or an index in it
_VECTORS = ("iterate", "trial", "true_gradient", "scratch")
_HARMLESS = (len, range, tuple, zip, enumerate)  # they do not compute with what they are given


class Iteration(NamedTuple):
    start: dict[Place, Any]  # but for the stream
    inputs: dict[Place, Term]  # of the numbers that change
    outputs: dict[Place, Any]
    escape: Any


def _rarely(frame: Frame, condition: Any) -> Any:
    """Every run ends, and one draw in 230 is slow, so those branches stay in the lanes."""
    condition = cast(condition, bool)
    if not isinstance(condition, Term) or frame.function in (observer.decide, random.fill_normal):
        return condition
    frame.escape_if(condition)
    return False


def _slow_normal(frame: Frame, stream: Any, bits: Term) -> Term:
    """The scalar code does this for each lane that needs it."""
    drawn = Term("slow normal", tuple, frame.mask, *vars(stream).values(), bits)
    for place, word in enumerate(vars(stream)):
        setattr(stream, word, Term("part", int, drawn, place))
    return Term("part", float, drawn, len(vars(stream)))


def _root(frame: Frame, x: Any) -> Any:
    if not is_fixed(frame.function):
        frame.escape_if(apply("lt", x, 0))
    return _of_a_float("sqrt", x) if varies(x) else math.sqrt(x)


def _declared(frame: Frame, state: Any) -> Any:
    kinds = values.field_kinds(state.__class__).values()
    pairs = list(zip(kinds, state, strict=True))
    for kind, x in pairs:
        if kind in (int, bool):
            frame.escape_if(apply("ne", cast(x, kind), x))
    return type(state)(
        *(cast(x, kind) if kind in (float, int, bool) else np.array(x, object) for kind, x in pairs)
    )


_SPECIAL: dict[Any, Any] = {
    routine.rarely: _rarely,
    routine.address_of: lambda frame, array: 1,
    random.normal_from: _slow_normal,
    values.declared: _declared,
    math.sqrt: _root,
    Shared.record: lambda frame, *_, **columns: None,  # nothing watches these runs
    values.new: lambda frame, shape: np.full(shape, np.float64(0), object),
    values.numbers: lambda frame, fields: (*(x for x in fields if not np.ndim(x)), 0),
    **dict.fromkeys((values.kept, values.contiguous, values.borrowed, values.whole), lambda frame, one: one),
}
_OF_TERMS: dict[Any, Any] = {
    min: lambda a, b: select(apply("lt", b, a), b, a),
    max: lambda a, b: select(apply("gt", b, a), b, a),
    abs: lambda x: each(lambda one: _of_a_float("fabs", one) if varies(one) else abs(one), x),
    math.isfinite: lambda x: apply("lt", _of_a_float("fabs", x), math.inf),
    float: lambda x: cast(x, float),
    np.int64: lambda x: cast(x, int),
}


def _of_a_float(operation: str, x: Term) -> Term:
    if x.kind is not float:
        raise NotAbreast
    return Term(operation, float, x)


def _native(function: Any, *arguments: Any, **keywords: Any) -> Any:
    """Other functions of NumPy are refused, since Numba's may round differently."""
    holds = inspect.isclass(function) and issubclass(function, tuple | View)
    if holds or function in _HARMLESS or function.__name__ == "_replace":
        return function(*arguments, **keywords)
    if varies(arguments) or function is abs:
        return _OF_TERMS[function](*arguments) if function in _OF_TERMS else _refuse()
    is_scalar = function.__module__ == "math" or function in (*_OF_TERMS, int, bool, np.uint64)
    return function(*arguments) if is_scalar else _refuse()


def _refuse() -> None:
    raise NotAbreast


def _record(fields: Any) -> SimpleNamespace:
    found = {name: np.array(fields[name], object) for name in fields.dtype.names}
    return SimpleNamespace(**{name: x if x.ndim else x.item() for name, x in found.items()})


class _Loop(Frame):
    """The frame of the loop over a run's steps, whose body is carried out on terms."""

    iteration: Iteration

    def _cells(self) -> Iterator[tuple[Place, Any, Any]]:
        """Each place, with what holds it and its key there."""
        world = self.names["world"]
        parts = {"stream": vars(world.stream), "ledger": vars(world.ledger), "state": self._state}
        for part, holder in (parts | {"world": {name: getattr(world, name) for name in _VECTORS}}).items():
            for name, value in holder.items():
                if isinstance(value, np.ndarray):
                    yield from (((part, (name, index)), value, index) for index in np.ndindex(value.shape))
                else:
                    yield (part, name), holder, name

    def _read(self) -> dict[Place, Any]:
        self._state = _declared(self, self.names["state"])._asdict()
        return {place: holder[key] for place, holder, key in self._cells()}

    def _repeat(self, test: ast.expr, body: list[ast.stmt]) -> None:
        start = self._read()
        inputs = {place: x for place, x in start.items() if isinstance(x, Term)}
        if self.masking.escape is not False or any(x.operation != "input" for x in inputs.values()):
            raise NotAbreast  # the start is random
        if not self.value(test):
            raise NotAbreast
        while True:  # until all numbers that change are known
            for place, holder, key in self._cells():
                holder[key] = inputs.get(place, start[place])
            self.names["state"] = type(self.names["state"])(**self._state)
            self.masking.escape, self.masking.statements = False, 0
            self.run(body)
            if (outputs := self._read()).keys() != start.keys():
                raise NotAbreast
            fixed = (place for place in start if place not in inputs)
            if not (more := [place for place in fixed if _differ(outputs[place], start[place])]):
                break
            inputs |= {place: Term("input", kind_of(start[place])) for place in more}
        self.iteration = Iteration(start, inputs, outputs, self.masking.escape)
        self.leave()


def _differ(a: Any, b: Any) -> bool:
    return isinstance(a, Term) or (a != b and (a == a or b == b))


def iteration_of(loop: Any, run: Run, start: Any) -> Iteration:
    """`run` is made for plain Python, and has not been used."""
    plain: World = run.world
    world = plain._replace(
        **{name: getattr(plain, name).astype(object) for name in _VECTORS},
        stream=SimpleNamespace(**{word: Term("input", int) for word in plain.stream.dtype.names}),
        ledger=_record(plain.ledger),
        rules=_record(plain.rules),
    )
    world.trial[:], world.rules.pure = start, 0  # so that no vector is recognised by its address
    frame = _Loop(Masking(_SPECIAL, _native), loop, {"engine": run._replace(world=world, rules=world.rules)})
    with np.errstate(all="ignore"):
        frame.run(body_of(loop.__code__))
    return frame.iteration
