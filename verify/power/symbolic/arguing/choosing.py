"""Which argument a claim gets, and what stands in the way of any."""

import sympy as sp

from bounds import BoundError, Claim
from bounds.own import OWN
from simulate import InputError
from verify.judging.ambiguity import refuse_ambiguous, refuse_unnamed_oracle
from verify.judging.fixed_values import as_fixed, fixed_names
from verify.judging.names import without_shadows
from verify.papers import Symbolic, symbolic_form
from verify.power.symbolic.arguing.arguments import Argument
from verify.power.symbolic.arguing.every_k import at_every_k
from verify.power.symbolic.arguing.ledger import Ledger
from verify.power.symbolic.arguing.one_step import on_one_step
from verify.power.symbolic.arguing.process import on_the_hitting_time
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.terms.constants import rational_value
from verify.studies.own_spaces import method_of


def form_of(claim: Claim) -> Symbolic:
    """The claim as the symbolic run takes it."""
    if claim.paper.key != OWN:
        return symbolic_form(claim)
    if not claim.functions:
        raise InputError(
            f'{claim.id}: which functions is it about? Give it a class, as in functions="smooth"'
        )
    refuse_ambiguous(claim)
    refuse_unnamed_oracle(claim, method_of(claim))
    return Symbolic(without_shadows(claim, method_of(claim)))


def refuse_two_values(claim: Claim, instance: Instance) -> None:
    """A name that the formulas fix must have that value in the step too."""
    for name in fixed_names(claim, instance.kind):
        if (value := instance.constant(name)) is None:
            continue
        symbol = sp.Symbol(name)
        is_fixed = not claim.inputs(symbol, given=instance.known)
        if not is_fixed or rational_value(symbol, instance.known, claim.definitions)[0] != value.value:
            raise InputError(
                f"{as_fixed(claim, name)}, but here it is {value}; give it the same value, or give the abbreviation "
                "another name"
            )


def unmet_hypothesis(instance: Instance) -> str:
    try:
        instance.claim.evaluator(instance.claim.read(instance.known))
    except BoundError as error:
        return f"Outside the claim: {error}."
    return ""


def beyond_reach(claim: Claim) -> str:
    """Why no argument is known for a claim of this kind, or nothing."""
    if claim.mean_of is None and claim.inequalities:
        return ""
    is_mean_time = claim.mean_of == sp.Symbol("hitting_time") and claim.confidence is None
    return (
        ""
        if is_mean_time
        else "Of the claims on whole runs, only a bound on the mean hitting time can be certified."
    )


def argue(instance: Instance, ledger: Ledger) -> Argument:
    claim = instance.claim
    instance.refuse_unclear_names()
    if claim.every_k:
        return at_every_k(instance, ledger)
    return (on_one_step if claim.mean_of is None else on_the_hitting_time)(instance, ledger)
