"""The ledger that finds its proofs with the solver, and notes how near each case comes to its bound."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from verify.power.symbolic.arguing.ledger import Ledger
from verify.power.symbolic.proving.examples import Worst, worst_ratio
from verify.power.symbolic.proving.multipliers import prove, rounded_proof
from verify.power.symbolic.proving.proof import Proof
from verify.power.symbolic.running.parts import SLACK, Case

_FEW_VECTORS = 24  # up to which a proof without a margin is looked for
_VISIBLE = 1.001  # a smaller ratio may be the solver's error
_WORST: WeakKeyDictionary[Case, Worst | None] = WeakKeyDictionary()


def _worst(case: Case) -> Worst | None:
    if case.ratio is None:
        return None
    top, bottom = (side.constant for side in case.ratio)
    if top is None or bottom is None:
        return worst_ratio(case.system, *case.ratio)
    return Worst(float(top / bottom), None) if bottom > 0 else None


def worst_of(case: Case) -> Worst | None:
    """Of the case's ratio, as the solver has it. It is of the squares where the case is."""
    if case not in _WORST:
        _WORST[case] = _worst(case)
    return _WORST[case]


def tightness_of(case: Case) -> float | None:
    worst = worst_of(case)
    return None if worst is None else max(0.0, worst.ratio) ** (0.5 if case.is_squared else 1)


def may_fail(case: Case) -> bool:
    return (ratio := tightness_of(case)) is None or ratio > _VISIBLE


class Searching(Ledger):
    tightness = staticmethod(tightness_of)
    may_fail = staticmethod(may_fail)

    def _proof(self, case: Case, has_fallback: bool) -> Proof | None:
        worst, size = worst_of(case.unrelaxed or case), len(case.system.vector_scales)
        is_tight = worst is not None and abs(worst.ratio - 1) < float(SLACK) / 10
        # With room below the bound, the multipliers of the worst case are often a proof already.
        if worst and worst.multipliers is not None and worst.ratio < 1 and not is_tight:
            multipliers = np.append(worst.multipliers, 1)
            if proof := rounded_proof(case.violated(), multipliers, worst.frame):
                return proof
        if is_tight and size > _FEW_VECTORS // 2 and has_fallback:
            return None  # without a margin, so large a system is seldom proved
        for frame in (worst.frame, None) if worst and worst.frame else (None,):
            if proof := prove(case.violated(), frame, patiently=size <= _FEW_VECTORS):
                return proof
        return None

    def choose(self, name: str, find: Callable[[Any], Any]) -> Any:
        if name not in self.choices:
            self.choices[name] = find(Searching())
        return self.choices[name]
