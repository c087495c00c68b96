"""What an argument relies on: proofs for its cases, and choices that need a solver.

An argument is written once, against this interface. `certify` gives it a ledger that searches, and `recheck` one that reads
a certificate.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from flint import fmpq

from verify.power.symbolic.proving.proof import Proof, flaw_in
from verify.power.symbolic.running.parts import Case, Part

_FRACTION = re.compile(r"-?[0-9]{1,20000}(/0*[1-9][0-9]{0,20000})?")


class Flaw(Exception):
    """Why a certificate does not hold."""


def fraction(text: Any) -> Any:
    if not (isinstance(text, str) and _FRACTION.fullmatch(text)):
        raise Flaw(f"{text!r:.40} is not a fraction")
    return fmpq(text)


class Ledger(ABC):
    explores = True  # whether it also takes up cases that the certificate will not rely on

    def __init__(self) -> None:
        # For each case that is shown: itself, or the cases with slack that stand for it, with their proofs.
        self.proofs: dict[Case, dict[Case, Proof]] = {}
        self.choices: dict[str, Any] = {}
        self.has_rounded = False

    @abstractmethod
    def _proof(self, case: Case, has_fallback: bool) -> Proof | None:
        """One that has passed the exact check. With a fallback, a proof with slack would do too."""

    @abstractmethod
    def choose(self, name: str, find: Callable[[Any], Any]) -> Any:
        """Plain data that the argument goes on to check. `find` gets a ledger that can search."""

    def may_fail(self, case: Case) -> bool:
        """Of a case without a proof: whether that is more than a want of accuracy."""
        return True

    def shows(self, case: Case, allows_slack: bool = False) -> bool:
        """Whether the claim holds in this case."""
        relaxed = case.relaxed() if allows_slack and not case.is_trivial else []
        if (
            proof := {"the claim fails": fmpq(1)} if case.is_trivial else self._proof(case, bool(relaxed))
        ) is not None:
            self.proofs[case] = {case: proof}
            return True
        found = {}
        for one in relaxed:
            if (proof := self._proof(one, False)) is None:
                return False
            found[one] = proof
        if found:
            self.proofs[case] = found
        return bool(found)

    def shows_all(self, part: Part) -> bool:
        """With no slack."""
        return all(map(self.shows, part.cases))


def checked(multipliers: dict[str, Any], case: Case) -> Proof:
    proof = {name: fraction(text) for name, text in multipliers.items()}
    if flaw := flaw_in(proof, case.violated()):
        raise Flaw(f"in the case {case.name!r}, {flaw}")
    return proof


class Reading(Ledger):
    """Takes all from a certificate, and checks it. `multipliers` are by the names of the cases."""

    explores = False

    def __init__(self, multipliers: dict[str, dict[str, Any]], choices: dict[str, Any]) -> None:
        super().__init__()
        self._multipliers, self._given_choices = multipliers, choices

    def _proof(self, case: Case, has_fallback: bool) -> Proof | None:
        return checked(self._multipliers[case.name], case) if case.name in self._multipliers else None

    def choose(self, name: str, find: Callable[[Any], Any]) -> Any:
        return self.choices.setdefault(name, self._given_choices.get(name))
