"""Carries out Python source for all lanes at once. Both sides of a branch are taken, each under its mask."""

import ast
import builtins
import inspect
import linecache
import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, partial, reduce
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from simulate.abreast.terms import (
    NotAbreast,
    Term,
    apply,
    both,
    cast,
    each,
    either,
    kind_of,
    negation,
    select,
    varies,
)
from simulate.engine.compiler.lanes import products
from simulate.sources import is_fixed

_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.Pow: "pow",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.BitXor: "xor",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
    ast.Eq: "eq",
    ast.NotEq: "ne",
}
_LARGEST_WHOLE = 2.0**62  # well before int64 wraps around
_MOST_STATEMENTS = 30_000


@lru_cache(64)
def _functions_in(text: str) -> tuple[list[CodeType], list[ast.FunctionDef]]:
    tree = ast.parse(text)
    codes = [compile(tree, "", "exec", dont_inherit=True)]
    for code in codes:  # grows as it is read
        codes += [one for one in code.co_consts if isinstance(one, CodeType)]
    return codes, [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]


@lru_cache(1024)
def body_of(code: CodeType) -> list[ast.stmt]:
    """Its file may have been edited since, so the text must compile to this very code."""
    codes, functions = _functions_in("".join(linecache.getlines(code.co_filename)))
    # Numba clears this flag when the compiled function is called under a profiler.
    code = code.replace(co_flags=code.co_flags | inspect.CO_OPTIMIZED)
    for one in functions if code in codes else ():
        if (one.name, min((part.lineno for part in one.decorator_list), default=one.lineno)) == (
            code.co_name,
            code.co_firstlineno,
        ):
            return one.body
    raise NotAbreast


class Masking:
    """`special` functions are given the frame that calls them. `native` calls those that have no Python source."""

    def __init__(self, special: Mapping[Any, Callable[..., Any]], native: Callable[..., Any]) -> None:
        self._special, self._native = special, native
        self.escape: Any = False  # the lanes for which the result is not valid
        self.statements = 0

    def call(self, caller: "Frame", function: Any, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(function, MethodType):
            function, arguments = function.__func__, (function.__self__, *arguments)
        if function in self._special:
            return self._special[function](caller, *arguments, **keywords)
        if not isinstance(function, FunctionType) or function.__module__ == "collections":
            return self._native(function, *arguments, **keywords)
        given = inspect.signature(function).bind(*arguments, **keywords)
        given.apply_defaults()
        frame = Frame(self, function, dict(given.arguments), caller.mask)
        frame.run(body_of(function.__code__))
        return frame.result


class Frame:
    def __init__(self, masking: Masking, function: Any, names: dict[str, Any], mask: Any = True) -> None:
        self.masking, self.function, self.names = masking, function, names
        self.result: Any = None
        cells = (cell.cell_contents for cell in function.__closure__ or ())
        self._outer = (
            dict(zip(function.__code__.co_freevars, cells, strict=True)),
            function.__globals__,
            vars(builtins),
        )
        self._called, self._taken, self._returned = mask, True, False
        self.mask = mask  # the lanes that are here

    def _narrow(self, taken: Any) -> None:
        self._taken, self.mask = taken, both(self._called, both(taken, negation(self._returned)))

    def _under(self, condition: Any, work: Callable[[], Any]) -> Any:
        taken, mask, returned = self._taken, self.mask, self._returned
        self._narrow(both(taken, condition))
        result = work()
        self._taken, self.mask = taken, mask
        if self._returned is not returned:
            self._narrow(taken)
        return result

    def run(self, statements: Iterable[ast.stmt]) -> None:
        for statement in statements:
            self.masking.statements += 1
            if self.masking.statements > _MOST_STATEMENTS:
                raise NotAbreast
            if self._returned is not True:
                self._run(statement)

    def _run(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Expr(value):
                self.value(value)
            case ast.Assign(targets, value):
                found = self.value(value)
                for target in targets:
                    self._store(target, found)
            case ast.AugAssign(target, operator, value) if not isinstance(self.value(target), np.ndarray):
                self._store(target, self._arithmetic(operator, self.value(target), self.value(value)))
            case ast.Return(value):
                found = value and self.value(value)
                self.result = found if self._returned is False else select(self._returned, self.result, found)
                self._returned = either(self._returned, self._taken)
                self._narrow(self._taken)
            case ast.Raise():
                self.escape_if(True)
            case ast.If(test, body, orelse):
                self._branch(cast(self.value(test), bool), body, orelse)
            case ast.For(target, values, body, []):
                for one in self.value(values):
                    self._store(target, one)
                    self.run(body)
            case ast.While(test, body, []):
                self._repeat(test, body)
            case _:
                raise NotAbreast

    def escape_if(self, condition: Any) -> None:
        """Leaves the runs that are here, and for which it holds, to the scalar code."""
        self.masking.escape = either(self.masking.escape, both(self.mask, condition))

    def _arithmetic(self, operator: ast.operator, a: Any, b: Any) -> Any:
        """A user's numbers escape wherever the scalar code may fail the run."""
        name = _OPERATORS[type(operator)]
        if is_fixed(self.function) or isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
            return each(partial(apply, name), a, b)
        if name == "pow":
            if varies((a, b)) or not math.isfinite(power := a**b):
                raise NotAbreast
            return power
        if name in ("truediv", "floordiv", "mod"):
            self.escape_if(apply("eq", b, 0))
        result = apply(name, a, b)
        if name in ("add", "sub", "mul") and kind_of(result) is int:
            size = apply(name, cast(a, float), cast(b, float))
            self.escape_if(either(apply("gt", size, _LARGEST_WHOLE), apply("lt", size, -_LARGEST_WHOLE)))
        return result

    def leave(self) -> None:
        self._returned = True

    def _repeat(self, test: ast.expr, body: list[ast.stmt]) -> None:
        while self._returned is not True and self.value(test):
            self.run(body)

    def _branch(self, condition: Any, body: list[ast.stmt], otherwise: list[ast.stmt]) -> None:
        if not isinstance(condition, Term):
            self.run(body if condition else otherwise)
            return
        before = dict(self.names)
        self._under(condition, partial(self.run, body))
        names, self.names = self.names, before
        self._under(negation(condition), partial(self.run, otherwise))
        self.names |= {name: select(condition, x, self.names.get(name, x)) for name, x in names.items()}

    def _store(self, target: ast.expr, value: Any) -> None:
        """Only the engine may change memory, since a vector that two branches gave is a copy."""
        match target:
            case ast.Name(name):
                self.names[name] = value
            case ast.Tuple(targets):
                for pair in zip(targets, value, strict=True):
                    self._store(*pair)
            case ast.Attribute(owner, name) if is_fixed(self.function):
                earlier = getattr(record := self.value(owner), name)
                setattr(record, name, select(self.mask, cast(value, kind_of(earlier)), earlier))
            case ast.Subscript(owner, index) if is_fixed(self.function):
                array, place = self.value(owner), self.value(index)
                array[place] = each(
                    lambda x, old: select(self.mask, cast(x, kind_of(old)), old), value, array[place]
                )
            case _:
                raise NotAbreast

    def _values(self, nodes: Iterable[ast.expr]) -> list[Any]:
        parts = (self.value(x.value) if isinstance(x, ast.Starred) else [self.value(x)] for x in nodes)
        return [one for part in parts for one in part]

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return next(space[name] for space in (self.names, *self._outer) if name in space)
            case ast.Tuple(parts):
                return tuple(self._values(parts))
            case ast.Slice(lower, upper, step):
                return slice(*(part and self.value(part) for part in (lower, upper, step)))
            case ast.Attribute(owner, name):
                declared = inspect.getattr_static(type(one := self.value(owner)), name, None)
                return (
                    self.masking.call(self, declared.fget, one)
                    if isinstance(declared, property)
                    else getattr(one, name)
                )
            case ast.Subscript(owner, index):
                return self._entry(self.value(owner), self.value(index))
            case ast.BinOp(left, ast.MatMult(), right):
                a, b = self._values((left, right))
                if a.ndim == 1 and a.shape == b.shape:
                    return self.masking.call(self, products, a, b, 0.0)
            case ast.BinOp(left, operator, right):
                return self._arithmetic(operator, *self._values((left, right)))
            case ast.UnaryOp(ast.Not(), operand):
                return negation(self.value(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return each(partial(apply, "mul", -1), self.value(operand))
            case ast.Compare(left, [ast.Is() | ast.IsNot() as operator], [right]):
                return (self.value(left) is self.value(right)) == isinstance(operator, ast.Is)
            case ast.Compare(left, operators, others):
                sides = self._values((left, *others))
                return reduce(
                    both, map(apply, (_OPERATORS[type(one)] for one in operators), sides, sides[1:])
                )
            case ast.BoolOp(operator, parts):
                return self._logic(isinstance(operator, ast.And), parts)
            case ast.IfExp(test, body, otherwise):
                return self._choice(
                    self.value(test), partial(self.value, body), partial(self.value, otherwise)
                )
            case ast.Call(function, arguments, keywords):
                named = {str(one.arg): self.value(one.value) for one in keywords}
                return self.masking.call(self, self.value(function), *self._values(arguments), **named)
        raise NotAbreast

    def _entry(self, array: Any, index: Any) -> Any:
        if not isinstance(index, Term):
            return array[index]
        if not (is_fixed(self.function) and array.dtype.itemsize == 8 and array.dtype != object):
            raise NotAbreast
        return Term("entry", kind_of(array[0]), array, index)

    def _choice(self, test: Any, first: Callable[[], Any], second: Callable[[], Any]) -> Any:
        if not isinstance(condition := cast(test, bool), Term):
            return first() if condition else second()
        return select(condition, self._under(condition, first), self._under(negation(condition), second))

    def _logic(self, is_and: bool, parts: list[ast.expr]) -> Any:
        first = self.value(parts[0])
        if len(parts) == 1:
            return first
        rest = partial(self._logic, is_and, parts[1:])
        if kind_of(first) is bool and isinstance(first, Term):  # the usual case, in fewer operations
            later = self._under(first if is_and else negation(first), rest)
            if kind_of(later) is bool:
                return (both if is_and else either)(first, later)
            return select(first, later, False) if is_and else select(first, True, later)
        return (
            self._choice(first, rest, lambda: first) if is_and else self._choice(first, lambda: first, rest)
        )
