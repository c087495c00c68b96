"""The argument for a claim on one step: it holds from each state that runs can reach."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.relational import Relational

from verify.power.symbolic.arguing.arguments import DEFAULT_HORIZON, Argument
from verify.power.symbolic.arguing.induction import for_every_k
from verify.power.symbolic.arguing.ledger import Ledger
from verify.power.symbolic.running.cases import step_part
from verify.power.symbolic.running.formulas import fixed_value
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.running.lines import TooLarge
from verify.power.symbolic.running.parts import SLACK
from verify.power.symbolic.running.shapes import Origin
from verify.power.symbolic.running.states import States, at_all_k, claim_uses_k, complete, reachable
from verify.power.symbolic.terms.numbers import NotSymbolic, as_fraction

_MOST_FOLLOWED = 200  # steps through which the states are followed up to a k that was asked for
_LATE = (
    100,
    1000,
)  # values of k that are tried beside the default ones, so that a late failure is not passed over
_INSIDE = fmpq(1, 10**4)  # how far a state lies within a strict limit on one of its numbers


def _given(instance: Instance) -> dict[str, Any]:
    numbers = instance.numbers
    return {field: numbers[name] for name, field in instance.state_names.items() if name in numbers}


def _is_settled(instance: Instance) -> bool:
    """Whether each number of the state is given."""
    return len(_given(instance)) == len(instance.state_names)


def _changed(origin: Origin, changes: dict[str, Any]) -> Origin:
    numbers = ((name, x, changes.get(name, x)) for name, x in origin.numbers)
    return origin._replace(
        numbers=tuple((name, bool(new) if isinstance(x, bool) else new) for name, x, new in numbers)
    )


def _edges(instance: Instance, first: Origin) -> Iterator[Origin]:
    """States with a number at a limit that the claim's condition sets, where a lemma is most likely to fail."""
    claim = instance.claim
    conditions = sp.Tuple(*(part.when for part in claim.inequalities)).atoms(
        sp.Le, sp.Ge, sp.Lt, sp.Gt, sp.Eq
    )
    for condition in sorted(conditions, key=str):
        for number, limit in (condition.args, condition.args[::-1]):
            if str(number) in instance.state_names and not claim.inputs(limit, given=instance.known):
                value = fixed_value(instance, limit)[0]
                if isinstance(condition, sp.Lt | sp.Gt):
                    value += _INSIDE * abs(value) * (1 if number == condition.gts else -1)
                yield _changed(first, {instance.state_names[str(number)]: value})


def _from_states(instance: Instance, ledger: Ledger, states: States, origins: list[Origin]) -> Argument:
    """Given numbers of the state take the place of those that runs reach."""
    given = _given(instance)
    origins = list(dict.fromkeys(_changed(origin, given) for origin in origins))
    argument = Argument("one step", states=states, origins=origins, given=given)
    for argument.part in instance.claim.inequalities:
        for origin in origins:
            part = step_part(instance, argument.part, origin, states.shape, bool(instance.claim.expected))
            if not argument.takes(part, ledger):
                return argument
    argument.is_proved = bool(argument.shown)
    if not argument.shown:
        argument.remarks.append(
            "No state that was tried meets the claim's condition; give the state's numbers."
        )
    return argument


def _unrelated(states: States) -> States:
    """With no relations between the vectors there is nothing to prove of them."""
    if any(isinstance(slot, tuple) for slot in states.shape.slots):
        raise TooLarge(
            "it is not known how many rows its tables have in the states that could not be followed"
        )
    return States(states.shape.without_relations(), states.origins[:1], None, False, False, [])


def _at_one_k(instance: Instance, ledger: Ledger, k: int, general: States | None) -> Argument:
    states = general if general and not general.is_cut and _is_settled(instance) else None
    if states is None and k <= _MOST_FOLLOWED:
        followed = reachable(instance, k + 1, each_k=True)
        states = None if followed.is_cut else followed
    if states is None and general:
        states = next(complete(instance, general), None)
    if states is None and _is_settled(instance):
        states = _unrelated(reachable(instance, 1, each_k=True))
    if states is None:
        raise TooLarge(f"the state's numbers cannot be followed up to k = {k}; give their values")
    origins = [origin._replace(k=k) for origin in states.origins if origin.k == k or not states.by_k]
    return replace(_from_states(instance, ledger, states, origins), ks=[k])


def _leaves_a_state(instance: Instance, upper: Any, condition: Any) -> bool:
    """Whether this upper limit lies above each lower one that the condition sets on the same number."""
    number, ceiling = upper.lts, fixed_value(instance, upper.gts)[0]
    for other in sp.S(condition).atoms(Relational):
        is_a_limit = isinstance(other, sp.Le | sp.Ge | sp.Lt | sp.Gt)
        if not other.has(number) or (is_a_limit and other.lts == number):
            continue
        if not is_a_limit or other.gts != number or instance.claim.inputs(other.lts, given=instance.known):
            return False
        if fixed_value(instance, other.lts)[0] >= ceiling:
            return False
    return True


def _narrowed(instance: Instance) -> Instance | None:
    """With each upper limit that the condition sets on a number of the state a little lower. None if it sets none.

    At a threshold that is attained, a proof has no margin.
    """
    claim, parts = instance.claim, []
    for part in claim.inequalities:
        limits = (
            one for one in sp.And.make_args(part.when) if isinstance(one, sp.Le | sp.Ge | sp.Lt | sp.Gt)
        )
        lower = [
            one.lts <= one.gts * (1 - sp.Rational(as_fraction(SLACK)))
            for one in limits
            if str(one.lts) in instance.state_names and not claim.inputs(one.gts, given=instance.known)
        ]
        lower = [one for one in lower if _leaves_a_state(instance, one, part.when)]
        parts.append(replace(part, when=sp.And(part.when, *lower)))
    if parts == list(claim.inequalities):
        return None
    changed: dict[str, Any] = {"expected": parts[0]} if claim.expected else {"pathwise": tuple(parts)}
    return replace(instance, claim=replace(claim, **changed))


def _at_every_k(instance: Instance, ledger: Ledger, general: States) -> Argument:
    """Where neither the step nor the claim depends on k."""
    for states in complete(instance, general):
        try:
            argument = _from_states(instance, ledger, states, states.origins)
        except NotSymbolic:
            if states is general:
                raise
            continue
        if argument.is_proved or states is general or _is_settled(instance):
            return argument
        if (narrowed := _narrowed(instance)) and (
            again := _from_states(narrowed, ledger, states, states.origins)
        ).is_proved:
            return replace(again, is_narrowed=True)
    if _is_settled(instance):
        return _from_states(instance, ledger, _unrelated(general), general.origins)
    if "horizon" in instance.numbers:
        return _below_a_horizon(instance, ledger)
    origins = [*general.origins, *_edges(instance, general.origins[0])]
    return _with_the_list_cut(instance, _from_states(instance, ledger, general, origins))


def _with_the_list_cut(instance: Instance, argument: Argument) -> Argument:
    if argument.is_proved:
        name = next(name for name in instance.state_names if name not in instance.numbers)
        argument.remarks.append(
            "It holds from the first states that runs reach, but their numbers take ever new values, and no proof was "
            f"found for all of these. For a certificate that covers less, give a horizon, or a value as in {name}=1."
        )
    return replace(argument, is_proved=False, holds_at_first=argument.is_proved)


def _below_a_horizon(instance: Instance, ledger: Ledger) -> Argument:
    states = reachable(instance, int(instance.numbers.get("horizon", DEFAULT_HORIZON)), each_k=True)
    return replace(_from_states(instance, ledger, states, states.origins), ks=range(states.below or 0))


def _late_failures(instance: Instance, ledger: Ledger, argument: Argument) -> Argument:
    assert argument.states
    for k in _LATE if ledger.explores and _is_settled(instance) else ():
        late = _from_states(instance, ledger, argument.states, [argument.origins[0]._replace(k=k)])
        if any(map(ledger.may_fail, late.open)):
            return late
    return argument


def on_one_step(instance: Instance, ledger: Ledger) -> Argument:
    general = at_all_k(instance)
    if "k" in instance.numbers:
        return _at_one_k(instance, ledger, int(instance.numbers["k"]), general)
    if general and not claim_uses_k(instance):
        argument = _at_every_k(instance, ledger, general)
        if argument.ks is not None or not any(part.reads_k for part in argument.parts):
            return argument
        general = None  # the definition of accuracy reads k, which shows only once the claim asks for it
    first = _below_a_horizon(instance, ledger) if ledger.explores else None
    if first and first.open:
        return first
    for states in complete(instance, general) if general else ():
        origins = list(dict.fromkeys(_changed(origin, _given(instance)) for origin in states.origins))
        if (parts := for_every_k(instance, states, origins, ledger)) is not None:
            shown = first.shown if first else []
            return Argument("one step", True, parts, None, states, origins, _given(instance), shown)
    first = first or _below_a_horizon(instance, ledger)
    if "horizon" in instance.numbers or not first.is_proved:
        return first
    if general and general.is_cut and not _is_settled(instance):
        return _with_the_list_cut(instance, first)
    return _late_failures(instance, ledger, first)
