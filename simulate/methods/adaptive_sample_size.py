"""Algorithm 1 of mokhtari2019: a local minimiser, followed through samples that double."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simulate.engine.compiler.jit import jitable, kernel, subroutine
from simulate.engine.observer import end_iteration, evaluate_at, record
from simulate.engine.protocol import ask_model, running
from simulate.engine.state import METHOD, Run
from simulate.engine.vectors import Array, add_scaled, copy, norm
from simulate.linalg.subproblems import cubic_step
from simulate.linalg.tridiagonal import (
    FORM_ROWS,
    RIGHT_SIDE,
    factorise,
    least_eigenvalue,
    prepare,
    rotate,
    solve,
)
from simulate.methods.base import Method
from simulate.parameters import Integer, Positive
from simulate.problems.base import Problem

_UPDATES = ("gradient", "accelerated", "newton")
_UPDATE, _FIRST, _LAST, _C, _TAU, _ALPHA, _BETA, _M, _L = range(9)
_FROM_PROBLEM = {"tau": "tau", "alpha": "morse_alpha", "beta": "morse_beta", "M": "L", "L": "L_H"}
_COLUMNS: dict[str, type] = {
    "k": int,
    "stage_size": int,
    "stage_ends": bool,
    "g_norm": float,  # of the stage's risk, after the step
    "lambda_n": float,  # the least eigenvalue of its Hessian there
    "f_next": float,
    "grad_next": float,
}
Size = Annotated[Integer, Field(ge=2, le=10**10)]


@jitable
def _accuracy(parameters: Array, p: int, n: float) -> float:
    return parameters[_TAU] * math.sqrt(parameters[_C] * p * math.log(n) / n)  # ε_n


@subroutine
def _look(run: Run, x: Array, n: float, model: Array, form: Array) -> float:
    """The derivatives of R_n at x. Returns the least eigenvalue, which a first-order update only reports."""
    ask_model(run, x, n, model)
    prepare(model[1:], 0.0, model[0], form)
    return least_eigenvalue(form, x.size)


@kernel(METHOD)
def adaptive_sample_size(run: Run, parameters: Array, x: Array, work: Array) -> None:
    p, n, ledger, update = x.size, parameters[_FIRST], run.world.ledger, parameters[_UPDATE]
    step, ahead, model, form = work[0], work[1], work[2 : p + 3], work[p + 3 :]
    least, ends = _look(run, x, n, model, form), False
    while running(run) and not ends:  # the first problem, by Newton's method with a cubic term
        cubic_step(model[0], model[1:], parameters[_L] / 2, form, step)
        add_scaled(x, 1.0, step, x)
        least = _look(run, x, n, model, form)
        ends = norm(model[0]) <= _accuracy(parameters, p, n) and least > 0
        _observe(run, x, n, model[0], least, ends)
    while running(run):  # the text's "n ≤ N" would never end
        n = min(2 * n, parameters[_LAST])  # step 4
        accuracy, least = _accuracy(parameters, p, n), _look(run, x, n, model, form)
        # (11)
        alpha_n, beta_n = (parameters[_ALPHA] - accuracy, parameters[_BETA] - parameters[_TAU] * accuracy)
        ends = update != 2 and norm(model[0]) <= accuracy
        if ends:
            _observe(run, x, n, model[0], least, ends)
        copy(x, ahead)
        while running(run) and not ends:  # steps 6 to 8
            ledger.samples += int(n)
            if update == 0:  # (12)
                size = min(beta_n / (alpha_n * parameters[_L]), 2 / (beta_n + parameters[_M]))
                add_scaled(x, -size, model[0], x)
            elif update == 1:  # (15) and (16)
                root_M, root_beta = math.sqrt(parameters[_M]), math.sqrt(beta_n)
                ask_model(run, ahead, n, model[:1])
                add_scaled(ahead, -1 / parameters[_M], model[0], ahead)
                add_scaled(ahead, -1.0, x, step)
                copy(ahead, x)
                add_scaled(x, (root_M - root_beta) / (root_M + root_beta), step, ahead)
            else:  # (19), once, as in Theorem 4 and without the test of step 6
                ledger.inversions += 1
                if not factorise(form, p, 0.0, True):  # the step does not exist
                    _observe(run, x, n, model[0], least, False)
                    return
                solve(form, -1.0, form[RIGHT_SIDE], step)
                rotate(form, step, True)
                add_scaled(x, 1.0, step, x)
            least = _look(run, x, n, model, form)
            ends = update == 2 or norm(model[0]) <= accuracy
            _observe(run, x, n, model[0], least, ends)


@subroutine
def _observe(run: Run, x: Array, n: float, g: Array, least: float, ends: bool) -> None:
    ledger = run.world.ledger
    evaluate_at(run.world, x)
    ledger.arrived = ends and n == run.world.method_parameters[_LAST]
    if run.rules.watched:
        record(run, (1.0 * ledger.k, n, 1.0 * ends, norm(g), least, ledger.f, ledger.grad_norm))
    end_iteration(run, 1.0, True, True, False)


class AdaptiveSampleSize(Method):
    """Solves on m_0 samples, and then on twice as many until N (mokhtari2019 Algorithm 1).

    `update` is "gradient", "accelerated" or "newton". C is the constant of uniform convergence, which the paper
    leaves unknown. The other constants default to the problem's, and N to its number of rows.
    """

    name = "adaptive-sample-size"
    kernel = adaptive_sample_size
    models = "nested"
    second_order = True
    stops = ("stages",)
    columns = _COLUMNS
    counters = ("samples", "inversions")

    update: Literal["gradient", "accelerated", "newton"] = "gradient"
    m_0: Size
    N: Size | None = None
    C: Positive
    tau: Positive | None = None
    alpha: Positive | None = None
    beta: Positive | None = None
    M: Positive | None = None
    L: Positive | None = None

    @model_validator(mode="after")
    def _grows(self) -> Self:
        if self.N and self.m_0 > self.N:
            raise ValueError(f"m_0 = {self.m_0} must not exceed N = {self.N}")
        return self

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({f"adaptive sample sizes with the {self.update} update"})

    def interpret(self, symbols: dict[str, float], problem: Problem) -> dict[str, float]:
        """The paper's L belongs to the Hessian, and its p is the dimension."""
        certified = {
            own: problem.constants[name] for own, name in _FROM_PROBLEM.items() if name in problem.constants
        }
        return {"N": problem.terms, "p": problem.dimension} | certified | self.symbols()

    def _constants(self, problem: Problem) -> dict[str, float]:
        found = self.interpret({}, problem)
        if missing := [name for name in _FROM_PROBLEM if name not in found]:
            raise ValueError(f"{self.name} needs {', '.join(missing)}, which {problem.name} does not certify")
        if found["N"] < self.m_0 or 1 < problem.terms < found["N"]:
            raise ValueError(
                f"{self.name} needs m_0 ≤ N, and N no greater than the problem's rows if it has any"
            )
        return found

    def own_settings(self, problem: Problem) -> dict[str, float]:
        parameters = self.packed(problem, 0.0)
        second = _accuracy(parameters, problem.dimension, min(2 * self.m_0, parameters[_LAST]))
        if self.update != "newton" and second >= min(
            parameters[_ALPHA], parameters[_BETA] / parameters[_TAU]
        ):
            raise ValueError(f"m_0 = {self.m_0} is too small: the step size needs a positive α_n and β_n")
        return {"epsilon": _accuracy(parameters, problem.dimension, parameters[_LAST])}

    def work_rows(self, n: int) -> int:
        return 2 * n + 3 + FORM_ROWS

    def packed(self, problem: Problem, epsilon: float) -> Array:
        constants = self._constants(problem)
        return np.array(
            [_UPDATES.index(self.update), *map(constants.get, ("m_0", "N", "C", *_FROM_PROBLEM))], float
        )
