"""Questions about a user's claim that could mean two things, which need no runs to be found."""

import keyword
import re
from collections.abc import Collection
from difflib import SequenceMatcher
from typing import Any

from bounds import Claim
from bounds.own import OWN
from bounds.spelling import GREEK, canonical
from simulate import InputError
from simulate.engine.state import COUNTERS
from simulate.methods import Method
from simulate.oracles.base import EXACT_VALUES
from simulate.problems.base import CONSTANTS, FURTHER_CONSTANTS
from verify.judging.audit.probing import ANSWER_NAMES

# For a constant, the oracle that it belongs to.
_ORACLE_OF = {"sigma": "bounded-variance", "delta": "relative-error"}
_ORACLE_OF |= dict.fromkeys(("p", "kappa", "kappa_g", "kappa_H"), "probabilistic")
_OF_ANY_RUN = ("n", "epsilon", "horizon", "hitting_time", "f", "x_0", "x_star", "dist_k", "dist_next")
_RESERVED = (*CONSTANTS, *FURTHER_CONSTANTS, *_OF_ANY_RUN, "true_values", *COUNTERS, *EXACT_VALUES)
_TAKES_A_COMPONENT = {"component", "component_value", "sample"}
_SHORTEST_WORD = 4  # letters. Shorter names, such as c1 and c2, are alike without being slips.


def _plain(name: str) -> str:
    return name.replace("_", "").lower()


def _is_misspelt(name: str, other: str) -> bool:
    """Whether one letter was added, dropped or changed, or two were exchanged."""
    if sorted(name) == sorted(other):
        return sum(a != b for a, b in zip(name, other, strict=True)) == 2
    edits = [edit for edit in SequenceMatcher(None, name, other).get_opcodes() if edit[0] != "equal"]
    return len(edits) == 1 and max(edits[0][2] - edits[0][1], edits[0][4] - edits[0][3]) == 1


def _resembles(name: str, other: str) -> bool:
    """Two indices, as in beta1 and beta2, tell names apart, and so do two Greek letters."""
    if _plain(name) == _plain(other):
        return True
    (word, index), (other_word, other_index) = (
        re.fullmatch(r"([^\W\d_]*)_?(.*)", one.lower()).groups()  # type: ignore[union-attr]
        for one in (name, other)
    )
    if word == other_word:
        has_one_number = not (index and other_index) and (index + other_index).isdecimal()
        is_long = min(len(index), len(other_index)) >= _SHORTEST_WORD - 1
        return (len(word) > 1 and has_one_number) or (is_long and _is_misspelt(index, other_index))
    is_long = max(len(word), len(other_word)) >= _SHORTEST_WORD
    return is_long and index == other_index and word not in GREEK and _is_misspelt(word, other_word)


def _names_of(method: Any) -> dict[str, str]:
    """Each with what it is."""
    outline = method.outline
    names = dict.fromkeys((*outline.columns, *method.counters), "the measured quantity")
    for field in outline.fields:
        names |= dict.fromkeys((f"{field}_k", f"{field}_next"), "the state's")
    # What a step reads from the method and is no member of its class is a derived parameter.
    derived = {name for name in outline.reading.attributes.get("self", ()) if not hasattr(method, name)}
    return names | dict.fromkeys(map(canonical, (*sorted(derived), *method.model_fields)), "the parameter")


def _refuse_near_miss(claim: Claim, name: str, known: dict[str, str], fields: Collection[str]) -> None:
    if name in fields:
        raise InputError(f"{claim.id}: {name} changes with the step; write {name}_k or {name}_next")
    spellings = {other: other for other in known} | {field: f"{field}_k" for field in fields}
    # The same letters come before a near spelling.
    for spelling in sorted(spellings, key=lambda other: _plain(other) != _plain(name)):
        if _resembles(name, spelling):
            meant = spellings[spelling]
            remedy = "give the method's class as method=" if keyword.iskeyword(name) else f"write {meant}"
            raise InputError(
                f"{claim.id}: {name} would be a free constant, but it resembles {known[meant]} {meant}; "
                f"{remedy}, or give the constant another name"
            )


def _refuse_foreign(claim: Claim, name: str) -> None:
    if claim.oracle and _ORACLE_OF.get(name, claim.oracle) != claim.oracle:
        is_noise = name == "sigma" and claim.oracle == "components"
        instead = "sigma_star for the spread of the components at x*, or " if is_noise else ""
        raise InputError(
            f"{claim.id}: {name} is a constant of the {_ORACLE_OF[name]} oracle, but the claim has "
            f'oracle="{claim.oracle}"; write {instead}oracle="{_ORACLE_OF[name]}", or give the constant another name'
        )
    if name == "mu" and claim.functions not in (None, "quadratic", "smooth-strongly-convex"):
        raise InputError(
            f'{claim.id}: mu is the constant of strong convexity, but the claim has functions="{claim.functions}"; '
            'write functions="smooth-strongly-convex", or give the constant another name'
        )


def refuse_ambiguous(claim: Claim, method: Any = None, supplied: Collection[str] = ()) -> None:
    """Raises an InputError for a name or an oracle that may not mean what it seems to.

    `method` is the class for a claim that names none. `supplied` are names that an experiment is known to give values.
    """
    if claim.paper.key != OWN:
        return
    setting = claim.settings[0]
    method = setting.method or Method.choices().get(setting.algorithm) or method
    if method is None:
        return
    if claim.oracle == "components" and not _TAKES_A_COMPONENT & method.outline.reading.names:
        raise InputError(
            f'{claim.id}: with oracle="components" the method chooses a component, but {method.name} takes none and '
            "would get full gradients; write a step with run.component(run.index(), x), or else "
            'oracle="bounded-variance" for noisy gradients or oracle="exact" for full ones'
        )
    own = _names_of(method)
    of_oracle = [name for name, oracle in _ORACLE_OF.items() if claim.oracle in (None, oracle)]
    of_answers = ANSWER_NAMES if claim.accuracy is not None else ()
    known = dict.fromkeys((*_RESERVED, *of_oracle, *of_answers), "the built-in name") | own
    defined = {*map(str, claim.definitions), str(claim.index)}
    known |= dict.fromkeys(sorted(defined - own.keys() - {"None"}), "the named quantity")
    for name in sorted(claim.paper.notation.keys() - defined - own.keys() - {*supplied}):
        _refuse_foreign(claim, name)
        # A name with its part, such as problem.mu, is no free constant, and neither is the subject of the claim.
        if name.isidentifier() and name not in known:
            _refuse_near_miss(claim, name, known, method.outline.fields)


def refuse_unnamed_oracle(claim: Claim, method: Any) -> None:
    """For a proof, which takes the gradients to be exact where a claim names no oracle."""
    if claim.oracle:
        return
    free = claim.paper.notation.keys() - {*map(str, claim.definitions), *_names_of(method)}
    if name := min((name for name in free if name.removeprefix("oracle.") in _ORACLE_OF), default=None):
        oracle = _ORACLE_OF[name.removeprefix("oracle.")]
        raise InputError(
            f'{claim.id}: {name} is a constant of the {oracle} oracle, but the claim names none; write oracle="{oracle}", '
            "or give the constant another name"
        )
    if claim.accuracy is not None:
        raise InputError(
            f'{claim.id}: it defines accuracy, but names no oracle; write oracle="probabilistic"'
        )
