"""Looks for a proof that a system has no solution: multipliers with the greatest margin, rounded to rationals.

Where no margin is possible, the sum of squares must vanish along some directions. These are guessed as simple fractions
from the solver's answer, and the search goes on with the rest (facial reduction).
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.linalg
from flint import fmpq, fmpq_mat

from simulate.arrays import Array
from verify.power.symbolic.proving.conic import Floats, Frame, Solution, maximise, packed, unpacked
from verify.power.symbolic.proving.proof import Proof, flaw_in, matrix_of
from verify.power.symbolic.terms.algebra import Scalar
from verify.power.symbolic.terms.numbers import rational
from verify.power.symbolic.terms.system import Constraint, System

_TOLERANCE = 1e-11
_NO_MARGIN = 1e-8  # a margin within this of 0 may be 0
_REDUCTIONS, _MOST_PROGRAMS = 4, 8
_MOST_BITS = 160  # in a coefficient, beyond which the exact arithmetic of a reduction can take minutes
_NEGLIGIBLE = (1e-7, 1e-9, 0.0, 1e-5)  # shares of the greatest multiplier, below which one is tried as 0


class _Search:
    def __init__(self, system: System, frame: Frame | None) -> None:
        self._system, self._floats = system, Floats(system, frame=frame)
        floats, self._programs = self._floats, 0
        self._squares = -unpacked(floats.rows[:, : floats.entries], floats.size)
        self._vanishing: list[list[Any]] = []  # directions, in the kept unknowns and without their scaling

    def _split(self) -> tuple[Array, Array]:
        """Orthonormal bases of the directions that vanish, and of the others."""
        floats = self._floats
        directions = (
            np.array(self._vanishing, float).reshape(len(self._vanishing), floats.size) / floats.scales
        )
        axes = (
            np.linalg.svd(directions @ np.linalg.inv(floats.axes).T)[2].T
            if len(directions)
            else np.eye(floats.size)
        )
        return axes[:, : len(directions)], axes[:, len(directions) :]

    def _equations(self, vanishing: Array) -> Array:
        rows = self._floats.rows
        return np.vstack(
            (rows[:, self._floats.entries :].T, (self._squares @ vanishing).reshape(len(rows), -1).T)
        )

    def _widest(self) -> tuple[Solution, Array]:
        """The variables are the multipliers, and then the margin."""
        floats, (vanishing, others) = self._floats, self._split()
        count, size = len(floats.rows), others.shape[1]
        squares, unit = others.T @ self._squares @ others, np.eye(count + 1)
        blocks = [
            (order, part / np.maximum(1, np.abs(part).sum(axis=1, keepdims=True) ** 2))
            for order, part in floats.block_maps()
        ]
        matrices = [(size, packed(squares).T), *blocks]
        weight = sum(packed(np.eye(order)) @ part for order, part in matrices) + unit[
            floats.numbers(">=", ">"), :count
        ].sum(axis=0)
        equations = scipy.linalg.orth(self._equations(vanishing).T, 1e-11).T
        zero = (
            np.column_stack((np.vstack((equations, weight)), np.zeros(len(equations) + 1))),
            np.append(np.zeros(len(equations)), -1.0),
        )
        positive = np.vstack(
            (unit[floats.numbers(">=", ">")], unit[floats.numbers(">")].sum(axis=0) - unit[-1])
        )
        matrices = [(order, np.column_stack((part, -packed(np.eye(order))))) for order, part in matrices]
        return maximise(unit[-1], zero, (positive, 0.0), matrices, _TOLERANCE), others

    def proof(self, reductions: int) -> Proof | None:
        self._programs += 1
        found, others = self._widest()
        if not np.isfinite(found.x).all() or "Infeasible" in found.status or found.x[-1] < -10 * _NO_MARGIN:
            return None
        has_margin = found.x[-1] > 0 or not others.size
        if proof := self.checked(found.x[:-1], _NEGLIGIBLE if has_margin else _NEGLIGIBLE[:1]):
            return proof
        if not (reductions and others.size) or found.x[-1] > 100 * _NO_MARGIN:
            return None
        earlier = self._vanishing
        for guess in self._guesses(others @ unpacked(found.duals[2], others.shape[1]) @ others.T):
            self._vanishing = guess
            if (
                len(guess) > len(earlier)
                and self._programs < _MOST_PROGRAMS
                and (proof := self.proof(reductions - 1))
            ):
                return proof
            self._vanishing = earlier
        return None

    def checked(
        self, multipliers: Array, negligible: Sequence[float], is_scaled: bool = True
    ) -> Proof | None:
        scaled = multipliers if is_scaled else multipliers * self._floats.norms
        proofs = (self._rounded(scaled, share) for share in negligible)
        return next((proof for proof in proofs if proof and not flaw_in(proof, self._system)), None)

    def _guesses(self, gram: Array) -> Iterator[list[list[Any]]]:
        """Rational bases for the directions that vanish so far, together with the range of this matrix."""
        (eigenvalues, axes), scales = np.linalg.eigh(gram), self._floats.scales
        directions = np.column_stack((self._split()[0], axes[:, eigenvalues > 1e-4 * eigenvalues[-1]]))
        span = scipy.linalg.orth(self._floats.axes @ directions).T
        pivots = scipy.linalg.qr(span, pivoting=True)[2][: len(span)]
        reduced, seen = np.linalg.solve(span[:, pivots], span), []
        units = scales / scales[pivots, None]
        for accuracy in (1e-4, 1e-6, 1e-2):
            guess = [
                [_simplest(x * unit, accuracy * unit) for x, unit in zip(*pair, strict=True)]
                for pair in zip(reduced, units, strict=True)
            ]
            if guess not in seen:
                seen.append(guess)
                yield guess

    def _rounded(self, multipliers: Array, negligible: float) -> Proof | None:
        """Short decimals, of which the greatest are then adjusted so that the equations hold exactly."""
        floats, constraints = self._floats, self._system.constraints
        is_signed = np.isin(np.arange(len(constraints)), floats.numbers(">=", ">"))
        sizes = np.where(is_signed, multipliers, np.abs(multipliers))
        (used,) = np.nonzero(sizes > negligible * sizes.max())
        if not len(used):
            return None
        weights = multipliers[used] / floats.norms[used]
        # The last constraint is the claim's failure, which reads best with the multiplier 1.
        values = [rational(Fraction(f"{x:.12e}")) for x in weights / abs(weights[-1])]
        weighted = self._equations(self._split()[0])[:, used] * np.where(is_signed, sizes, sizes.max())[used]
        order = scipy.linalg.qr(weighted, mode="r", pivoting=True)[1].tolist()
        columns = [self._exact_column(constraints[used[place]].value) for place in order]
        matrix = fmpq_mat(columns).transpose()
        residual = matrix * fmpq_mat([[values[place]] for place in order])
        reduced, rank = fmpq_mat([*columns, residual.entries()]).transpose().rref()
        for row in reduced.tolist()[:rank]:
            values[order[next(place for place, entry in enumerate(row) if entry)]] -= row[-1]
        return {constraints[number].name: value for number, value in zip(used, values, strict=True) if value}

    def _exact_column(self, value: Any) -> list[Any]:
        """Its share in each equation: the unknown values, and the squares along the directions that vanish."""
        column = [value.linear.get(key, fmpq(0)) for key in range(len(self._system.value_scales))]
        if not self._vanishing:
            return column
        size = len(self._system.vector_scales)
        directions = fmpq_mat(size, len(self._vanishing))
        for number, direction in enumerate(self._vanishing):
            for unknown, entry in zip(self._floats.kept, direction, strict=True):
                directions[unknown, number] = entry
        return column + (matrix_of(value, size) * directions).entries()


def _simplest(number: float, accuracy: float) -> Any:
    """The fraction with the least denominator within this distance."""
    for digits in range(60):
        if abs((near := Fraction(number).limit_denominator(round(1.5**digits))) - number) <= accuracy:
            break
    return rational(Fraction(0) if abs(number) <= accuracy else near)


def rounded_proof(system: System, multipliers: Array, frame: Frame | None) -> Proof | None:
    """From those that another program has left, if they pass the exact check."""
    with np.errstate(all="ignore"):
        return _Search(system, frame).checked(multipliers, _NEGLIGIBLE[:2], is_scaled=False)


def prove(system: System, frame: Frame | None = None, patiently: bool = True) -> Proof | None:
    """Multipliers that have passed the exact check."""
    vectors = (vector for one in system.constraints for _, *pair in one.value.products for vector in pair)
    patiently = patiently and all(
        x.height_bits() <= _MOST_BITS for vector in vectors for x in vector.terms.values()
    )
    with np.errstate(all="ignore"):
        return _Search(system, frame).proof(_REDUCTIONS * patiently)


def has_no_ratio(system: System, denominator: Scalar) -> bool:
    """Whether it is proved that the denominator is never positive, so that the solver's ratio is noise.

    Only a test can rule a case out, since the inequalities of a class always have solutions.
    """
    if not any(one.is_test for one in system.constraints):
        return False
    return prove(system.including(Constraint("the denominator is positive", denominator, ">"))) is not None
