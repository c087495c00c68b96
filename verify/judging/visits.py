"""Some of the points that one run visits: its iterates, its trial points, and where it asks the oracle."""

from typing import Any

import numpy as np

from simulate.arrays import Array
from simulate.chunks import Engine, Probe, Watch
from simulate.engine.compiler.callback import Callback, Fault, array_at, call_native
from simulate.engine.compiler.jit import kernel
from simulate.engine.state import PROBE, World
from simulate.execution import threads
from simulate.experiment import Experiment
from simulate.restarts import ignore

_NEAR = 3  # iterations before the last, from which a method with a memory may have taken a wrong value
_MOST_POINTS = 64  # their pairs are compared, and a step may ask the oracle any number of times


@kernel(PROBE)
def show(world: World, phase: int, code: Any, memory: Array, model: Array, step_size: float) -> int:
    """`code` holds the address of a callback, and then the wanted iterations in order."""
    ledger = world.ledger
    ledger.exhausted |= ledger.k >= code[0, -1]
    for place in range(1, code.shape[1]):
        if code[0, place] == ledger.k and call_native(code[0, 0], world.iterate, world.trial, memory[0]):
            raise Fault
    return 1


def visited_points(experiment: Experiment, run: int, last: int, compiled: bool) -> list[Array]:
    """Those of the iterations 0, 1, 2, 4, 8 and so on, and of the few up to `last`. The run is computed again."""
    found: dict[bytes, Array] = {}

    def save(iterate: int, trial: int, nothing: int, size: int) -> None:
        for point in (array_at(iterate, size), array_at(trial, size)):
            found[point.tobytes()] = point.copy()
        while len(found) > _MOST_POINTS:
            del found[next(iter(found))]

    wanted = {0, *(2**power for power in range(last.bit_length())), *range(max(0, last - _NEAR), last + 1)}
    callback = Callback(save)
    code = np.array([[callback.address, *sorted(wanted)]], dtype=np.int64)
    # Only a probe that judges sees the oracle's answers. Its judgement would steer errors in the values.
    probe = Probe(show, code, np.zeros((1, 1)), judges=not experiment.oracle.moves_values)
    engine = Engine(experiment, Watch(ignore, code, np.zeros((1, 1)), probe=probe), compiled)
    with threads(engine, 1) as pool:
        pool.submit(engine.run, range(run, run + 1)).result()
    return list(found.values())
