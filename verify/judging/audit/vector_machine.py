"""The register machine for what needs the state itself, such as ‖x − x*‖. It runs before and after each step.

A row of its memory is a vector, or a number in each of its entries, and then a bound on the rounding error.
"""

from typing import Any

from simulate.engine.compiler.callback import array_at
from simulate.engine.compiler.fields import FIELD
from simulate.engine.compiler.jit import jitable, kernel, subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.observer import refresh
from simulate.engine.protocol import VANISHED
from simulate.engine.rounding import resolution
from simulate.engine.state import PROBE, Phase, World
from simulate.engine.vectors import Array, add_scaled, copy, differ, dot, norm
from simulate.problems.drawing import component_gradient, component_value
from simulate.stepping.measures import hessian_error
from verify.judging.audit import machine
from verify.judging.audit.finding import TOLERANCE, UNDERFLOW_ERROR

# An instruction is (operation, a, b, c, phase, loop, whether it gives a vector). The other machine has the first operations.
PHASE, LOOP, IS_VECTOR = range(4, 7)
(
    NUMBER,  # the field a of the state
    VECTOR,  # the field a, which is granted the error of row b too
    TABLE_ROW,  # of the field a, for the current component
    COLUMN,  # a of the trace
    FACT,  # a, one of those below
    ANSWERED,  # the oracle's gradient
    ASKED_AT,  # the point that it was asked at
    NORM,
    DOT,
    VALUE,  # at a; b holds L; c says whether of the current component
    GRADIENT,  # likewise
    MEAN,  # of a over the components, which the instructions of the loop c are carried out for
    OUTPUT,  # a into the row c of the block, and its error into the next
    JUDGE,  # the oracle's answer is accurate if a holds
) = range(machine.OPERATIONS, machine.OPERATIONS + 14)
ITERATION, STEP_SIZE, HESSIAN_ERROR, DOUBT, TRUE_VALUES, REJECTED = range(6)
_ERROR = -1


@kernel(PROBE)
def probe(world: World, phase: int, code: Any, memory: Array, model: Array, step_size: float) -> int:
    ledger, n, accurate = world.ledger, world.iterate.size, 1
    ledger.stepping |= phase == Phase.BEFORE.value
    if not ledger.stepping:  # an answer in `start`, where there is no state yet
        return accurate
    for row in range(len(code)):
        operation, a, out = code[row, 0], code[row, 1], memory[row]
        if code[row, PHASE] != phase or code[row, LOOP]:
            continue
        if operation == OUTPUT:
            world.block[code[row, 3], ledger.buffered] = memory[a, 0]
            world.block[code[row, 3] + 1, ledger.buffered] = memory[a, _ERROR]
        elif operation == JUDGE:
            accurate = int(memory[a, 0] != 0)
        elif operation == MEAN:
            out[:] = 0.0
            for i in range(world.rules.terms):
                for inner in range(row):
                    if code[inner, LOOP] == code[row, 3]:
                        _carry_out(world, code, memory, inner, i, model, step_size)
                add_scaled(out, 1 / world.rules.terms, memory[a], out)
            out[n] += TOLERANCE * _size(code, memory, row)
        else:
            _carry_out(world, code, memory, row, 0, model, step_size)
    return accurate


@jitable
def _size(code: Any, memory: Array, row: int) -> float:
    return norm(memory[row][:_ERROR]) if code[row, IS_VECTOR] else abs(memory[row, 0])


@subroutine
def _carry_out(
    world: World, code: Any, memory: Array, row: int, i: int, model: Array, step_size: float
) -> None:
    operation, out = code[row, 0], memory[row][:_ERROR]
    if operation == machine.CONSTANT:
        return
    if operation < machine.OPERATIONS:
        error = _arithmetic(world, code, memory, row)
    elif operation < NORM:
        error = _load(world, code, memory, row, i, model, step_size)
    else:
        error = _on_vectors(world, code, memory, row, i)
    if not code[row, IS_VECTOR]:
        out[1:] = out[0]
    memory[row, _ERROR] = error


@jitable
def _arithmetic(world: World, code: Any, memory: Array, row: int) -> float:
    operation, a, b, out = code[row, 0], memory[code[row, 1]], memory[code[row, 2]], memory[row]
    is_first = world.ledger.k == 0
    if operation == machine.TOTAL:
        if is_first:
            out[:] = 0.0
        add_scaled(out, 1.0, a, out)
        return out[_ERROR]
    if operation in (machine.LEAST, machine.FIRST):
        if is_first or (operation == machine.LEAST and a[0] < out[0]):
            copy(a, out)
        return out[_ERROR]
    if operation == machine.AT_MOST:
        out[0] = a[0] <= b[0] + a[_ERROR] + b[_ERROR]
        return 0.0
    machine.compute(operation, a, b, out, out.size - 1 if code[row, IS_VECTOR] else 1)
    sizes = _size(code, memory, row), _size(code, memory, code[row, 1]), _size(code, memory, code[row, 2])
    return machine.propagated(operation, sizes, a[_ERROR], b[_ERROR], b[0])


@jitable
def _load(world: World, code: Any, memory: Array, row: int, i: int, model: Array, step_size: float) -> float:
    operation, a, out, n = code[row, 0], code[row, 1], memory[row][:_ERROR], world.iterate.size
    if operation == FACT:
        out[0] = _fact(world, a, model, step_size)
    elif operation == COLUMN:
        out[0] = world.block[a, world.ledger.buffered]
    elif operation == NUMBER:
        out[0] = world.fields[FIELD * a]
    elif operation in (ANSWERED, ASKED_AT):
        copy(model[0] if operation == ANSWERED else world.iterate, out)
        return resolution(norm(out))
    else:
        address, rows, columns = (
            world.fields[FIELD * a],
            world.fields[FIELD * a + 1],
            world.fields[FIELD * a + 2],
        )
        if columns != n or (operation == TABLE_ROW and rows != world.rules.terms):
            raise ValueError(
                "a claim takes only vectors as long as x, and tables with a row for each component"
            )
        copy(array_at(int(address) + 8 * n * i * (operation == TABLE_ROW), n), out)
    inherited = memory[code[row, 2], _ERROR] if operation == VECTOR and code[row, 2] >= 0 else 0.0
    return TOLERANCE * _size(code, memory, row) + inherited + UNDERFLOW_ERROR


@subroutine
def _fact(world: World, which: int, model: Array, step_size: float) -> float:
    ledger = world.ledger
    if which == HESSIAN_ERROR:
        refresh(world)
        return hessian_error(world, model[1:], 0.0) if len(model) > 1 else 0.0
    if which == DOUBT:  # rounding has decided a comparison of values
        is_doubtful = ledger.compared != 0 and (ledger.unresolved != 0 or ledger.said_rounded > 0)
        return max(1.0 * (ledger.unresolved & VANISHED), 1.0 * is_doubtful)
    if which == REJECTED:  # the step has clearly compared the iterate with another point
        is_clear = ledger.compared != 0 and ledger.unresolved == 0 and not ledger.said_rounded > 0
        return 1.0 * (is_clear and differ(world.trial, world.iterate))
    if which == TRUE_VALUES:
        return 1.0 * (ledger.valued_at != ledger.k + 1 or not ledger.false_values)
    return step_size if which == STEP_SIZE else 1.0 * ledger.k


@jitable
def _on_vectors(world: World, code: Any, memory: Array, row: int, i: int) -> float:
    operation, out = code[row, 0], memory[row][:_ERROR]
    a, b = memory[code[row, 1]][:_ERROR], memory[code[row, 2]][:_ERROR]
    error_a, error_b = memory[code[row, 1], _ERROR], memory[code[row, 2], _ERROR]
    if operation == NORM:
        out[0] = norm(a)
        return error_a
    if operation == DOT:
        out[0] = dot(a, b)
        return norm(a) * error_b + norm(b) * error_a + error_a * error_b + UNDERFLOW_ERROR
    if code[row, 3]:
        component_gradient(world, i, a, out)
    else:
        call(world.gradient, world.data, a, out)
    slope = norm(out)
    if operation == GRADIENT:
        return resolution(slope + world.rules.gradient_terms) + b[0] * error_a
    out[0] = component_value(world, i, a) if code[row, 3] else call(world.value, world.data, a)
    return resolution(abs(out[0]) + world.rules.value_terms) + (slope + b[0] * error_a) * error_a
