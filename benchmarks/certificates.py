"""The symbolic run beside PEPit, both with Clarabel. Each side builds its program from its own description."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from PEPit import PEP
from PEPit.functions import SmoothConvexFunction, SmoothStronglyConvexFunction

import bounds
import simulate
import verify
from benchmarks.timing import print_header
from verify.power.symbolic.arguing.searching import tightness_of
from verify.power.symbolic.running.cases import horizon_part, step_part
from verify.power.symbolic.running.instance import instance_of
from verify.power.symbolic.running.states import reachable


class State(NamedTuple):
    x: simulate.Vector


class Descent(simulate.Algorithm):
    alpha: float = 1.0

    def start(self, run: Any, x: simulate.Vector) -> State:
        return State(x)

    def step(self, run: Any, state: State) -> State:
        return State(state.x - self.alpha * run.gradient(state.x))


CONTRACTION = bounds.define(
    "contraction",
    each_iteration="f_next - f_star <= 0.9*(f_k - f_star)",
    method=Descent,
    functions="smooth-strongly-convex",
)
RATE = bounds.define(
    "rate", at_every_k="f_k - f_star <= L*R^2/(2*k)", method=Descent, functions="smooth-convex"
)


def pepit(steps: int) -> float:
    problem = PEP()
    if steps == 1:
        f = problem.declare_function(SmoothStronglyConvexFunction, L=1, mu=0.1)
    else:
        f = problem.declare_function(SmoothConvexFunction, L=1)
    best, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition(f(x) - f(best) <= 1 if steps == 1 else (x - best) ** 2 <= 1)
    for _ in range(steps):
        x = x - f.gradient(x)
    problem.set_performance_metric(f(x) - f(best))
    return problem.solve(solver="CLARABEL", verbose=0) / (0.9 if steps == 1 else 1 / (2 * steps))


def solved(claim: bounds.Claim, values: dict[str, float]) -> float | None:
    """The worst case alone, which is what PEPit gives."""
    instance = instance_of(claim, values)
    if claim.every_k:
        return tightness_of(*horizon_part(instance, int(values["k"])).cases)
    states = reachable(instance, 1)
    return tightness_of(*step_part(instance, claim.pathwise[0], states.origins[0], states.shape, False).cases)


def fastest(rivals: list[Callable[[], Any]], rounds: int) -> list[tuple[float, Any]]:
    times: list[list[tuple[float, Any]]] = [[] for _ in rivals]
    for _ in range(rounds):
        for rival, taken in zip(rivals, times, strict=True):
            started = time.perf_counter()
            result = rival()
            taken.append((1000 * (time.perf_counter() - started), result))
    return [min(taken, key=lambda pair: pair[0]) for taken in times]


def compare(name: str, claim: bounds.Claim, values: dict[str, float], target: str, rounds: int) -> None:
    certificate = verify.certify(claim, **values).certificate
    assert certificate
    rivals = [
        lambda: pepit(int(values.get("k", 1))),
        lambda: solved(claim, values),
        lambda: verify.certify(claim, **values),
        lambda: verify.recheck(certificate, claim),
    ]
    (theirs, reference), (ours, worst), (whole, _), (check, _) = fastest(rivals, rounds)
    assert abs(worst / reference - 1) < 1e-5
    print(
        f"| {name} | {theirs:.1f} | {ours:.1f} | {theirs / ours:.1f} | {target} | {whole:.1f} | {check:.1f} |"
    )


def main() -> None:
    print_header("claim", "PEPit, ms", "hitbound, ms", "ratio", "target", "certify", "recheck")
    compare("one step of gradient descent", CONTRACTION, {"L": 1, "mu": 0.1}, "≥ 5", 30)
    compare("gradient descent at k = 20", RATE, {"L": 1, "k": 20}, "≥ 1", 5)


if __name__ == "__main__":
    main()
