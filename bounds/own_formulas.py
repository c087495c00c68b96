"""The formulas of a user's claim, from text or from SymPy, with the names that they define."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

import sympy as sp

from bounds import display
from bounds.errors import BoundError
from bounds.operators import ITERATION, Initial, Operators, following, one_step_later
from bounds.parsing import read
from bounds.spelling import canonical, canonical_keys
from bounds.statements import inline, symbols_behind

_LARGEST = 100_000  # operations in a formula whose names are written out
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
        self.steady: set[str] = set()  # names that a form NAME_next takes to be the same after the step
        self.beside_means: set[str] = set()  # names that multiply an E, and so must be known before the step
        self.readings: list[str] = []  # of the texts that are more than ordinary arithmetic
        self.definitions = {sp.Symbol(key): self.number(value) for key, value in named.items()}

    def formula(self, given: Any, operators: Operators | None = None) -> Any:
        if isinstance(given, sp.Basic):
            return given.xreplace({one: sp.Symbol(canonical(one.name)) for one in given.free_symbols})
        reading = read(str(given), self._known, operators=operators or self._operators)
        self._note(given, reading.formula, reading.is_plain)
        return reading.formula

    def number(self, given: Any) -> Any:
        return _as_number(given, self.formula(given))

    def bound(self, given: Any, of_time: bool) -> Any:
        """It may come with its left side, and with rows that define its names."""
        if isinstance(given, sp.Basic):
            return self.number(given)
        reading = read(str(given), self._known, as_bound=True)
        subject = reading.subject.replace(" ", "")
        if (
            of_time
            and subject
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
        self.check_definitions()
        for used in symbols_behind(sp.Tuple(*formulas), self.definitions):
            stem, _, form = used.name.rpartition("_")
            names = [name for name in (sp.Symbol(f"{stem}_k"), sp.Symbol(stem)) if name in self.definitions]
            if (
                used in self.definitions
                or used.name in self._known
                or form not in ("k", "next", "0")
                or not names
            ):
                continue
            varying = {name: value for name, value in self.definitions.items() if self._varies(name)}
            now = inline(names[0], varying)
            if names[0] in varying and not now.has(sp.Symbol(f"{stem}_k"), used):
                later = form == "next"
                self.definitions[used] = (
                    self._later(used, now) if later else Initial(now) if form == "0" else now
                )

    def _varies(self, name: sp.Symbol) -> bool:
        behind = (one for one in symbols_behind(name, self.definitions) if one not in self.definitions)
        return any(one.name == "k" or following(one.name) or one.name.endswith("_next") for one in behind)

    def _later(self, name: sp.Symbol, now: Any) -> Any:
        if ITERATION in self.definitions:  # then k is no count of steps
            now = now.xreplace({ITERATION: inline(ITERATION, self.definitions)})
        for one in now.free_symbols:
            later = following(one.name)
            if later and sp.Symbol(later) in self.definitions and one not in self.definitions:
                raise BoundError(
                    f"{name} needs {one} after the step, but where gives {later} another meaning; rename that"
                )
            if one.name.endswith("_next"):
                raise BoundError(f"{name} would lie two steps ahead, since its definition uses {one}")
            if one.name != "k" and not following(one.name):
                self.steady |= set(map(str, symbols_behind(one, self.definitions)))
        return one_step_later(now)

    def check_definitions(self) -> None:
        @cache
        def size(node: Any) -> int:
            return size(self.definitions[node]) if node in self.definitions else 1 + sum(map(size, node.args))

        for name, value in self.definitions.items():
            if name in symbols_behind(value, self.definitions):
                raise BoundError(f"{name} cannot be defined through itself")
        for name in (name for name in self.definitions if size(name) > _LARGEST):
            raise BoundError(f"written out, {name} has more than {_LARGEST:,} operations")

    def _note(self, text: Any, formula: Any, is_plain: bool) -> None:
        if not is_plain:
            shown = " ".join(str(text).split())
            self.readings.append(f"{shown:.60}{'…' * (len(shown) > 60)} is read as {display.text(formula)}.")


def _as_number(given: Any, found: Any) -> Any:
    if not isinstance(found, sp.Expr):
        raise BoundError(f"{given!r:.60} is a comparison, where a number is needed")
    return found
