"""Claims at every k, in expectation and on the tail: how they are read, and what the calculator makes of them."""

import pytest
import sympy as sp

import bounds
from bounds import BoundError
from bounds.operators import Mean
from bounds.statements import inline

RATE = bounds.define(
    "rate", at_every_k="E(f_k) - f_star <= R^2/(2*alpha*k)", given=["alpha == 1/L", "k >= 2"]
)


def test_the_calculator_follows_a_tie():
    assert RATE.evaluate(L=4, R=1, k=[2, 10]).tolist() == [1, 0.2] and RATE.evaluate(alpha=1, R=1, k=5) == 0.1
    assert RATE.solve("k", at_most=1e-3, L=4, R=1) == 2000 and RATE.order("k") == 1 / sp.Symbol("k")
    assert RATE.sensitivity(L=4, R=1, k=10) == pytest.approx({"R": 2, "L": 1, "k": -1})


def test_a_tie_holds_within_rounding_and_no_further():
    assert RATE.evaluate(alpha=1 / 3, L=3, R=1, k=3) == pytest.approx(0.5)
    for values in ({"alpha": 0.333333333, "k": 3}, {"k": 1}, {"k": 2.5}):
        with pytest.raises(BoundError, match=r"fails|outside its domain"):
            RATE.evaluate(L=3, R=1, **values)


def test_a_tail():
    claim = bounds.define("tail", tail="4*exp(-c*t)")
    assert (claim.tail(2, c=0.1), claim.tail(30.7, c=0.1)) == (1, pytest.approx(4 * 2.718281828**-3))
    assert claim.iterations_for(0.99, c=0.1) == 60  # 10·log 400 = 59.9


@pytest.mark.parametrize(
    "text",
    [
        "E[‖∇f(x_k)‖² + ⟨x_k, x^*⟩] ≤ 1/k",
        r"\mathbb{E}\left[\|\nabla f(x_k)\|^2 + \langle x_k, x^* \rangle\right] \le \frac{1}{k}",
        "1/k >= 𝔼(norm(grad(x_k))**2 + dot(x_k, x_star))",
    ],
)
def test_spellings(text):
    stated = bounds.define("claim", at_every_k=text).every_k
    assert (str(stated.small), str(stated.large)) == ("E(dot(x_k, x_star) + norm(grad(x_k))**2)", "1/k")


@pytest.mark.parametrize("name", ["Phi", "Phi_k"])
def test_a_named_quantity_has_its_forms(name):
    where = {name: "k*W + grad_norm", "W": "c*(f_k + beta_k)", "c": "2*L"}
    claim = bounds.define("claim", in_expectation="Phi_next <= Phi_k", where=where)
    values = {"k": 2, "f_next": 1, "beta_next": 4, "grad_next": 0.5, "L": 1}
    assert claim.quantity("Phi_next", **values) == 3 * 2 * 5 + 0.5


def test_what_was_a_product_or_a_name_stays_one():
    assert bounds.define("claim", "E(1 - p)*norm + best").evaluate(E=2, p=0.5, norm=3, best=1) == 4


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"at_every_k": "f_k"}, "one inequality"),
        ({"at_every_k": "f_k <= 1", "tail": "1/t"}, "needs either"),
        ({"at_every_k": "f_k <= 1", "stop": "gap"}, "stop has no meaning"),
        ({"at_every_k": "E(f_k - E(f_k)) <= 1"}, "a mean within a mean"),
        ({"at_every_k": "E(f_k) <= 1", "given": "E(f_k) > 0"}, "cannot stand in a hypothesis"),
        ({"tail": "1/t", "when": "true"}, "when goes with"),
        (
            {"in_expectation": "d >= 1", "when": "d > 0", "where": {"d": "E(f_k - f_next)"}},
            "cannot hold a mean",
        ),
        (
            {"in_expectation": "true >= 1", "accurate": "e <= 1", "where": {"e": "E(g_error)"}},
            "cannot hold E",
        ),
        (
            {"at_every_k": "true >= 1", "accurate": "g_error <= e", "where": {"e": "best(f_k)"}},
            "cannot hold E",
        ),
        ({"each_iteration": "P_next <= P_k", "where": {"P": "f(x_k)", "x_next": "x_k"}}, "another meaning"),
        ({"at_every_k": "A_next <= 1", "where": {"A": "avg(f_k)", "k": "L/mu"}}, "another meaning"),
        ({"each_iteration": "A_next <= 1", "where": {"A": "B_k + f_k", "B": "A_k + f_k"}}, "through itself"),
        ({"each_iteration": Mean(sp.Symbol("f_k")) <= 0}, "cannot use E"),
        ({"bound": "E[N^3] <= 300", "mean_of": "hitting_time"}, "may not be the hitting time"),
        ({"in_expectation": "E(f_next)^2 <= f_k"}, "only around a term of a sum"),
        ({"in_expectation": "E(abs(f_next - E(f_next))) <= 0"}, "only around a term of a sum"),
        ({"in_expectation": "E(dot(x_next, E(x_next))) <= 0"}, "only around a term of a sum"),
        (
            {"in_expectation": r"\begin{cases} 1 & E(f_next) > 0 \\ 0 & \text{otherwise} \end{cases} \le 0"},
            "only around a term of a sum",
        ),
        ({"in_expectation": "avg(f_k) <= 1"}, "at_every_k"),
        ({"in_expectation": "P_next <= P_0", "where": {"P": "f_k"}}, "value at the start"),
        ({"in_expectation": "P_next <= P_k", "where": {"P": "f_next"}}, "two steps ahead"),
        ({"each_iteration": "E(f_next) <= f_k"}, "belongs in at_every_k or in_expectation"),
        ({"each_iteration": "dot(x_k) <= 1"}, "takes 2 arguments"),
        ({"bound": "1", "functions": "convex"}, "smooth-convex"),
        ({"bound": "1", "oracle": "noisy"}, "unknown oracle"),
        ({"bound": "1", "accurate": "kappa"}, "must be a condition"),
        ({"bound": "1", "accurate": "g_error <= 1", "oracle": "exact"}, "no meaning beside exact"),
    ],
)
def test_bad_statements(stated, words):
    with pytest.raises(BoundError, match=words):
        bounds.define("claim", **stated)


def test_a_constant_named_k_does_not_grow_with_the_step():
    claim = bounds.define("falls", each_iteration="P_next <= P_k", where={"P": "k*f_k", "k": "L/mu"})
    assert str(claim.definitions[sp.Symbol("P_next")]) == "L*f_next/mu"


def written_out(claim, name):
    return str(inline(sp.Symbol(name), claim.definitions))


def test_the_forms_of_a_quantity_follow_a_change_to_it():
    claim = bounds.define("falls", at_every_k="P_next + P_k <= P_0", where={"w": "k", "P": "w*f_k"})
    changed = claim.redefine(w=sp.Symbol("k") ** 2)
    assert [written_out(changed, f"P_{form}") for form in ("next", "k", "0")] == [
        "f_next*(k + 1)**2",
        "f_k*k**2",
        "initial(f_k*k**2)",
    ]
    assert written_out(claim.subs(w=3), "P_next") == "3*f_next"
    assert written_out(claim.subs(k=3, f_k=1), "P_next") == "4*f_next"


@pytest.mark.parametrize(
    ("where", "later"),
    [
        ({"dist": "2*norm(x_k)", "P": "dist_k^2"}, "4*norm(x_next)**2"),
        ({"alpha_k": "1/L", "P": "alpha_k*f_k"}, "f_next/L"),
        ({"P": "A_k - A_0", "A": "2*f_k"}, "2*f_next - initial(2*f_k)"),
    ],
)
def test_a_name_means_the_same_before_and_after_the_step(where, later):
    assert written_out(bounds.define("falls", each_iteration="P_next <= P", where=where), "P_next") == later


def test_a_name_of_the_user_comes_before_a_papers_notation():
    assert str(bounds.define("time", r"2 {\Delta_0}", where={"Delta_0": "3"}).expr) == "6"
    assert str(bounds.define("time", r"2 {\Delta_0}").expr) == "2*gap"
