"""Python's arithmetic in a user's compiled code. Where the machine's would give another number, the run fails."""

import math
import operator
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, lowering
from numba.core.compiler_machinery import register_pass
from numba.core.errors import TypingError
from numba.core.typed_passes import NativeLowering
from numba.extending import intrinsic
from numba.np.arrayobj import extents_may_overlap, get_array_memory_extents

from simulate.engine.compiler.fusing import FusingLower
from simulate.engine.compiler.origins import COMPARISONS, KEEPING_WHOLE, REMAINDERS, Origins, is_of_math

_FLOAT, _INT = llvm.DoubleType(), llvm.IntType(64)
_NUMBERS = (types.boolean, types.int64, types.float64)
_CHECKED = {
    operator.add: llvm.IRBuilder.sadd_with_overflow,
    operator.sub: llvm.IRBuilder.ssub_with_overflow,
    operator.mul: llvm.IRBuilder.smul_with_overflow,
}
_ROUNDINGS = (int, round, math.floor, math.ceil, math.trunc)
# Of flags, these give one result for Python's and another for NumPy's.
_ARITHMETIC = (*_CHECKED, *REMAINDERS, operator.pow, operator.neg, operator.invert, operator.lshift)
_EXACT = 2.0**53  # up to here a float holds every whole number
_TOO_LARGE = "a whole number is too large for compiled code; compute with floats, or set compiled=False"


def fail_if(context: Any, builder: Any, condition: Any, location: Any, error: type, message: str) -> None:
    with cgutils.if_unlikely(builder, condition):
        place = f"{Path(location.filename).name}, line {location.line}"
        context.call_conv.return_user_exc(builder, error, (f"{place}: {message}",))


class CheckingLower(lowering.Lower):
    """For a user's problem, whose floats stay as they are: a value of infinity is a fair answer there."""

    checks_floats = False

    def pre_lower(self) -> None:
        super().pre_lower()
        self._origins = self.metadata["origins"] = Origins(
            self.func_ir, self.fndesc.typemap, self.fndesc.calltypes
        )
        self._powers: dict[str, Any] = {}  # the base and the exponent of each

    def lower_assign(self, kind: Any, statement: Any) -> Any:
        function, given = self._origins.operation(statement.value)
        kinds = [types.unliteral(self.typeof(one.name)) for one in given]
        if getattr(statement.value, "op", "") == "inplace_binop" and all(map(_is_array, kinds)):
            self._check_in_place(given)
        is_scalar = kinds and all(isinstance(one, types.Number | types.Boolean) for one in kinds)
        if function is None or not is_scalar:
            return super().lower_assign(kind, statement)
        self._refuse_ambiguity(function, kinds)
        if not all(one in _NUMBERS for one in kinds):
            return super().lower_assign(kind, statement)
        result = self.fndesc.calltypes[statement.value].return_type
        self._check_operands(function, given)
        if result == types.int64 and all(map(self._origins.is_int, given)):
            value = self._whole(function, self._loaded(given, types.int64))
        else:
            value = self._real(function, given, statement) if result == types.float64 else None
        if value is None:
            value, result = super().lower_assign(kind, statement), kind
        if result == types.float64:
            self._check_result(function, given, value, statement)
        return self.context.cast(self.builder, value, result, kind)

    def _loaded(self, given: list[Any], kind: Any = types.float64) -> list[Any]:
        return [
            self.context.cast(self.builder, self.loadvar(x.name), self.typeof(x.name), kind) for x in given
        ]

    def _fail_if(self, condition: Any, error: type = OverflowError, message: str = _TOO_LARGE) -> None:
        fail_if(self.context, self.builder, condition, self.loc, error, message)

    def _size(self, x: Any) -> Any:
        return self.builder.call(self.module.declare_intrinsic("llvm.fabs", [_FLOAT]), [x])

    def _below(self, x: Any, limit: float = math.inf) -> Any:
        """Whether |x| < limit, which NaN is not."""
        return self.builder.fcmp_ordered("<", self._size(x), _FLOAT(limit))

    def _refuse_ambiguity(self, function: Any, kinds: list[Any]) -> None:
        if function in _ARITHMETIC and all(one == types.boolean for one in kinds):
            raise TypingError(
                "Python and NumPy compute differently with flags; convert them with int", self.loc
            )
        if function in _ARITHMETIC and self.checks_floats and not all(one in _NUMBERS for one in kinds):
            raise TypingError("only int, float and bool are compiled as Python computes with them", self.loc)
        if function is round and len(kinds) > 1:
            raise TypingError("Numba rounds to decimal places in another way than Python", self.loc)

    def _check_in_place(self, given: list[Any]) -> None:
        """NumPy computes `a += b` as if b had been copied first, and only if b fits a."""
        context, builder, extents, forms, shapes = self.context, self.builder, [], [], []
        for variable in given:
            kind = self.typeof(variable.name)
            array = context.make_array(kind)(context, builder, self.loadvar(variable.name))
            shape, strides = (cgutils.unpack_tuple(builder, one) for one in (array.shape, array.strides))
            extents += get_array_memory_extents(context, builder, kind, array, shape, strides, array.data)
            forms.append([builder.ptrtoint(array.data, _INT), *shape, *strides])
            shapes.append(shape[::-1])
        for own, other in zip(*shapes, strict=False):
            misfits = (builder.icmp_signed("!=", other, length) for length in (own, _INT(1)))
            self._fail_if(builder.and_(*misfits), ValueError, "the arrays differ in length")
        overlaps = extents_may_overlap(context, builder, *extents)
        if len(forms[0]) == len(forms[1]):
            differences = (builder.icmp_signed("!=", *pair) for pair in zip(*forms, strict=True))
            overlaps = builder.and_(overlaps, reduce(builder.or_, differences))
        self._fail_if(overlaps, ValueError, "the two sides share memory; copy the right one")

    def _check_operands(self, function: Any, given: list[Any]) -> None:
        builder, origins, values = self.builder, self._origins, self._loaded(given)
        are_ints = all(map(origins.is_int, given))
        if function in (operator.truediv, *REMAINDERS) and (are_ints or self._raises(given)):
            self._fail_if(
                builder.fcmp_ordered("==", values[1], _FLOAT(0)), ZeroDivisionError, "division by zero"
            )
        if are_ints and function in (operator.pow, np.power, operator.lshift, operator.rshift):
            message = "a count cannot be raised to a negative power, or shifted by a negative number"
            self._fail_if(builder.fcmp_ordered("<", values[1], _FLOAT(0)), ValueError, message)
        if are_ints:
            return
        if function in _ROUNDINGS:
            limit = _EXACT if origins.may_be_whole(given[0]) else 2.0**63
            message = "the number is not finite, or too large to become a whole number in compiled code"
            self._fail_if(builder.not_(self._below(values[0], limit)), OverflowError, message)
        # Beyond _EXACT a float that stands for a whole number has lost the last digits, which these would show.
        is_huge = builder.fcmp_ordered(">=", self._size(values[0]), _FLOAT(_EXACT))
        if function in REMAINDERS:
            self._fail_if(is_huge)
        elif function in (operator.add, operator.sub, *COMPARISONS) and all(map(origins.may_be_whole, given)):
            rest = builder.fadd(*values) if function is operator.add else builder.fsub(*values)
            quarter = builder.fmul(self._size(values[0]), _FLOAT(0.25))  # so that at most two bits are lost
            cancels = builder.fcmp_unordered("<", self._size(rest), quarter)
            self._fail_if(builder.and_(is_huge, cancels))

    def _raises(self, given: list[Any]) -> bool:
        return self.checks_floats and all(map(self._origins.is_pythons, given))

    def _whole(self, function: Any, values: list[Any]) -> Any:
        """The result for whole numbers, or None where Numba's own is right."""
        builder = self.builder
        if function in (operator.neg, abs):
            self._whole(operator.sub, [_INT(0), *values])
        if function in _CHECKED:
            pair = _CHECKED[function](builder, *values)
            self._fail_if(builder.extract_value(pair, 1))
            return builder.extract_value(pair, 0)
        if function in (operator.lshift, operator.rshift):
            count = builder.select(builder.icmp_signed("<", values[1], _INT(63)), values[1], _INT(63))
            if function is operator.rshift:
                return builder.ashr(values[0], count)
            shifted = builder.shl(values[0], count)
            is_lost = builder.icmp_signed("!=", builder.ashr(shifted, values[1]), values[0])
            self._fail_if(
                builder.select(builder.icmp_signed("==", count, values[1]), is_lost, cgutils.true_bit)
            )
            return shifted
        if function is operator.pow:
            signature = types.int64(types.int64, types.int64)
            exact = self.context.compile_internal(builder, _whole_power, signature, values)
            is_zero = [cgutils.is_null(builder, one) for one in (exact, values[0])]
            self._fail_if(builder.and_(is_zero[0], builder.not_(is_zero[1])))
            return exact
        return None

    def _pow(self, base: Any, exponent: Any) -> Any:
        """That of the C library, as in Python. Numba and LLVM would multiply, which rounds differently."""
        function = cgutils.get_or_insert_function(self.module, llvm.FunctionType(_FLOAT, [_FLOAT] * 2), "pow")
        function.attributes.add("nobuiltin")
        return self.builder.call(function, [base, exponent])

    def _real(self, function: Any, given: list[Any], statement: Any) -> Any:
        """The result as a float, or None where Numba's own is right."""
        builder, values = self.builder, self._loaded(given)
        if function in (min, max):  # the first stays unless another beats it, which decides about NaN
            sign = "<" if function is min else ">"
            return reduce(lambda a, b: builder.select(builder.fcmp_ordered(sign, b, a), b, a), values)
        if function in (operator.pow, math.pow) and (self.checks_floats or self._is_wide(function, given)):
            power = self._pow(*values)
            if function is math.pow or not self._origins.is_widened(given[0]):
                return power
            self._powers[statement.target.name] = values
            signature = types.float64(*[types.float64] * 3)
            return self.context.compile_internal(builder, _rounded_once, signature, [*values, power])
        if function is operator.truediv and given[1].is_temp and given[1].name in self._powers:
            return (
                self._quotient(*values, *self._powers[given[1].name])
                if self._origins.is_int(given[0])
                else None
            )
        return None

    def _is_wide(self, function: Any, given: list[Any]) -> bool:
        return function in KEEPING_WHOLE and all(map(self._origins.may_be_whole, given))

    def _quotient(self, number: Any, power: Any, base: Any, exponent: Any) -> Any:
        """Python divides whole numbers of any size, so 1 / 2 ** k goes on where 2 ** k is no float."""
        builder = self.builder
        result = cgutils.alloca_once_value(builder, builder.fdiv(number, power))
        with cgutils.if_unlikely(builder, builder.not_(self._below(power))):
            half = builder.sitofp(builder.ashr(builder.fptosi(exponent, _INT), _INT(1)), _FLOAT)
            parts = self._pow(base, half), self._pow(base, builder.fsub(exponent, half))
            builder.store(reduce(builder.fdiv, parts, number), result)
        return builder.load(result)

    def _check_result(self, function: Any, given: list[Any], value: Any, statement: Any) -> None:
        builder, values, origins = self.builder, self._loaded(given), self._origins
        is_wide = self._is_wide(function, given)
        if is_wide and origins.may_be_infinite(statement.target, self._powers.get(statement.target.name)):
            if function is operator.pow:
                is_pole = builder.and_(self._below(values[0], 0.5), builder.not_(self._below(value)))
                self._fail_if(is_pole, ZeroDivisionError, "0 cannot be raised to a negative power")
            return
        is_strict = function is operator.pow and (is_wide or self._raises(given))
        is_math = self.checks_floats and is_of_math(function)
        if is_strict or is_math or (is_wide and self._raises(given)):
            were_finite = reduce(builder.and_, map(self._below, values))
            if is_math:  # which also refuses an infinity that has no result, as in sqrt(-inf)
                were_numbers = reduce(builder.and_, (builder.fcmp_ordered("==", x, x) for x in values))
                were_finite = builder.select(
                    builder.fcmp_ordered("==", value, value), were_finite, were_numbers
                )
            message = "the result is not a real number, or is too large for a float"
            self._fail_if(
                builder.and_(were_finite, builder.not_(self._below(value))), ArithmeticError, message
            )


def _is_array(kind: Any) -> bool:
    return isinstance(kind, types.Array)


def _whole_power(base: int, exponent: int) -> int:
    """0 where it overflows."""
    if -1 <= base <= 1:
        return 1 if exponent == 0 else base if exponent & 1 else base * base
    result, limit = 1, (2**63 - 1) // abs(base)
    while exponent > 0:
        if abs(result) > limit:
            return 0
        result, exponent = result * base, exponent - 1
    return result


@intrinsic
def _fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        kind = llvm.FunctionType(_FLOAT, [_FLOAT] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fma", [_FLOAT], kind), given)

    return a(a, b, c), generate


def _rounded_once(base: float, exponent: float, power: float) -> float:
    """The float nearest to a power of whole numbers, which `power` may miss by one bit. It works with twice the digits."""
    if abs(base) <= 2 or not _EXACT <= abs(power) < math.inf:
        return power
    high, low = 1.0, 0.0
    while exponent > 0:
        product = high * base
        error = _fused(high, base, -product) + low * base
        high, exponent = product + error, exponent - 1
        low = error - (high - product)
    return high


class _StepLower(CheckingLower, FusingLower):
    checks_floats = True


@register_pass(mutates_CFG=True, analysis_only=False)
class ProblemLowering(NativeLowering):
    _name, lowering_class = "hitbound_problem_lowering", CheckingLower


@register_pass(mutates_CFG=True, analysis_only=False)
class StepLowering(NativeLowering):
    _name, lowering_class = "hitbound_step_lowering", _StepLower
