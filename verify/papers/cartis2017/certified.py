"""The claims of Section 3 as the symbolic run takes them, and the values at which the report certifies them."""

from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

import bounds
import simulate
from bounds import Claim
from bounds.statements import inline
from verify.papers import Symbolic, grid, restated

_PIECES = 2


class _State(NamedTuple):
    x: simulate.Vector
    alpha: float


class AnyDirection(simulate.Algorithm):
    """One trial of Section 3.2. On symbols a normal vector can be any vector, so the direction is free."""

    theta: simulate.OpenUnit = 0.5
    alpha: simulate.Positive = 1.0

    def start(self, run: Any, x: simulate.Vector) -> _State:
        return _State(x, self.alpha)

    def step(self, run: Any, state: _State) -> _State:
        g, d = run.gradient(state.x, state.alpha), run.normal()
        run.record(slope=d @ g, d_squared=d @ d, g_squared=g @ g, gain=run.decrease(state.x, state.alpha * d))
        return state


def _as_it_is(functions: str) -> Any:
    return lambda claim: Symbolic(restated(claim, simulate.LineSearch, functions, "probabilistic"))


def _directions(piece: int) -> str:
    """The convex hull of those that meet (19), and whose length ÷ ‖g‖ lies in one piece of the range of (20)."""
    low, high = (f"(kappa_1 + (kappa_2 - kappa_1)*{end}/{_PIECES})" for end in (piece, piece + 1))
    lengths = f"{low}^2*g_squared <= d_squared <= {high}^2*g_squared"
    return f"({lengths} and -slope*({low} + {high}) >= beta*(d_squared + {low}*{high}*g_squared))"


def _any_direction(claim: Claim) -> Symbolic:
    stated = bounds.define(
        claim.label,
        each_iteration="-theta*alpha_k*slope <= gain",
        when=f"true and alpha_k <= C and ({' or '.join(map(_directions, range(_PIECES)))})",
        where={"C": claim.expr},
        given=["0 < kappa_1 <= kappa_2", "0 < beta <= 1", "alpha == C"],
        method=AnyDirection,
        functions="smooth",
        oracle="probabilistic",
    )
    note = (
        "The directions are those of convex sets that include all that meet (19) and (20). The step size is C, and a "
        "smaller one tC is the step size C on t·f, which is in the class too."
    )
    return Symbolic(stated, note)


def _convex_gain(claim: Claim) -> Symbolic:
    (part,), (grad_norm, D, f_k, f_next) = claim.pathwise, sp.symbols("grad_norm D f_k f_next")
    gain = sp.cancel(inline(part.small, claim.definitions) * D**2) * grad_norm**2
    stated = replace(claim, formula=gain, pathwise=(replace(part, small=gain, large=f_k - f_next),))
    note = "What is certified is a decrease of D²h(α_k)‖∇f‖². The lemma follows, since convexity gives f − f* ≤ D‖∇f‖."
    return Symbolic(restated(stated, simulate.LineSearch, "smooth-convex", "probabilistic"), note)


FORMS = {
    "lem3.1": _as_it_is("smooth"),
    "lem3.2": _any_direction,
    "lem3.3": _convex_gain,
    "lem3.4": _as_it_is("smooth-strongly-convex"),
    "thm3.1": _as_it_is("smooth"),
    "thm3.2": _as_it_is("smooth-convex"),
    "thm3.3": _as_it_is("smooth-strongly-convex"),
}
_COMMON: dict[str, Any] = {"L": [1], "kappa": [0, 0.5, 2], "theta": [0.1, 0.5, 0.9]}
_GAINS: dict[str, Any] = _COMMON | {"alpha_max": [2], "alpha_k": [0.1, 0.5, 1, 2]}
GRIDS = {
    "lem3.1": grid(**_COMMON, alpha_max=[2]),
    "lem3.2": [
        point | direction
        for point in grid(**_COMMON)
        for direction in (
            {"beta": 1, "kappa_1": 1, "kappa_2": 1},  # which is Lemma 3.1
            *grid(beta=[0.2, 0.8], kappa_1=[0.5], kappa_2=[2]),
        )
    ],
    "lem3.3": grid(**_GAINS),
    "lem3.4": grid(**_GAINS, mu=[0.01, 0.3]),
}
# For each theorem, the studies in whose middle row the expected hitting time is certified.
TIMES = {
    "thm3.1": ("cartis2017-nonconvex", "cartis2017-hard-gradient"),
    "thm3.2": ("cartis2017-convex", "cartis2017-hard-convex"),
    "thm3.3": ("cartis2017-strongly-convex", "cartis2017-hard-strongly-convex"),
}
