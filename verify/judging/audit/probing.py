"""Translates formulas on vectors, and a definition of accuracy, into instructions for the vector machine."""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bounds import operators
from bounds.display import text
from bounds.operators import Gradient, Norm, OverComponents, Value
from simulate import InputError, Matrix, Vector
from simulate.chunks import Probe
from simulate.engine.rounding import resolution
from simulate.engine.state import Phase
from simulate.experiment import Experiment
from verify.judging.audit import machine, vector_machine
from verify.judging.audit.arithmetic import Arithmetic
from verify.judging.audit.vector_machine import FACT

# The names that the audit gives itself cannot be typed.
DOUBT = sp.Symbol("<doubt>")
GRADIENT_ROUNDING = sp.Symbol("<gradient rounding>")
MOVE, TRAVEL = (
    sp.Symbol("<move>"),
    sp.Symbol("<travel>"),
)  # the distances from the iterate to the next and to x0
REJECTED = sp.Symbol("<rejected>")
OWN_NAMES = frozenset(name.name for name in (DOUBT, GRADIENT_ROUNDING, MOVE, TRAVEL, REJECTED))

_X, _X_NEXT, _X_STAR, _ANSWER, _ASKED_AT = map(sp.Symbol, ("x_k", "x_next", "x_star", "<g>", "<x>"))
_OF_ITERATIONS = {
    "f_k": Value(_X),
    "grad_norm": Norm(Gradient(_X)),
    "dist_k": Norm(_X - _X_STAR),
    "dist_next": Norm(_X_NEXT - _X_STAR),
}
_OF_ANSWERS = {
    "g_norm": Norm(_ANSWER),
    "g_error": Norm(_ANSWER - Gradient(_ASKED_AT)),
    "grad_norm": Norm(Gradient(_ASKED_AT)),
}
_FACTS = {
    "k": (vector_machine.ITERATION, Phase.BEFORE),
    "true_values": (vector_machine.TRUE_VALUES, Phase.AFTER),
    DOUBT.name: (vector_machine.DOUBT, Phase.AFTER),
    REJECTED.name: (vector_machine.REJECTED, Phase.AFTER),
}
_FACTS_OF_ANSWERS = {
    "step_size": vector_machine.STEP_SIZE,
    "radius": vector_machine.STEP_SIZE,
    "H_error": vector_machine.HESSIAN_ERROR,
}
ANSWER_NAMES = ("g", "x", *_OF_ANSWERS, *_FACTS_OF_ANSWERS)
# For each operation on two rows, whether each may be a vector.
_FITS = {
    machine.ADD: [(True, True)],
    machine.MULTIPLY: [(True, False), (False, True)],
    machine.DIVIDE: [(True, False)],
    machine.TOTAL: [(True, False)],
    machine.FIRST: [(True, True)],
}


def probed_names(experiment: Experiment) -> list[str]:
    """What a claim on iterations can use besides the columns of the trace."""
    problem, fields = experiment.problem, experiment.method.outline.fields
    names = [
        f"{name}_{when}" for name in fields for when in ("k", "next") if fields[name] in (Vector, Matrix)
    ]
    return [
        *names,
        "true_values",
        *["x_0"] * (not problem.spread),
        *["x_star", "dist_k", "dist_next"] * bool(problem.minimiser),
    ]


class _Instruction(NamedTuple):
    operation: int
    a: int = 0
    b: int = 0
    c: int = 0
    phase: int = Phase.BEFORE
    loop: int = 0
    is_vector: bool = False
    tag: Any = None


class ProbeProgram:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.fields = experiment, experiment.method.outline.fields
        self.columns = list(experiment.method.columns)
        self.instructions: list[_Instruction] = []
        self.loops: dict[Any, int] = {}
        self._constants: dict[int, tuple[Any, float]] = {}
        self._outputs: dict[int, int] = {}

    def add(self, instruction: _Instruction) -> int:
        if instruction not in self.instructions:
            self.instructions.append(instruction)
        return self.instructions.index(instruction)

    def constant(self, value: Any, tag: Any, error: float = 0.0) -> int:
        row = self.add(_Instruction(machine.CONSTANT, is_vector=np.ndim(value) > 0, tag=tag))
        self._constants[row] = value, error + machine.TOLERANCE * float(np.linalg.norm(value))
        return row

    def output(self, row: int) -> int:
        """The row of the block that gets the value. The next one gets its error."""
        place = self._outputs.setdefault(row, len(self.columns) + 1 + 2 * len(self._outputs))
        self.add(_Instruction(vector_machine.OUTPUT, row, c=place, phase=Phase.AFTER))
        return place

    def lipschitz(self, of_components: bool) -> int:
        """The row of L, for bounds on rounding. Where none is known, a difference of gradients stands in."""
        problem = self.experiment.problem
        known = problem.further_constants.get("L_max") if of_components else problem.constants.get("L")
        if known is None:
            step = 1e-4 * (1 + np.abs(problem.start))
            change = problem.gradient(problem.start + step) - problem.gradient(problem.start)
            known = float(np.linalg.norm(change) / np.linalg.norm(step))
        return self.constant(known, known)

    def probe(self) -> Probe:
        if not self.instructions:
            return Probe()
        memory = np.zeros((len(self.instructions), self.experiment.problem.dimension + 1))
        for row, (value, error) in self._constants.items():
            memory[row, :-1], memory[row, -1] = value, error
        code = np.array([instruction[:-1] for instruction in self.instructions], dtype=np.int64)
        judges = vector_machine.JUDGE in code[:, 0]
        return Probe(vector_machine.probe, code, memory, 2 * len(self._outputs), judges, bool(self.loops))


class VectorTranslator(Arithmetic):
    def __init__(self, program: ProbeProgram, outer: Arithmetic, of_answers: bool = False) -> None:
        super().__init__(outer.definitions, outer.evaluate, outer.measured)
        self.measured |= {*probed_names(program.experiment), *program.columns}
        self._program, self._of_answers, self._loop = program, of_answers, 0

    def number(self, node: Any) -> int:
        """The row of a formula that must give a number."""
        try:
            if self._program.instructions[row := self.row(node)].is_vector:
                raise InputError(
                    "it is a vector, where a number is needed; norm and dot make numbers of vectors"
                )
        except InputError as error:
            raise InputError(f"in {text(node)}: {error}") from None
        return row

    def judge(self, condition: Any) -> None:
        self._program.add(_Instruction(vector_machine.JUDGE, self.number(condition), phase=Phase.ANSWER))

    def constant(self, value: float) -> int:
        return self._program.constant(value, value)

    def emit(self, operation: int, a: int, b: int | None = None) -> int:
        kinds = tuple(self._program.instructions[row].is_vector for row in (a, a if b is None else b))
        if any(kinds) and kinds not in _FITS.get(operation, ()):
            raise InputError(
                "vectors can only be added to vectors and multiplied by numbers; use norm or dot"
            )
        return self._on(operation, a, a if b is None else b, is_vector=any(kinds))

    def _on(self, operation: int, a: int, b: int, c: int = 0, is_vector: bool = False, loop: int = 0) -> int:
        operands = [self._program.instructions[row] for row in (a, b)]
        phase, loop = max(one.phase for one in operands), max(loop, *(one.loop for one in operands))
        if loop and operation in (machine.TOTAL, machine.LEAST, machine.FIRST):
            raise InputError("avg and best go around mean_i, and not within it")
        return self._program.add(_Instruction(operation, a, b, c, phase, loop, is_vector))

    def _vector(self, node: Any) -> int:
        row = self._program.constant(np.zeros(1), "0") if node == 0 else self.row(node)
        if not self._program.instructions[row].is_vector:
            raise InputError(f"{text(node)} is a number, where a vector is needed")
        return row

    def leaf(self, node: Any) -> int:
        if node.is_Symbol:
            return self._name(node.name)
        if isinstance(node, OverComponents):
            return self._mean(node)
        vectors = [self._vector(argument) for argument in node.args]
        if not isinstance(node, Value | Gradient):
            return self._on(
                vector_machine.NORM if isinstance(node, Norm) else vector_machine.DOT, vectors[0], vectors[-1]
            )
        of_one = isinstance(node, operators.ComponentValue | operators.ComponentGradient)
        operation = vector_machine.GRADIENT if node.gives_vector else vector_machine.VALUE
        loop = self._current_loop(node.word) if of_one else 0
        return self._on(
            operation, vectors[0], self._program.lipschitz(of_one), of_one, node.gives_vector, loop
        )

    def _current_loop(self, user: str) -> int:
        if not self._loop:
            raise InputError(f"{user} needs a component, so it can stand only within mean_i(…)")
        return self._loop

    def _mean(self, node: Any) -> int:
        program, outer = self._program, self._loop
        loop = self._loop = program.loops.setdefault((node, id(self.evaluate)), len(program.loops) + 1)
        row, self._loop = self.row(node.args[0]), outer
        body = program.instructions[row]
        if any(
            one[0] == vector_machine.TABLE_ROW and one.loop == loop and one.phase != body.phase
            for one in program.instructions
        ):
            raise InputError("one mean_i cannot hold a table from before the step and a value from after it")
        return program.add(_Instruction(vector_machine.MEAN, row, row, loop, body.phase, 0, body.is_vector))

    def _name(self, name: str) -> int:
        program, problem = self._program, self._program.experiment.problem
        field, _, when = name.rpartition("_")
        if self._of_answers and name.strip("<>") in ANSWER_NAMES:
            return self._of_an_answer(name.strip("<>"))
        if field in program.fields and when in ("k", "next") and name != "f_k":
            return self._field(field, Phase.BEFORE if when == "k" else Phase.AFTER)
        if name in _OF_ITERATIONS:
            return self.row(_OF_ITERATIONS[name])
        if name in _FACTS:
            return program.add(_Instruction(FACT, _FACTS[name][0], phase=_FACTS[name][1]))
        if name in program.columns:
            return program.add(
                _Instruction(vector_machine.COLUMN, program.columns.index(name), phase=Phase.AFTER)
            )
        if name == GRADIENT_ROUNDING.name:  # its error is that of ∇f at both ends of the step
            length = self._on(machine.MULTIPLY, self.row(Norm(_X_NEXT)), program.lipschitz(False))
            return self._on(machine.ADD, length, self.constant(problem.term_sizes[1]))
        if name in (MOVE.name, TRAVEL.name):
            other = self._name("x_next" if name == MOVE.name else "x_0")
            back = self.emit(machine.MULTIPLY, self._name("x_k"), self.constant(-1.0))
            step = self.emit(machine.ADD, other, back)
            return self._on(vector_machine.NORM, step, step)
        if name == "x_star" and problem.minimiser:
            # No method can tell x* from a point at which the gradient is lost in rounding.
            blur = resolution(problem.term_sizes[1]) / (
                problem.constants.get("mu") or problem.constants.get("L") or 1
            )
            return program.constant(problem.minimiser.point, name, problem.minimiser.error + blur)
        return program.constant(problem.start, name)

    def _of_an_answer(self, name: str) -> int:
        if name in _OF_ANSWERS:
            return self.row(_OF_ANSWERS[name])
        if name in _FACTS_OF_ANSWERS:
            return self._program.add(_Instruction(FACT, _FACTS_OF_ANSWERS[name], phase=Phase.ANSWER))
        operation = vector_machine.ANSWERED if name == "g" else vector_machine.ASKED_AT
        return self._program.add(_Instruction(operation, phase=Phase.ANSWER, is_vector=True))

    def _field(self, name: str, phase: Phase) -> int:
        program = self._program
        kind, place = program.fields[name], list(program.fields).index(name)
        if kind is Matrix:
            loop = self._current_loop(f"the table {name}")
            return program.add(_Instruction(vector_machine.TABLE_ROW, place, 0, 0, phase, loop, True))
        if kind is not Vector:
            return program.add(_Instruction(vector_machine.NUMBER, place, phase=phase))
        # A step that cancels most of a vector leaves the rounding error of the old one.
        earlier = self._field(name, Phase.BEFORE) if phase == Phase.AFTER else -1
        return program.add(_Instruction(vector_machine.VECTOR, place, earlier, 0, phase, 0, True))

    def varies(self, node: Any) -> bool:
        return super().varies(node) or node.has(_X, _X_NEXT, _X_STAR, _ANSWER, _ASKED_AT)
