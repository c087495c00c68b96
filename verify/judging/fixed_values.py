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
    return sorted(claim.filled | hidden)


def as_fixed(claim: Claim, name: str) -> str:
    return f"{claim.id} takes {name} to be {text(claim.definitions[sp.Symbol(name)])} in its formulas"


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
    for name in sorted(claim.filled & offered.keys()):
        filled = float(claim.definitions[sp.Symbol(name)])
        values = [meaning.value for meaning in offered[name] if meaning.value is not None]
        if values and not any(math.isclose(value, filled, rel_tol=TOLERANCE) for value in values):
            return f"{as_fixed(claim, name)}, but these runs have {values[0]:g}."
    return ""
