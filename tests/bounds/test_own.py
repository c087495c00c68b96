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
        "2 3",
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


SGD = bounds.define("sgd", "2*gap/(alpha*K) + L*alpha*sigma^2")
FACTOR = "2*p/(2*p - 1)^2"


def test_solving_looks_among_positive_numbers_unless_a_hypothesis_says_otherwise():
    assert SGD.solve("K", at_most=0.2, alpha=0.1, gap=1, L=1, sigma=1) == pytest.approx(200)
    assert bounds.define("t", "(x + 3)^2", given="x < 0").solve("x", at_most=1) == pytest.approx(-4)


def test_solving_takes_p_for_a_probability():
    with pytest.raises(bounds.BoundError, match=r"no value of p in \(0, 1\]"):
        bounds.define("t", "1/(2*p - 1)").solve("p", at_most=0.5)
    assert bounds.define("t", "1/(2*p - 1)").solve("p", at_most=10) == pytest.approx(0.55)
    assert bounds.define("t", "1/(2*p - 1)", given="p >= 1").solve("p", at_most=0.5) == pytest.approx(1.5)
    assert bounds.define("t", "log(1/delta)", probability="1 - delta").solve(
        "delta", at_most=1
    ) == pytest.approx(1 / math.e)


def test_solving_asks_where_two_ranges_meet_the_budget():
    with pytest.raises(bounds.BoundError, match="say which is meant"):
        bounds.define("t", FACTOR).solve("p", at_most=110)
    assert bounds.define("t", FACTOR, given="p > 1/2").solve("p", at_most=110) == pytest.approx(0.55)


def test_an_order_names_its_limit_or_asks_for_it():
    N, p, epsilon = sp.symbols("N p epsilon")
    with pytest.warns(bounds.BoundWarning, match="as N → ∞"):
        assert bounds.define("t", "L*R^2/(4*N + 2)").order("N") == 1 / N
    mixed = bounds.define("t", "L/N + sigma/sqrt(N)", given="N > 1")
    with pytest.raises(bounds.BoundError, match=r"1/N as N → 0 and 1/sqrt\(N\) as N → ∞"):
        mixed.order("N")
    assert mixed.order("N", to=math.inf) == 1 / sp.sqrt(N)
    theorem = bounds.define("t", f"{FACTOR}/epsilon^2", given=["epsilon < 1", "1/2 < p <= 1"])
    assert theorem.order("epsilon") * theorem.order("p") == epsilon**-2 * (p - sp.S.Half) ** -2


@pytest.mark.parametrize(
    ("relation", "value", "shown"),
    [("c == floor(c)", "1.000000001", "c = 1.000000001:"), ("c <= 1/3", "0.33333334", "c = 0.33333334:")],
)
def test_a_hypothesis_that_just_fails_is_shown_with_its_digits(relation, value, shown):
    with pytest.raises(bounds.BoundError, match=shown):
        bounds.define("t", "c", given=relation).evaluate(c=value)
    with pytest.raises(bounds.BoundError, match=r"p = 1\.0000001 is outside"):
        bounds.claim("cartis2017.thm2.1").evaluate(p=1.0000001)
