"""Section 3: the line search with random models."""

from typing import Any

import sympy as sp

from bounds.model import Claim, corrected
from bounds.papers.cartis2017 import symbols as s
from bounds.papers.cartis2017.framework import (
    BELOW_CAP,
    MOSTLY_TRUE,
    ON_GRID,
    PRINTED_LEVELS,
    ROUNDING,
    STARTS_ABOVE,
    Case,
    theorem_for,
    with_sharp,
)
from bounds.papers.cartis2017.symbols import (
    C,
    D,
    Delta_k,
    Delta_next,
    F_epsilon,
    L,
    M,
    alpha_k,
    alpha_max,
    epsilon,
    f_k,
    f_next,
    gap,
    kappa,
    mu,
    p,
    theta,
)
from bounds.statements import Hypothesis, Inequality, Setting

_ANY_DIRECTION, _STEEPEST = "line search", "steepest-descent line search"

_shortening = (1 + kappa * alpha_max) ** 2  # of ‖g‖² against ‖∇f‖², (16)
_steepest_C = {C: (1 - theta) / (L / 2 + kappa)}  # (18)
_general_C = {C: s.beta * (1 - theta) / (L * s.kappa_2 / 2 + kappa)}  # (22)
_distances = {Delta_k: f_k - s.f_star, Delta_next: sp.Max(0, f_next - s.f_star)}
_total_decrease = {F_epsilon: gap, s.progress: f_k - f_next}
_good = s.true & s.successful


def _contraction(alpha: Any) -> sp.Expr:
    return 2 * mu * theta * alpha / _shortening  # (26)


NONCONVEX = Case(
    "nonconvex",
    _STEEPEST,
    "gradient",
    h=lambda alpha: theta * epsilon**2 * alpha / _shortening,
    definitions=_steepest_C | _total_decrease,
    hypotheses=(BELOW_CAP,),
)
GENERAL_DESCENT = Case(
    "general descent",
    _ANY_DIRECTION,
    "gradient",
    h=lambda alpha: s.kappa_1 * s.beta * NONCONVEX.h(alpha),
    definitions=_general_C | _total_decrease,
    hypotheses=(BELOW_CAP, Hypothesis(s.kappa_1 <= s.kappa_2, "otherwise no direction meets (20)")),
)
CONVEX = Case(
    "convex",
    _STEEPEST,
    "gap",
    h=lambda alpha: theta * alpha / (D**2 * _shortening),
    definitions=_steepest_C | _distances | {F_epsilon: 1 / epsilon, s.progress: 1 / Delta_next - 1 / Delta_k},
    hypotheses=(BELOW_CAP, Hypothesis(D > 0, "the start is not the minimiser")),
)
STRONGLY_CONVEX = Case(
    "strongly convex",
    _STEEPEST,
    "gap",
    h=lambda alpha: -sp.log(1 - _contraction(alpha)),
    definitions=_steepest_C
    | _distances
    | {F_epsilon: sp.log(1 / epsilon), s.progress: sp.log(Delta_k / Delta_next)},
    corrections={F_epsilon: sp.log(sp.Max(1, gap / epsilon))},
    hypotheses=(
        BELOW_CAP,
        Hypothesis(mu <= L, "no function has more curvature than its Lipschitz constant allows"),
        Hypothesis(_contraction(C) < 1, "assumed in Section 3.4, so that h(C) is finite"),
    ),
)
CASES = (STRONGLY_CONVEX, CONVEX, NONCONVEX, GENERAL_DESCENT)

_required = -theta * s.slope
_ALGORITHM = Claim(
    paper=s.PAPER,
    label="alg3.1",
    title="The steps of the line search",
    statement="A step is accepted exactly when it gives this decrease, and the step size follows steps 3 and 4.",
    subject=s.decrease,
    relation=">=",
    formula=_required,
    is_algorithm=True,
    settings=(Setting(_ANY_DIRECTION),),
    pathwise=(
        Inequality("accepted steps pass (21)", _required, f_k - f_next, s.successful),
        Inequality("rejected steps fail (21)", f_k - s.f_trial, _required, ~s.successful),
        Inequality("step 3", s.alpha_next, sp.Min(alpha_max, alpha_k / s.gamma), s.successful, equality=True),
        Inequality("step 4", s.alpha_next, s.gamma * alpha_k, ~s.successful, equality=True),
    ),
)


def _threshold(label: str, title: str, definitions: Any, required: Any, *algorithms: str) -> Claim:
    return Claim(
        paper=s.PAPER,
        label=label,
        title=title,
        statement="If ∇f is L-Lipschitz, a true iteration with α_k ≤ C passes the sufficient-decrease test.",
        subject=C,
        relation="=",
        formula=C,
        definitions=definitions,
        settings=tuple(map(Setting, algorithms)),
        pathwise=(Inequality("sufficient decrease", required, f_k - s.f_trial, s.true & (alpha_k <= C)),),
    )


def _gain(label: str, title: str, statement: str, case: Case, subject: sp.Symbol, gain: Any) -> Claim:
    return Claim(
        paper=s.PAPER,
        label=label,
        title=title,
        statement=f"On a true successful iteration, for {statement}.",
        subject=subject,
        relation=">=",
        formula=gain,
        definitions={**case.definitions, s.decrease: f_k - f_next},
        settings=(Setting(case.algorithm, case.stop),),
        pathwise=(Inequality("gain", gain, subject, _good),),
    )


def _theorem(case: Case, *, rate: Any, constant: Any, changes: str, **described: Any) -> Claim:
    """The printed theorem, typed as it reads, and the corrected one, which is Theorem 2.1 in this case."""
    printed = Claim(
        paper=s.PAPER,
        subject=s.expected_N,
        formula=2 * p / (2 * p - 1) ** 2 * (M * rate + s.c),
        definitions={**_steepest_C, **PRINTED_LEVELS, M: constant},
        hypotheses=(MOSTLY_TRUE, STARTS_ABOVE, ON_GRID, *case.hypotheses),
        settings=(Setting(case.algorithm, case.stop, case.name),),
        mean_of=s.hitting_time,
        **described,
    )
    note = f"Theorem 2.1 with this case's C, h and F_ε, {changes}. {ROUNDING}"
    return with_sharp(corrected(printed, note, **theorem_for(case, "corrected")))


_OFF_GRID = (
    "It can fail where α_max is not on the grid of C: step sizes that have met the cap then succeed only at almost "
    "γC. With α_max on the grid it holds as printed."
)
_FACTOR_2 = "which has a factor 2 on F_ε/h that the printed theorem does without"

CLAIMS = [
    _ALGORITHM,
    _threshold(
        "lem3.1",
        "Threshold of steepest descent",
        _steepest_C,
        alpha_k * theta * s.g_norm**2,
        _STEEPEST,
        "line search with fully linear models",
    ),
    _theorem(
        NONCONVEX,
        label="thm3.1",
        title="Line search, nonconvex",
        statement="Iterations of Algorithm 3.1 until ‖∇f‖ ≤ ε, for f bounded below with an L-Lipschitz gradient.",
        rate=1 / epsilon**2,
        constant=gap * _shortening * (L / 2 + kappa) / (theta * (1 - theta)),
        rests_on=("thm2.1", "lem3.1"),
        erratum=_OFF_GRID,
        changes=_FACTOR_2,
    ),
    _threshold("lem3.2", "Threshold of general descent", _general_C, _required, _ANY_DIRECTION),
    with_sharp(
        corrected(
            Claim(
                paper=s.PAPER,
                label="sec3.2",
                title="Line search, nonconvex, general descent",
                statement="Iterations until ‖∇f‖ ≤ ε with directions that meet (19) and (20).",
                origin="The section prints no bound. It gives C and h, and this project puts them into Theorem 2.1.",
                subject=s.expected_N,
                rests_on=("thm2.1", "lem3.2"),
                erratum=_OFF_GRID,
                mean_of=s.hitting_time,
                **theorem_for(GENERAL_DESCENT, "printed"),
            ),
            ROUNDING,
            **theorem_for(GENERAL_DESCENT, "corrected"),
        )
    ),
    _gain("lem3.3", "Progress, convex", "convex f and F = 1/(f − f*)", CONVEX, s.progress, CONVEX.h(alpha_k)),
    _theorem(
        CONVEX,
        label="thm3.2",
        title="Line search, convex",
        statement="Iterations of Algorithm 3.1 until f − f* ≤ ε, for convex f with bounded level sets.",
        rate=1 / epsilon,
        constant=_shortening * D**2 * (L / 2 + kappa) / (theta * (1 - theta)),
        rests_on=("thm2.1", "lem3.1", "lem3.3"),
        erratum=_OFF_GRID,
        changes=_FACTOR_2,
    ),
    _gain(
        "lem3.4",
        "Progress, strongly convex",
        "μ-strongly convex f",
        STRONGLY_CONVEX,
        s.decrease,
        _contraction(alpha_k) * Delta_k,
    ),
    _theorem(
        STRONGLY_CONVEX,
        label="thm3.3",
        title="Line search, strongly convex",
        statement="Iterations of Algorithm 3.1 until f − f* ≤ ε, for μ-strongly convex f.",
        rate=sp.log(1 / epsilon),
        constant=-sp.log(1 - 2 * mu * theta * (1 - theta) / (_shortening * (L / 2 + kappa))),
        rests_on=("thm2.1", "lem3.1", "lem3.4"),
        erratum="Its constant M is the progress h(C) of one step, where Theorem 2.1 gives 2/h(C).",
        changes="which puts 2/h in the place of M and log(Δ₀/ε) in the place of log(1/ε)",
    ),
]
