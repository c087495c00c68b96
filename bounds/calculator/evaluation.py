"""Values of a claim's formula over arrays, and its sensitivity."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from bounds.core import ClaimCore
from bounds.errors import BoundError, warn
from bounds.numeric import Evaluator, plain

_NUDGE = Fraction(1, 10**30)


def is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def evaluate(claim: ClaimCore, values: Mapping[str, Any]) -> Any:
    if not any(map(is_array, values.values())):
        value = plain(claim.value(numbers := claim.read(values)))
        warn(claim.notes(numbers))
        return value
    import numpy as np

    try:
        points = np.broadcast(*(np.asarray(value, dtype=object) for value in values.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(value)}" for name, value in values.items() if is_array(value))
        raise BoundError(f"these shapes do not fit together: {shapes}") from None
    read = [claim.read(dict(zip(values, point, strict=True))) for point in points]
    results = [plain(claim.value(numbers)) for numbers in read]
    warn(next(filter(None, map(claim.notes, read)), ()))
    return np.array(results, dtype=float if all(type(r) is float for r in results) else object).reshape(
        points.shape
    )


def sensitivity(claim: ClaimCore, values: Mapping[str, Any]) -> dict[str, float]:
    """Elasticities of the formula with its roundings taken out, which would make them 0 or infinite."""
    numbers = claim.read(values)
    if not claim.value(numbers):
        raise BoundError(f"{claim.id} is 0 for these values, so it has no relative change")
    warn(claim.notes(numbers))

    def smooth(expression: Any) -> Any:
        return sp.S(expression).replace(sp.ceiling, sp.Id).replace(sp.floor, sp.Id)

    formula, definitions = (
        smooth(claim.formula),
        {name: smooth(value) for name, value in claim.definitions.items()},
    )
    fixed = {name.name: Fraction(value) for name, value in definitions.items() if value.is_Rational}
    numbers = fixed | numbers
    used = {name.name for name in claim.named(formula)} | set(claim.inputs(formula))

    def elasticity(name: str) -> float:
        up, down = (
            Evaluator(numbers | {name: numbers[name] * (1 + n)}, definitions)(formula)
            for n in (_NUDGE, -_NUDGE)
        )
        return float((up - down) / (up + down) * _NUDGE.denominator)

    found = {
        name: elasticity(name)
        for name in numbers
        if name in used and not claim.paper.notation[name].domain.is_choice
    }
    return dict(sorted(found.items(), key=lambda item: -abs(item[1])))
