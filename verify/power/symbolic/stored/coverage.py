"""What a certificate covers and what it leaves out, in words. Both are made from what the argument has proved."""

from collections.abc import Sequence
from typing import Any

from bounds import Claim
from bounds.assumptions import FUNCTION_CLASSES, ORACLES
from bounds.display import text
from bounds.statements import inline
from verify.papers import VARYING_SIGMA
from verify.power.symbolic.arguing.arguments import Argument
from verify.power.symbolic.arguing.ledger import Ledger
from verify.power.symbolic.running.cases import is_linear_in_means
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.running.shapes import UpTo

WITH_EXACT_ORACLE = "with the exact oracle"  # a claim that names no oracle assumes nothing about it
_LISTED = 6  # values that are written out
_RULES = {"gradient": "‖∇f‖ ≤ epsilon", "gap": "f − f* ≤ epsilon"}


def _short(value: Any) -> str:
    numerator, _, denominator = str(value).partition("/")
    return f"{int(numerator) / int(denominator):.10g}" if len(denominator) > 2 else str(value)


def _listed(values: Sequence[Any]) -> str:
    shown = list(map(str, values))
    return ", ".join(shown if len(shown) <= _LISTED else [*shown[: _LISTED - 2], "…", shown[-1]])


def _ks(ks: Sequence[int] | None) -> str:
    if ks is None:
        return "every k"
    is_range = len(ks) > 2 and list(ks) == list(range(ks[0], ks[-1] + 1))
    return f"k = {ks[0]} to {ks[-1]}" if is_range else f"k = {', '.join(map(str, ks))}"


def has_slack(argument: Argument, ledger: Ledger) -> bool:
    return any(case not in ledger.proofs[case] for part in argument.parts for case in part.cases)


def has_rounded(instance: Instance, argument: Argument, ledger: Ledger) -> bool:
    return (
        instance.has_rounded
        or ledger.has_rounded
        or any(leaf.scene.world.has_rounded for part in argument.all_parts for leaf in part.leaves)
    )


def _needs_a_fixed_start(claim: Claim) -> bool:
    """A linear claim carries over to a mixture of starts. One with a constant of x₀ does not speak of such."""
    if not (part := claim.every_k):
        return False
    names = {name.removeprefix("problem.") for name in claim.inputs(part.small, part.large)}
    is_linear = is_linear_in_means(inline(part.small - part.large, claim.definitions))
    return not (is_linear or names & {"R", "gap", "f_0"})


def limits_of(instance: Instance, argument: Argument, ledger: Ledger) -> list[str]:
    """For the first line of a verdict."""
    limits = [] if argument.ks is None else [f"for {_ks(argument.ks)}"]
    if argument.given:
        limits.append(
            "where " + " and ".join(f"{name}_k = {_short(x)}" for name, x in argument.given.items())
        )
    if instance.claim.oracle is None:
        limits.append(WITH_EXACT_ORACLE)
    if _needs_a_fixed_start(instance.claim):
        limits.append("from a start that is not random")
    if has_slack(argument, ledger):
        limits.append("within a relative 10⁻⁶")
    if argument.is_narrowed:
        limits.append("up to a relative 10⁻⁶ below its threshold")
    if has_rounded(instance, argument, ledger):
        limits.append("with irrational numbers rounded")
    return limits


def _numbers(argument: Argument) -> list[str]:
    said = []
    for name, first in argument.origins[0].numbers:
        values = list(dict.fromkeys(dict(origin.numbers)[name] for origin in argument.origins))
        if isinstance(first, UpTo):
            said.append(f"{name}_k > 0" if first.limit is None else f"0 < {name}_k ≤ {_short(first.limit)}")
        elif None not in values:
            which = "is" if len(values) == 1 else "is one of"
            said.append(f"{name}_k {which} {_listed(list(map(_short, values)))}")
    return said


def _extent(instance: Instance, argument: Argument) -> str:
    if argument.kind == "each k":
        return _ks(argument.ks)
    if argument.kind == "induction":
        ks = "every k" if argument.ks is None else f"every k up to {argument.ks[-1]}"
        return f"{ks}, by induction on the potential {text(instance.claim.potential)}"
    if argument.kind == "hitting time":
        rule = _RULES[argument.process.stop]
        return f"every run until {rule}, where E[N] is at most {float(argument.bound):.7g}"
    assert argument.states
    said = [*argument.states.shape.relations(), *_numbers(argument)]
    states = f"every state in which {' and '.join(said)}" if said else "every state"
    reached = " (runs reach no other)" if said and not argument.given else ""
    return f"one step from {states}{reached}, at {_ks(argument.ks)}"


def coverage_of(instance: Instance, argument: Argument, ledger: Ledger) -> str:
    claim = instance.claim
    subject = (
        "every finite sum whose components are each" if claim.oracle == "components" else "every f that is"
    )
    kind = FUNCTION_CLASSES["smooth" if claim.functions == "smooth-hessian" else claim.functions or ""]
    has_minimiser = any(leaf.scene.function.minimiser for part in argument.parts for leaf in part.leaves)
    if has_minimiser and instance.function_class.mu <= 0:
        kind += ", where f has a minimiser"
    values = [
        f"{name.removeprefix('method.')} = {_short(x)}"
        for name, x in instance.stated().items()
        if name not in ("k", *instance.state_names) and (name != "horizon" or instance.reads_horizon)
    ]
    if VARYING_SIGMA in claim.definitions:
        values.append(f"sigma = {text(claim.definitions[VARYING_SIGMA])}")
    said = [
        f"It covers {subject} {kind}, in every dimension, with gradients that are {ORACLES[claim.oracle or 'exact']}; "
        f"the values {', '.join(values)}; and {_extent(instance, argument)}."
    ]
    if has_slack(argument, ledger):
        said.append(
            "The claim has no margin, so it is certified within 10⁻⁶ of its bound and of the change that it promises."
        )
    if argument.is_narrowed:
        said.append("The threshold in its condition has no margin, so it is lowered by a relative 10⁻⁶.")
    if len(said) == 1:
        said.append("There is no slack.")
    if has_rounded(instance, argument, ledger):
        said.append("Irrational numbers are taken as their nearest floats.")
    return " ".join(said)
