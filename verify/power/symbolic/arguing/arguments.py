"""What an argument has proved. All that a verdict says of its coverage is made from this."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from bounds.statements import Inequality
from verify.power.symbolic.arguing.ledger import Ledger
from verify.power.symbolic.running.parts import Case, Part
from verify.power.symbolic.running.shapes import Origin
from verify.power.symbolic.running.states import States

Kind = Literal["each k", "one step", "induction", "hitting time"]
DEFAULT_HORIZON = 10


@dataclass
class Argument:
    kind: Kind
    is_proved: bool = False
    parts: list[Part] = field(default_factory=list)  # that it relies on, beside the proof of its states
    ks: Sequence[int] | None = None  # that it covers; None stands for all
    states: States | None = None
    origins: list[Origin] = field(default_factory=list)  # from which its lemmas are proved
    given: dict[str, Any] = field(default_factory=dict)  # numbers of the state, to which it is limited
    shown: list[Case] = field(default_factory=list)  # those that give the tightness
    open: list[Case] = field(default_factory=list)  # those without a proof
    part: Inequality | None = None  # that they belong to
    remarks: list[str] = field(default_factory=list)
    bound: Any = None  # on the expected hitting time
    holds_at_first: bool = (
        False  # whether it failed only for the later k, which were not asked for by a horizon
    )
    is_narrowed: bool = False  # whether a threshold in the claim's condition has been lowered by the slack
    process: Any = None  # of the step sizes, that gives this bound

    def takes(self, part: Part, ledger: Ledger) -> bool:
        self.parts.append(part)
        for case in part.cases:
            (self.shown if ledger.shows(case, allows_slack=True) else self.open).append(case)
        return not self.open

    @property
    def all_parts(self) -> list[Part]:
        return [*(self.states.proof if self.states else ()), *self.parts]
