"""`python -m simulate.precompile` fills the cache of compiled code with the kernels that its input describes."""

import importlib
import json
import sys
from typing import Any

from simulate.engine.compiler.jit import Kernel
from simulate.engine.state import METHOD
from simulate.experiment import Experiment
from simulate.stepping.program import StepKernel, compilation_of, key_of


def _name(one: Any) -> list[str]:
    return [one.__module__, one.__name__]


def _find(name: list[str]) -> Any:
    return getattr(importlib.import_module(name[0]), name[1])


def missing(experiment: Experiment) -> list[str]:
    """A line of input for each built-in kernel of its method and its oracle that is not in the cache."""
    if experiment.method.own or experiment.oracle.own:
        return []
    program, kind, lines = experiment.program(), type(experiment.method), []
    for kernel in experiment.steering_kernels():
        if isinstance(kernel, Kernel):
            lines += [json.dumps([_name(kernel.source)])] * (not kernel.cached)
        elif not compilation_of(kind, program.layouts).is_stored(program.key(kernel)):
            source = None if kernel.signature is METHOD else _name(kernel.source)
            lines.append(json.dumps([source, _name(kind), program.layouts]))
    return lines


def _compile(source: list[str] | None, method: list[str] | None = None, layouts: Any = ()) -> None:
    kind: Any = method and _find(method)
    kernel = _find(source) if source else StepKernel(kind.outline.loop, METHOD)
    if isinstance(kernel, Kernel):
        _ = kernel.cached or kernel.compiled
        return
    layouts = [{name: tuple(slot) for name, slot in layout.items()} for layout in layouts]
    compilation_of(kind, layouts).address(kernel.source, kernel.signature, key_of(kind, layouts, kernel))


if __name__ == "__main__":
    for line in sys.stdin.readlines():
        _compile(*json.loads(line))
