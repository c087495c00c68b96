"""No tampered certificate passes, and the check needs no solver."""

import copy
import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from flint import fmpq

import verify
from verify.power.symbolic.proving.proof import is_semidefinite

STORED = Path(__file__).with_name("format-1")


@pytest.fixture
def folder(planted, tmp_path):
    """The stored certificates, beside the files of their claims."""
    for file in (*STORED.iterdir(), *planted("heavy_ball").path.parent.glob("*.py")):
        shutil.copy(file, tmp_path)
    return tmp_path


def stored(name):
    return json.loads((STORED / f"own.{name}.json").read_text("utf-8"))


def flaw(certificate, claim):
    verdict = verify.recheck(certificate, claim)
    assert verdict.verdict == "inconclusive"
    return verdict.reason


@pytest.mark.parametrize("name", sorted(file.name for file in STORED.iterdir()))
def test_stored_certificates_hold(hitbound, folder, name):
    found = hitbound("recheck", folder / name)
    assert found.status == 0 and "× the claim fails" in found.out, found


def test_the_check_loads_no_solver(outside, folder):
    script = (
        "import sys, verify; print(verify.recheck('own.true-time.json').evidence, 'clarabel' in sys.modules)"
    )
    assert outside("python", "-c", script).out == "certified False\n"


def test_each_changed_multiplier_fails_the_proof_itself(planted):
    given, claim = stored("true-lemma"), planted("gradient_descent").true_lemma
    ((case, proof),) = given["proofs"].items()
    for name, text in proof["multipliers"].items():
        for factor in (0, -1, Fraction(10**30 - 1, 10**30), 2):
            changed = copy.deepcopy(given)
            changed["proofs"][case]["multipliers"][name] = str(Fraction(text) * factor)
            assert f"in the case {case!r}" in flaw(changed, claim)


def test_a_changed_bound_value_or_coverage_fails(planted):
    given, file = stored("true-rate"), planted("gradient_descent")
    assert "Outside the claim" in flaw(given | {"values": given["values"] | {"L": "2"}}, file.true_rate)
    assert "'k = 4'" in flaw(given | {"values": given["values"] | {"horizon": "4"}}, file.true_rate)
    assert "not among the inequalities" in flaw(given | {"claim": "own.false-class"}, file.false_class)
    for key in ("statement", "covers"):
        assert key in flaw(given | {key: given[key].replace("L", "2*L")}, file.true_rate)
    assert "no proof" in flaw(given | {"proofs": {}}, file.true_rate)


def test_a_changed_gain_or_potential_fails(planted):
    given, claim = stored("true-time"), planted("step_search").true_time
    gain = next(name for name, value in given["choices"].items() if "its gain" in name and value)
    potential = given["choices"]["the potential"]
    for change, words in (
        ({gain: str(Fraction(given["choices"][gain]) * Fraction(101, 100))}, "in the case"),
        (
            {"the potential": potential | {"a": str(Fraction(potential["a"]) * Fraction(99, 100))}},
            "fall by 1",
        ),
        ({"the floor": "1"}, "does not hold"),
        ({"the potential": []}, "does not hold"),
        ({"the potential": {"a": "1"}}, "does not hold"),
    ):
        assert words in flaw(given | {"choices": given["choices"] | change}, claim)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("state.x - self.alpha *", "state.x - 1.001 * self.alpha *"),
        ("state.x - self.alpha *", "state.x - 0.999 * self.alpha *"),
        ("4*k*alpha*L + 2", "4*k*alpha*L + 2.001"),
    ],
)
def test_a_changed_file_fails(hitbound, folder, old, new):
    file = folder / "gradient_descent.py"
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    found = hitbound("recheck", folder / "own.true-rate.json")
    assert found.status == 1 and "does not hold" in found.out


def test_a_file_that_is_no_certificate_is_refused(hitbound, tmp_path):
    for text, words in (
        ("[]", "damaged"),
        (json.dumps(stored("true-rate"))[:300], "damaged"),
        (json.dumps(stored("true-rate") | {"format": 3}), "later version"),
        (json.dumps(stored("true-rate")), "put the file beside it"),
    ):
        (tmp_path / "one.json").write_text(text)
        hitbound("recheck", tmp_path / "one.json").refused(words)


def test_the_exact_check_sees_what_floats_do_not():
    tiny = fmpq(1, 10**40)
    for rows, expected in (
        ([[1, 1], [1, 1]], True),
        ([[1, 1], [1, 1 - tiny]], False),
        ([[0, tiny], [tiny, 1]], False),
    ):
        assert is_semidefinite([list(map(fmpq, row)) for row in rows]) == expected
