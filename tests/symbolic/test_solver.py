"""The solver's errors, panics and stalls."""

import clarabel
import numpy as np
import pytest

import bounds
import verify
from verify.power.symbolic.proving import conic

MATRIX = np.array([[2.0, 1.0], [1.0, 2.0]])  # whose eigenvalues are 1 and 3


def greatest_eigenvalue(matrix, tolerance=1e-9):
    """As the greatest ⟨matrix, X⟩ over the semidefinite X with the trace 1."""
    objective, trace = conic.packed(matrix), conic.packed(np.eye(2))[None]
    found = conic.maximise(objective, (trace, -1.0), (trace, 0.0), [(2, np.eye(3))], tolerance)
    return found, objective @ found.x


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-9])
def test_the_error_is_that_of_the_answer(tolerance):
    found, value = greatest_eigenvalue(MATRIX, tolerance)
    assert found.is_solved and abs(value - 3) <= found.error <= 100 * tolerance


def test_a_panic_is_an_unsolved_program(monkeypatch):
    panic = type("PanicException", (BaseException,), {"__module__": "pyo3_runtime"})

    def solver(*arguments):
        raise panic("Eigval error")

    monkeypatch.setattr(clarabel, "DefaultSolver", solver)
    assert not greatest_eigenvalue(MATRIX)[0].is_solved
    verdict = verify.certify("cartis2017.lem3.4", L=1, mu=0.3, kappa=0, theta=0.1, alpha_max=2, alpha_k=1)
    assert verdict.verdict == "inconclusive"


def test_an_interrupt_gets_through(monkeypatch):
    def solver(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(clarabel, "DefaultSolver", solver)
    with pytest.raises(KeyboardInterrupt):
        greatest_eigenvalue(MATRIX)


def test_a_program_ends_at_the_time_limit(monkeypatch):
    monkeypatch.setattr(conic, "_TIME_LIMIT", 0.0)
    found, _ = greatest_eigenvalue(MATRIX)
    assert (found.status, found.is_solved) == ("MaxTime", False)


@pytest.mark.parametrize(("alpha", "can_succeed"), [(0.5, True), (1, False), (2, False)])
def test_a_step_that_cannot_occur_has_no_tightness(alpha, can_succeed):
    # The decrease is at most (1 − μα/2)·α‖∇f‖², so a step succeeds only if μα/2 ≤ 1 − θ, or else at x*.
    values = {"L": 1, "mu": 0.3, "kappa": 0, "theta": 0.9, "alpha_max": 2, "alpha_k": alpha}
    verdict = verify.certify(bounds.claim("cartis2017.lem3.4"), **values)
    assert verdict.certificate and (verdict.tightness is not None) == can_succeed
