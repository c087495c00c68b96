"""Translates the SymPy inequalities of claims into instructions for the machine."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bounds import BoundError, Claim
from bounds.numeric import Evaluator
from bounds.operators import ITERATION
from bounds.own import OWN
from bounds.statements import Inequality
from simulate import InputError
from simulate.arrays import Array
from simulate.chunks import BLOCK, Watch
from simulate.engine.state import TOTALS
from simulate.experiment import Experiment
from verify.judging.audit import histogram, machine, picks
from verify.judging.audit.arithmetic import Arithmetic
from verify.judging.audit.conditions import Conditions
from verify.judging.audit.probing import DOUBT, GRADIENT_ROUNDING, OWN_NAMES, ProbeProgram, VectorTranslator


class Note(NamedTuple):
    """Rows of the memory that outlast the runs."""

    blank: Array
    merge: Callable[[Array, Array], Array]


def _merge_tallies(first: Array, second: Array) -> Array:
    """Counts add up. Of equally bad iterations the earliest is kept, whatever the order of the chunks."""
    merged = min(first, second, key=lambda rows: (-rows[0, machine.SCORE], *rows[0, machine.RUN :])).copy()
    merged[0, : machine.SCORE] = first[0, : machine.SCORE] + second[0, : machine.SCORE]
    return merged


_BLANK_TALLY = np.where(np.arange(machine.ITERATION + 1) == machine.SCORE, machine.NO_SCORE, 0.0)[None]
TALLY = Note(_BLANK_TALLY, _merge_tallies)


class Program:
    """Instructions, of which equal ones are shared among all claims."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.columns = experiment, experiment.method.columns
        self.probing = ProbeProgram(experiment)
        self.notes: dict[int, Note] = {}  # by the row of their instruction
        self._constants: dict[int, float] = {}
        self._kept: dict[tuple[int, int], int] = {}
        self._rows: dict[tuple[Any, ...], int] = {}

    @property
    def is_needed(self) -> bool:
        return bool(self._rows or self.probing.instructions)

    def emit(self, operation: int, a: int = 0, b: int | None = None, c: int = 0, *, tag: Any = None) -> int:
        """The row that holds the result."""
        return self._rows.setdefault((operation, a, a if b is None else b, c, tag), len(self._rows))

    def constant(self, value: float, error: float = 0.0) -> int:
        further = (self.constant(error), None, 1) if error else ()
        row = self.emit(machine.CONSTANT, *further, tag=value)
        self._constants[row] = value
        return row

    def keep(self, row: int, operation: int = machine.KEEP) -> int:
        """The place among a run's totals that gets the row's last value."""
        place = self._kept.setdefault((row, operation), len(self._kept))
        if place >= TOTALS:
            raise InputError(f"one study can average at most {TOTALS} different sums over iterations")
        self.emit(operation, row, c=place)
        return place

    def noted(self, note: Note, *instruction: Any, tag: Any = None) -> int:
        row = self.emit(*instruction, tag=tag)
        self.notes[row] = note
        return row

    def _places_of_notes(self) -> dict[int, range]:
        """The rows of the memory. A tally is the row of its own instruction, and the others follow the instructions."""
        places, end = {}, len(self._rows)
        for row, note in self.notes.items():
            first = row if note is TALLY else end
            places[row] = range(first, first + len(note.blank))
            end = max(end, places[row].stop)
        return places

    def watch(self, nudge: int) -> Watch:
        code, places = (
            np.array([key[:4] for key in self._rows], dtype=np.int64).reshape(-1, 4),
            self._places_of_notes(),
        )
        memory = np.zeros((max([len(code), *(rows.stop for rows in places.values())]), BLOCK + 1))
        for row, value in self._constants.items():
            memory[row] = value
        for row, note in self.notes.items():
            memory[places[row], : note.blank.shape[1]] = note.blank
            if note is not TALLY:
                memory[row, :2] = places[row].start, places[row].stop
        rows = np.array([row for rows in places.values() for row in rows], dtype=np.int64)
        kept = np.s_[rows, : max((note.blank.shape[1] for note in self.notes.values()), default=0)]
        return Watch(
            machine.watch, code, memory, kept, len(self._kept), probe=self.probing.probe(), nudge=nudge
        )


class Translator(Arithmetic):
    """Adds one claim's formulas to a program."""

    def __init__(
        self,
        program: Program,
        claim: Claim,
        evaluate: Evaluator,
        measured: frozenset[str],
        blurred: Sequence[Evaluator] = (),
    ) -> None:
        """Each of `blurred` evaluates with one constant moved by its error."""
        super().__init__(claim.definitions, evaluate, measured | OWN_NAMES | {ITERATION.name})
        self._blurred = blurred
        # The audit of a paper's method is told of each tie.
        is_own = claim.paper.key == OWN
        self._conditions = Conditions(self, program.experiment, self._load) if is_own else None
        self.program, self._vectors = program, VectorTranslator(program.probing, self)
        # Runs without a stopping rule go on until rounding is all that is left of f − f* and ∇f, and a user's ε may too.
        self._reaches_rounding = program.experiment.has_horizon or is_own
        self._drifts = claim.every_k is not None
        if claim.accuracy is not None:
            VectorTranslator(program.probing, self, of_answers=True).judge(claim.accuracy)

    def emit(self, operation: int, a: int, b: int | None = None) -> int:
        return self.program.emit(operation, a, b, int(operation == machine.TOTAL and self._drifts))

    def constant(self, value: float) -> int:
        return self.program.constant(value)

    def fixed(self, node: Any) -> int:
        value, error = float(self.evaluate(node)), 0.0
        for evaluate in self._blurred if isinstance(node, sp.Expr) else ():
            try:
                error += abs(float(evaluate(node)) - value)
            except BoundError:  # as 1/R, where R may be 0
                error = math.inf
        return self.program.constant(value, error)

    def condition(self, node: Any) -> int:
        """Its row has an error only where a violation is not to count."""
        if self._conditions:
            return self._conditions.row(sp.S(node))
        return self.emit(machine.AT_MOST, self.constant(1.0), self.row(node))

    def row(self, node: Any) -> int:
        conditions = self._conditions
        if isinstance(node, sp.floor) and conditions and conditions.is_about_the_function(node):
            return self.emit(machine.ROUGH_FLOOR, self.row(node.args[0]))
        return super().row(node)

    def leaf(self, node: Any) -> int:
        row = self._load(node)
        if self._drifts and node not in (ITERATION, DOUBT):  # each step so far may have added such an error
            return self.emit(machine.DRIFT, row, self.row(ITERATION + 1))
        return row

    def _load(self, node: Any) -> int:
        program = self.program
        if not (node.is_Symbol and node.name in program.columns):
            place = self._probed(node)
            return program.emit(machine.LOAD, place, place + 1, 0)
        order, errors = list(program.columns), program.experiment.method.errors
        error = order.index(errors[node.name]) if node.name in errors else -1
        if self._reaches_rounding and error < 0 and node.name in ("f_k", "f_next"):
            error = order.index("f_error")
        if self._reaches_rounding and error < 0 and node.name in ("grad_norm", "grad_next"):
            error = self._probed(GRADIENT_ROUNDING) + 1
        return program.emit(
            machine.LOAD, order.index(node.name), error, int(program.columns[node.name] is float)
        )

    def _probed(self, node: Any) -> int:
        return self.program.probing.output(self._vectors.number(node))

    def checks(self, part: Inequality) -> list[int]:
        """The rows of the inequality's tallies."""
        small, large, when = self.row(part.small), self.row(part.large), self.condition(part.when)
        directions = [(small, large), (large, small)] if part.equality else [(small, large)]
        return [self.program.noted(TALLY, machine.CHECK, *sides, when) for sides in directions]

    def ties(self, part: Inequality) -> int:
        """The row of a tally whose checks are the iterations at which the two sides are equal, within rounding."""
        equal = self.row(sp.Eq(part.small, part.large, evaluate=False))
        zero, when = self.constant(0.0), self.emit(machine.MIN, self.row(part.when), equal)
        return self.program.noted(TALLY, machine.CHECK, zero, zero, when)

    def histograms(self, node: Any, iterations: Array) -> int:
        """The row of the note that has one for each of these iterations."""
        note = Note(histogram.blank(iterations), histogram.merge)
        return self.program.noted(note, machine.GATHER, self.row(node), tag=iterations.tobytes())

    def picks(self, node: Any, when: Any, manner: int, rows: int) -> int:
        note = Note(picks.blank(rows, 3 * picks.BUCKETS), picks.merge)
        return self.program.noted(note, machine.PICK, self.row(node), self.row(when), manner, tag=rows)
