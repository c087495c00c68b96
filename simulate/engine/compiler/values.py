"""What a step computes with: vectors, matrices and states. Each function here has a plain and a compiled form."""

from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias, get_type_hints

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

from simulate.engine.compiler import arena
from simulate.engine.compiler.fusing import fill, is_vector, lanes_at
from simulate.engine.compiler.lanes import products
from simulate.sources import is_fixed

if TYPE_CHECKING:
    Vector: TypeAlias = Any  # a checker would take the number a @ b for an array
    Matrix: TypeAlias = Any
else:

    class Vector(np.ndarray):
        """The annotation for a vector in a method's state.

        It is a NumPy vector of float64. Its `@` adds in a fixed order, so compiled and plain runs have the same
        bits.

        Examples
        --------
        >>> import numpy as np
        >>> import simulate
        >>> v = np.array([3.0, 4.0]).view(simulate.Vector)
        >>> float(v @ v)
        25.0
        """

        def __matmul__(self, other):
            other = np.asarray(other)
            if self.ndim > 2 or other.shape != self.shape[-1:] or other.dtype != float:
                return super().__matmul__(other)
            if self.ndim == 1:
                return np.float64(products(np.asarray(self), other, 0.0))
            return np.array([products(row, other, 0.0) for row in np.asarray(self)]).view(Vector)

    class Matrix(Vector):
        """The annotation for a table of vectors in a method's state, with one in each row.

        Examples
        --------
        >>> import numpy as np
        >>> import simulate
        >>> table = np.eye(2).view(simulate.Matrix)
        >>> (table @ np.array([3.0, 4.0])).tolist()
        [3.0, 4.0]
        """


KINDS = {
    float: types.float64,
    int: types.int64,
    bool: types.boolean,
    Vector: types.float64[::1],
    Matrix: types.float64[:, ::1],
}
NATIVE: dict[Any, Any] = {}  # for a plain function, what takes its place in compiled code


def natively(typing: Any) -> Any:
    def register(plain: Any) -> Any:
        NATIVE[plain] = intrinsic(typing)
        return plain

    return register


@cache
def field_kinds(record: Any) -> dict[str, Any]:
    """The annotations of a NamedTuple, or nothing if it has others than those of KINDS."""
    try:
        hints = get_type_hints(record)
    except NameError:  # postponed annotations, with local names
        by_name = {kind.__name__: kind for kind in KINDS}
        written = {
            name: getattr(hint, "__forward_arg__", "") for name, hint in record.__annotations__.items()
        }
        hints = {name: by_name.get(text.rpartition(".")[2]) for name, text in written.items()}
    kinds = {name: Vector if hints.get(name) is np.ndarray else hints.get(name) for name in record._fields}
    return kinds if all(kind in list(KINDS) for kind in kinds.values()) else {}


def record_type(record: Any) -> Any:
    return types.BaseTuple.from_types([KINDS[kind] for kind in field_kinds(record).values()], record)


def converted(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    if isinstance(given, types.Array) and given.copy(readonly=False) == wanted:
        return value  # a parameter, which `kept` will copy
    return context.cast(builder, value, given, wanted)


def _new(typing_context: Any, shape: Any) -> Any:
    kind = types.Array(types.float64, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pairs = zip(cgutils.unpack_tuple(builder, given[0]), shape, strict=True)
        lengths = [context.cast(builder, *pair, types.intp) for pair in pairs]
        return arena.allocate(context, builder, kind, lengths)._getvalue()

    return kind(shape), generate


@natively(_new)
def new(shape: tuple[int, ...]) -> Vector:
    """An array whose entries are yet to be set."""
    return np.empty(shape).view(Vector)


def _memo(typing_context: Any) -> Any:
    return KINDS[Matrix](), lambda context, builder, *_: arena.memo(
        context, builder, KINDS[Matrix]
    )._getvalue()


@natively(_memo)
def memo() -> Matrix:
    """A matrix in which a pure function may keep its last result. It begins as NaN, and may be empty."""
    return np.empty((0, 0))


def _borrowed(typing_context: Any, array: Any) -> Any:
    return array(array), lambda context, builder, _, given: impl_ret_borrowed(
        context, builder, array, given[0]
    )


@natively(_borrowed)
def borrowed(array: Any) -> Vector:
    return array.view(Vector)


def _whole(typing_context: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, given: given[0]


@natively(_whole)
def whole(number: Any) -> int:
    """A count of the engine's as Python's int. One of NumPy's would wrap around, and refuse negative powers."""
    return int(number)


def _contiguous(typing_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        if is_vector(array):  # the engine only reads it
            return impl_ret_borrowed(context, builder, array, given[0])
        return context.compile_internal(builder, lambda a: a.astype(np.float64).ravel(), signature, given)

    return (KINDS[Vector](array), generate) if getattr(array, "ndim", 0) == 1 else None


@natively(_contiguous)
def contiguous(array: Any) -> Vector:
    return np.asarray(np.require(array, np.float64, ["C", "W"]))


def _still_within(context: Any, builder: Any, part: Any, whole: Any) -> Any:
    """Each is a type, an array and its copy. A field that was another, or a row of it, is so among the copies too."""
    old, copy, old_whole, whole_copy = (
        context.make_array(kind)(context, builder, array)
        for kind, *arrays in (part, whole)
        for array in arrays
    )
    bytes_apart = builder.sub(*(builder.ptrtoint(one.data, cgutils.intp_t) for one in (old, old_whole)))
    first = builder.lshr(bytes_apart, cgutils.intp_t(3))  # huge if the part lies before the whole
    is_within = builder.icmp_unsigned("<=", builder.add(first, old.nitems), old_whole.nitems)
    with builder.if_then(is_within):
        context.nrt.incref(builder, whole[0], whole[2])
        context.nrt.decref(builder, part[0], part[2])
        copy.data, copy.meminfo = builder.gep(whole_copy.data, [first]), whole_copy.meminfo
    return copy._getvalue()


def _kept(typing_context: Any, state: Any) -> Any:
    def keep(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        array, result = (
            context.make_array(kind)(context, builder, value),
            cgutils.alloca_once_value(builder, value),
        )
        with builder.if_else(arena.outlasts_a_turn(builder, array)) as (stays, otherwise):
            with stays:
                context.nrt.incref(builder, kind, value)
            with otherwise:
                copy = arena.allocate(context, builder, kind, cgutils.unpack_tuple(builder, array.shape))
                fill(
                    builder,
                    copy,
                    lambda i, width: builder.load(lanes_at(builder, array.data, i, width), align=8),
                )
                builder.store(copy._getvalue(), result)
        return builder.load(result)

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        old = cgutils.unpack_tuple(builder, given[0])
        fields, done = list(old), list[int]()
        arrays = (place for place, kind in enumerate(state) if isinstance(kind, types.Array))
        for place in sorted(arrays, key=lambda place: -state[place].ndim):
            fields[place] = keep(context, builder, state[place], old[place])
            for other in (
                () if is_fixed(state.instance_class) else done
            ):  # built-in steps change nothing in place
                versions = ((state[i], old[i], fields[i]) for i in (place, other))
                fields[place] = _still_within(context, builder, *versions)
            done.append(place)
        arena.turn(builder)
        return context.make_tuple(builder, state, fields)

    return (state(state), generate) if isinstance(state, types.BaseNamedTuple) else None


@natively(_kept)
def kept(state: Any) -> Any:
    """The state in memory that lasts through the next step."""
    return state


@natively(_borrowed)
def declared(state: Any) -> Any:
    """The state with the types that it declares, which a compiled one has from the start."""
    if not hasattr(state, "_fields"):
        raise TypeError(f"a state must be returned, not {state!r:.60}")
    fields = []
    for (name, kind), value in zip(field_kinds(state.__class__).items(), state, strict=True):
        if np.iscomplexobj(value):
            raise TypeError(f"{name} is not real")
        if kind in (Vector, Matrix):
            value = np.require(value, np.float64, ["C", "W"]).view(Vector)
        if np.ndim(value) != (1 if kind is Vector else 2 * (kind is Matrix)):
            raise TypeError(f"{name} is declared as a {kind.__name__}, but has the shape {np.shape(value)}")
        if kind in (int, bool) and kind(value) != value:
            raise ValueError(f"{name} is declared as {kind.__name__}, and cannot hold {value}")
        fields.append(value if np.ndim(value) else np.float64(value) if kind is float else kind(value))
    return type(state)(*fields)


def _numbers(typing_context: Any, fields: Any) -> Any:
    places = [place for place, kind in enumerate(fields) if not isinstance(kind, types.Array)]
    result = types.UniTuple(types.float64, len(places) + 1)

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = cgutils.unpack_tuple(builder, given[0], len(fields))
        found = [context.cast(builder, values[place], fields[place], types.float64) for place in places]
        return context.make_tuple(builder, result, [*found, context.get_constant(types.float64, 0)])

    return result(fields), generate


@natively(_numbers)
def numbers(fields: tuple[Any, ...]) -> tuple[float, ...]:
    """Those that are no arrays, as floats, and a last 0 so that there is always one."""
    return (*(float(field) for field in fields if not np.ndim(field)), 0.0)


def _unpack(typing_context: Any, packed: Any, like: Any) -> Any:
    result = types.BaseTuple.from_types([types.unliteral(kind) for kind in like])

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        array = context.make_array(packed)(context, builder, given[0])
        places = (builder.sub(array.nitems, array.nitems.type(len(like) - i)) for i in range(len(like)))
        pairs = zip((builder.load(builder.gep(array.data, [place])) for place in places), result, strict=True)
        return context.make_tuple(
            builder, result, [context.cast(builder, v, types.float64, kind) for v, kind in pairs]
        )

    return result(packed, like), generate


@natively(_unpack)
def unpack(packed: Any, like: tuple[Any, ...]) -> tuple[Any, ...]:
    """The last numbers, each of the type of its default."""
    return tuple(type(default)(n) for default, n in zip(like, packed[len(packed) - len(like) :], strict=True))


def _paired(typing_context: Any, found: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pair = (
            given[0]
            if signature.return_type == found
            else context.make_tuple(builder, signature.return_type, given)
        )
        return impl_ret_borrowed(context, builder, signature.return_type, pair)

    return (found if isinstance(found, types.BaseTuple) else types.Tuple((found, second)))(
        found, second
    ), generate


@natively(_paired)
def paired(found: Any, second: Any) -> Any:
    """`found` if it is a pair already."""
    return found if isinstance(found, tuple) else (found, second)
