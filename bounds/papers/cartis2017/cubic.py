"""Section 4: cubic regularisation with random models."""

from typing import Any

import sympy as sp

from bounds.model import Claim, corrected
from bounds.papers.cartis2017 import symbols as s
from bounds.papers.cartis2017.framework import MOSTLY_TRUE, ROUNDING, Case, on_grid, theorem_for, with_sharp
from bounds.papers.cartis2017.symbols import (
    L_H,
    C,
    L,
    M,
    epsilon,
    f_k,
    f_next,
    gamma,
    grad_trial,
    kappa_f,
    kappa_s,
    kappa_theta,
    p,
    s_norm,
    sigma_0,
    sigma_c,
    sigma_k,
    sigma_min,
    theta,
)
from bounds.statements import Hypothesis, Inequality, Setting

_ARC, _CUBIC_STEPS = "ARC", "cubic regularisation steps"
_THREE_HALVES = sp.Rational(3, 2)
_CONSTANTS = {
    kappa_s: 2 * s.kappa_g + s.kappa_H + L + L_H,
    sigma_c: kappa_s / (1 - theta / 3),  # (38)
    kappa_f: theta / (12 * sp.sqrt(2)) * (1 - kappa_theta) ** _THREE_HALVES * sigma_min,
}
_ABOVE_FLOOR = Hypothesis(sigma_min < sigma_0, "the algorithm starts above its least regularisation")


def _gain(alpha: Any, gradient: Any = epsilon) -> sp.Expr:
    return kappa_f * (sp.Min(alpha, C) * gradient) ** _THREE_HALVES


CUBIC = Case(
    "cubic regularisation",
    _ARC,
    "gradient",
    h=_gain,
    definitions={
        **_CONSTANTS,
        C: 1 / sigma_c,
        s.alpha_0: 1 / sigma_0,
        s.alpha_max: 1 / sigma_min,
        s.F_epsilon: s.gap,
        s.progress: f_k - f_next,
        s.before_end: ~(s.successful & (grad_trial <= epsilon)),
        s.h_k: _gain(s.alpha_k, sp.Min(epsilon, grad_trial)),  # the step that ends the run is not before N_ε
    },
    hypotheses=(_ABOVE_FLOOR,),
)


def _lemma(label: str, title: str, statement: str, *parts: Inequality, **stated: Any) -> Claim:
    stated = {"subject": parts[0].large, "relation": ">=", "formula": parts[0].small} | stated
    definitions = _CONSTANTS | {s.decrease: f_k - f_next}
    stated.setdefault("settings", (Setting(_CUBIC_STEPS),))
    return Claim(
        paper=s.PAPER,
        label=label,
        title=title,
        statement=statement,
        definitions=definitions,
        pathwise=parts,
        **stated,
    )


_cubic_term = sigma_k * s_norm**3
_required = theta * s.model_decrease
_THEOREM = Claim(
    paper=s.PAPER,
    label="thm4.1",
    title="Cubic regularisation",
    statement="The index of the first successful iteration of Algorithm 4.1 with ‖∇f(x^(k+1))‖ ≤ ε, for f "
    "bounded below with Lipschitz gradient and Hessian.",
    subject=s.expected_N,
    formula=2 * p / (2 * p - 1) ** 2 * (M / epsilon**_THREE_HALVES + s.c),
    definitions={
        **_CONSTANTS,
        M: s.gap * sigma_c**_THREE_HALVES / kappa_f,
        s.c: sp.log(sigma_c / sigma_0),
        s.levels: sp.log(sigma_0 / sigma_c, gamma),
    },
    hypotheses=(
        MOSTLY_TRUE,
        _ABOVE_FLOOR,
        Hypothesis(sigma_0 <= gamma * sigma_c, "Section 2.4 takes σ₀ = γᶜσ_c with c ≥ 1"),
        on_grid(s.levels, "Section 2.4 takes σ₀ = γᶜσ_c with a whole c, without loss of generality"),
    ),
    rests_on=("thm2.1", "lem4.2", "lem4.4"),
    erratum="The logarithm lacks its base 1/γ, so it misses the iterations that raise σ when γ is near 1.",
    settings=(Setting(_ARC, "gradient", CUBIC.name),),
    mean_of=sp.Max(0, s.hitting_time - 1),
)

CLAIMS = [
    _lemma(
        "alg4.1",
        "The steps of cubic regularisation",
        "The step meets (29) and (30), is accepted exactly when it gives this decrease, and σ follows (33).",
        Inequality("accepted steps have ρ ≥ θ", _required, s.decrease, s.successful),
        Inequality("rejected steps have ρ < θ", f_k - s.f_trial, _required, ~s.successful),
        Inequality("(29), slope", -s.slope, s.curvature + _cubic_term, equality=True),
        Inequality("(29), curvature", -s.curvature, _cubic_term),
        Inequality("(30)", s.model_gradient, kappa_theta * sp.Min(1, s_norm) * s.g_norm),
        Inequality(
            "(33), success", 1 / s.alpha_next, sp.Max(gamma * sigma_k, sigma_min), s.successful, equality=True
        ),
        Inequality("(33), failure", 1 / s.alpha_next, sigma_k / gamma, ~s.successful, equality=True),
        settings=(Setting(_ARC),),
        is_algorithm=True,
    ),
    _lemma(
        "lem4.1",
        "Decrease of the cubic model",
        "On every iteration; a successful one lowers f by θ times as much.",
        Inequality("(36)", _cubic_term / 6, s.model_decrease),
        Inequality("(37)", theta * _cubic_term / 6, s.decrease, s.successful),
    ),
    _lemma(
        "lem4.2",
        "Threshold of cubic regularisation",
        "A true iteration with σ_k ≥ σ_c is successful.",
        Inequality("sufficient decrease", _required, f_k - s.f_trial, s.true & (sigma_k >= sigma_c)),
        subject=sigma_c,
        relation="=",
        formula=sigma_c,
        rests_on=("lem4.1",),
    ),
    _lemma(
        "lem4.3",
        "Least step of cubic regularisation",
        "On a true iteration.",
        Inequality("(39)", sp.sqrt((1 - kappa_theta) * grad_trial / (sigma_k + kappa_s)), s_norm, s.true),
    ),
    _lemma(
        "lem4.4",
        "Progress of cubic regularisation",
        "On a true successful iteration.",
        Inequality(
            "(41)",
            kappa_f * (grad_trial / sp.Max(sigma_k, sigma_c)) ** _THREE_HALVES,
            s.decrease,
            s.true & s.successful,
        ),
        rests_on=("lem4.1", "lem4.3"),
    ),
    with_sharp(
        corrected(
            _THEOREM,
            f"Theorem 2.1 with α = 1/σ, which has the logarithm's base and a factor 2 on F_ε/h. {ROUNDING}",
            **theorem_for(CUBIC, "corrected"),
        )
    ),
]
