"""The text format that Octave's `save` writes by default."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

_NUMERIC = re.compile(r"(global )?(bool|scalar|matrix|(bool|float|u?int\d+) (scalar|matrix)|(double_)?range)")
_DEEPEST = 20


def is_octave(text: str) -> bool:
    return bool(re.search(r"(?m)^[#%] name: .*\n[#%] type: ", text[:2000]))


def read_octave(text: str) -> dict[str, Any]:
    """Its variables. One of a type that is not read is None."""
    blocks, found = iter(re.split(r"(?m)^[#%] name: ", text)[1:]), {}
    for block in blocks:
        name, found[name] = _variable(block, blocks, 0)
    return found


def _variable(block: str, following: Iterator[str], depth: int) -> tuple[str, Any]:
    if depth > _DEEPEST:
        raise ValueError(f"it is nested more than {_DEEPEST} deep")
    name, *lines = block.split("\n")
    facts = dict(re.findall(r"(?m)^[#%] (\w+): (.*?) *$", block))
    data = [line for line in lines if line.strip() and not line.startswith(("#", "%"))]
    kind = facts.get("type", "")
    if "ndims" in facts:
        shape = tuple(map(int, data.pop(0).split()))
    else:
        shape = int(facts.get("rows", 1)), int(facts.get("columns", 1))
    if kind.endswith("struct") or kind == "cell":
        count = math.prod(shape) if kind == "cell" else int(facts["length"])
        parts = []
        for _ in range(count):
            if (inner := next(following, None)) is None:
                raise ValueError(f"it ends within {name}")
            parts.append(_variable(inner, following, depth + 1))
        return name, [value for _, value in parts] if kind == "cell" else dict(parts)
    if kind.endswith("string"):
        return name, data if len(data) > 1 else "".join(data)
    if not _NUMERIC.fullmatch(kind):
        return name, None
    numbers = np.array(" ".join(data).replace("NA", "NaN").split(), dtype=np.float64)
    if kind.endswith("range"):
        base, limit, step = numbers[:3]
        if not (step and abs((limit - base) / step) < 1e8):
            return name, None
        return name, np.arange(base, limit + step / 2, step)
    return name, numbers.reshape(shape, order="F" if "ndims" in facts else "C")
