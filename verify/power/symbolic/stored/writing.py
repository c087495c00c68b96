"""A finished argument as a certificate in format 2, which holds all that the small checker needs."""

import os
from functools import lru_cache
from typing import Any

from bounds import Claim, display
from bounds.numeric import exact
from bounds.own import OWN
from verify.papers import Symbolic
from verify.power.symbolic.arguing.arguments import Argument
from verify.power.symbolic.arguing.ledger import Ledger
from verify.power.symbolic.arguing.process import Process, claimed_time
from verify.power.symbolic.running.instance import Instance
from verify.power.symbolic.running.parts import Part
from verify.power.symbolic.running.shapes import Numbers, Shape, UpTo
from verify.power.symbolic.stored.cases import Data, slot_key, written_case
from verify.power.symbolic.stored.check_certificate import seal_of
from verify.power.symbolic.stored.coverage import coverage_of, limits_of

FORMAT = 2
_GREATEST = 10**300  # a bound on the hitting time is cut here, so that it can be written out


@lru_cache(64)
def statement_of(claim: Claim) -> str:
    used = claim.named(
        claim.formula, *(side for part in claim.inequalities for side in (part.small, part.large))
    )
    definitions = (
        f"{name} = {display.text(value)}" for name, value in claim.definitions.items() if name in used
    )
    return "; ".join([display.headline(claim), *definitions])


def _number(value: Any) -> Any:
    if isinstance(value, UpTo):
        return {"up to": _number(value.limit)}
    return value if value is None or isinstance(value, bool) else str(value)


def _numbers(numbers: Numbers) -> Data:
    return {name: _number(x) for name, x in numbers}


def _part(part: Part, has_k: bool, ledger: Ledger) -> Data:
    origin = part.origin
    place = {
        "k": origin.k if origin and has_k else None,
        "numbers": _numbers(origin.numbers) if origin else None,
    }
    return {"lemma": part.lemma, **place, "cases": [written_case(leaf, ledger) for leaf in part.leaves]}


def _shape(shape: Shape) -> Data:
    span = [
        {slot_key(slot): str(x) for slot, x in zip(shape.free, row, strict=True) if x} for row in shape.span
    ]
    return {"vectors": len(shape.slots), "derived": dict(shape.derived), "span": span}


def _of_states(argument: Argument) -> Data:
    """A lemma is needed at each k that is covered, or with a shift of −1 on the step before it."""
    assert argument.states
    states, shifts = argument.states, dict[str, int]()
    for part in argument.parts:
        is_before = argument.ks is not None and part.origin is not None and part.origin.k < argument.ks[0]
        shifts.setdefault(part.lemma, -1 if is_before else 0)
    return {
        "states": [
            {"k": k if states.by_k else None, "numbers": _numbers(numbers)} for k, numbers in states.origins
        ],
        "below": states.below,
        "given": {
            name: x for name, x in _numbers(argument.origins[0].numbers).items() if name in argument.given
        },
        "lemmas": shifts,
    }


def _game(instance: Instance, process: Process) -> Data:
    game, numbers = process.game, instance.numbers
    claimed = exact("the bound", str(min(claimed_time(instance), _GREATEST)))
    found = {
        "start": game.start,
        "floor": game.floor,
        "rung": game.rung if game.tail else None,
        "budget": game.budget,
    }
    found |= {"p": process.chance, "claimed": claimed} | {
        name: numbers.get(name) for name in ("gap", "epsilon", "D")
    }
    words = {"field": process.field, "stop": process.stop, "contracts": process.contracts}
    return {name: _number(x) for name, x in found.items()} | words | {"potential": process.potential}


def _parts(argument: Argument, ledger: Ledger) -> list[Data]:
    states = argument.states
    found = {part: _part(part, states.by_k, ledger) for part in states.proof} if states else {}
    found |= {part: _part(part, argument.ks is not None, ledger) for part in argument.parts}
    for level in argument.process.levels if argument.process else ():
        for place, (move, share) in level.moves.items():
            written = {"accurate": move.is_true, "share": str(share), "gain": str(move.gain)}
            found[level.parts[0]]["cases"][place]["move"] = written
    return list(found.values())


def certificate_of(
    claim: Claim, form: Symbolic, instance: Instance, argument: Argument, ledger: Ledger
) -> Data:
    kind, oracle = instance.function_class, instance.claim.oracle or "exact"
    size = instance.numbers.get({"relative-error": "delta", "bounded-variance": "sigma"}.get(oracle, ""))
    structure: Data = {"kind": argument.kind}
    if argument.states:
        structure["shape"] = _shape(argument.states.shape)
        structure |= {"game": _game(instance, argument.process)} if argument.process else _of_states(argument)
    content = {
        "format": FORMAT,
        "claim": claim.id,
        "variant": claim.variant,
        "statement": statement_of(claim if claim.paper.key == OWN else instance.claim),
        "conditions": [display.text(part.when) for part in instance.claim.inequalities],
        "values": instance.stated(),
        "covers": coverage_of(instance, argument, ledger),
        "limits": [*([form.limit] if form.limit else []), *limits_of(instance, argument, ledger)],
        "k": "every" if argument.ks is None else list(argument.ks),
        "class": {
            "mu": str(kind.mu),
            "L": str(kind.L),
            "quadratic": kind.is_quadratic,
            "components": kind.components,
        },
        "oracle": {"name": oracle, "size": _number(size)},
        "argument": structure,
        "choices": ledger.choices,
        "parts": _parts(argument, ledger),
    }
    return content | {"files": [os.path.abspath(file) for file in claim.files], "seal": seal_of(content)}
