"""A paper is added from outside the package, as a plug-in."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import simulate
import verify

pytestmark = [pytest.mark.xdist_group("outside paper"), pytest.mark.filterwarnings("error:.*plain Python")]
FILE = Path(__file__).with_name("outside_paper.py")
PAPER = runpy.run_path(str(FILE))
METHOD, ORACLE = PAPER["CautiousDescent"](), PAPER["RelativeError"]
PROBLEM = simulate.Quadratic(eigenvalues=[1, 0.1, 0.1, 0.1], x0=1)


def test_its_stopping_rule_gives_the_closed_forms_time():
    # The slow entries of the gradient are 0.1·0.9^k, and its norm is √3 times that.
    times = {
        stop: simulate.run(METHOD, PROBLEM, epsilon=1e-4, seeds=1, stop=stop).table.loc[
            0, ["hitting_time", "moves"]
        ]
        for stop in METHOD.stops
    }
    for stop, first in (("largest-entry", 0.1), ("gradient", 0.1 * 3**0.5)):
        assert times[stop].tolist() == [np.ceil(np.log(1e-4 / first) / np.log(0.9))] * 2


def test_its_definition_decides_which_models_are_accurate():
    trace = simulate.run(METHOD, PROBLEM, ORACLE(), epsilon=1e-4, seeds=1).trace(0)
    assert (trace["true"] == (trace.error <= 0.5 * trace.grad_norm)).all() and 0.6 < trace[
        "true"
    ].mean() < 0.95
    beyond = simulate.run(METHOD, PROBLEM, ORACLE(overshoot=1.01), epsilon=1e-2, seeds=40)
    assert "rules out p = 0.8" in verify.check(PAPER["theorem"], beyond).reason


def test_its_claims_get_their_verdicts_in_a_study(hitbound, tmp_path):
    shutil.copy(FILE, tmp_path)
    (tmp_path / "study.toml").write_text(
        'plugins = ["outside_paper.py"]\nclaims = ["own.lemma", "own.wrong-lemma", "own.theorem"]\nepsilon = 0.01\n'
        'seeds = 50\nproblem.name = "shoulder"\nmethod.name = "cautious-descent"\noracle.name = "relative-error"'
    )
    found = hitbound("verify", tmp_path / "study.toml", "--json").json["results"]
    verdicts = {result["claim"]: result["verdict"] for result in found}
    assert verdicts == {"own.lemma": "supported", "own.wrong-lemma": "refuted", "own.theorem": "supported"}
