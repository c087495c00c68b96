"""The first-order parts of the paper's inequalities: those on the gradient step, from x̂ to the next iterate."""

from dataclasses import replace
from typing import Any

import sympy as sp

import bounds
import simulate
from bounds import Claim
from verify.papers import VARYING_SIGMA, Symbolic, grid

_NOTE = (
    "This is the gradient step alone, from any point x̂. The step along negative curvature needs a Hessian."
)
_CONDITION_2_7 = {"oracle": "probabilistic", "accurate": "g_error <= theta_hat*g_norm"}


def _gradient_step(claim: Claim, given: list[str], **stated: Any) -> Symbolic:
    where = {name: claim.definitions[sp.Symbol(name)] for name in ("alpha_limit", "c_g")}
    setting: dict[str, Any] = {
        "method": simulate.Sgd,
        "functions": "smooth",
        "where": where,
        "given": ["alpha <= alpha_limit", *given],
    }
    return Symbolic(bounds.define(claim.label, **setting, **stated), _NOTE, "for the gradient step alone")


def _decrease(claim: Claim) -> Symbolic:
    statement = "c_g*grad_norm^2 <= f_k - f_next"
    return _gradient_step(claim, ["p == 1", "0 <= theta_hat < 1"], each_iteration=statement, **_CONDITION_2_7)


def _expected_decrease(claim: Claim) -> Symbolic:
    statement = "c_g*grad_norm^2 <= f_k - f_next + L*alpha^2*sigma_hat^2/2"
    form = _gradient_step(claim, [], in_expectation=statement, oracle="bounded-variance")
    theta_hat, grad_norm, sigma_hat = sp.symbols("theta_hat grad_norm sigma_hat")
    noise = {VARYING_SIGMA: sp.sqrt(theta_hat**2 * grad_norm**2 + sigma_hat**2)}  # (3.5b)
    return form._replace(claim=replace(form.claim, definitions={**form.claim.definitions, **noise}))


def _up_to_the_limit(label: str, **axes: Any) -> list[dict[str, Any]]:
    claim = bounds.claim(f"berahas2024.{label}")
    return [
        point | {"alpha": share * claim.quantity("alpha_limit", L=1, theta_hat=point["theta_hat"])}
        for point in grid(L=[1], **axes)
        for share in (0.1, 0.5, 1)
    ]


FORMS = {"eq2.13": _decrease, "lem3.8": _expected_decrease}
GRIDS = {
    "eq2.13": _up_to_the_limit("eq2.13", theta_hat=[0, 0.25, 0.5, 0.9]),
    "lem3.8": _up_to_the_limit("lem3.8", theta_hat=[0, 0.5, 2], sigma_hat=[0, 1]),
}
