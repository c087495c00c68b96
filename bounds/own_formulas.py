"""The formulas of a user's claim, from text or from SymPy, with the names that they define."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import sympy as sp

from bounds import display
from bounds.errors import BoundError
from bounds.forms import forms_in, with_forms
from bounds.operators import Operator, Operators
from bounds.parsing import read
from bounds.spelling import canonical, canonical_keys

_IN_A_FORMULA = re.compile(r"[\^+*/]|^\d|\\(frac|sqrt|log)")
_TIMES = (
    "N",
    "T",
    "K",
    r"N_\epsilon",
    r"N_{\epsilon}",
    r"N_\varepsilon",
    "N_ε",
    r"T_\epsilon",
    "hitting_time",
)


class Formulas:
    def __init__(self, where: Mapping[str, Any], known: Collection[str], operators: Operators) -> None:
        named = canonical_keys(where)
        self._known, self._operators = {*named, *map(canonical, known)}, operators
        self.forms: dict[sp.Symbol, sp.Symbol] = {}
        self.steady: frozenset[str] = frozenset()
        self.readings: list[str] = []  # of the texts that are more than ordinary arithmetic
        self.definitions = {sp.Symbol(key): self.number(value) for key, value in named.items()}

    def formula(self, given: Any, operators: Operators | None = None) -> Any:
        if isinstance(given, sp.Basic):
            allowed = operators or self._operators
            if words := sorted({one.word for one in given.atoms(Operator)} - allowed.keys()):
                raise BoundError(
                    f"this kind of statement cannot use {words[0]}, as {display.text(given):.60} does"
                )
            return given.xreplace({one: sp.Symbol(canonical(one.name)) for one in given.free_symbols})
        reading = read(str(given), self._known, operators=operators or self._operators)
        self._note(given, reading.formula, reading.is_plain)
        return reading.formula

    def number(self, given: Any) -> Any:
        return _as_number(given, self.formula(given))

    def bound(self, given: Any, of_time: bool, is_declared: bool) -> Any:
        """It may come with its left side, and with rows that define its names.

        Where the user has declared what is bounded, any name for that will do, but a formula such as N³ is no name.
        """
        if isinstance(given, sp.Basic):
            return self.number(given)
        reading = read(str(given), self._known, as_bound=True)
        subject = reading.subject.replace(" ", "")
        if (
            of_time
            and subject
            and (not is_declared or _IN_A_FORMULA.search(subject))
            and subject.removeprefix("{").removesuffix("}") not in _TIMES
            and subject not in _TIMES
        ):
            raise BoundError(
                f"the left side {reading.subject:.40} may not be the hitting time; give the right side alone"
            )
        for name in reading.definitions.keys() & self.definitions.keys():
            raise BoundError(f"{name} is defined both in the bound and in where")
        self.definitions |= {name: _as_number(name, value) for name, value in reading.definitions.items()}
        self._note(given, reading.formula, reading.is_plain)
        return _as_number(given, reading.formula)

    def add_forms(self, *formulas: Any) -> None:
        """Defines Phi_k, Phi_next and Phi_0, where they are used and Phi is a named quantity of the iterate."""
        stated = {name: value for name, value in self.definitions.items() if name not in self.forms}
        self.forms |= forms_in(sp.Tuple(*formulas), stated, self._known)
        written = with_forms(stated, self.forms)
        self.definitions, self.steady = dict(written.definitions), written.steady

    def _note(self, text: Any, formula: Any, is_plain: bool) -> None:
        if not is_plain:
            shown = " ".join(str(text).split())
            self.readings.append(f"{shown:.60}{'…' * (len(shown) > 60)} is read as {display.text(formula)}.")


def _as_number(given: Any, found: Any) -> Any:
    if not isinstance(found, sp.Expr):
        raise BoundError(f"{given!r:.60} is a comparison, where a number is needed")
    return found
