"""The forms Phi_k, Phi_next and Phi_0 of a named quantity Phi of the iterate."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from bounds.errors import BoundError
from bounds.operators import ITERATION, Average, Initial, following, one_step_later
from bounds.statements import Definitions, inline, symbols_behind

Forms = Mapping[sp.Symbol, sp.Symbol]  # each with the quantity that it is a form of
_LARGEST = 100_000  # operations in a formula whose names are written out


class Written(NamedTuple):
    definitions: Definitions  # with those of the forms
    steady: frozenset[str]  # names that a form NAME_next takes to be the same after the step


def check_definitions(definitions: Definitions) -> None:
    @cache
    def size(node: Any) -> int:
        return size(definitions[node]) if node in definitions else 1 + sum(map(size, node.args))

    for name, value in definitions.items():
        if name in symbols_behind(value, definitions):
            raise BoundError(f"{name} cannot be defined through itself")
    for name in (name for name in definitions if size(name) > _LARGEST):
        raise BoundError(f"written out, {name} has more than {_LARGEST:,} operations")


def _is_of_the_run(name: sp.Symbol) -> bool:
    """By its spelling."""
    return name == ITERATION or following(name.name) is not None or name.name.endswith("_next")


def _varies(name: sp.Symbol, definitions: Definitions) -> bool:
    return any(_is_of_the_run(one) for one in symbols_behind(name, definitions) if one not in definitions)


def _quantity_of(used: sp.Symbol, stated: Definitions) -> sp.Symbol | None:
    stem, _, form = used.name.rpartition("_")
    now = sp.Symbol(f"{stem}_k")
    quantity = now if now in stated else sp.Symbol(stem)
    if used in stated or form not in ("k", "next", "0") or quantity not in stated:
        return None
    # With where={"f": "f_k - f_star"}, f_k is still the run's.
    is_the_runs = inline(quantity, stated).has(now, used)
    return quantity if _varies(quantity, stated) and not is_the_runs else None


def forms_in(formula: Any, stated: Definitions, reserved: Collection[str]) -> Forms:
    """Those that it uses, itself or through other names. No `reserved` name is one."""
    check_definitions(stated)
    forms, waiting = dict[sp.Symbol, sp.Symbol](), [formula]
    while waiting:
        for used in symbols_behind(waiting.pop(0), stated):
            if used not in forms and used.name not in reserved and (quantity := _quantity_of(used, stated)):
                forms[used] = quantity
                waiting.append(quantity)
    return forms


def with_forms(definitions: Definitions, forms: Forms) -> Written:
    """The forms are worked out anew, whatever the definitions hold for them."""
    whole, steady = {**definitions, **forms}, set[str]()
    check_definitions(whole)
    # Only constants stay as names, since a step changes each name that is spelt like one of the run.
    moving = {name for name in whole if name in forms or _is_of_the_run(name) or _varies(name, whole)}

    def written(node: Any) -> Any:
        return node.xreplace({name: value_of(name) for name in node.free_symbols & moving})

    @cache
    def value_of(name: sp.Symbol) -> Any:
        now = written(whole[name])
        if name not in forms or name.name.endswith("_k"):
            return now
        if name.name.endswith("_0"):
            return Initial(now)
        for one in now.free_symbols:
            if not _is_of_the_run(one):
                steady.update(map(str, symbols_behind(one, whole)))
        return _later(name, now, whole)

    found = whole | {name: value_of(name) for name in forms}
    check_definitions(found)
    return Written(found, frozenset(steady))


def _later(form: sp.Symbol, now: Any, defined: Collection[sp.Symbol]) -> Any:
    needed = [ITERATION] if now.has(Average) else []
    for one in sorted(now.free_symbols, key=str):
        if one.name.endswith("_next"):
            raise BoundError(f"{form} would lie two steps ahead, since its definition uses {one}")
        if later := following(one.name):
            needed.append(sp.Symbol(later))
    for one in needed:
        if one in defined:
            raise BoundError(
                f"{form} needs the run's {one}, but where gives {one} another meaning; rename that"
            )
    return one_step_later(now)
