"""A small register machine that evaluates formulas on a block of iterations.

It is compiled once, so a new or altered claim costs no compilation and no code is generated from formulas.
Instruction i writes row i of the memory.
"""

import math
from typing import Any

import numpy as np

from simulate.engine.compiler.jit import jitable, kernel
from simulate.engine.state import WATCH
from simulate.engine.vectors import Array

TOLERANCE = 1e-12  # the relative error granted to each measured value and each constant
_WELL_RESOLVED = 1e-3  # a margin is reported only where rounding moves it by less than this
NO_SCORE = -3.0  # below every score

# An instruction is (operation, a, b, c). The operands are rows, except for those of LOAD.
(
    CONSTANT,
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
    NOT,
    TOTAL,  # the running sum of a where b holds
    CHECK,  # a ≤ b where c holds; its row is its tally
    KEEP,  # the last value of a, as total c of the run
) = range(15)

# The columns of a tally.
CHECKED, VIOLATED, EXCUSED, UNDEFINED, SCORE, SMALL, LARGE, RUN, ITERATION = range(9)
_ERROR = -1  # the last column of a row holds its error bound at one iteration


@kernel(WATCH)
def watch(ledger: Any, block: Array, code: Any, memory: Array) -> None:
    n = ledger.buffered
    first = ledger.k - n
    for row in range(len(code)):
        operation, out = code[row, 0], memory[row]
        if operation == CHECK:
            _check(ledger, block, code, memory, row)
        elif operation == KEEP:
            ledger.totals[code[row, 3]] = memory[code[row, 1], n - 1]
        elif operation == TOTAL:
            term, counted = memory[code[row, 1]], memory[code[row, 2]]
            total = out[block.shape[1] - 1] if first > 0 else 0.0  # all earlier blocks were full
            for j in range(n):
                total += term[j] * counted[j]
                out[j] = total
        elif operation >= ADD:
            _compute(operation, memory[code[row, 1]], memory[code[row, 2]], out, n)
        elif operation != CONSTANT:
            column = block[code[row, 1]]
            for j in range(n):
                out[j] = column[j]


@jitable
def _compute(operation: int, a: Array, b: Array, out: Array, n: int) -> None:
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
    elif operation == MAX:
        for j in range(n):
            out[j] = a[j] if a[j] > b[j] else b[j]
    elif operation == MIN:
        for j in range(n):
            out[j] = a[j] if a[j] < b[j] else b[j]
    elif operation == AT_MOST:
        for j in range(n):
            out[j] = 1.0 if a[j] <= b[j] + TOLERANCE * abs(b[j]) else 0.0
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
        _bound_errors(block, code, memory, row, j)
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
        else:
            tally[VIOLATED] += 1
        if score > tally[SCORE]:
            tally[SCORE], tally[SMALL], tally[LARGE] = score, small[j], large[j]
            tally[RUN], tally[ITERATION] = ledger.run, ledger.k - n + j


@jitable
def _bound_errors(block: Array, code: Any, memory: Array, rows: int, j: int) -> None:
    """First-order propagation of the granted errors through the first `rows` instructions."""
    for row in range(rows):
        operation, size = code[row, 0], abs(memory[row, j])
        if operation >= CHECK:
            continue
        granted = TOLERANCE * size + 1e-300  # near underflow the error is absolute
        if operation == LOAD:
            error = granted * code[row, 3] + (block[code[row, 2], j] if code[row, 2] >= 0 else 0.0)
        elif operation in (AT_MOST, NOT):
            error = 0.0
        elif operation in (CONSTANT, TOTAL):
            error = granted
        else:
            a, b = abs(memory[code[row, 1], j]), abs(memory[code[row, 2], j])
            error_a, error_b = memory[code[row, 1], _ERROR], memory[code[row, 2], _ERROR]
            if operation == ADD:
                error = error_a + error_b
            elif operation == MULTIPLY:
                error = a * error_b + b * error_a
            elif operation == DIVIDE:
                error = (error_a + size * error_b) / b
            elif operation == POWER:
                power = memory[code[row, 2], j]
                error = max(abs((a + error_a) ** power - size), abs(max(0.0, a - error_a) ** power - size))
            elif operation == LOG:
                error = error_a / a
            else:
                error = max(error_a, error_b)
        memory[row, _ERROR] = error
