"""What one run holds, and the signatures through which problem, oracle, method and watcher meet."""

from enum import IntEnum
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import float64, int64, types, void

from simulate.engine.compiler.reference import Reference
from simulate.engine.compiler.routine import Routine
from simulate.engine.random import STREAM, Stream
from simulate.engine.vectors import Array


class Outcome(IntEnum):
    RUNNING = 0
    HIT = 1
    CENSORED = 2
    NOT_FINITE = 3
    STALLED = 4
    EPSILON_UNRESOLVED = 5
    STEP_UNDERFLOW = 6
    INTERRUPTED = 7
    GAVE_UP = 8
    FAULT = 9


class Stop(IntEnum):
    """The event whose first occurrence is the hitting time."""

    GRADIENT = 0  # ‖∇f(x_k)‖ ≤ ε
    GAP = 1  # f(x_k) − f* ≤ ε
    # A method's own observer decides the others.
    MEASURES = 2  # (3) of bellavia2020
    SECOND_ORDER = 3  # (33) of bergou2018
    MODEL = 4  # (42) of bergou2018
    STAGES = 5  # the end of Algorithm 1 of mokhtari2019
    HORIZON = 6  # k = max_iterations, for claims about sums over iterations


# The places of the oracle's parameters.
Allowed = IntEnum(
    "Allowed",
    "KAPPA KAPPA_G KAPPA_H DELTA_F DELTA_G DELTA_H VALUE_ERRORS WORST CHOICE SAMPLE_SIZE REPLACE BATCH_CONSTANT FAILURE "
    "THETA THETA_HAT GAMMA_H GAMMA_LAMBDA SIGMA SIGMA_HAT DECAY",
    start=0,
)
# What the monitor has met: lower bounds on L, L_H and D, and on minus the least curvature and the least f.
Seen = IntEnum("Seen", "L L_H D CONCAVITY DEPTH", start=0)
VALUE_ERRORS = ("none", "random", "worst")
SCRATCH_VECTORS = 6  # rows of the scratch space; a second-order method adds a matrix and a tridiagonal form


ITERATION_COUNTERS = (
    "true_iterations",
    "successful_iterations",
    "rounded_iterations",
    "stationary_iterations",
)
COUNTERS = (*ITERATION_COUNTERS, "f_evaluations", "g_evaluations", "hessian_products", "models")

TOTALS = 12  # numbers that a watcher can leave for each run

# One run's account. The engine keeps a copy of it when the run ends.
LEDGER = np.dtype(
    [(name, np.int64) for name in ("run", "outcome", "k", *COUNTERS, "stalled_for", "buffered")]
    # arrived: a method's own stopping rule holds. overrun: iterations carried out beyond the hitting time.
    + [(name, np.int64) for name in ("arrived", "overrun", "exhausted", "sampled", "shuffled", "begun")]
    # stale: f and ∇f are those of an earlier iterate.
    + [(name, np.int64) for name in ("stale", "stale_hessian", "next_look")]
    + [(name, np.int64) for name in ("total_evaluations", "samples", "inversions")]  # of some methods
    # doubt: 1 + the iterations, not rounded themselves, since a rounded one at doubt_f, while f has not visibly moved.
    + [("doubt", np.int64), ("doubt_f", np.float64)]
    # For a user's method: how the iteration began, and whether one of its models was inaccurate.
    + [(name, np.float64) for name in ("first_f", "first_grad_norm", "first_f_error", "misled")]
    + [(name, np.float64) for name in ("f", "grad_norm", "f_error", "f_trial", "burst_ends_below")]
    + [(name, np.float64) for name in ("least_f", "least_grad_norm", "step_at_progress")]
    + [("seen", np.float64, (len(Seen),)), ("totals", np.float64, (TOTALS,))],
    align=True,
)

# What all runs of an experiment share. `interrupted` is set from another thread.
RULES = np.dtype(
    [(name, np.int64) for name in ("stop", "max_iterations", "watched", "bursts", "interrupted")]
    + [(name, np.int64) for name in ("monitored", "eager_hessian")]
    + [(name, np.float64) for name in ("epsilon", "f_star", "p", "value_terms", "gradient_terms")]
    + [(name, np.float64) for name in ("spacing", "spread")],
    align=True,
)


class World(NamedTuple):
    """The whole state, which oracles, adversaries and the observer see and methods do not."""

    value: Any
    gradient: Any
    hessian: Any
    hessian_product: Any
    data: Array
    sample: Array  # the data of the current model, where the ledger says that it is sampled
    iterate: Array
    true_gradient: Array
    true_hessian: Array  # empty for a first-order method; a skippable method must refresh it
    method_parameters: Array
    oracle_parameters: Array
    scratch: Array  # rows that oracles and the observer may overwrite
    stream: Stream
    ledger: Any
    rules: Any


class Run(NamedTuple):
    """The handle that a method passes to the functions of `protocol`."""

    world: World
    rules: Any
    accurate: Any
    adversary: Any
    watch: Any
    block: Array  # the iterations not yet shown to the watcher, one in each column
    watcher_code: Any
    watcher_memory: Array


def _reference(fields: tuple[Any, ...], cls: type) -> Reference:
    return Reference(types.NamedTuple(fields, cls))


vector, matrix, code = float64[::1], float64[:, ::1], int64[:, ::1]
ledger_type, rules_type, stream_type = map(numba.from_dtype, (LEDGER, RULES, STREAM))

VALUE = float64(vector, vector)  # (data, x)
GRADIENT = void(vector, vector, vector)  # (data, x, out)
HESSIAN = void(vector, vector, matrix)  # (data, x, out)
HESSIAN_PRODUCT = void(vector, vector, vector, vector)  # (data, x, v, out)

DERIVATIVES = (VALUE, GRADIENT, HESSIAN, HESSIAN_PRODUCT)

world_type = _reference(
    (
        *map(Routine, DERIVATIVES),
        vector,
        vector,
        vector,
        vector,
        matrix,
        vector,
        vector,
        matrix,
        stream_type,
        ledger_type,
        rules_type,
    ),
    World,
)
MODEL = void(world_type, vector, float64, matrix)  # (world, x, step parameter, rows of gradient and Hessian)
WATCH = void(ledger_type, matrix, code, matrix)  # (ledger, block, code, memory)

run_type = _reference(
    (world_type, rules_type, Routine(MODEL), Routine(MODEL), Routine(WATCH), matrix, code, matrix), Run
)
METHOD = void(run_type, vector, vector, matrix)  # (run, parameters, x, work)
