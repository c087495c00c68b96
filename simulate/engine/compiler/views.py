"""Objects through which compiled code reaches the engine, written once as ordinary Python classes.

In compiled code such an object is only an address, and its methods and properties are compiled where they are used.
"""

import hashlib
import inspect
import operator
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from simulate.engine.compiler.arena import array_over
from simulate.engine.compiler.reference import load_constant

Slots = Mapping[str, tuple[str, int]]  # for a parameter, its kind and its place among the packed numbers


class View:
    """Subclasses have no other attribute than `_inner`, which is a tuple that is passed by reference."""

    __slots__ = ("_inner",)

    def __init__(self, inner: Any) -> None:
        self._inner = inner


class _Word(types.Type):
    """A parameter that is text. It can only be compared with a constant."""


_word = _Word("Word")
register_model(_Word)(lambda manager, kind: models.PrimitiveModel(manager, kind, cgutils.ir.DoubleType()))
_SLOT_TYPES = {
    "float": types.float64,
    "int": types.int64,
    "bool": types.boolean,
    "word": _word,
    "none": types.none,
    "vector": types.Array(types.float64, 1, "C", readonly=True),
    "matrix": types.Array(types.float64, 2, "C", readonly=True),
}


def word_code(text: str) -> float:
    return float(int(hashlib.sha256(text.encode()).hexdigest()[:13], 16))


def _compare_words(operation: Any, sign: str) -> None:
    class Typing(AbstractTemplate):
        key, prefer_literal = operation, True

        def generic(self, arguments: Any, keywords: Any) -> Any:
            fits = arguments[0] == _word and isinstance(arguments[1], types.StringLiteral)
            return types.boolean(*arguments) if fits else None

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.fcmp_ordered(sign, given[0], given[0].type(word_code(signature.args[1].literal_value)))

    infer_global(operation, types.Function(Typing))
    lower_builtin(operation, _Word, types.StringLiteral)(generate)


_compare_words(operator.eq, "==")
_compare_words(operator.ne, "!=")


class Handle(types.Type):
    """The compiled type of an instance of `cls`. With `slots`, the address is that of packed parameters."""

    def __init__(self, cls: type, inner: Any, slots: Slots, compiled: Callable[[Any], Any]) -> None:
        self.cls, self.inner, self.slots, self.compiled = cls, inner, slots, compiled
        super().__init__(cls.__name__)

    @property
    def key(self) -> Any:
        return self.cls, self.compiled

    @property
    def mangling_args(self) -> Any:
        return f"{self.name}{self._code}", ()

    def member(self, name: str) -> Any:
        return inspect.getattr_static(self.cls, name, None)


register_model(Handle)(models.OpaqueModel)


class _Method(types.BoundFunction):
    """Unlike Numba's own, it is not typed a second time after a failure, which would hide the first."""

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        plain = {name: types.unliteral(kind) for name, kind in keywords.items()}
        given = (self.this, *map(types.unliteral, arguments))
        return self.typing_key.get_call_type(context, given, plain).as_method()

    def get_impl_key(self, signature: Any) -> Any:
        return self.typing_key.get_impl_key(signature)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Handle

    def generic_resolve(self, handle: Handle, name: str) -> Any:
        if name in handle.slots:
            return _SLOT_TYPES.get(handle.slots[name][0])  # a "long" has no compiled form
        if name == "_inner":
            return handle.inner
        member = handle.member(name)
        if isinstance(member, FunctionType):
            return _Method(type("Template", (AbstractTemplate,), {"key": handle.compiled(member)}), handle)
        if isinstance(member, staticmethod):
            return handle.compiled(member.__func__)
        if isinstance(member, property) and handle.inner:
            return handle.compiled(member.fget).get_call_type(self.context, (handle,), {}).return_type
        return None


register_model(_Method)(models.OpaqueModel)


@lower_getattr_generic(Handle)
def _load(context: Any, builder: Any, handle: Handle, address: Any, name: str) -> Any:
    if name == "_inner":
        return builder.bitcast(address, context.get_value_type(handle.inner))
    if name not in handle.slots:
        if isinstance(member := handle.member(name), staticmethod):
            return context.get_dummy_value()
        getter = handle.compiled(member.fget)
        signature = getter.get_call_type(context.typing_context, (handle,), {})
        return context.get_function(getter, signature)(builder, [address])
    (kind, place), packed = handle.slots[name], builder.bitcast(address, cgutils.ir.DoubleType().as_pointer())

    def load(offset: int, wanted: Any) -> Any:
        return context.cast(
            builder,
            load_constant(builder, cgutils.gep(builder, packed, place + offset)),
            types.float64,
            wanted,
        )

    wanted = _SLOT_TYPES[kind]
    if not isinstance(wanted, types.Array):
        return (
            context.get_dummy_value()
            if kind == "none"
            else load(0, types.float64 if kind == "word" else wanted)
        )
    first, *shape = (load(offset, types.intp) for offset in range(1 + wanted.ndim))
    return array_over(context, builder, wanted, builder.gep(packed, [first]), shape)._getvalue()
