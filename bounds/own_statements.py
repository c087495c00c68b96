"""The kinds of statement that a user's claim can make. Each function returns the fields of a Claim."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from bounds.errors import BoundError
from bounds.notation import NON_NEGATIVE, REAL, Paper
from bounds.operators import ITERATION, Average, Initial, Mean, OverIterates, without_means
from bounds.own_formulas import Formulas
from bounds.spelling import as_latex
from bounds.statements import Inequality, inline
from bounds.wording import text

HITTING_TIME = sp.Symbol("hitting_time")
Stated = dict[str, Any]
_NOT_LINEAR = "in_expectation takes the mean of both sides, so E can stand only around a term of a sum"


def _typeset(formula: Any) -> str:
    return sp.latex(formula, symbol_names={one: as_latex(one.name) for one in formula.free_symbols})


def _of_a_run(formulas: Formulas, mean_of: Any) -> tuple[Any, str]:
    quantity = HITTING_TIME if mean_of is None else formulas.number(mean_of)
    return quantity, "N" if quantity == HITTING_TIME else sp.latex(quantity)


def on_runs(paper: Paper, formulas: Formulas, bound: Any, mean_of: Any, probability: Any) -> Stated:
    quantity, shown = _of_a_run(formulas, mean_of)
    domain = NON_NEGATIVE if quantity.is_Symbol and quantity.name != "f" else REAL
    if probability is None:
        subject = paper.symbol(f"E[{quantity}]", rf"\mathbb{{E}}[{shown}]", "the mean", domain)
    else:
        subject = paper.symbol(f"({quantity})", shown, "of a run", domain)
    how = "in the mean" if probability is None else f"with probability {probability}"
    return {
        "subject": subject,
        "confidence": None if probability is None else formulas.number(probability),
        "formula": formulas.bound(bound, of_time=quantity == HITTING_TIME, is_declared=mean_of is not None),
        "mean_of": quantity,
        "statement": f"A bound on {quantity}, {how}.",
    }


def on_the_tail(paper: Paper, formulas: Formulas, tail: Any, mean_of: Any) -> Stated:
    quantity, shown = _of_a_run(formulas, mean_of)
    return {
        "subject": paper.symbol(f"P[{quantity} > t]", rf"\mathbb{{P}}[{shown} > t]", "the tail", REAL),
        "formula": formulas.number(tail),
        "tail_of": quantity,
        "statement": f"A bound on the probability that {quantity} exceeds t, for each whole t that the hypotheses allow.",
    }


def _inequality(formulas: Formulas, argument: str, stated: Any, when: Any, example: str) -> Inequality:
    relation = formulas.formula(stated)
    if not isinstance(relation, sp.Le | sp.Ge | sp.Lt | sp.Gt):
        raise BoundError(f"{argument} must be one inequality, such as {example!r}")
    condition = sp.true if when is None else formulas.formula(when)
    if not (condition.is_Relational or condition.is_Boolean or condition.is_Symbol):
        raise BoundError(f"when must be a condition, such as 'successful and alpha_k <= 1', not {when!r:.60}")
    strict = isinstance(relation, sp.Lt | sp.Gt)
    return Inequality(str(relation), relation.lts, relation.gts, condition, strict=strict)


def on_paths(paper: Paper, formulas: Formulas, each_iteration: Any, when: Any) -> Stated:
    part = _inequality(formulas, "each_iteration", each_iteration, when, "f_next <= f_k")
    return {
        "subject": paper.symbol(f"({part.small})", _typeset(part.small), "of an iteration", REAL),
        "formula": part.large,
        "pathwise": (part,),
        "statement": "On each iteration.",
    }


def _written_out(formulas: Formulas, part: Inequality) -> tuple[Any, Any]:
    formulas.add_forms(part.small, part.large, part.when)
    if inline(part.when, formulas.definitions).has(Mean):
        raise BoundError("when is decided on each run, so it cannot hold a mean over runs")
    return inline(part.small, formulas.definitions), inline(part.large, formulas.definitions)


def _factors_of_means(node: Any) -> Iterator[Any]:
    """What each E is multiplied by. If the past decides all of these, the mean of the side is the same without any E."""
    if not node.has(Mean):
        return
    if isinstance(node, sp.Piecewise):
        terms, factors = zip(*node.args, strict=True)
    else:
        terms = tuple(part for part in node.args if part.has(Mean))
        factors = tuple(part for part in node.args if node.is_Mul and not part.has(Mean))
        is_linear = node.is_Add or isinstance(node, Mean) or (node.is_Mul and len(terms) == 1)
        if not is_linear:
            raise BoundError(_NOT_LINEAR)
    if sp.Tuple(*factors).has(Mean):
        raise BoundError(_NOT_LINEAR)
    yield from factors
    for term in terms:
        yield from _factors_of_means(term)


def in_expectation(paper: Paper, formulas: Formulas, stated: Any, when: Any) -> Stated:
    part = _inequality(formulas, "in_expectation", stated, when, "f_next <= f_k - alpha/2*grad_norm^2")
    sides = sp.Tuple(*_written_out(formulas, part))
    if sides.has(Initial):
        raise BoundError(
            "in_expectation is about one step from any state, so it cannot use a value at the start"
        )
    holding_means = {
        name: value
        for name, value in formulas.definitions.items()
        if inline(name, formulas.definitions).has(Mean)
    }
    factors = [
        one for side in (part.small, part.large) for one in _factors_of_means(inline(side, holding_means))
    ]
    small, large = without_means(part.small), without_means(part.large)
    shown = rf"\mathbb{{E}}\left[{_typeset(small)} \mid \mathcal{{F}}_k\right]"
    return {
        "subject": paper.symbol(f"E[{text(small)} | past]", shown, "of an iteration", REAL),
        "formula": large,
        "beside_means": sp.Tuple(*factors),
        "expected": Inequality(part.name, small, large, part.when, strict=part.strict),
        "statement": "On each step, in expectation given the past.",
    }


def at_every_k(paper: Paper, formulas: Formulas, stated: Any, when: Any, potential: Any) -> Stated:
    part = _inequality(formulas, "at_every_k", stated, when, "E(f_k - f_star) <= L*R^2/k")
    small, large = _written_out(formulas, part)
    for mean in sp.Tuple(small, large).atoms(Mean):
        if mean.args[0].has(Mean):
            raise BoundError(f"{text(mean)} holds a mean within a mean")
    for outer in sp.Tuple(small, large, inline(part.when, formulas.definitions)).atoms(OverIterates):
        if outer.args[0].has(Average):
            raise BoundError(f"{text(outer)} needs avg at k = 0, where there is nothing to average")
    if potential is not None:
        formulas.add_forms(potential := formulas.number(potential))
    # The bound is the side that the calculator can evaluate.
    is_lower = _is_measured(large) and not _is_measured(small)
    subject, formula = (part.large, part.small) if is_lower else (part.small, part.large)
    name = f"({subject})" if subject.is_Symbol else text(subject)
    return {
        "subject": paper.symbol(name, _typeset(subject), "at the iterate k", REAL),
        "relation": ">=" if is_lower else "<=",
        "formula": formula,
        "every_k": part,
        "potential": potential,
        "statement": "For every k ≥ 1.",
    }


def _is_measured(side: Any) -> bool:
    names = (one.name for one in side.free_symbols - {ITERATION})
    return side.has(Mean, OverIterates) or any(name.endswith(("_k", "_next", "grad_norm")) for name in names)
