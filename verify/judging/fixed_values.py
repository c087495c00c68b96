"""Names that a claim's formulas fix by `subs` or `where`, although the experiment has a value of its own for them."""

import math
from typing import Any

import sympy as sp

from bounds import Claim
from bounds.own import OWN
from bounds.spelling import canonical
from bounds.statements import varies
from bounds.wording import text
from simulate import InputError
from simulate.experiment import Experiment
from simulate.problems.base import CONSTANTS, FURTHER_CONSTANTS
from verify.judging.audit.finding import TOLERANCE
from verify.judging.names import built_in_names, meanings, names_of_a_state, plain_name


def fixed_names(claim: Claim, method: Any) -> list[str]:
    """Those that `subs` has filled in, and the method's parameters that `where` hides with no sign that it knows."""
    told_apart = {plain_name(name) for name in claim.paper.notation if "." in name}
    parameters = {*map(canonical, method.model_fields)} - told_apart if claim.paper.key == OWN else set()
    measured = {*method.outline.columns, *names_of_a_state(method)}
    hidden = {
        name.name
        for name in claim.definitions
        if name.name in parameters and not varies(name, claim.definitions, measured)
    }
    return sorted({*map(str, claim.filled), *hidden})


def as_fixed(claim: Claim, name: str) -> str:
    value = {**claim.filled, **claim.definitions}[sp.Symbol(name)]
    return f"{claim.id} takes {name} to be {text(value)} in its formulas"


def refuse_fixed_names(claim: Claim, method: Any) -> None:
    """For a search, which chooses the values of the method, the oracle and the problem itself."""
    chosen = {*map(canonical, method.model_fields), *CONSTANTS, *FURTHER_CONSTANTS, *built_in_names()}
    for name in fixed_names(claim, method):
        if plain_name(name) in chosen:
            raise InputError(
                f"{as_fixed(claim, name)}, but that does not set it in the runs; state the value in given, as in "
                f'"{name} == 1", or give the abbreviation another name'
            )


def other_value(claim: Claim, experiment: Experiment) -> str:
    """How the experiment departs from a value that `subs` has filled in, or nothing."""
    offered = meanings(claim, experiment) if claim.filled else {}
    for symbol, filled in claim.filled.items():
        values = [meaning.value for meaning in offered.get(symbol.name, ())]
        if values and not any(x is not None and math.isclose(x, filled, rel_tol=TOLERANCE) for x in values):
            there = "it is measured" if values[0] is None else f"it is {values[0]:g}"
            return f"{as_fixed(claim, symbol.name)}, but on these runs {there}."
    return ""
