"""Compiles the kernels of later studies in a second process, while this one is busy with the first."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from simulate.execution import available_cores
from simulate.schedule import Schedule
from verify.study import Study

_FEWEST = 12  # kernels that are worth a process


@contextmanager
def compiling_ahead(studies: Sequence[Study], schedule: Schedule) -> Iterator[None]:
    """It starts from the last study, and the two meet in the cache on disk."""
    wanted = {}
    for one in (row.experiment for study in studies for row in study.rows):
        for kernel in (one.method.kernel, *one.oracle.kernels(one.method, one.problem)):
            if not one.method.own and not one.oracle.own:
                wanted[f"{kernel.source.__module__}:{kernel.source.__name__}"] = kernel
    missing = [name for name, kernel in wanted.items() if not kernel.cached]
    if len(missing) < _FEWEST or schedule.scheduler or (schedule.jobs or available_cores()) < 2:
        yield
        return
    command = [sys.executable, "-P", "-m", "simulate.precompile", *reversed(missing)]
    path = os.pathsep.join(filter(None, (str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH"))))
    with subprocess.Popen(
        command, env=os.environ | {"PYTHONPATH": path}, stderr=subprocess.DEVNULL
    ) as helper:
        try:
            yield
        finally:
            helper.terminate()
