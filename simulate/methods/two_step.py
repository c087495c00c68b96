"""Algorithms 2.2 and 3.1 of berahas2024: a step along negative curvature, and then one along the gradient."""

from typing import ClassVar

import numpy as np
from scipy.special import zeta

from simulate.engine.compiler.jit import kernel
from simulate.engine.protocol import ask_model, running
from simulate.engine.state import METHOD, Run
from simulate.engine.vectors import Array, add_scaled, dot
from simulate.linalg.tridiagonal import FORM_ROWS
from simulate.methods import two_step_direction as index
from simulate.methods.base import Method
from simulate.methods.two_step_direction import curvature_direction
from simulate.methods.two_step_observer import COLUMNS, ERRORS, observe_curvature_step, observe_gradient_step
from simulate.parameters import Fraction, NonNegative, Positive
from simulate.problems.base import Problem


@kernel(METHOD)
def two_step(run: Run, parameters: Array, x: Array, work: Array) -> None:
    q, model, form = work[0], work[1 : x.size + 2], work[x.size + 2 :]
    while running(run):
        count = run.world.ledger.k + 1.0
        alpha = parameters[index.ALPHA] / count ** parameters[index.ALPHA_DECAY]
        beta = parameters[index.BETA] / count ** parameters[index.BETA_DECAY]
        ask_model(run, x, beta, model)  # line 2
        eigenvalue = curvature_direction(parameters, model[1:], form, q)  # lines 3 to 6
        add_scaled(x, beta if dot(q, model[0]) <= 0 else -beta, q, x)  # (2.1), line 7
        first = observe_curvature_step(run.world, x, model, q, eigenvalue)
        ask_model(run, x, alpha, model[:1])  # line 8
        add_scaled(x, -alpha, model[0], x)
        observe_gradient_step(run, x, model, first, alpha, beta)


class TwoStep(Method):
    """A negative-curvature step and a gradient step of fixed sizes (berahas2024 Algorithm 2.2).

    The direction has just the share gamma of the least eigenvalue, where the Hessian has such a direction.
    epsilon_H defaults to the experiment's ε.
    """

    name = "two-step"
    kernel = two_step
    models = "two-step"
    second_order = True
    stops: ClassVar[tuple[str, ...]] = ("second-order", "gradient", "gap")
    columns = COLUMNS
    errors = ERRORS

    alpha: Positive = 0.1
    beta: Positive = 0.1
    gamma: Fraction = 1.0
    delta: Positive = 1.0
    epsilon_H: Positive | None = None

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({"two-step method"})

    @property
    def decays(self) -> tuple[float, float]:
        return 0.0, 0.0

    def work_rows(self, n: int) -> int:
        return 2 * n + 2 + FORM_ROWS

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.array(
            [self.alpha, self.beta, self.gamma, self.delta, self.epsilon_H or epsilon, *self.decays]
        )


class StochasticTwoStep(TwoStep):
    """The same with random errors (berahas2024 Algorithm 3.1), and step sizes alpha/(k + 1)^alpha_decay and so on."""

    name = "stochastic-two-step"
    models = "stochastic two-step"
    stops = ("horizon", "second-order", "gradient", "gap")

    alpha_decay: NonNegative = 0.0
    beta_decay: NonNegative = 0.0

    @property
    def algorithms(self) -> frozenset[str]:
        kind = "falling" if any(self.decays) else "constant"
        return frozenset({"stochastic two-step method", f"stochastic two-step method with {kind} step sizes"})

    @property
    def decays(self) -> tuple[float, float]:
        return self.alpha_decay, self.beta_decay

    def interpret(self, symbols: dict[str, float], problem: Problem) -> dict[str, float]:
        """Adds those sums over all iterations that are finite."""
        sums = {
            "sum_alpha_2": (self.alpha**2, 2 * self.alpha_decay),
            "sum_beta": (self.beta, self.beta_decay),
            "sum_sigma_2": (symbols["sigma"] ** 2, 2 * symbols["decay"]),
            "sum_sigma_hat_2": (symbols["sigma_hat"] ** 2, 2 * symbols["decay"]),
        }
        finite = {name: (first, power) for name, (first, power) in sums.items() if power > 1 or first == 0}
        return symbols | {
            name: first and first * float(zeta(power)) for name, (first, power) in finite.items()
        }
