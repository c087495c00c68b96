import math

import pytest
import sympy as sp

import bounds


def test_a_formula_in_text_or_in_sympy():
    L, epsilon = sp.symbols("L epsilon", positive=True)
    for formula in ("2*C/epsilon^2 + log2(8)", 2 * sp.Symbol("C") / epsilon**2 + 3):
        claim = bounds.define("mine", formula, where={"C": sp.sqrt(L)}, given=["0 < epsilon <= 1"])
        assert claim.id == "own.mine" and claim.evaluate(L=9, epsilon=0.1) == 603
        with pytest.raises(bounds.BoundError, match="hypothesis"):
            claim.evaluate(L=9, epsilon=2)


def test_names_that_sympy_or_python_reserve_are_plain_symbols():
    claim = bounds.define("mine", "gamma * lambda * N * E * exp(1) * pi")
    assert claim.evaluate(**{"gamma": 2, "lambda": 3, "N": 5, "E": 7}) == pytest.approx(
        210 * math.e * math.pi
    )


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "open('made', 'w')",
        "L.real",
        "[1][0]",
        "(lambda: 1)()",
        "'text'",
        "9^9^9^9",
        "exp(10^9)",
        "1/0",
        "2 L",
        "",
        "L < 1",
        pytest.param("(" * 900 + "1" + ")" * 900, id="deep"),
    ],
)
def test_what_is_not_arithmetic_is_refused(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(bounds.BoundError):
        bounds.define("mine", text)
    assert not list(tmp_path.iterdir())
