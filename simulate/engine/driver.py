"""The loop over seeds, which stays inside compiled code."""

from typing import Any

from numba import int64, uint64, void

from simulate.engine import state
from simulate.engine.jit import kernel
from simulate.engine.observer import begin
from simulate.engine.random import start_stream
from simulate.engine.reference import by_reference
from simulate.engine.state import Run, World, code, function, matrix, vector
from simulate.engine.vectors import Array, copy

_FUNCTIONS = (state.METHOD, *state.DERIVATIVES, state.MODEL, state.MODEL, state.WATCH)


@kernel(
    void(
        *map(function, _FUNCTIONS),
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
    x, true_gradient = scratch[0], scratch[1]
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
            true_gradient,
            true_hessian,
            method_parameters,
            oracle_parameters,
            scratch[2:],
            stream,
            ledger,
        )
        run = by_reference(
            Run(by_reference(world), rules, accurate, adversary, watch, block, watcher_code, watcher_memory)
        )
        start_stream(stream, key, ledger.run)
        copy(x0, x)
        begin(run, x)
        method(run, method_parameters, x, work)


@kernel(state.WATCH)
def watch_nothing(ledger: Any, block: Array, watcher_code: Any, watcher_memory: Array) -> None:
    pass


@kernel(state.HESSIAN)
def no_hessian(data: Array, x: Array, out: Array) -> None:
    """Stands in where a method needs none, so that the problem's is not compiled."""


@kernel(state.HESSIAN_PRODUCT)
def no_hessian_product(data: Array, x: Array, v: Array, out: Array) -> None:
    pass
