"""The value of one parameter at which a claim's formula meets a budget."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from bounds.core import ClaimCore
from bounds.errors import BoundError, warn
from bounds.notation import Domain
from bounds.numeric import exact, plain, short
from bounds.spelling import canonical_keys

_EXPONENTS = [*range(-300, -20, 40), *(half / 2 for half in range(-32, 33)), *range(60, 301, 40)]


class Solution(NamedTuple):
    value: float
    side: str  # "least" or "greatest"


def solve(claim: ClaimCore, name: str, at_most: Any, values: Mapping[str, Any]) -> Solution:
    """Scans the domain and then bisects, since formulas jump and hypotheses cut the domain."""
    name = claim.variable(name).name
    if name in canonical_keys(values):
        raise BoundError(f"{name} is the unknown, so it cannot be given a value too")
    numbers, budget, parameter = claim.read(values), exact("at_most", at_most), claim.paper.notation[name]
    domain = parameter.presumed or parameter.domain
    where = f" in {domain}" * bool(parameter.presumed)
    hint = "; a hypothesis in given can set another range" * bool(parameter.presumed)
    claim.require({**numbers, name: None})
    claim.evaluator(numbers, lenient=True)
    obstacles: list[BoundError] = []

    def at(x: float) -> Any:
        try:
            return claim.value(numbers | {name: exact(name, x)})
        except BoundError as obstacle:
            obstacles.append(obstacle)
            return None

    def within(value: Any) -> bool:
        return value is not None and value * budget.denominator <= budget.numerator

    grid = _grid(domain)
    found = {x: at(x) for x in grid}
    for pair in [pair for pair in pairwise(grid) if (found[pair[0]] is None) != (found[pair[1]] is None)]:
        inside, outside = pair[::-1] if found[pair[0]] is None else pair
        edge = _bisect(
            lambda x: at(x) is not None, inside, outside, domain.integer
        )  # of what the hypotheses allow
        found[edge] = at(edge)
    grid = sorted(found)
    scan = [found[x] for x in grid]
    valid = [i for i, value in enumerate(scan) if value is not None]
    met = [i for i in valid if within(scan[i])]
    if not valid:
        raise BoundError(f"no value of {name}{where} is allowed here: {obstacles[len(obstacles) // 2]}")
    if not met:
        best = min(valid, key=scan.__getitem__)
        raise BoundError(
            f"no value of {name}{where} brings {claim.id} down to {short(budget)}: the least found is "
            f"{short(plain(scan[best]))}, at {name} = {short(grid[best])}{hint}"
        )
    for before, after in pairwise(met) if parameter.presumed else ():
        if after > before + 1:
            raise BoundError(
                f"{name} meets the budget both up to about {short(grid[before], 2)} and from about "
                f"{short(grid[after], 2)} on; say which is meant with a hypothesis in given"
            )
    grows = met[0] == valid[0] and scan[valid[0]] < scan[valid[-1]]
    step, index = (1, met[0]) if grows else (-1, met[-1])
    while index + step in met:
        index += step
    if 0 <= index + step < len(grid):
        value = _bisect(lambda x: within(at(x)), grid[index], grid[index + step], domain.integer)
    elif grid[index] in (domain.low, domain.high):
        value = grid[index]
    else:
        raise BoundError(f"every allowed value of {name}{where} keeps {claim.id} at or below {short(budget)}")
    warn(claim.notes(numbers | {name: exact(name, value)}))
    return Solution(value, "greatest" if grows else "least")


def _grid(domain: Domain) -> list[float]:
    distances = [0, *(10.0**exponent for exponent in _EXPONENTS)]
    low = domain.low if domain.low > -math.inf else 0
    points = [
        end + sign * d for end in (low, domain.high) for sign in (1, -1) for d in distances if end < math.inf
    ]
    if domain.high < math.inf:
        points += [low + (domain.high - low) * share / 64 for share in range(64)]
    return sorted({x for x in (map(round, points) if domain.integer else points) if x in domain})


def _bisect(meets: Callable[[float], bool], inside: float, outside: float, integer: bool) -> float:
    """The last number, going from `inside` to `outside`, that meets the budget."""
    while True:
        if integer:
            middle = (inside + outside) // 2
        elif inside and outside and inside / outside > 0 and not 0.1 < inside / outside < 10:
            middle = math.copysign(math.sqrt(abs(inside)) * math.sqrt(abs(outside)), inside)
        else:
            middle = (inside + outside) / 2
        if middle in (inside, outside):
            return inside
        inside, outside = (middle, outside) if meets(middle) else (inside, middle)
