"""A method with its parameters, made ready for the engine: compiled where that can be done."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from simulate.engine.compiler.compilation import Compilation, NotCompiled
from simulate.engine.compiler.routine import Address
from simulate.engine.compiler.values import Vector
from simulate.engine.compiler.views import Slots, word_code
from simulate.engine.state import MODEL
from simulate.problems.base import Problem
from simulate.sources import while_unchanged
from simulate.stepping.method import Method
from simulate.stepping.truth import method_of, setting_of

_keys: dict[Any, str] = {}  # of built-in code


class StepKernel(NamedTuple):
    """A kernel in the style of a step, which can use the method's parameters and functions."""

    source: Callable[..., Any]
    signature: Any
    owner: str = ""  # the name of the user's oracle or adversary, which needs nothing of the method


def model_maker(source: Callable[..., Any]) -> StepKernel:
    return StepKernel(source, MODEL)


def _as_parameter(value: Any) -> tuple[str, Any] | None:
    """Its kind, and the form in which a plain step sees it."""
    if isinstance(value, np.ndarray | tuple | list):
        try:
            array = np.array(value, dtype=np.float64).view(Vector)
        except (TypeError, ValueError):
            return None
        array.flags.writeable = False
        return ({1: "vector", 2: "matrix"}[array.ndim], array) if array.ndim in (1, 2) else None
    kinds = {
        "none": type(None),
        "word": str,
        "bool": bool | np.bool_,
        "int": int | np.integer,
        "float": float | np.floating,
    }
    kind = next((name for name, types in kinds.items() if isinstance(value, types)), None)  # type: ignore[arg-type]
    if kind == "int" and abs(value) > 2**53:  # which the packed floats cannot hold
        return "long", int(value)
    plain = {"float": np.float64, "int": int, "bool": bool}
    return kind and (kind, plain[kind](value) if kind in plain else value)  # type: ignore[return-value]


def _packed(*groups: Mapping[str, tuple[str, Any]]) -> tuple[Any, list[Slots]]:
    """One array of numbers for all groups, and for each group where its parameters lie. Arrays come last."""
    numbers: list[float] = []
    layouts: list[Any] = [{} for _ in groups]
    arrays = []
    for layout, group in zip(layouts, groups, strict=True):
        for name, (kind, value) in group.items():
            layout[name] = kind, len(numbers)
            if kind in ("vector", "matrix"):
                arrays.append((len(numbers), value))
                numbers += [0, *value.shape]
            elif kind != "long":
                numbers.append(word_code(value) if kind == "word" else value or 0)
    end = len(numbers)
    for place, array in arrays:
        numbers[place], end = end, end + array.size
    return np.concatenate([numbers, *(array.ravel() for _, array in arrays)], dtype=np.float64), layouts


def compilation_of(cls: Any, layouts: Sequence[Slots]) -> Compilation:
    handles = {method_of: (cls, layouts[0]), setting_of: (SimpleNamespace, layouts[1])}
    return Compilation(cls.outline.places, handles)


def key_of(cls: Any, layouts: Sequence[Slots], kernel: StepKernel) -> str:
    return compilation_of(cls, layouts).key(kernel.source, kernel.signature, cls.outline.reading.members)


class Program:
    def __init__(
        self, method: Method, problem: Problem, oracle: Mapping[str, float], epsilon: float, rule: str
    ) -> None:
        self.method, self.outline = method, method.outline
        fields, reading = type(method).model_fields, self.outline.reading
        values = {name: float(value) if fields[name].annotation is float else value for name, value in method}
        derived = method.derived_parameters(problem, epsilon)
        ready = method.model_copy(update=derived)  # so that a property sees them, as it does in a plain step
        for name in sorted(reading.attributes["self"] - values.keys() - reading.members.keys()):
            if not isinstance(value := getattr(ready, name, ...), list):  # which could be meant to change
                values[name] = value
        values |= derived
        self._own = {name: found for name, value in values.items() if (found := _as_parameter(value))}
        self._setting: dict[str, Any] = {
            name: ("float", np.float64(oracle.get(name, 0))) for name in sorted(reading.attributes["oracle"])
        }
        self._setting["rule"] = "word", rule
        self.packed, self.layouts = _packed(self._own, self._setting)

    def plain_method(self) -> Method:
        """The method as a plain step sees it, with the numbers and the arithmetic of a compiled one."""
        setting = SimpleNamespace(
            **{name: value for name, (_, value) in self._setting.items()}, places=self.outline.places
        )
        return self.method.model_copy(
            update={name: value for name, (_, value) in self._own.items()} | {"<setting>": setting}
        )

    def key(self, kernel: StepKernel) -> str:
        known = kernel.source, type(self.method), repr(self.layouts)
        if self.method.own:
            return while_unchanged(known, lambda: key_of(type(self.method), self.layouts, kernel))
        return _keys.get(known) or _keys.setdefault(known, key_of(type(self.method), self.layouts, kernel))

    def _address(self, kernel: Any) -> Address:
        if not isinstance(kernel, StepKernel):
            return kernel.address
        compilation = Compilation() if kernel.owner else compilation_of(type(self.method), self.layouts)
        key = compilation.key(kernel.source, kernel.signature, ()) if kernel.owner else self.key(kernel)
        try:
            return compilation.address(kernel.source, kernel.signature, key)
        except NotCompiled as reason:
            warnings.warn(
                f"{kernel.owner or self.method.name} runs as plain Python, which is slow: {reason}",
                stacklevel=2,
            )
            raise

    def addresses(self, kernels: Sequence[Any]) -> list[Address] | None:
        """None, after a warning, if one of them does not compile."""
        try:
            return list(map(self._address, kernels))
        except NotCompiled:
            return None
