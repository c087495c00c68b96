"""`verify.certify`: a certificate for a claim, or a function that breaks it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bounds import Claim
from bounds.catalog import resolve
from bounds.numeric import plain, short
from simulate import InputError
from simulate.errors import unknown
from verify.judging.verdict import Verdict
from verify.papers import Symbolic
from verify.power.symbolic.arguing.arguments import Argument
from verify.power.symbolic.arguing.choosing import (
    argue,
    beyond_reach,
    form_of,
    refuse_two_values,
    unmet_hypothesis,
)
from verify.power.symbolic.arguing.process import claimed_time
from verify.power.symbolic.arguing.searching import Searching, tightness_of, worst_of
from verify.power.symbolic.proving.multipliers import has_no_ratio
from verify.power.symbolic.real_runs.aiming import aimed_settings
from verify.power.symbolic.real_runs.testing import objection
from verify.power.symbolic.refuting import Refutation, fails_on_symbols, refute
from verify.power.symbolic.running.instance import (
    USUAL_NAMES,
    Instance,
    accepted_names,
    instance_of,
    plain_name,
)
from verify.power.symbolic.running.parts import SLACK, Case
from verify.power.symbolic.stored.writing import certificate_of
from verify.power.symbolic.terms.numbers import NotSymbolic
from verify.studies.spaces import study_text_of

_UNREACHED = (
    "It fails from a state that no run was found to reach, so a proof would have to rule that state out."
)
Refuter = Callable[[Instance, Argument], Refutation | None]


class Attempt(NamedTuple):
    verdict: Verdict
    is_open: bool = False  # whether some case was left without a proof
    is_unconfirmed: bool = False  # whether the solver breaks such a case, although no real run did


def certify(claim: Claim | str, /, **values: Any) -> Verdict:
    """Prove a claim for every function of its class, or build a function that breaks it.

    Parameters
    ----------
    claim : Claim or str
        A claim with a first-order `method` and a class of `functions`, or the id of a built-in one.
    **values
        Values for the constants of the class, such as L and mu, and for the parameters of oracle and method.
        You can add `k` or a `horizon`, and the numbers of a state, such as `alpha_k`.

    Returns
    -------
    Verdict
        A certified one has its `certificate`, and a refuted one its `witness`.

    Examples
    --------
    >>> import bounds, simulate, verify
    >>> setting = {"method": simulate.Sgd, "functions": "smooth"}
    >>> claim = bounds.define("descent", each_iteration="f_next <= f_k", **setting)
    >>> verify.certify(claim, L=1, alpha=1).evidence, verify.certify(claim, L=1, alpha=3).verdict
    ('certified', 'refuted')
    """
    return next(certify_all([resolve(claim)], values))


def certify_within(claim: Claim, values: dict[str, Any]) -> Verdict:
    """Takes from the values of a whole setting those that the claim has a use for."""
    form = form_of(claim)
    return _verdict(claim, form, _instance(form, values))


def certify_all(claims: Sequence[Claim], values: dict[str, Any]) -> Iterator[Verdict]:
    """Each claim passes over the values that it has no use for. Bad input is found before anything is solved."""
    forms = list(map(form_of, claims))
    accepted = {name for form in forms for name in accepted_names(form.claim)}
    for name in values:
        if plain_name(name) not in accepted | USUAL_NAMES:
            raise InputError(unknown("parameter", name, accepted))
    idle = [name for name in values if plain_name(name) not in accepted]
    caveats = (f"No use was made of {', '.join(idle)}.",) * bool(idle)
    instances = [_instance(form, values) for form in forms]
    return (replace(one, caveats=one.caveats + caveats) for one in map(_verdict, claims, forms, instances))


def _instance(form: Symbolic, values: dict[str, Any]) -> Instance | str:
    """Or why there is none."""
    try:
        return beyond_reach(form.claim) or instance_of(form.claim, values)
    except NotSymbolic as why:
        return f"It cannot be run on symbols: {why}."


def _verdict(claim: Claim, form: Symbolic, instance: Instance | str) -> Verdict:
    return attempt_at(claim, form, instance, partial(refute, claim=claim)).verdict


def attempt_at(claim: Claim, form: Symbolic, instance: Instance | str, refuter: Refuter | None) -> Attempt:
    ledger, notes = Searching(), (form.note,) if form.note else ()
    found: dict[str, Any] = {"verdict": "inconclusive", "evidence": "exact", "caveats": notes}
    if isinstance(instance, str):
        return Attempt(Verdict.on(claim, **found, reason=instance))
    refuse_two_values(claim, instance)
    found["parameters"] = dict(instance.method) | {name: float(x) for name, x in instance.numbers.items()}
    try:
        if obstacle := unmet_hypothesis(instance):
            return Attempt(Verdict.on(claim, **found | {"verdict": "not-applicable", "reason": obstacle}))
        argument = argue(instance, ledger)
        doubt = objection(instance, argument, aimed_settings) if argument.is_proved else None
        may_fail = bool(argument.open or argument.holds_at_first or (doubt and doubt.study))
        refutation = refuter(instance, argument) if refuter and may_fail and not form.note else None
    except NotSymbolic as why:
        return Attempt(Verdict.on(claim, **found, reason=f"It cannot be run on symbols: {why}."))
    if refutation:
        return Attempt(_refuted(claim, refutation), is_open=True)
    if doubt:
        proved = "It holds at the first k" if doubt.is_beyond else "The symbols gave a proof"
        reason = f"{proved}, but {doubt.reason}. So nothing is certified."
        return Attempt(Verdict.on(claim, **found, reason=reason), may_fail)
    found |= _figures(instance, argument)
    if not argument.is_proved:
        reason = " ".join([*_unsettled(argument, form), *argument.remarks])
        is_unconfirmed = refuter is not None and not form.note and fails_on_symbols(argument)
        return Attempt(Verdict.on(claim, **found, reason=reason), bool(argument.open), is_unconfirmed)
    certificate = certificate_of(claim, form, instance, argument, ledger)
    worst = (
        f" The worst case is {found['estimate'] / found['bound']:.6g} times the bound."
        if found.get("bound")
        else ""
    )
    reason = " ".join([f"Certified in exact arithmetic.{worst}", certificate["covers"], *argument.remarks])
    found |= {"verdict": "supported", "evidence": "certified", "certificate": certificate}
    return Attempt(Verdict.on(claim, **found, reason=reason))


def _scaled(case: Case, ratio: float) -> dict[str, Any]:
    """The worst case and the bound. A bound that depends on the function is taken as 1."""
    fixed = case.ratio[1].constant if case.ratio else None
    bound = 1.0 if fixed is None else float(fixed) ** (0.5 if case.is_squared else 1)
    return {"estimate": ratio * bound, "bound": bound}


def _figures(instance: Instance, argument: Argument) -> dict[str, Any]:
    if argument.bound is not None:
        return {"estimate": float(argument.bound), "bound": plain(claimed_time(instance))}
    ratios = [
        (ratio, case) for case in argument.open or argument.shown if (ratio := tightness_of(case)) is not None
    ]
    for ratio, case in sorted(ratios, key=lambda pair: -pair[0]):
        if argument.open:
            return _scaled(case, ratio)
        worst = worst_of(case)
        assert worst and case.ratio
        # A proved case lies above 1 only by its slack and the solver's error, unless it cannot occur.
        if ratio <= 1 + 10 * float(SLACK) + worst.error and not has_no_ratio(case.system, case.ratio[1]):
            return _scaled(case, min(ratio, 1.0))
    return {}


def _unsettled(argument: Argument, form: Symbolic) -> list[str]:
    if not argument.open:
        return []
    ratio = tightness_of(case := argument.open[0])
    found = "" if ratio is None else f", where the solver's worst case is {short(ratio, 8)} times the bound"
    return [
        f"No proof was found for the case {case.name!r}{found}.",
        *["No real run refuted the claim."] * (not form.note),
    ]


def _refuted(claim: Claim, found: Refutation) -> Verdict:
    verdict, case, problem = found.verdict, found.case, found.study["problem"]
    function = "a quadratic" if "eigenvalues" in problem else "an interpolated function"
    size = len(problem["x0"])
    reason = f"A real run breaks it on {function} in {size} variable{'s' * (size > 1)}. {verdict.reason}"
    verdict = replace(verdict, reason=reason, witness=study_text_of(claim, found.study))
    if "state" in found.study:
        reason = f"{_UNREACHED} {reason}"
        verdict = replace(verdict, verdict="inconclusive", reason=reason)
    # The sides of a claim on one step, such as two values of f, need not have a meaningful ratio.
    if (
        not claim.every_k
        and case
        and found.example
        and case.ratio
        and any(side.constant is None for side in case.ratio)
    ):
        top, bottom = map(found.example.scalar, case.ratio)
        if top > bottom > 1e-6 * top:
            figures = _scaled(case, (top / bottom) ** (0.5 if case.is_squared else 1))
            return replace(verdict, **figures, lower=None, upper=None, direction="at most")
    return verdict
