"""A claim of one's own, stated in text or in SymPy."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from bounds.errors import BoundError
from bounds.model import Claim
from bounds.notation import NON_NEGATIVE, REAL, Paper
from bounds.parsing import parse
from bounds.statements import ANY_METHOD, Hypothesis, Inequality, Setting, symbols_behind

OWN = "own"


def define(
    name: str,
    bound: Any = None,
    *,
    method: Any = None,
    stop: str | None = None,
    given: Sequence[Any] = (),
    where: Mapping[str, Any] | None = None,
    mean_of: Any = "hitting_time",
    probability: Any = None,
    each_iteration: Any = None,
    when: Any = None,
    title: str = "",
) -> Claim:
    """The claim "own.NAME": E[`mean_of`] ≤ `bound`, or the same without the mean with `probability`.

    In place of a bound, `each_iteration` is an inequality between columns of the trace, for iterations `when` a
    condition holds. `given` are the hypotheses and `where` the named quantities. `method` (a class or its name)
    and `stop` say what it speaks of; by default, whatever it is checked on.
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise BoundError(f"a claim's name takes letters, digits, '.', '-' and '_', not {name!r:.60}")
    if (bound is None) == (each_iteration is None):
        raise BoundError(f"{name} needs either a bound or each_iteration")
    definitions = {sp.Symbol(key): _number(value) for key, value in (where or {}).items()}
    for key, value in definitions.items():
        if key in symbols_behind(value, definitions):
            raise BoundError(f"{key} cannot be defined through itself")
    relations = [_formula(relation) for relation in ([given] if isinstance(given, str) else given)]
    if not all(relation.is_Relational or relation.is_Boolean for relation in relations):
        raise BoundError("a hypothesis must be a comparison, such as 'p > 1/2'")
    paper = Paper(OWN, "The user", "Own claims", "As stated")
    stated = (
        _on_paths(paper, each_iteration, when)
        if bound is None
        else _on_runs(paper, bound, mean_of, probability)
    )
    parts = [stated["formula"], stated.get("mean_of") or 0, stated.get("confidence") or 0, *relations]
    parts += [side for part in stated.get("pathwise", ()) for side in (part.small, part.when)]
    for symbol in sorted(
        {sp.Symbol("f_star"), *sp.Tuple(*parts, *definitions, *definitions.values()).free_symbols}, key=str
    ):
        if not symbol.name.isidentifier():
            raise BoundError(f"{symbol.name!r:.60} cannot be the name of a symbol")
        paper.symbol(symbol.name, sp.latex(symbol), "a symbol of the claim", REAL)
    return Claim(
        paper=paper,
        label=name,
        title=title or name,
        definitions=definitions,
        hypotheses=tuple(Hypothesis(relation, "stated with the claim") for relation in relations),
        settings=(Setting(getattr(method, "name", method) or ANY_METHOD, stop),),
        **stated,
    )


def _on_runs(paper: Paper, bound: Any, mean_of: Any, probability: Any) -> dict[str, Any]:
    quantity = _number(mean_of)
    shown = "N" if mean_of == "hitting_time" else sp.latex(quantity)
    if probability is None:
        subject, how = (
            paper.symbol(f"E[{quantity}]", rf"\mathbb{{E}}[{shown}]", "the mean", NON_NEGATIVE),
            "in the mean",
        )
    else:
        subject, how = (
            paper.symbol(f"({quantity})", shown, "of a run", NON_NEGATIVE),
            f"with probability {probability}",
        )
    confidence = None if probability is None else _number(probability)
    stated = {"subject": subject, "formula": _number(bound), "mean_of": quantity, "confidence": confidence}
    return stated | {"statement": f"A bound on {quantity}, {how}."}


def _on_paths(paper: Paper, each_iteration: Any, when: Any) -> dict[str, Any]:
    relation = _formula(each_iteration)
    if not isinstance(relation, sp.Le | sp.Ge | sp.Lt | sp.Gt):
        raise BoundError("each_iteration must be one inequality, such as 'f_next <= f_k'")
    part = Inequality(str(relation), relation.lts, relation.gts, sp.true if when is None else _formula(when))
    subject = paper.symbol(f"({relation.lts})", sp.latex(relation.lts), "of an iteration", REAL)
    return {
        "subject": subject,
        "formula": relation.gts,
        "pathwise": (part,),
        "statement": "On each iteration.",
    }


def _formula(given: Any) -> Any:
    if isinstance(given, sp.Basic):
        return given.xreplace({symbol: sp.Symbol(symbol.name) for symbol in given.free_symbols})
    return parse(str(given))


def _number(given: Any) -> Any:
    if not isinstance(found := _formula(given), sp.Expr):
        raise BoundError(f"{given!r:.60} is a comparison, where a number is needed")
    return found
