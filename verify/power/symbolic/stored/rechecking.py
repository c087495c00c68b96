"""`verify.recheck`: a certificate is checked by itself, and then against the method, with no solver."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import bounds
from bounds import Claim
from bounds.own import OWN
from simulate import InputError
from simulate.data.text import read_text
from verify.judging.verdict import Verdict
from verify.power.symbolic.arguing.arguments import DEFAULT_HORIZON
from verify.power.symbolic.arguing.choosing import argue, beyond_reach, form_of, unmet_hypothesis
from verify.power.symbolic.arguing.ledger import Flaw, Ledger, Reading
from verify.power.symbolic.real_runs.testing import objection
from verify.power.symbolic.running.instance import instance_of
from verify.power.symbolic.stored import format_1
from verify.power.symbolic.stored.check_certificate import flaw_of, seal_of, what_is_checked
from verify.power.symbolic.stored.writing import FORMAT, certificate_of
from verify.power.symbolic.terms.numbers import NotSymbolic, rational
from verify.studies.own_claims import claims_in, named
from verify.studies.plugins import load_plugins

Certificate = dict[str, Any]
_MAX_BYTES = 256 * 2**20
_KINDS = {"claim": str, "variant": str, "statement": str, "files": list, "values": dict, "covers": str}
_KINDS |= {"choices": dict, "seal": str}
# The entries that are compared. Those in words are made anew, so that a later wording does not fail a certificate.
_OF_THE_CLAIM = ("claim", "variant", "statement")
_OF_THE_PROOF = ("conditions", "values", "k", "class", "oracle", "argument", "parts")
_UNCOMPARED = "for the steps that it holds"


def _read(source: Mapping[str, Any] | str | Path) -> Certificate:
    name = "the certificate" if isinstance(source, Mapping) else str(source)
    try:
        given = (
            dict(source)
            if isinstance(source, Mapping)
            else json.loads(read_text(Path(source), limit=_MAX_BYTES))
        )
        if given["format"] > FORMAT:
            raise InputError(
                f"{name} has the format {given['format']}, which needs a later version of hitbound"
            )
        is_whole = all(isinstance(given[key], kind) for key, kind in _KINDS.items())
        is_whole &= all(isinstance(file, str) for file in given["files"])
        if given["format"] == 1:
            is_whole &= format_1.is_whole(given)
        else:
            is_whole &= given["format"] == FORMAT and isinstance(given["limits"], list)
            is_whole &= all(isinstance(limit, str) for limit in given["limits"])
    except (json.JSONDecodeError, RecursionError, KeyError, TypeError, AttributeError):
        is_whole = False
    if not is_whole:
        raise InputError(f"{name} is damaged, or was not written by `hitbound certify`")
    return given


def _claim_of(given: Certificate, folder: Path) -> Claim | None:
    if not given["claim"].startswith(f"{OWN}."):
        return bounds.claim(given["claim"], given["variant"])
    # A certificate that has moved finds the file beside it.
    places = [
        place
        for file in given["files"]
        for place in (folder / file, folder / Path(file).name)
        if place.is_file()
    ]
    for place in (place for place in places if place.suffix == ".py"):
        if any(claim.id == given["claim"] for claim in load_plugins([place]).claims.values()):
            return named(claims_in(place), [given["claim"]])[0]
    if given["format"] == FORMAT:
        return None
    raise InputError(
        f"no file of the certificate defines {given['claim']}; put the file beside it, or pass the claim"
    )


def _ledger_of(given: Certificate) -> Ledger:
    if given["format"] == 1:
        return format_1.Replaying(given)
    conclusions = (one for part in given["parts"] for case in part["cases"] for one in case["conclusions"])
    multipliers = {
        one["name"]: {premise["name"]: premise["multiplier"] for premise in one["premises"]}
        for one in conclusions
    }
    return Reading(multipliers, given["choices"])


def _argued_anew(given: Certificate, claim: Claim) -> Certificate:
    """The certificate that the method and the claim give with these multipliers."""
    form, values = form_of(claim), given["values"]
    if obstacle := beyond_reach(form.claim):
        raise Flaw(obstacle.removesuffix("."))
    instance, ledger = instance_of(form.claim, values), _ledger_of(given)
    if obstacle := unmet_hypothesis(instance):
        raise Flaw(obstacle.removesuffix("."))
    argument = argue(instance, ledger)
    proved = instance
    if given["format"] == 1 and argument.holds_at_first:
        # Where it could not cover every k, that format covered the first few without being asked to.
        argument = argue(proved := instance.with_numbers(horizon=rational(DEFAULT_HORIZON)), ledger)
    if not argument.is_proved:
        raise Flaw(
            f"it has no proof for the case {argument.open[0].name!r}"
            if argument.open
            else " ".join(["its proofs do not give the claim.", *argument.remarks]).removesuffix(".")
        )
    if found := objection(instance, argument):
        raise Flaw(found.reason)
    expected = certificate_of(claim, form, proved, argument, ledger)
    keys = _OF_THE_CLAIM if given["format"] == 1 else (*_OF_THE_CLAIM, *_OF_THE_PROOF)
    for key in (key for key in keys if given.get(key) != expected[key]):
        raise Flaw(f"its entry {key!r} is not what the claim and the method's step give")
    if isinstance(ledger, format_1.Replaying):
        ledger.check_the_seal()
    return expected


def _by_itself(given: Certificate) -> Verdict:
    named: dict[str, Any] = {"claim": given["claim"], "variant": given["variant"]}
    if flaw := flaw_of(given):
        return Verdict(
            **named,
            verdict="inconclusive",
            evidence="exact",
            reason=f"The certificate does not hold: {flaw}.",
        )
    limited = given | {"limits": list(dict.fromkeys([*given["limits"], _UNCOMPARED]))}
    reason = (
        f"The certificate holds in exact arithmetic. {what_is_checked(given)} No file beside it defines the claim, so "
        f"compare its steps and its conclusions with your own. Its own words, which are not checked: {given['covers']}"
    )
    certificate = limited | {"seal": seal_of(limited)}
    return Verdict(**named, verdict="supported", evidence="certified", reason=reason, certificate=certificate)


def recheck(certificate: Mapping[str, Any] | str | Path, claim: Claim | None = None) -> Verdict:
    """Check a certificate in exact arithmetic, with no solver.

    The certificate is checked by itself. Its steps and conclusions are then derived anew from the method and
    the claim, and real runs test it. Unless `claim` is given, this runs the Python file that the certificate
    names, if that is at hand.

    Parameters
    ----------
    certificate : dict, str or path
        A verdict's `certificate`, or the file that holds one.
    claim : Claim, optional
        The claim that it is to prove.

    Returns
    -------
    Verdict
        "supported" if the certificate holds, and otherwise "inconclusive".

    Examples
    --------
    >>> import bounds, simulate, verify
    >>> setting = {"method": simulate.Sgd, "functions": "smooth"}
    >>> claim = bounds.define("descent", each_iteration="f_next <= f_k", **setting)
    >>> verify.recheck(verify.certify(claim, L=1, alpha=1).certificate, claim).verdict
    'supported'
    """
    given = _read(certificate)
    claim = claim or _claim_of(
        given, Path() if isinstance(certificate, Mapping) else Path(certificate).parent
    )
    if claim is None:
        return _by_itself(given)
    try:
        if given["format"] == FORMAT and (flaw := flaw_of(given)):
            raise Flaw(flaw)
        certificate = _argued_anew(given, claim)
    except (Flaw, NotSymbolic) as why:
        return Verdict.on(
            claim, verdict="inconclusive", evidence="exact", reason=f"The certificate does not hold: {why}."
        )
    reason = f"The certificate holds in exact arithmetic. {certificate['covers']}"
    return Verdict.on(
        claim, verdict="supported", evidence="certified", reason=reason, certificate=certificate
    )
