"""Compiles the kernels of later studies in a second process, while this one is busy with the first."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from simulate import precompile
from simulate.execution import available_cores
from simulate.schedule import Schedule
from verify.studies.study import Study

_FEWEST = 12  # kernels that are worth a process


@contextmanager
def compiling_ahead(studies: Sequence[Study], schedule: Schedule) -> Iterator[None]:
    """It starts from the last study, and the two meet in the cache on disk."""
    experiments = (row.experiment for study in studies for row in study.rows)
    kinds = {(type(one.method), one.steering_kernels()): one for one in experiments}
    missing = list(dict.fromkeys(line for one in kinds.values() for line in precompile.missing(one)))
    if len(missing) < _FEWEST or schedule.scheduler or (schedule.jobs or available_cores()) < 2:
        yield
        return
    command = [sys.executable, "-P", "-m", "simulate.precompile"]
    path = os.pathsep.join(filter(None, (str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH"))))
    with subprocess.Popen(
        command, env=os.environ | {"PYTHONPATH": path}, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as helper:
        assert helper.stdin
        try:
            with helper.stdin:
                helper.stdin.write("\n".join(reversed(missing)).encode())
            yield
        finally:
            helper.terminate()
