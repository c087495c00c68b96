"""A sample of what `make generated` does, and evidence that it can fail."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from tests.generated import certificates, claims, compiling, grammar, real_runs, sweep

SAMPLE = range(0, 4000, 250)  # two each of eight families


def test_no_run_contradicts_a_certificate():
    tally = sweep.examine("certificates", SAMPLE)
    assert not tally.findings, "\n".join(tally.findings)
    assert tally.count(sweep.CERTIFIED) >= len(SAMPLE) / 3, tally.summary()


def prover(limits, ks):
    verdict = SimpleNamespace(
        evidence="certified", reason="", limits=limits, certificate={"k": ks}, heading="certified"
    )
    return lambda *_: (verdict, False)


def test_a_prover_that_certifies_everything_is_caught(monkeypatch):
    monkeypatch.setattr(certificates.certifying, "attempt_at", prover((), "every"))
    monkeypatch.setattr(certificates, "flaw_of", lambda _: "")
    tally = sweep.examine("certificates", SAMPLE[:8])
    assert tally.words == {"contradicted": 8}
    assert tally.findings[1].startswith("Seed 250,") and "def step(" in tally.findings[1]


@pytest.mark.parametrize(
    ("limits", "ks", "word"),
    [
        (("for k = 1 to 3",), [1, 2, 3], "contradicted"),
        (("for k = 1 to 2",), [1, 2], "certified for some k"),
        (("within a relative 10⁻⁶",), "every", "contradicted"),
    ],
)
def test_a_certificate_is_held_to_the_k_that_it_covers(monkeypatch, tmp_path, limits, ks, word):
    def attempt(_, values):
        return prover(limits, ks)()[0] if values["c"] >= 1 else SimpleNamespace(evidence="exact", reason="")

    monkeypatch.setattr(certificates, "attempt", attempt)
    monkeypatch.setattr(certificates, "flaw_of", lambda _: "")
    claim = claims.Claim({"at_every_k": "f_k <= c"}, None, {})
    needs = {1: 0.5, 2: 1.0, 3: 2.0}
    assert certificates.judge(grammar.method_of(0), claim, needs, tmp_path / "held.py")[0] == word


def test_a_crash_is_a_finding(monkeypatch):
    monkeypatch.setattr(certificates.certifying, "attempt_at", lambda *_: 1 / 0)
    (finding,) = sweep.examine("certificates", [0]).findings
    assert "ZeroDivisionError" in finding


@pytest.mark.parametrize(
    ("functions", "least"), [("smooth", -2), ("smooth-convex", 0), ("smooth-strongly-convex", 0.25)]
)
def test_the_functions_lie_in_their_class(functions, least):
    rng, values = np.random.default_rng(0), {"L": 2, "N": 2} | ({"mu": least} if least > 0 else {})
    curvatures = []
    for _ in range(20):
        function = real_runs.draw_function(rng, functions, values, "bent")
        assert not function.components(np.zeros(2)).sum(axis=0).any()
        for x, y in combinations(rng.normal(size=(8, 2)), 2):
            curvatures += list(((function.components(x) - function.components(y)) / (x - y)).flat)
            slope = (function.value(x + 1e-6 * y) - function.value(x - 1e-6 * y)) / 2e-6
            assert slope == pytest.approx(function.components(x).mean(axis=0) @ y, abs=1e-6)
            assert function.value(x) > 0
    assert least <= min(curvatures) < least + 0.01 and 1.99 < max(curvatures) <= 2


def test_means_are_summed_exactly(tmp_path):
    """On x²/2 a step multiplies x by 1/2 or 1/4, with the chances 1/4 and 3/4. So the mean of f shrinks to 7/64."""
    lines = "z = x - (0.5 if run.uniform() < 0.25 else 0.75) * run.gradient(x)"
    method = grammar.Method(0, (grammar.Piece("move", (("move", lines),)),), "exact", 1.0)
    algorithm = grammar.load(method.source, tmp_path / "halving.py").Generated()
    function = real_runs.Function(np.ones((3, 1, 2)), np.ones((2, 1, 2)), np.zeros((1, 2)))
    trial = real_runs.Trial(algorithm, function, np.array([2.0, 0.0]), "exact", {}, None, None)
    means = [sum(one.chance * one.f for one in layer) for layer in real_runs.layers(trial, 3)]
    assert means == [2 * (7 / 64) ** k for k in range(4)]


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    """Each piece takes a second to compile, so these are just those of one method: it has a negative power and a view."""
    stock = set(grammar.method_of(786).pieces)
    family = map(grammar.method_of, range(grammar.FAMILY, 2 * grammar.FAMILY))
    methods, folder = [one for one in family if set(one.pieces) <= stock], tmp_path_factory.mktemp("packed")
    algorithms = [grammar.load(one.source, folder / f"packed_{one.seed}.py").Generated() for one in methods]
    return methods, algorithms, compiling.pack_of(methods, folder)


def test_compiled_runs_agree_with_plain_ones(packed):
    methods, algorithms, pack = packed
    results = [compiling.compare(*pair, pack) for pair in zip(methods, algorithms, strict=True)]
    assert not [finding for _, finding in results if finding]
    assert sum(word == "equal to the last bit" for word, _ in results) >= 2


def test_a_small_difference_in_compiled_runs_is_caught(packed):
    methods, algorithms, pack = packed
    changed = type(algorithms[0])(rate=methods[0].rate * (1 + 1e-6))
    word, finding = compiling.compare(methods[0], changed, pack)
    assert word == "disagreeing" and finding.startswith("After 1 steps")
