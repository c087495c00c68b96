"""The algebra between lemma and theorem, redone by machine."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from bounds.model import Claim
from bounds.statements import Definitions, inline


@dataclass(frozen=True)
class Derivation:
    """One term of a printed statement, beside what the statements that it rests on give for that term."""

    claim: str
    term: str
    printed: sp.Expr
    derived: sp.Expr

    @cached_property
    def ratio(self) -> sp.Expr:
        """Derived ÷ printed, simplified with all symbols taken as positive."""
        positive, originals = sp.posify(self.derived / self.printed)
        return sp.simplify(sp.expand_log(positive)).xreplace(originals)

    @property
    def agrees(self) -> bool:
        return self.ratio == 1


def printed(claim: Claim, changes: Definitions | None = None, keep: tuple[Any, ...] = ()) -> sp.Expr:
    """The printed formula with `changes` to its symbols. The named quantities in `keep` stay as names."""
    claim = claim.as_variant("printed")
    definitions = {name: value for name, value in claim.definitions.items() if name not in keep}
    replaced = {name: inline(value, definitions) for name, value in (changes or {}).items()}
    return inline(
        claim.formula, {name: value for name, value in definitions.items() if name not in replaced}
    ).xreplace(replaced)


def combined(below: Any, above: Any, iterations: sp.Symbol) -> sp.Expr:
    """E[N], when it is at most the sum of the bounds `below` and `above`, of which `below` holds E[N] itself."""
    return sp.solve(below + above - iterations, iterations)[0]
