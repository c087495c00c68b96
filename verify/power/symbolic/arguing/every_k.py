"""The argument for a claim at every k: by induction on its potential, or at each k up to a horizon."""

from collections.abc import Iterable
from dataclasses import replace

from verify.power.symbolic.arguing.arguments import DEFAULT_HORIZON, Argument
from verify.power.symbolic.arguing.induction import by_induction
from verify.power.symbolic.arguing.ledger import Ledger
from verify.power.symbolic.running.cases import horizon_part
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.running.lines import TooLarge

_BEFORE_INDUCTION = 3  # values of k that are checked directly, for the tightness and for a counterexample
_SMALL = 24  # unknown vectors, up to which they are


def _at_each(instance: Instance, ledger: Ledger, ks: Iterable[int], only_small: bool = False) -> Argument:
    """It stops at the first k that is beyond the limits, and says so."""
    argument, done = Argument("each k", part=instance.claim.every_k), list[int]()
    for k in ks:
        try:
            part = horizon_part(instance, k)
        except TooLarge as limit:
            argument.remarks.append(f"At k = {k}, {limit}.")
            break
        if only_small and done and any(len(case.system.vector_scales) > _SMALL for case in part.cases):
            break
        if any(part.cases):
            done.append(k)
            if not argument.takes(part, ledger):
                return argument
    if not (done or argument.remarks):
        argument.remarks.append("The claim says nothing at these k; give a greater k or horizon.")
    return replace(argument, ks=done, is_proved=bool(done))


def _directly(instance: Instance, ledger: Ledger) -> Argument:
    numbers = instance.numbers
    ks = [int(numbers["k"])] if "k" in numbers else range(1, int(numbers.get("horizon", DEFAULT_HORIZON)) + 1)
    argument = _at_each(instance, ledger, filter(None, ks))  # the claim begins at k = 1
    if argument.remarks and "horizon" in numbers:  # it covers less than was asked for
        argument.is_proved = False
    return argument


def at_every_k(instance: Instance, ledger: Ledger) -> Argument:
    if instance.claim.potential is None or "k" in instance.numbers:
        return _directly(instance, ledger)
    first = _at_each(instance, ledger, range(1, _BEFORE_INDUCTION + 1 if ledger.explores else 0), True)
    if first.open:
        return first
    if (induction := by_induction(instance, ledger)).is_proved:
        return replace(induction, shown=first.shown)
    direct = _directly(instance, ledger)
    direct.remarks = induction.remarks + direct.remarks
    if direct.is_proved and "horizon" not in instance.numbers:
        direct.is_proved, direct.holds_at_first = False, True
        direct.remarks.append("For a certificate that covers only the first k, give a horizon.")
    return direct
