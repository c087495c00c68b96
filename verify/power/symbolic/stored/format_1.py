"""Certificates in format 1. They hold multipliers alone, so the claim is argued anew with these."""

import hashlib
import json
from typing import Any

from verify.power.symbolic.arguing.ledger import Flaw, Ledger, Reading
from verify.power.symbolic.proving.proof import Proof
from verify.power.symbolic.running.parts import Case


def is_whole(given: dict[str, Any]) -> bool:
    return all(
        type(one["slack"]) is int and isinstance(one["multipliers"], dict) for one in given["proofs"].values()
    )


class Replaying(Reading):
    """The format had another kind of slack, and took some states on trust. Proofs for those are searched for."""

    explores = True

    def __init__(self, given: dict[str, Any]) -> None:
        exact = {name: one["multipliers"] for name, one in given["proofs"].items() if not one["slack"]}
        super().__init__(exact, given["choices"])
        self._given, self._inequalities = given, hashlib.sha256()
        self._unused, self._has_searched = set(given["proofs"]), False

    def _searching(self) -> Ledger:
        from verify.power.symbolic.arguing.searching import Searching  # which loads the solver

        return Searching()

    def may_fail(self, case: Case) -> bool:
        return self._searching().may_fail(case)

    def _is_beyond_the_format(self, case: Case) -> bool:
        claim = case.scene.instance.claim
        has_slack = (case.unrelaxed or case).name in self._given["proofs"]
        return has_slack or claim.potential is not None or (claim.mean_of is None and not claim.every_k)

    def _proof(self, case: Case, has_fallback: bool) -> Proof | None:
        if (proof := super()._proof(case, has_fallback)) is not None:
            self._unused.discard(case.name)
            for name, value, relation, _ in case.violated().constraints:
                products = [(weight, a.key, b.key) for weight, a, b in value.products]
                self._inequalities.update(
                    repr((name, relation, products, sorted(value.linear.items()))).encode()
                )
        elif self._is_beyond_the_format(case):
            proof = self._searching()._proof(case, has_fallback)
            self._has_searched |= proof is not None
        return proof

    def shows(self, case: Case, allows_slack: bool = False) -> bool:
        if case.is_trivial:
            self._inequalities.update(repr((case.name, case.small.linear, case.large.linear)).encode())
        return super().shows(case, allows_slack)

    def check_the_seal(self) -> None:
        """It is over the content and over each inequality, so it can be compared only where the argument is the same."""
        if self._unused or self._has_searched:
            return
        content = {key: value for key, value in self._given.items() if key not in ("files", "seal")}
        seal = hashlib.sha256(json.dumps(content, sort_keys=True).encode() + self._inequalities.digest())
        if seal.hexdigest() != self._given["seal"]:
            raise Flaw(
                "what it covers has been edited, or the method's step has changed since it was written"
            )
