"""The small checker accepts what `certify` writes, with no hitbound at hand, and rejects each tampered certificate."""

import copy
import json
import subprocess
import sys
from fractions import Fraction

import pytest

import bounds
import simulate
import verify
from tests.symbolic import first_order as methods
from verify.power.symbolic.stored.check_certificate import flaw_of, seal_of

SEARCH = {"L": 1, "kappa": 0.5, "p": 0.7}


@pytest.fixture(scope="module")
def written(planted, shelf):
    """One of each kind of argument, as JSON gives them back."""
    descent, search = planted("gradient_descent"), planted("step_search")
    inexact = {"method": methods.Descent, "functions": "smooth", "oracle": "relative-error"}
    rounded = inexact | {"functions": "smooth-strongly-convex", "oracle": "exact"}
    claims = {
        "rate": (descent.true_rate, {"L": 2, "alpha": 0.3, "horizon": 2}),
        "noise": (descent.true_lemma, {"L": 2, "alpha": 0.5, "sigma": 3}),
        "error": (bounds.define("falls", each_iteration="f_next <= f_k", **inexact), {"L": 1, "delta": 0.5}),
        "quadratic": (planted("heavy_ball").true_quadratic, {"L": 25, "mu": 1, "k": 2}),
        "round": (bounds.define("falls", each_iteration="f_next <= f_k", **rounded), {"L": 1, "mu": 1}),
        "range": (search.true_threshold, SEARCH),
        "by k": (shelf("nesterov").potential, {"L": 1, "horizon": 3}),
        "induction": (shelf("sgd_nonconvex").rate, {"L": 2, "alpha": 0.5, "sigma": 3}),
        "time": (search.true_time, SEARCH | {"gap": 1, "epsilon": 0.01}),
    }
    found = {name: verify.certify(claim, **values).certificate for name, (claim, values) in claims.items()}
    return json.loads(json.dumps(found))


def resealed(certificate, change):
    """So that it is the mathematics that has to fail, and not the seal."""
    changed = copy.deepcopy(certificate)
    change(changed)
    return changed | {"seal": seal_of(changed)}


def at(data, path):
    for key in path:
        data = data[key]
    return data


def conclusions(certificate):
    """The path to each that has a proof of more than one line."""
    for i, part in enumerate(certificate["parts"]):
        for j, case in enumerate(part["cases"]):
            for k, one in enumerate(case["conclusions"]):
                if len(one["premises"]) > 1:
                    yield ("parts", i, "cases", j, "conclusions", k)


def test_it_runs_alone(hitbound, planted, written, tmp_path):
    assert (
        hitbound(
            "certify",
            planted("gradient_descent").path,
            "--claim",
            "true-rate",
            "L=1",
            "k=1",
            "--out",
            tmp_path,
        ).status
        == 0
    )
    for name, certificate in written.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(certificate))
    files = sorted(tmp_path.glob("*.json"))

    def alone(*arguments):
        return subprocess.run(
            [sys.executable, "-I", "-S", *arguments], cwd=tmp_path, capture_output=True, text=True
        )

    assert "No module named 'verify'" in alone("-c", "import verify").stderr
    done = alone("check_certificate.py", *files)
    assert (done.returncode, done.stdout.count(" holds. ")) == (0, len(written) + 1), done
    files[0].write_text(json.dumps(written["rate"] | {"statement": "1 ≤ 0"}))
    done = alone("check_certificate.py", files[0])
    assert done.returncode == 1 and "has been edited" in done.stdout


KINDS = ["rate", "noise", "error", "quadratic", "range", "by k", "induction", "time"]


@pytest.mark.parametrize("name", KINDS)
def test_each_changed_premise_is_rejected(written, name):
    path = next(conclusions(written[name]))
    for place in range(len(at(written[name], path)["premises"])):

        def strengthen(certificate, place=place):
            values = at(certificate, path)["premises"][place]["form"]["values"]
            values["1"] = str(Fraction(values.get("1", 0)) - Fraction(1, 10**30))

        assert "is not what it should be" in flaw_of(resealed(written[name], strengthen))


@pytest.mark.parametrize("name", ["rate", "noise", "error", "range", "by k", "induction", "time"])
def test_a_moved_point_is_rejected(written, name):
    uses = (
        (path, one["why"])
        for path in conclusions(written[name])
        for one in at(written[name], path)["premises"]
    )
    path, (_, i, j, _) = next(use for use in uses if use[1][0] == "class")

    def move(certificate):
        x = at(certificate, path[:4])["points"][i][j]["x"]
        x[next(iter(x))] = str(Fraction(next(iter(x.values()))) + Fraction(1, 10**30))

    assert flaw_of(resealed(written[name], move))


@pytest.mark.parametrize("name", KINDS)
def test_each_stronger_conclusion_is_rejected(written, name):
    """Its premise "the claim fails" is changed to fit, as a forger would."""
    for path in conclusions(written[name]):
        if not any(one["why"] == ["failure"] for one in at(written[name], path)["premises"]):
            continue  # the case cannot occur

        def strengthen(certificate, path=path):
            conclusion = at(certificate, path)
            failure = next(one["form"] for one in conclusion["premises"] if one["why"] == ["failure"])
            for form in (conclusion["small"], failure):
                form["values"]["1"] = str(Fraction(form["values"].get("1", 0)) + 10**9)

        assert "weighted sum" in flaw_of(resealed(written[name], strengthen))


@pytest.mark.parametrize("name", KINDS)
def test_each_missing_part_case_or_conclusion_is_rejected(written, name):
    certificate = written[name]
    for i, part in enumerate(certificate["parts"]):
        assert "missing" in flaw_of(resealed(certificate, lambda one, i=i: one["parts"].pop(i)))
        for j, case in enumerate(part["cases"]):
            assert "missing" in flaw_of(
                resealed(certificate, lambda one, i=i, j=j: one["parts"][i]["cases"].pop(j))
            )
            if case["conclusions"]:
                assert flaw_of(
                    resealed(
                        certificate, lambda one, i=i, j=j: one["parts"][i]["cases"][j]["conclusions"].clear()
                    )
                )


def narrow_the_range(certificate):
    for numbers in (one["numbers"] for one in (*certificate["parts"], *certificate["argument"]["states"])):
        if numbers:
            numbers["alpha"]["up to"] = "1/2"


def step_out_of_the_range(certificate):
    (part,) = (part for part in certificate["parts"] if part["lemma"] == "the step")
    part["cases"][0]["steps"][-1]["after"]["numbers"]["alpha"] = "1000"


def leave_a_gap_between_branches(certificate):
    case = next(case for part in certificate["parts"] for case in part["cases"][::-1] if case["branches"])
    case["branches"][0]["relation"] = ">" if case["branches"][0]["relation"] == ">=" else ">="


def double_a_gain(certificate):
    moves = (case["move"] for part in certificate["parts"] for case in part["cases"] if "move" in case)
    move = next(move for move in moves if move["share"] != "0")
    move.update({key: str(2 * Fraction(move[key])) for key in ("share", "gain")})


def cases(certificate):
    return [case for part in certificate["parts"] for case in part["cases"]]


def bound_the_error_by_another_vector(certificate):
    """Ten times delta times a tenth of the gradient is the same premise."""
    certificate["oracle"]["size"] = "5"
    for path in conclusions(certificate):
        for why in (one["why"] for one in at(certificate, path)["premises"] if one["why"][0] == "error"):
            why[2] = {name: str(Fraction(x) / 10) for name, x in why[2].items()}


def branch_on_the_noise(certificate):
    (part,) = (part for part in certificate["parts"] if part["cases"][0]["noises"])
    (case,) = part["cases"]
    noise = {case["noises"][0]: "1"}
    part["cases"] = [
        case | {"branches": [{"taken": taken, "of": 2, "relation": relation, "test": test}]}
        for taken, (sign, relation) in enumerate((("1", ">"), ("-1", ">=")))
        for test in [{"products": [[sign, noise, noise]], "values": {}}]
    ]


def start_from_another_step_size(certificate):
    case = next(case for case in cases(certificate) if "move" in case)
    case["state"]["numbers"]["alpha"] = "1/1000"


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("rate", lambda one: one["class"].update(L="4"), "is not what it should be"),
        ("rate", lambda one: one["class"].update(mu="-2"), "is not what it should be"),
        ("rate", lambda one: one.update(k=[1, 2, 3]), "'the claim at k = 3' is missing"),
        ("rate", lambda one: one.update(limits=[]), "does not say what it leaves out"),
        ("noise", lambda one: one["oracle"].update(size="4"), "is not what it should be"),
        ("error", lambda one: one["oracle"].update(size="1"), "is not what it should be"),
        ("quadratic", lambda one: one["class"].update(quadratic=False), "a point is not free"),
        ("error", bound_the_error_by_another_vector, "against another vector"),
        ("noise", branch_on_the_noise, "depends on a noise"),
        ("round", lambda one: one["class"].update(L="100", quadratic=True), "not on the quadratic"),
        ("time", start_from_another_step_size, "another state than its part"),
        ("time", lambda one: one["oracle"].update(name="bounded-variance"), "an error is not free"),
        ("time", lambda one: one["argument"]["game"].update(p="2"), "the game is unsound"),
        ("by k", lambda one: one.update(k="every", limits=[]), "the states are not known"),
        ("range", narrow_the_range, "another state than its part"),
        ("range", step_out_of_the_range, "leads to no listed state"),
        ("range", leave_a_gap_between_branches, "not opposite"),
        ("time", double_a_gain, "a gain is not proved"),
        ("time", lambda one: one["argument"]["game"].update(p="3/5"), "does not fall by 1"),
        ("time", lambda one: one["argument"]["game"].update(claimed="1000"), "above the claim's bound"),
        ("time", lambda one: one["argument"]["game"].update(gap="2"), "the game is unsound"),
    ],
)
def test_a_wider_coverage_is_rejected(written, name, change, words):
    assert not flaw_of(written[name]) and words in flaw_of(resealed(written[name], change))


def test_only_the_probabilistic_oracle_has_inaccurate_moves():
    setting = {"method": methods.Descent, "functions": "smooth", "oracle": "exact", "stop": "gradient"}
    claim = bounds.define("time", bound="1000", **setting)
    certificate = verify.certify(claim, L=1, alpha=1, gap=1, epsilon=0.1).certificate
    forged = resealed(certificate, lambda one: cases(one)[-1]["move"].update(accurate=False))
    assert not flaw_of(certificate) and "taken to be inaccurate" in flaw_of(forged)


def test_what_is_said_to_hold_comes_from_the_mathematics(written):
    forged = resealed(written["error"], lambda one: one.update(files=[], covers="It covers L = 100."))
    checked, _, own_words = verify.recheck(forged).reason.partition("which are not checked")
    assert "curvature from -1 to 1 and the relative-error oracle with the constant 1/2" in checked
    assert "L = 100" in own_words and "L = 100" not in checked


@pytest.mark.parametrize("change", [{"format": 0}, {"format": 1.5}, {"limits": [[1]]}, {"limits": "none"}])
def test_a_damaged_heading_is_bad_input(written, change):
    with pytest.raises(simulate.InputError, match="is damaged"):
        verify.recheck(written["rate"] | change)


def test_recheck_compares_the_steps_where_it_has_the_method(written, planted):
    forged = resealed(
        written["rate"], lambda one: one["parts"][0]["cases"][0]["steps"][1]["after"]["vectors"].update(x={})
    )
    assert not flaw_of(forged)
    assert (
        "'parts' is not what the claim"
        in verify.recheck(forged, planted("gradient_descent").true_rate).reason
    )
    alone = verify.recheck(written["rate"] | {"files": []})
    assert alone.verdict == "supported" and alone.limits[-1] == "for the steps that it holds"
