"""A claim of one's own, stated in text or in SymPy."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from bounds import display
from bounds.errors import BoundError
from bounds.model import Claim
from bounds.notation import NON_NEGATIVE, POSITIVE, REAL, UP_TO_ONE, Domain, Paper, Parameter
from bounds.own_formulas import Formulas
from bounds.parsing import PARTS
from bounds.spelling import as_latex
from bounds.statements import ANY_METHOD, Hypothesis, Inequality, Setting, symbols_behind

OWN = "own"
_USUAL = {"p": UP_TO_ONE, "f_low": REAL, "f_star": REAL}
_TIME = sp.Symbol("hitting_time")


def define(
    name: str,
    bound: Any = None,
    *,
    method: Any = None,
    stop: str | None = None,
    given: Sequence[Any] = (),
    where: Mapping[str, Any] | None = None,
    mean_of: Any = None,
    probability: Any = None,
    each_iteration: Any = None,
    when: Any = None,
    title: str = "",
) -> Claim:
    """The claim "own.NAME": E[`mean_of`] ≤ `bound`, or the same without the mean with `probability`.

    `mean_of` is the hitting time unless it is given.

    In place of a bound, `each_iteration` is an inequality between columns of the trace, for iterations `when` a
    condition holds. `given` are the hypotheses and `where` the named quantities. `method` (a class or its name)
    and `stop` say what it speaks of; by default, whatever it is checked on.
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise BoundError(f"a claim's name takes letters, digits, '.', '-' and '_', not {name!r:.60}")
    if (bound is None) == (each_iteration is None):
        raise BoundError(f"{name} needs either a bound or each_iteration")
    others = {"mean_of": mean_of, "probability": probability} if bound is None else {"when": when}
    for argument in (argument for argument, value in others.items() if value is not None):
        kind, other = ("each_iteration", "a bound") if bound is None else ("a bound", "each_iteration")
        raise BoundError(f"{name}: {argument} goes with {other}, and has no meaning beside {kind}")
    formulas = Formulas(where or {}, getattr(method, "model_fields", ()) if isinstance(method, type) else ())
    relations = [formulas.formula(one) for one in ([given] if isinstance(given, str | sp.Basic) else given)]
    if not all(relation.is_Relational or relation.is_Boolean for relation in relations):
        raise BoundError("a hypothesis must be a comparison, such as 'p > 1/2'")
    hypotheses = [Hypothesis(relation, "stated with the claim") for relation in relations]
    paper = Paper(OWN, "The user", "Own claims", "As stated")
    stated = (
        _on_paths(paper, formulas, each_iteration, when)
        if bound is None
        else _on_runs(paper, formulas, bound, mean_of, probability)
    )
    formulas.check_definitions()
    definitions = formulas.definitions
    if (confidence := stated.get("confidence")) is not None and (
        within := _is_probability(confidence)
    ) is not sp.true:
        hypotheses.append(Hypothesis(within, "the claim's probability must lie in (0, 1]"))
    fixed = sp.Tuple(*(h.relation for h in hypotheses), 0 if bound is None else stated["formula"])
    if _TIME in symbols_behind(fixed, definitions):
        raise BoundError(
            f"{name}: {_TIME} is measured on a run, so it cannot stand in a bound, a hypothesis or a probability; "
            "move it into mean_of"
        )
    parts = [stated["formula"], stated.get("mean_of") or 0, stated.get("confidence") or 0, *relations]
    parts += [side for part in stated.get("pathwise", ()) for side in (part.small, part.when)]
    for symbol in sorted(
        {sp.Symbol("f_star"), *sp.Tuple(*parts, *definitions, *definitions.values()).free_symbols}, key=str
    ):
        part, _, plain = symbol.name.rpartition(".")
        if not plain.isidentifier() or part not in ("", *PARTS):
            raise BoundError(f"{symbol.name!r:.60} cannot be the name of a symbol")
        meaning, presumed = "a symbol of the claim", _presumed(symbol, relations)
        paper.notation[symbol.name] = Parameter(
            symbol.name, as_latex(symbol.name), meaning, REAL, presumed=presumed
        )
    return Claim(
        paper=paper,
        label=name,
        title=title or name,
        definitions=definitions,
        note=" ".join(formulas.readings),
        hypotheses=tuple(hypotheses),
        settings=(Setting(_method_name(method), stop),),
        **stated,
    )


def _presumed(symbol: sp.Symbol, relations: Sequence[Any]) -> Domain:
    """Positive, and for p a probability, unless a hypothesis compares the symbol with a number beyond that."""
    usual = _USUAL.get(symbol.name.removeprefix("problem.").removeprefix("oracle."), POSITIVE)
    for part in sp.Tuple(*relations).atoms(sp.Le, sp.Ge, sp.Lt, sp.Gt):
        if part.gts == symbol and part.lts.is_number:
            usual = REAL if part.lts < 0 else POSITIVE if part.lts >= usual.high else usual
        elif part.lts == symbol and part.gts.is_number:
            usual = REAL if part.gts <= 0 else POSITIVE if part.gts > usual.high else usual
    return usual


def _method_name(method: Any) -> str:
    if not isinstance(method, type) and (chosen := sorted(getattr(method, "model_fields_set", ()))):
        example = f"{chosen[0]} == {getattr(method, chosen[0])}"
        raise BoundError(
            f"method takes a class or its name; state a parameter's value in given, as '{example}'"
        )
    if not isinstance(name := ANY_METHOD if method is None else getattr(method, "name", method), str):
        raise BoundError(f"method takes a class of methods or its name, not {method!r:.60}")
    return name or ANY_METHOD


def _is_probability(value: Any) -> Any:
    if (within := sp.And(value > 0, value <= 1)) is sp.false:
        hint = "; a probability of 0 claims nothing" * (value == 0)
        raise BoundError(
            f"the probability must lie above 0 and be at most 1, not {display.text(value)}{hint}"
        )
    return within


def _on_runs(paper: Paper, formulas: Formulas, bound: Any, mean_of: Any, probability: Any) -> dict[str, Any]:
    quantity = _TIME if mean_of is None else formulas.number(mean_of)
    domain = NON_NEGATIVE if quantity.is_Symbol and quantity.name != "f" else REAL
    shown = "N" if quantity == _TIME else sp.latex(quantity)
    if probability is None:
        subject, how = (
            paper.symbol(f"E[{quantity}]", rf"\mathbb{{E}}[{shown}]", "the mean", domain),
            "in the mean",
        )
    else:
        subject, how = (
            paper.symbol(f"({quantity})", shown, "of a run", domain),
            f"with probability {probability}",
        )
    confidence = None if probability is None else formulas.number(probability)
    stated = {
        "subject": subject,
        "formula": formulas.bound(bound, of_time=mean_of is None),
        "mean_of": quantity,
        "confidence": confidence,
    }
    return stated | {"statement": f"A bound on {quantity}, {how}."}


def _on_paths(paper: Paper, formulas: Formulas, each_iteration: Any, when: Any) -> dict[str, Any]:
    relation = formulas.formula(each_iteration)
    if not isinstance(relation, sp.Le | sp.Ge | sp.Lt | sp.Gt):
        raise BoundError("each_iteration must be one inequality, such as 'f_next <= f_k'")
    condition = sp.true if when is None else formulas.formula(when)
    if not (condition.is_Relational or condition.is_Boolean or condition.is_Symbol):
        raise BoundError(f"when must be a condition, such as 'successful and alpha_k <= 1', not {when!r:.60}")
    strict = isinstance(relation, sp.Lt | sp.Gt)
    part = Inequality(str(relation), relation.lts, relation.gts, condition, strict=strict)
    subject = paper.symbol(f"({relation.lts})", sp.latex(relation.lts), "of an iteration", REAL)
    return {
        "subject": subject,
        "formula": relation.gts,
        "pathwise": (part,),
        "statement": "On each iteration.",
    }
