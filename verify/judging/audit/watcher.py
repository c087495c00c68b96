"""Gathers, over all runs, what the machine finds about each inequality."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from bounds import Claim
from bounds.numeric import Evaluator
from bounds.statements import Total
from simulate.chunks import BLOCK, Chunk, Watch
from simulate.engine.vectors import Array
from simulate.methods import Method
from verify.judging.audit import machine
from verify.judging.audit.program import Program, Translator


@dataclass(frozen=True)
class Finding:
    """One inequality over all runs. The fields from `margin` to `iteration` describe the one with the least margin."""

    name: str
    checked: int
    violations: int
    within_rounding: int
    margin: float | None = None  # (large − small) over the greater size; negative at a violation
    small: float | None = None
    large: float | None = None
    run: int | None = None
    iteration: int | None = None
    undefined: int = 0  # iterations at which a side overflowed or had no real value
    ties: int = 0  # iterations at which the sides of a strict inequality were equal, within rounding


def totals_of(claim: Claim) -> list[Total]:
    averaged = [] if claim.mean_of is None else [claim.mean_of, *claim.averages.values()]
    return sorted(sp.Tuple(*averaged).atoms(Total), key=str)


def needs_audit(claim: Claim) -> bool:
    return bool(claim.pathwise or totals_of(claim))


class Audit:
    """Watches runs for the engine. Its memory does not grow with the iterations."""

    def __init__(self, method: Method, claims: Mapping[Claim, Evaluator]) -> None:
        program = Program(method)
        self._parts, self._ties, self._places = {}, {}, {}
        for claim, evaluate in claims.items():
            translator = Translator(program, claim.definitions, evaluate)
            self._parts[claim] = {part.name: translator.checks(part) for part in claim.pathwise}
            self._ties[claim] = {part.name: translator.ties(part) for part in claim.pathwise if part.strict}
            self._places[claim] = {total: program.keep(translator.row(total)) for total in totals_of(claim)}
        code = np.array(program.instructions, dtype=np.int64)
        memory = np.zeros((len(code), BLOCK + 1))
        for row, value in program.constants.items():
            memory[row] = value
        self._rows = np.flatnonzero(code[:, 0] == machine.CHECK)
        memory[self._rows, machine.SCORE] = machine.NO_SCORE
        kept = len({place for places in self._places.values() for place in places.values()})
        self.watch = Watch(machine.watch, code, memory, np.s_[self._rows, : machine.ITERATION + 1], kept)

    def collect(self, chunks: Sequence[Chunk]) -> None:
        self._chunks = chunks
        self._tallies = {
            row: [chunk.notes[i] for chunk in chunks] for i, row in enumerate(self._rows.tolist())
        }

    def totals(self, claim: Claim) -> dict[Total, Array]:
        """For each sum over iterations that the claim averages, its value in each run."""
        return {
            total: np.concatenate([chunk.columns[f"total_{place}"] for chunk in self._chunks])
            for total, place in self._places[claim].items()
        }

    def findings(self, claim: Claim) -> list[Finding]:
        ties = {name: _merge(*self._tallies[row])[machine.CHECKED] for name, row in self._ties[claim].items()}
        return [
            _finding(name, [_merge(*self._tallies[row]) for row in rows], int(ties.get(name, 0)))
            for name, rows in self._parts[claim].items()
        ]


def _merge(*tallies: Array) -> Array:
    """Counts add up. Of equally bad iterations the earliest is kept, whatever the order of the chunks."""
    worst = min(
        tallies, key=lambda tally: (-tally[machine.SCORE], tally[machine.RUN], tally[machine.ITERATION])
    )
    merged = worst.copy()
    merged[: machine.SCORE] = sum(tally[: machine.SCORE] for tally in tallies)
    return merged


def _finding(name: str, directions: list[Array], ties: int) -> Finding:
    checked, violated, excused, undefined, score, small, large, run, iteration = _merge(*directions).tolist()
    counts = (int(checked) // len(directions), int(violated), int(excused))
    if score == machine.NO_SCORE:
        return Finding(name, *counts, undefined=int(undefined), ties=ties)
    return Finding(name, *counts, 0.0 - score, small, large, int(run), int(iteration), int(undefined), ties)
