import pytest

CLAIM = [
    "bound",
    "cartis2017.thm3.1",
    "theta=.5",
    "gamma=1/2",
    "alpha_0=1",
    "alpha_max=2",
    "kappa=.5",
    "L=1",
    "gap=5",
]


def test_a_value_beyond_float64_is_a_string(hitbound):
    assert hitbound(*CLAIM, "p=1", "epsilon=1e-300", "--json").json["value"] == "3.2e+602"


def test_solve(hitbound):
    found = hitbound(*CLAIM, "epsilon=1", "--solve", "p", "--at-most", 966, "--json").json
    assert (found["value"], found["side"]) == (0.75, "least")
    hitbound(*CLAIM, "epsilon=1", "--solve", "p", "--at-most", 1).refused("no value of p")
    hitbound(*CLAIM, "epsilon=1", "--solve", "p").refused("--at-most")


def test_partial_values_orders_and_sensitivity(hitbound):
    assert hitbound(*CLAIM, "p=1", "--partial", "--json").json["expression"] == "2 + 320/epsilon**2"
    assert "order in epsilon: epsilon^(-2)" in hitbound(*CLAIM[:2], "--order", "epsilon").out
    assert hitbound(*CLAIM, "p=1", "epsilon=1", "--sensitivity", "--json").json["sensitivity"][
        "p"
    ] == pytest.approx(-3)
    assert r"{\Delta_0} &= 5" in hitbound(*CLAIM, "--latex").out


def test_a_table_and_its_plot(hitbound, tmp_path):
    arguments = [*CLAIM, "p=1", "epsilon=[1,0.1]", "--compare", "cartis2017.thm3.1:printed"]
    found = hitbound(*arguments, "--plot", tmp_path / "a.png", "--json").json
    assert found["value"] == [322, 32002] and found["table"]["cartis2017.thm3.1 (printed)"] == [162, 16002]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "16002" in hitbound(*arguments).out
    hitbound(*arguments, "--plot", tmp_path / "a.doc").refused("a.doc")
