"""The exact check that a system has no solution. It uses no solver.

A proof is a multiplier for each constraint. The weighted sum of the constraints cannot be negative, and is positive
if a strict one has a positive multiplier. If the unknown values cancel in it and what remains is minus a sum of squares,
that is a contradiction.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq, fmpq_mat

from verify.power.symbolic.terms.algebra import Scalar, Vec
from verify.power.symbolic.terms.system import System

Proof = Mapping[str, Any]  # by the constraint's name


def rows_of(vectors: Sequence[Vec], size: int, weights: Sequence[Any] | None = None) -> Any:
    matrix = fmpq_mat(len(vectors), size)
    for row, vector in enumerate(vectors):
        for column, entry in vector.terms.items():
            matrix[row, column] = entry * weights[row] if weights else entry
    return matrix


def matrix_of(value: Scalar, size: int) -> Any:
    """The symmetric matrix of its inner products."""
    weights, left, right = zip(*value.products, strict=True) if value.products else ((), (), ())
    product = rows_of(left, size, weights).transpose() * rows_of(right, size)
    return (product + product.transpose()) * fmpq(1, 2)


def is_semidefinite(rows: list[list[Any]]) -> bool:
    """By the factorisation LDLᵀ, in which a pivot of 0 needs a row of zeros."""
    while rows:
        (pivot, *first), *rest = rows
        if pivot < 0 or (not pivot and any(first)):
            return False
        factors = [entry / pivot if pivot else 0 for entry in first]
        rows = [
            [x - factor * y for x, y in zip(row[1:], first, strict=True)]
            for row, factor in zip(rest, factors, strict=True)
        ]
    return True


def flaw_in(proof: Proof, system: System) -> str:
    """Why it does not show that the system has no solution, or nothing."""
    constraints = {one.name: one for one in system.constraints}
    for name, multiplier in proof.items():
        if name not in constraints:
            return f"it uses {name!r}, which is not among the inequalities"
        if multiplier < 0 and constraints[name].relation in (">=", ">"):
            return f"{name!r} has a negative multiplier"
    if not any(multiplier > 0 and constraints[name].relation == ">" for name, multiplier in proof.items()):
        return "no strict inequality has a positive multiplier"
    for entries in system.blocks().values():
        size = 1 + max(row for _, row, _ in entries)
        weights = [[fmpq(0)] * size for _ in range(size)]
        for number, row, column in entries:
            weight = proof.get(system.constraints[number].name, fmpq(0)) / (1 + (row != column))
            weights[row][column] = weights[column][row] = weight
        if not is_semidefinite(weights):
            return "the multipliers of a spectrum are not a semidefinite matrix"
    whole, values = Scalar([], {}), Counter[int]()
    for name, multiplier in proof.items():
        part = Scalar([], {}).plus(constraints[name].value, multiplier)
        whole.products += part.products
        values.update(part.linear)
    if any(values.values()):
        return "the unknown values do not cancel in the weighted sum"
    if not is_semidefinite((-matrix_of(whole, len(system.vector_scales))).tolist()):
        return "the weighted sum is not minus a sum of squares"
    return ""
