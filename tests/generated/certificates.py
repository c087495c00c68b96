"""Certificates against real runs: no c may be certified for a k at which a run needs more."""

import signal
from contextlib import contextmanager

import bounds
import simulate
from tests.generated import grammar
from verify.power.symbolic import certifying
from verify.power.symbolic.stored.check_certificate import flaw_of

JUST_BELOW = 1e-3  # relative: far more than a certificate's slack, and far less than a mistake makes
GREATEST = 1000  # of c, beyond which the solver's accuracy would be tested and not the argument


class OutOfPatience(BaseException):
    """It is no Exception, which a generated method might catch."""


@contextmanager
def _within(seconds):
    """Of the processor's time, where 0 is no limit."""

    def interrupt(*_):
        raise OutOfPatience

    previous = signal.signal(signal.SIGPROF, interrupt)
    signal.setitimer(signal.ITIMER_PROF, seconds, 0.1)  # again, since a finaliser swallows the exception
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


def source_with(method, claim):
    arguments = "".join(f"    {name}={value!r},\n" for name, value in claim.statement.items())
    return (
        f"{method.source}\n\nclaim = bounds.define(\n    'generated',\n    method=Generated,\n{arguments})\n"
    )


def attempt(claim, values):
    """`verify.certify` without its search for a counterexample, which would compile the method."""
    form = certifying.form_of(claim)
    return certifying.attempt_at(claim, form, certifying._instance(form, values), None)[0]


def _covered(verdict, needs):
    """Of the measured k, those for which a certificate speaks of every run."""
    ks = verdict.certificate["k"]
    return [k for k in needs if ks == "every" or k in ks]


def _asked(claim, needs):
    if "k" in claim.values:
        return [k for k in needs if k == claim.values["k"]]
    if "horizon" in claim.values:
        last = claim.values["horizon"] if "at_every_k" in claim.statement else claim.values["horizon"] - 1
        return [k for k in needs if k <= last]
    return list(needs)


def _rounded(c):
    return float(f"{max(-GREATEST, min(c, GREATEST)):.5g}")


def _above(need):
    return _rounded(4 * need + 0.25 if need > 0 else need / 4)


def _below(need):
    need = max(-GREATEST, min(need, GREATEST))
    return _rounded(need - JUST_BELOW * abs(need))


def judge(method, claim, needs, path, patience=0):
    """A word for the tally, and the contradiction if there is one."""
    try:
        stated = grammar.load(source_with(method, claim), path).claim
    except (simulate.InputError, bounds.BoundError):
        return "declined", None
    if not (ks := _asked(claim, needs)):
        return "not met by a run", None
    word = "declined"
    for constant_from in (_above, _below):
        values = claim.values | {"c": constant_from(max(needs[k] for k in ks))}
        try:
            with _within(patience):
                verdict = attempt(stated, values)
        except OutOfPatience:
            return "given up as too slow", None
        except (simulate.InputError, bounds.BoundError):
            continue
        given = " ".join(f"{name}={value}" for name, value in values.items())
        if verdict.reason.startswith("The symbols gave a proof"):
            return "stopped by its real runs", f"With {given}: {verdict.reason}"
        if verdict.evidence != "certified":
            continue
        covered = _covered(verdict, needs)
        if broken := [k for k in covered if needs[k] > values["c"]]:
            k = min(broken)
            return (
                "contradicted",
                f"With {given} it is {verdict.heading}, but at k = {k} a run needs c = {needs[k]:.6g}.",
            )
        if flaw := flaw_of(verdict.certificate):
            return "rejected by the checker", f"With {given} {flaw}."
        if covered:
            word, ks = (
                "certified whole" if verdict.certificate["k"] == "every" else "certified for some k",
                covered,
            )
    return word, None
