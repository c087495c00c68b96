"""The loop over seeds, which stays inside compiled code."""

from typing import Any

from numba import int64, uint64, void

from simulate.engine import state
from simulate.engine.compiler.callback import Fault, call_native
from simulate.engine.compiler.jit import kernel
from simulate.engine.compiler.reference import by_reference
from simulate.engine.compiler.routine import Routine, call
from simulate.engine.observer import begin, show_watcher
from simulate.engine.random import fill_normal, start_stream
from simulate.engine.state import Outcome, Run, World, code, matrix, vector
from simulate.engine.vectors import Array, add_scaled, copy

OWN_ROWS = 3  # of the scratch space: the method's x, the true gradient, and the observer's iterate
_FUNCTIONS = (state.METHOD, *state.DERIVATIVES, state.MODEL, state.MODEL, state.WATCH)


@kernel(
    void(
        *map(Routine, _FUNCTIONS),
        *(vector, vector, vector, vector, vector, state.rules_type, uint64[::1], int64),
        *(matrix, matrix, matrix, state.stream_type, matrix, code, matrix, state.ledger_type[::1]),
    )
)
def run_chunk(
    method: Any,
    value: Any,
    gradient: Any,
    hessian: Any,
    hessian_product: Any,
    accurate: Any,
    adversary: Any,
    watch: Any,
    data: Array,
    sample: Array,
    x0: Array,
    method_parameters: Array,
    oracle_parameters: Array,
    rules: Any,
    key: Any,
    first_run: int,
    work: Array,
    scratch: Array,
    true_hessian: Array,
    stream: Any,
    block: Array,
    watcher_code: Any,
    watcher_memory: Array,
    ledgers: Any,
) -> None:
    """Fill `ledgers`, which start as zeros, with the runs from `first_run` on."""
    x = scratch[0]
    for i in range(ledgers.size):
        ledger = ledgers[i]
        ledger.run = first_run + i
        world = World(
            value,
            gradient,
            hessian,
            hessian_product,
            data,
            sample,
            scratch[2],
            scratch[1],
            true_hessian,
            method_parameters,
            oracle_parameters,
            scratch[OWN_ROWS:],
            stream,
            ledger,
            rules,
        )
        run = by_reference(
            Run(by_reference(world), rules, accurate, adversary, watch, block, watcher_code, watcher_memory)
        )
        start_stream(stream, key, ledger.run)
        copy(x0, x)
        if rules.spread:
            fill_normal(stream, x)
            add_scaled(x0, rules.spread, x, x)
        begin(run, x)
        call(method, run, method_parameters, x, work)
        show_watcher(run)
        if ledger.outcome == Outcome.RUNNING.value:
            ledger.outcome = Outcome.GAVE_UP.value
        if rules.interrupted:
            return


@kernel(state.WATCH)
def watch_from_python(ledger: Any, block: Array, watcher_code: Any, watcher_memory: Array) -> None:
    """Hands the block and the run's index to the callback whose address is the code."""
    watcher_memory[0, 0] = ledger.run
    if call_native(watcher_code[0, 0], block[0, : ledger.buffered], watcher_memory[0], watcher_memory[0]):
        raise Fault
