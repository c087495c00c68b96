"""A claim of one's own, stated in text or in SymPy."""

import os
import re
import sys
import traceback
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

import sympy as sp

from bounds import display, own_statements
from bounds.assumptions import FUNCTION_CLASSES, ORACLES, within_rounding
from bounds.errors import BoundError, unknown
from bounds.forms import check_definitions
from bounds.model import Claim
from bounds.notation import COUNT, POSITIVE, POSITIVE_COUNT, REAL, UP_TO_ONE, Domain, Paper, Parameter
from bounds.operators import (
    ALONG_RUNS,
    IN_EXPECTATION,
    ON_VECTORS,
    Mean,
    Operator,
    Operators,
    OverIterates,
    without_means,
)
from bounds.own_formulas import Formulas
from bounds.own_statements import HITTING_TIME
from bounds.parsing import PARTS
from bounds.spelling import as_latex
from bounds.statements import ANY_METHOD, Hypothesis, Setting, inline, symbols_behind

OWN = "own"
_USUAL = {"p": UP_TO_ONE, "f_low": REAL, "f_star": REAL}
# For each kind of statement: what builds it, the further arguments that it takes, and the operators of its formulas.
_KINDS: dict[str, tuple[Any, tuple[str, ...], Operators]] = {
    "bound": (own_statements.on_runs, ("mean_of", "probability"), {}),
    "tail": (own_statements.on_the_tail, ("mean_of",), {}),
    "each_iteration": (own_statements.on_paths, ("when",), ON_VECTORS),
    "in_expectation": (own_statements.in_expectation, ("when",), IN_EXPECTATION),
    "at_every_k": (own_statements.at_every_k, ("when", "potential"), ALONG_RUNS),
}
_INDICES = {"k": ("the index of the iterate", POSITIVE_COUNT), "t": ("a number of iterations", COUNT)}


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
    at_every_k: Any = None,
    in_expectation: Any = None,
    tail: Any = None,
    functions: str | None = None,
    oracle: str | None = None,
    accurate: Any = None,
    potential: Any = None,
) -> Claim:
    """State a claim of your own.

    Give exactly one of `bound`, `tail`, `each_iteration`, `in_expectation` and `at_every_k`. A formula is text,
    which may be LaTeX, or a SymPy expression. The hitting time N is the first iteration at which the stopping
    rule holds.

    Parameters
    ----------
    name : str
        The claim gets the id "own.NAME".
    bound : formula, optional
        The mean of N is at most this.
    method : class or str, optional
        The method that the claim is about. By default it is about whatever it is checked on.
    stop : str, optional
        The stopping rule, such as "gradient" or "gap".
    given : formula or list of formulas, optional
        The hypotheses. An equality ties a parameter to others.
    where : dict, optional
        Named quantities that the other formulas can use.
    mean_of : formula, optional
        With `bound` or `tail`, a quantity to put in the place of N, such as "g_evaluations".
    probability : formula, optional
        With `bound`, N itself keeps to the bound with at least this probability.
    each_iteration : formula, optional
        An inequality that holds on every step of every run.
    when : formula, optional
        The steps or iterates to which an inequality applies.
    title : str, optional
        A heading for reports.
    at_every_k : formula, optional
        An inequality that holds at every iterate k ≥ 1. It may use E, avg and best.
    in_expectation : formula, optional
        An inequality that holds on every step, in expectation given the past.
    tail : formula, optional
        The probability that N exceeds t is at most this, for each whole t that `given` allows.
    functions : str, optional
        The class of f: "smooth", "smooth-convex", "smooth-strongly-convex", "quadratic" or "smooth-hessian".
    oracle : str, optional
        The kind of gradients: "exact", "probabilistic", "relative-error", "bounded-variance" or "components".
    accurate : formula, optional
        The condition under which an answer of the oracle counts as accurate.
    potential : formula, optional
        With `at_every_k`, a quantity that no step raises in expectation. It lets `verify.certify` prove the
        claim for every k at once.

    Returns
    -------
    Claim
        For the calculator, and for `verify.check`, `verify.certify` and `verify.referee`.

    Examples
    --------
    >>> import bounds
    >>> rate = bounds.define("rate", at_every_k="f_k - f_star <= L*R^2/(2*k)", functions="smooth-convex")
    >>> rate.evaluate(L=1, R=2, k=10)
    0.2
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise BoundError(f"a claim's name takes letters, digits, '.', '-' and '_', not {name!r:.60}")
    statements = dict(zip(_KINDS, (bound, tail, each_iteration, in_expectation, at_every_k), strict=True))
    further = {"mean_of": mean_of, "probability": probability, "when": when, "potential": potential}
    kind = _only_kind(name, statements, further)
    if kind == "at_every_k" and stop not in (None, "horizon"):
        raise BoundError(
            f"{name}: at_every_k is about runs that do not stop, so stop has no meaning beside it"
        )
    build, takes, operators = _KINDS[kind]
    fields = getattr(method, "model_fields", ()) if isinstance(method, type) else ()
    formulas, paper = (
        Formulas(where or {}, fields, operators),
        Paper(OWN, "The user", "Own claims", "As stated"),
    )
    relations = [formulas.formula(one) for one in ([given] if isinstance(given, str | sp.Basic) else given)]
    if not all(relation.is_Relational or relation.is_Boolean for relation in relations):
        raise BoundError("a hypothesis must be a comparison, such as 'p > 1/2'")
    hypotheses = [Hypothesis(one, "stated with the claim", nearly=within_rounding(one)) for one in relations]
    stated = build(paper, formulas, statements[kind], *(further[argument] for argument in takes))
    for part in stated.get("pathwise", ()):
        formulas.add_forms(part.small, part.large, part.when)
    check_definitions(formulas.definitions)
    stated |= _assumed(formulas, functions, oracle, accurate, stated["statement"])
    if kind == "in_expectation":  # whose sides are means as a whole
        formulas.definitions = {name: without_means(value) for name, value in formulas.definitions.items()}
    if (confidence := stated.get("confidence")) is not None and (
        within := _is_probability(confidence)
    ) is not sp.true:
        hypotheses.append(Hypothesis(within, "the claim's probability must lie in (0, 1]"))
    claim = Claim(
        paper=paper,
        label=name,
        title=title or name,
        definitions=formulas.definitions,
        files=_defining_file(),
        forms=formulas.forms,
        steady=formulas.steady,
        note=" ".join(formulas.readings),
        hypotheses=tuple(hypotheses),
        settings=(
            Setting(
                _method_name(method),
                "horizon" if kind == "at_every_k" else stop,
                method=_method_class(method),
            ),
        ),
        **stated,
    )
    _refuse_measured(claim)
    _declare_symbols(claim, relations)
    return claim


def _defining_file() -> tuple[str, ...]:
    """The file whose top level is making the claim, itself or through its own functions."""
    frames = (frame.f_code for frame, _ in traceback.walk_stack(sys._getframe(2)))
    caller = next(frames)
    within = [caller, *takewhile(lambda code: code.co_filename == caller.co_filename, frames)]
    is_top_level = any(code.co_name == "<module>" for code in within) and os.path.isfile(caller.co_filename)
    return (os.path.abspath(caller.co_filename),) if is_top_level else ()


def _only_kind(name: str, statements: Mapping[str, Any], further: Mapping[str, Any]) -> str:
    def said(kind: str) -> str:
        return "a bound" if kind == "bound" else kind

    chosen = [kind for kind, value in statements.items() if value is not None]
    if len(chosen) != 1:
        raise BoundError(
            f"{name} needs either a bound or each_iteration, or else one of at_every_k, in_expectation and tail"
        )
    for argument in (key for key, value in further.items() if value is not None):
        if argument not in _KINDS[chosen[0]][1]:
            homes = " or ".join(said(kind) for kind, (_, takes, _) in _KINDS.items() if argument in takes)
            raise BoundError(
                f"{name}: {argument} goes with {homes}, and has no meaning beside {said(chosen[0])}"
            )
    return chosen[0]


def _assumed(
    formulas: Formulas, functions: Any, oracle: Any, accurate: Any, statement: str
) -> dict[str, Any]:
    for what, value, known in (
        ("class of functions", functions, FUNCTION_CLASSES),
        ("oracle", oracle, ORACLES),
    ):
        if value is not None and not (isinstance(value, str) and value in known):
            raise unknown(what, value, known)
    accuracy = None if accurate is None else formulas.formula(accurate, ON_VECTORS)
    if accuracy is not None and not (accuracy.is_Relational or accuracy.is_Boolean):
        raise BoundError(
            f"accurate must be a condition, such as 'g_error <= kappa*radius', not {accurate!r:.60}"
        )
    if accuracy is not None and inline(accuracy, formulas.definitions).has(Mean, OverIterates):
        raise BoundError("accurate is decided on each answer, so it cannot hold E, avg, best or initial")
    if accuracy is not None and oracle not in (None, "probabilistic"):
        raise BoundError(f"accurate goes with the probabilistic oracle, and has no meaning beside {oracle}")
    if functions:
        statement += (
            f" {'Each component' if oracle == 'components' else 'f'} is {FUNCTION_CLASSES[functions]}."
        )
    if oracle:
        statement += f" The gradients are {ORACLES[oracle]}."
    if accuracy is not None:
        statement += f" An answer of the oracle is accurate if {display.text(accuracy)}."
    return {"functions": functions, "oracle": oracle, "accuracy": accuracy, "statement": statement}


def _refuse_measured(claim: Claim) -> None:
    fixed = sp.Tuple(*(h.relation for h in claim.hypotheses), 0 if claim.inequalities else claim.formula)
    if HITTING_TIME in symbols_behind(fixed, claim.definitions):
        raise BoundError(
            f"{claim.label}: {HITTING_TIME} is measured on a run, so it cannot stand in a bound, a hypothesis or a "
            "probability; move it into mean_of"
        )
    for operator in inline(fixed, claim.definitions).atoms(Operator):
        raise BoundError(
            f"{claim.label}: {display.text(operator)} is measured on a run, so it cannot stand in a hypothesis; "
            "a condition on an iteration belongs in when"
        )


def _declare_symbols(claim: Claim, relations: Sequence[Any]) -> None:
    parts = [
        claim.formula,
        claim.mean_of,
        claim.tail_of,
        claim.confidence,
        claim.accuracy,
        claim.potential,
        claim.index,
    ]
    parts += [side for part in claim.inequalities for side in (part.small, part.large, part.when)]
    parts += [*relations, *claim.definitions, *claim.definitions.values(), sp.Symbol("f_star")]
    for symbol in sorted(sp.Tuple(*(part for part in parts if part is not None)).free_symbols, key=str):
        part, _, plain = symbol.name.rpartition(".")
        if not plain.isidentifier() or part not in ("", *PARTS):
            raise BoundError(f"{symbol.name!r:.60} cannot be the name of a symbol")
        named = symbol.name, as_latex(symbol.name)
        claim.paper.notation[symbol.name] = (
            Parameter(*named, *_INDICES[symbol.name])
            if symbol == claim.index
            else Parameter(*named, "a symbol of the claim", REAL, presumed=_presumed(symbol, relations))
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


def _method_class(method: Any) -> type | None:
    return (
        None
        if method is None or isinstance(method, str)
        else method
        if isinstance(method, type)
        else type(method)
    )


def _is_probability(value: Any) -> Any:
    if (within := sp.And(value > 0, value <= 1)) is sp.false:
        hint = "; a probability of 0 claims nothing" * (value == 0)
        raise BoundError(
            f"the probability must lie above 0 and be at most 1, not {display.text(value)}{hint}"
        )
    return within
