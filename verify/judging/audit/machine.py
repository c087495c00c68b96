"""A small register machine that evaluates formulas on a block of iterations.

It is compiled once, so a new or altered claim costs no compilation and no code is generated from formulas.
Instruction i writes row i of the memory.
"""

import math
from typing import Any

import numpy as np

from simulate.arrays import Array
from simulate.engine.compiler.jit import jitable, kernel, subroutine
from simulate.engine.state import WATCH
from verify.judging.audit import histogram, picks
from verify.judging.audit.finding import TOLERANCE, UNDERFLOW_ERROR

_WELL_RESOLVED = 1e-3  # a margin is reported only where rounding moves it by less than this
NO_SCORE = -3.0  # below every score
UNDECIDED = 0.5  # a condition with a greater error is one that rounding decides

# An instruction is (operation, a, b, c). The operands are rows, except for those of LOAD.
(
    CONSTANT,  # if c, with the further error in row a
    LOAD,  # column a of the block, with the further error in column b unless that is −1; c: is it a float?
    ADD,
    MULTIPLY,
    DIVIDE,
    POWER,
    LOG,
    ABS,
    MAX,
    MIN,
    AT_MOST,  # within the tolerance, so that step sizes on a grid compare as they would exactly
    COMPARE,  # the same, with the error 1 where the errors of a and b could reverse it
    EITHER,  # a or b, with no error if one of them holds without
    NEGATE,  # not a, with the error of a
    NOT,
    FLOOR,
    ROUGH_FLOOR,  # the same, with the error of the whole numbers that the error of a reaches
    DRIFT,  # a, with b times its error
    TOTAL,  # the running sum of a where b holds; c: do the errors of its terms add up?
    LEAST,  # of a so far
    FIRST,  # a at the first iteration
    CHECK,  # a ≤ b where c holds; its row is its tally
    KEEP,  # the last value of a, as total c of the run
    KEEP_ERROR,  # its error likewise
    # The next two have rows of their own, whose range stands in the instruction's row.
    GATHER,  # a into the histogram of its iteration, if there is one
    PICK,  # iterations where b holds, by a in the manner c
) = range(OPERATIONS := 26)

# The columns of a tally.
CHECKED, VIOLATED, EXCUSED, UNDEFINED, SCORE, SMALL, LARGE, RUN, ITERATION = range(9)
_ERROR = -1  # the last column of a row holds its error bound at one iteration


@kernel(WATCH)
def watch(ledger: Any, block: Array, code: Any, memory: Array) -> None:
    n = ledger.buffered
    first, gathered = ledger.k - n, 0
    for row in range(len(code)):
        operation, out = code[row, 0], memory[row]
        if operation == CHECK:
            _check(ledger, block, code, memory, row)
        elif operation == KEEP:
            ledger.totals[code[row, 3]] = memory[code[row, 1], n - 1]
        elif operation == KEEP_ERROR:
            _bound_errors(block, code, memory, row, n - 1, first)
            ledger.totals[code[row, 3]] = memory[code[row, 1], _ERROR]
        elif operation == GATHER:
            gathered = row + 1
        elif operation == PICK:
            for j in range(n):
                if memory[code[row, 2], j]:
                    rows = memory[int(out[0]) : int(out[1])]
                    picks.offer(rows, code[row, 3], memory[code[row, 1], j], ledger.run, first + j)
        elif operation in (LEAST, FIRST):
            term = memory[code[row, 1]]
            kept = out[block.shape[1] - 1] if first > 0 else term[0]
            for j in range(n):
                out[j] = kept = min(kept, term[j]) if operation == LEAST else kept
        elif operation == TOTAL:
            term, counted = memory[code[row, 1]], memory[code[row, 2]]
            total = out[block.shape[1] - 1] if first > 0 else 0.0  # all earlier blocks were full
            for j in range(n):
                total += term[j] * counted[j]
                out[j] = total
        elif operation >= ADD:
            compute(operation, memory[code[row, 1]], memory[code[row, 2]], out, n)
        elif operation != CONSTANT:
            column = block[code[row, 1]]
            for j in range(n):
                out[j] = column[j]
    for j in range(n if gathered else 0):
        _gather(block, code, memory, gathered, j, first)


@subroutine
def _gather(block: Array, code: Any, memory: Array, rows: int, j: int, first: int) -> None:
    is_bounded = False
    for row in range(rows):
        if code[row, 0] != GATHER:
            continue
        heading = memory[row]  # the range of its histograms, and the next one
        place = int(heading[0] if first + j == 0 else heading[2])
        if place < heading[1] and memory[place, histogram.AT] == first + j:
            if not is_bounded:
                _bound_errors(block, code, memory, rows, j, first)
            histogram.add(memory[place], memory[code[row, 1], j], memory[code[row, 1], _ERROR])
            place, is_bounded = place + 1, True
        heading[2] = place


@jitable
def compute(operation: int, a: Array, b: Array, out: Array, n: int) -> None:
    # One loop for each operation, so that the compiler can use vector instructions.
    if operation == ADD:
        for j in range(n):
            out[j] = a[j] + b[j]
    elif operation == MULTIPLY:
        for j in range(n):
            out[j] = a[j] * b[j]
    elif operation == DIVIDE:
        for j in range(n):
            out[j] = a[j] / b[j]
    elif operation == POWER:
        for j in range(n):
            out[j] = a[j] ** b[j]
    elif operation == LOG:
        for j in range(n):
            out[j] = np.log(0.0 if -TOLERANCE < a[j] < 0 else a[j])  # 1 − 1 may round below 0
    elif operation == ABS:
        for j in range(n):
            out[j] = abs(a[j])
    elif operation in (MAX, EITHER):
        for j in range(n):
            out[j] = a[j] if a[j] > b[j] else b[j]
    elif operation == MIN:
        for j in range(n):
            out[j] = a[j] if a[j] < b[j] else b[j]
    elif operation in (AT_MOST, COMPARE):
        for j in range(n):
            out[j] = 1.0 if a[j] <= b[j] + TOLERANCE * abs(b[j]) else 0.0
    elif operation in (FLOOR, ROUGH_FLOOR):
        for j in range(n):
            out[j] = np.floor(a[j] + TOLERANCE * abs(a[j]))
    elif operation == DRIFT:
        for j in range(n):
            out[j] = a[j]
    else:
        for j in range(n):
            out[j] = 1 - a[j]


@jitable
def _score(small: float, large: float) -> float:
    """(small − large) relative to the greater size: positive where the inequality fails, NaN where it is undefined."""
    size = abs(small) if abs(small) > abs(large) else abs(large)
    score = (small - large) / (size if size < 1e300 else 1e300)
    score = 0.0 if (score > 0) & (score <= TOLERANCE) else score
    return NO_SCORE if (small == large) & ((size == 0) | (size == math.inf)) else score


@jitable
def _check(ledger: Any, block: Array, code: Any, memory: Array, row: int) -> None:
    small, large, when, tally = memory[code[row, 1]], memory[code[row, 2]], memory[code[row, 3]], memory[row]
    n, worst = ledger.buffered, min(tally[SCORE], 0.0)
    checked = notable = 0
    for j in range(n):
        checked += when[j] != 0
        notable += (when[j] != 0) & (not _score(small[j], large[j]) <= worst)
    tally[CHECKED] += checked
    for j in range(n if notable else 0):
        score = _score(small[j], large[j])
        if when[j] == 0 or score <= min(tally[SCORE], 0.0):
            continue
        _bound_errors(block, code, memory, row, j, ledger.k - n)
        error = small[_ERROR] + large[_ERROR]
        if score <= 0:
            if not error <= _WELL_RESOLVED * max(abs(small[j]), abs(large[j])):
                continue
        elif not math.isfinite(small[j] - large[j]) or math.isnan(error):  # an overflow is no counterexample
            tally[UNDEFINED] += 1
            continue
        elif small[j] - large[j] <= error:
            tally[EXCUSED] += 1
            continue
        elif when[_ERROR] > UNDECIDED:
            tally[UNDEFINED] += 1
            continue
        else:
            tally[VIOLATED] += 1
        if score > tally[SCORE]:
            tally[SCORE], tally[SMALL], tally[LARGE] = score, small[j], large[j]
            tally[RUN], tally[ITERATION] = ledger.run, ledger.k - n + j


@subroutine
def _bound_errors(block: Array, code: Any, memory: Array, rows: int, j: int, first: int) -> None:
    """Propagation of the granted errors through the first `rows` instructions."""
    for row in range(rows):
        operation, size = code[row, 0], abs(memory[row, j])
        if operation >= CHECK:
            continue
        granted = TOLERANCE * size + UNDERFLOW_ERROR
        if operation == LOAD:
            error = granted * code[row, 3] + (block[code[row, 2], j] if code[row, 2] >= 0 else 0.0)
        elif operation == CONSTANT:
            error = granted + (memory[code[row, 1], j] if code[row, 3] else 0.0)
        elif operation in (COMPARE, EITHER):
            error = _doubt(operation, memory[code[row, 1]], memory[code[row, 2]], j)
        elif operation >= TOTAL:  # the error of the latest term stands for those of the earlier ones
            terms = code[row, 3] * (first + j + 1) if operation == TOTAL else 1
            error = granted + (terms * memory[code[row, 1], _ERROR] if terms else 0.0)
        else:
            a, b = memory[code[row, 1]], memory[code[row, 2]]
            error = propagated(operation, (size, abs(a[j]), abs(b[j])), a[_ERROR], b[_ERROR], b[j])
        memory[row, _ERROR] = error


@jitable
def _doubt(operation: int, a: Array, b: Array, j: int) -> float:
    """The error of a condition."""
    if operation == COMPARE:
        return 0.0 if abs(a[j] - b[j]) > a[_ERROR] + b[_ERROR] else 1.0
    is_sure = (a[j] != 0 and a[_ERROR] < UNDECIDED) or (b[j] != 0 and b[_ERROR] < UNDECIDED)
    return 0.0 if is_sure else max(a[_ERROR], b[_ERROR])


@jitable
def propagated(
    operation: int, sizes: tuple[float, float, float], error_a: float, error_b: float, power: float
) -> float:
    """The error of a result. `sizes` are its own and those of the operands, and `power` is the second with its sign."""
    size, a, b = sizes
    if operation == ADD:
        return error_a + error_b
    if operation == MULTIPLY:
        return a * error_b + b * error_a + UNDERFLOW_ERROR
    if operation == DIVIDE:
        return math.inf if error_b >= b else (error_a + size * error_b) / (b - error_b)
    if operation == POWER:
        ends = (a + error_a) ** power, max(0.0, a - error_a) ** power
        of_power = size * np.expm1(abs(np.log(a)) * error_b) if size > 0 and a > 0 else 0.0
        return max(abs(ends[0] - size), abs(ends[1] - size)) + of_power + UNDERFLOW_ERROR
    if operation == LOG:
        return math.inf if error_a >= a else error_a / (a - error_a)
    if operation == ROUGH_FLOOR:  # its one operand is also the second
        return np.floor(power + error_a) - np.floor(power - error_a)
    if operation == DRIFT:
        return error_a * b
    return 0.0 if operation in (AT_MOST, NOT, FLOOR) else max(error_a, error_b)
