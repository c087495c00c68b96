"""Passing a named tuple to compiled code by address.

Numba passes a tuple field by field, seven words for each array, which costs more than a short kernel does.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from simulate.engine.compiler.routine import emitted

Fields = TypeVar("Fields")


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}*")

    @property
    def key(self) -> Any:
        return self.target


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.target.fields
        return reference.target[fields.index(name)] if name in fields else None


def load_constant(builder: Any, address: Any) -> Any:
    """From memory that does not change while the kernel runs, so that the load can leave a loop."""
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(Reference)
def _load(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    kind, field = reference.target[index], cgutils.gep_inbounds(builder, address, 0, index)
    if not isinstance(kind, types.Array):
        return load_constant(builder, field)
    stored, array = (
        context.make_array(kind)(context, builder, ref=field),
        context.make_array(kind)(context, builder),
    )
    for part in (
        "nitems",
        "itemsize",
        "data",
        "shape",
        "strides",
    ):  # the engine owns it, so it needs no meminfo
        setattr(array, part, load_constant(builder, stored._get_ptr_by_name(part)))
    return array._getvalue()


def by_reference(fields: Fields) -> Fields:
    """In compiled code, the address of a copy that lives until the calling kernel returns. Only others may read it."""
    return fields


@emitted(by_reference, Reference)
def _address(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return cgutils.alloca_once_value(builder, given[0])
