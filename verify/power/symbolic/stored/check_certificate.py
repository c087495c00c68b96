"""Checks certificates of hitbound, in format 2, with the standard library alone and in exact arithmetic.

    python check_certificate.py CERTIFICATE.json ...

A vector is a combination of named unknown vectors. A form is a sum of weighted inner products and of unknown values, of
which "1" is the constant. In each case the premises and the failure of the conclusion must add up to a contradiction.

What is left to you: that the steps are your method's, and that the conclusions, the stated premises, the noise that is
averaged over, the answers that count as accurate and the cases that are outside the claim say what your claim says.
`hitbound recheck` prints these, and compares them if it has your file.
"""

import hashlib
import json
import sys
from collections import defaultdict
from decimal import Decimal, localcontext
from fractions import Fraction as Q
from itertools import product
from typing import Any

SLACK = Q(1, 10**6)
Data = dict[str, Any]
Sum = dict[
    Any, Q
]  # a vector by its unknowns; a form by its unknown values, and by the pairs in its inner products


class Rejected(Exception):
    pass


def need(holds: Any, what: str) -> None:
    if not holds:
        raise Rejected(what)


def added(*terms: tuple[Any, Sum]) -> Sum:
    total: Sum = defaultdict(Q)
    for weight, term in terms:
        for key, entry in term.items():
            total[key] += weight * entry
    return {key: entry for key, entry in total.items() if entry}


def vector(written: Data) -> Sum:
    return {name: Q(entry) for name, entry in written.items() if Q(entry)}


def dot(a: Sum, b: Sum) -> Sum:
    return added(*((x, {(min(i, j), max(i, j)): y for j, y in b.items()}) for i, x in a.items()))


def form(written: Data) -> Sum:
    products = ((Q(weight), dot(vector(a), vector(b))) for weight, a, b in written["products"])
    return added((1, vector(written["values"])), *products)


def is_semidefinite(entries: Sum) -> bool:
    """Of the matrix of the quadratic form, by LDLᵀ. A pivot of 0 needs a row of zeros."""
    names = sorted({name for pair in entries for name in pair})
    rows = [[entries.get((min(i, j), max(i, j)), Q()) * (2 if i == j else 1) for j in names] for i in names]
    while rows:
        (pivot, *first), *rest = rows
        if pivot < 0 or (not pivot and any(first)):
            return False
        rows = [[x - row[0] * y / (pivot or 1) for x, y in zip(row[1:], first, strict=True)] for row in rest]
    return True


def is_spanned(target: Sum, rows: list[Sum]) -> bool:
    """By Gaussian elimination."""
    while rows:
        row, *rows = rows
        if row:
            key = next(iter(row))
            target, *rows = (added((1, one), (-one.get(key, 0) / row[key], row)) for one in (target, *rows))
    return not target


def side_by_side(a: Sum, b: Sum) -> Sum:
    return {(side, name): entry for side, one in enumerate((a, b)) for name, entry in one.items()}


class Case:
    """Derives its premises from the class of functions, the oracle and the branches."""

    def __init__(self, certificate: Data, case: Data, scaled: bool) -> None:
        self.case, self.oracle, kind = case, certificate["oracle"], certificate["class"]
        self.L, self.mu = Q(kind["L"]), min(Q(kind["mu"]), Q()) if scaled else Q(kind["mu"])
        self.is_quadratic = (kind["quadratic"] and not scaled) or self.mu == self.L
        self.points = [
            [(vector(p["x"]), vector(p["gradient"]), form(p["value"])) for p in f] for f in case["points"]
        ]
        self.images = {
            owner: [(vector(v), vector(w)) for v, w in pairs] for owner, pairs in case["images"].items()
        }
        need(len(self.points) == kind["components"], "a component is missing")
        pairs = [pair for pairs in self.images.values() for pair in pairs]
        for i, points in enumerate(self.points):
            free = points[: int(case["minimiser"])] if self.is_quadratic else points
            is_implied = case["minimiser"] and i == len(self.points) - 1
            pairs += [(x, value) for x, _, value in free] + [(x, g) for x, g, _ in free[int(is_implied) :]]
        # Each gradient, value and image is an unknown of its own, so that nothing is assumed of it.
        self.source = {name: argument for argument, one in pairs for name in one if one == {name: 1}}
        need(
            len(self.source) == len(pairs) and all(n not in x for n, x in self.source.items()),
            "a point is not free",
        )
        if case["minimiser"]:
            need(not self.at(self.points[0][0][0])[0], "the gradient at the minimiser is not 0")
        if self.is_quadratic:
            self.check_quadratic()
        self.errors = self.errors_of_gradients()
        for test in (form(branch["test"]) for branch in case["branches"] if "test" in branch):
            names = {name for key in test for name in (key if isinstance(key, tuple) else [key])}
            need(
                all(self.is_before(*pair) for pair in product(names, case["noises"])),
                "a comparison depends on a noise that is averaged over",
            )

    def check_quadratic(self) -> None:
        """The first point is the minimiser, and the others follow from it and from the Hessian."""
        need(self.case["minimiser"], "a quadratic has no minimiser")
        for i, ((centre, slope, height), *others) in enumerate(self.points):
            hessian = [side_by_side(*pair) for pair in self.images.get(str(i), [])]
            for x, g, f in others:
                step, change = added((1, x), (-1, centre)), added((1, g), (-1, slope))
                if self.mu == self.L:
                    is_image = change == added((self.L, step))
                else:
                    is_image = is_spanned(side_by_side(step, change), hessian)
                rise = dot(added((1, g), (1, slope)), step)
                need(is_image and f == added((1, height), (Q(1, 2), rise)), "a point is not on the quadratic")

    def errors_of_gradients(self) -> dict[str, Sum]:
        """The unknowns that the oracle adds, in the order of the calls, each with the gradient that it is added to."""
        errors: dict[str, Sum] = {}
        for name, arguments, result in (call for step in self.case["steps"] for call in step["calls"]):
            if name != "gradient" or self.oracle["name"] == "probabilistic":
                continue
            gradient = self.at(vector(arguments[0]))[0]
            error = added((1, vector(result["vector"])), (-1, gradient))
            for unknown in error:
                is_free = error == {unknown: 1} and unknown not in self.source
                need(is_free and errors.setdefault(unknown, gradient) == gradient, "an error is not free")
        return errors

    def at(self, x: Sum) -> tuple[Sum, Sum]:
        """The gradient and the value of f, which is the mean of its components."""
        found = [next(point for point in points if point[0] == x) for points in self.points]
        return added(*((Q(1, len(found)), g) for _, g, _ in found)), added(
            *((Q(1, len(found)), f) for *_, f in found)
        )

    def ends(self) -> tuple[Q, Q | None]:
        """Of the state's number that stands for a range, as the comparisons have left them."""
        t, limit = self.case["range"]["number"], self.case["range"]["limit"]
        tests = [
            f for b in self.case["branches"] if "test" in b and (f := form(b["test"])).keys() - {"1"} == {t}
        ]
        lows, highs = ([-f.get("1", 0) / f[t] for f in tests if f[t] * sign > 0] for sign in (1, -1))
        return max([Q(), *lows]), min([*highs, *([] if limit is None else [Q(limit)])], default=None)

    def is_before(self, name: str, noise: str) -> bool:
        if name in self.source:
            return all(self.is_before(other, noise) for other in self.source[name])
        order = list(self.errors)
        return name not in order[order.index(noise) :]

    def premise(self, rule: str, *of: Any) -> tuple[str, Sum]:
        case, L, mu = self.case, self.L, self.mu
        if rule == "class" and not self.is_quadratic:  # Taylor, Hendrickx and Glineur
            (x, g, f), (y, h, e) = self.points[of[0]][of[1]], self.points[of[0]][of[2]]
            step, change = added((1, x), (-1, y)), added((1, g), (-1, h), (-mu, x), (mu, y))
            curved = (-1 / (2 * (L - mu)), dot(change, change)), (-mu / 2, dot(step, step))
            return ">=", added((1, f), (-1, e), (-1, dot(h, step)), *curved)
        if rule in ("symmetry", "spectrum") and (of[0] == "range" or self.is_quadratic):  # Bousselmi et al.
            (v, mv), (w, mw) = self.images[str(of[0])][of[1]], self.images[str(of[0])][of[2]]
            low, high = self.ends() if of[0] == "range" else (mu, L)
            if rule == "symmetry":
                return "==", added((1, dot(v, mw)), (-1, dot(w, mv)))
            return "entry", dot(added((1, mv), (-low, v)), w if high is None else added((high, w), (-1, mw)))
        if rule in ("floor", "below"):  # a gradient step cannot end below the least value
            least = self.at(self.points[0][0][0])[1] if case["minimiser"] else {"f_low": Q(1)}
            gradient, value = self.at(vector(of[0])) if of else ({}, least)
            return ">=", added(
                (1, value), (-1 / (2 * L), dot(gradient, gradient)), (-1, least if of else {"f_low": Q(1)})
            )
        is_noise = (
            rule in ("error", "unbiased")
            and self.oracle["name"] == "bounded-variance"
            and of[0] in case["noises"]
        )
        if rule == "error" and (self.oracle["name"] == "relative-error" or is_noise):
            error, gradient, size = {of[0]: Q(1)}, vector(of[1]), Q(self.oracle["size"]) ** 2
            need(
                gradient == self.errors[of[0]],
                "an error is measured against another vector than its gradient",
            )
            scale = dot(gradient, gradient) if self.oracle["name"] == "relative-error" else {"1": Q(1)}
            return ">=", added((size, scale), (-1, dot(error, error)))
        if rule == "unbiased" and is_noise:
            need(self.is_before(of[1], of[0]), "a noise is taken to be uncorrelated with what comes of it")
            return "==", dot({of[0]: Q(1)}, {of[1]: Q(1)})
        if rule == "zero":  # if minus a sum of squares is not negative, each of them is 0
            (relation, whole), v = self.premise(*of[0]), vector(of[1])
            sign, square = -1 if Q(of[2]) < 0 else 1, added((abs(Q(of[2])), dot(v, v)))
            is_pairs = all(isinstance(key, tuple) for key in whole) and Q(of[2]) != 0
            need(
                is_pairs and (sign < 0 or relation == "==") and relation != "entry",
                "a vector is taken to be 0",
            )
            need(is_semidefinite(added((sign, whole), (-1, square))), "a vector is taken to be 0")
            return "==", dot(v, {of[3]: Q(1)})
        if rule in ("branch", "stated"):
            one = case["branches" if rule == "branch" else "stated"][of[0]]
            return one["relation"], form(one["test" if rule == "branch" else "form"])
        if rule == "limit":
            return ">=", added(
                (Q(case["range"]["limit"]), {"1": Q(1)}), (-1, {case["range"]["number"]: Q(1)})
            )
        need(rule in ("one", "positive"), f"a premise of the kind {rule!r} does not hold here")
        return ">", {"1" if rule == "one" else case["range"]["number"]: Q(1)}

    def check(self, conclusion: Data) -> None:
        slack = form(conclusion["slack"]) if conclusion["slack"] else {}
        failure = added((1, form(conclusion["small"])), (-1, form(conclusion["large"])), (-SLACK, slack))
        terms, matrices, is_strict = [], defaultdict[Any, Sum](dict), False
        for one in conclusion["premises"]:
            why, weight = one["why"], Q(one["multiplier"])
            relation, value = (
                (">=" if conclusion["strict"] else ">", failure) if why == ["failure"] else self.premise(*why)
            )
            need(
                (relation, value) == (one["relation"], form(one["form"])),
                f"{one['name']!r} is not what it should be",
            )
            need(weight >= 0 or relation in ("==", "entry"), f"{one['name']!r} has a negative multiplier")
            if relation == "entry":
                matrices[str(why[1])] = added(
                    (1, matrices[str(why[1])]), (weight, {tuple(sorted(why[2:])): Q(1)})
                )
            terms.append((-weight, value))
            is_strict = is_strict or (weight > 0 and relation == ">")
        total = added(*terms)
        is_strict = is_strict or total.get("1", 0) > 0
        need(is_strict and total.pop("1", 0) >= 0, "nothing in the weighted sum is strict")
        need(
            all(isinstance(key, tuple) for key in total),
            "the unknown values do not cancel in the weighted sum",
        )
        need(
            all(map(is_semidefinite, (total, *matrices.values()))),
            "the weighted sum is not minus a sum of squares",
        )

    def has_shape(self, state: Data, shape: Data, is_arbitrary: bool = False) -> bool:
        """Whether its vectors keep the relations. An arbitrary state keeps no others."""
        vectors, span = (
            {name: vector(v) for name, v in state["vectors"].items()},
            [vector(row) for row in shape["span"]],
        )
        for name, other in shape["derived"].items():
            value = vectors.pop(name) if name in vectors else form(state["numbers"][name]["form"])
            need(
                value == self.at(vectors[other])[name not in state["vectors"]],
                f"{name} does not belong to {other}",
            )
        unknowns = {name for v in vectors.values() for name in v}
        rows = [{slot: v[name] for slot, v in vectors.items() if name in v} for name in unknowns]
        if is_arbitrary:
            return all(row in rows for row in span) and not unknowns & self.source.keys()
        return all(row == added(*((row.get(next(iter(one)), 0), one) for one in span)) for row in rows)

    def starts_from(self, numbers: Data, scaled: bool) -> bool:
        """Whether its state has the numbers that its part is listed under."""
        for name, wanted in numbers.items():
            number = self.case["state"]["numbers"][name]
            if isinstance(wanted, dict) and not scaled:
                unknown, limit = self.case["range"]["number"], self.case["range"]["limit"]
                if form(number["form"]) != {unknown: 1} or limit != wanted["up to"]:
                    return False
            elif wanted is not None and number != (wanted["up to"] if scaled else wanted):
                return False
        return True

    def has_number(self, number: Any, wanted: Any) -> bool:
        if wanted is None or not isinstance(wanted, dict):
            return wanted is None or number == wanted
        value = form(number["form"]) if isinstance(number, dict) else {"1": Q(number)}
        slope = sum(weight for key, weight in value.items() if key != "1")
        if min(value.values()) <= 0 or (slope and value.keys() - {"1"} != {self.case["range"]["number"]}):
            return False
        greatest = self.ends()[1] if slope else 0
        return wanted["up to"] is None or (
            greatest is not None and value.get("1", 0) + slope * greatest <= Q(wanted["up to"])
        )


def check_tree(ways: list[list[Data]]) -> None:
    """Each branching has all its outcomes, and the two sides of a comparison leave nothing out."""
    if ways == [[]]:
        return
    need(ways and all(ways), "a case is missing, or stands twice")
    sides = [[way for way in ways if way[0]["taken"] == taken] for taken in range(ways[0][0]["of"])]
    need(all(sides) and all(way[0] == side[0][0] for side in sides for way in side), "a case is missing")
    need(sum(map(len, sides)) == len(ways), "a case belongs to no branch")
    if any("test" in way[0] for way in ways):
        yes, no = (side[0][0] for side in sides)
        is_opposite = form(yes["test"]) == added((-1, form(no["test"]))) and {
            yes["relation"],
            no["relation"],
        } == {">", ">="}
        need(is_opposite, "the two sides of a comparison are not opposite")
    for side in sides:
        check_tree([way[1:] for way in side])


def find(parts: list[Data], lemma: str, k: int | None, numbers: Any) -> list[Case]:
    """The cases of this part that are inside the claim."""
    found = [part for part in parts if (part["lemma"], part["k"], part["numbers"]) == (lemma, k, numbers)]
    need(found, f"{lemma!r} is missing for k = {k} and {numbers}")
    return [case for part in found for case in part["checked"] if not case.case["outside"]]


def check_states(certificate: Data, parts: list[Data]) -> None:
    """By induction: the start is one of the states, and each step from one leads to one."""
    argument = certificate["argument"]
    shape, states, below, given = (argument[key] for key in ("shape", "states", "below", "given"))
    is_free = all(len(row) == 1 for row in shape["span"]) and len(shape["span"]) == shape["vectors"]
    is_settled = is_free and states[0]["numbers"].keys() <= given.keys()  # then any state is covered
    steps: list[Any] = []
    if not is_settled or any(part["lemma"] in ("the start", "the step") for part in parts):
        steps += [(0, find(parts, "the start", None, None))]
        steps += [(None if s["k"] is None else s["k"] + 1, find(parts, "the step", **s)) for s in states]
    for k, case in ((k, case) for k, cases in steps for case in cases):
        after = case.case["steps"][-1]["after"]
        fitting = (s["numbers"] for s in states if s["k"] in (None, k))
        is_listed = any(
            all(case.has_number(after["numbers"][name], x) for name, x in one.items()) for one in fitting
        )
        need(
            case.has_shape(after, shape) and (is_listed or (below and k == below)),
            "a step leads to no listed state",
        )
    need(
        argument["lemmas"] and (below is None) == (states[0]["k"] is None),
        "it has no lemma, or no limit on k",
    )
    for k, (lemma, shift) in product(
        [None] if certificate["k"] == "every" else certificate["k"], argument["lemmas"].items()
    ):
        need(
            below is None or (k is not None and 0 <= k + shift < below),
            f"the states are not known at k = {k}",
        )
        at = None if k is None else k + shift
        for state in (state for state in states if state["k"] in (None, at)):
            cases = find(parts, lemma, at, state["numbers"] | given)
            need(all(case.case["conclusions"] for case in cases), f"a case of {lemma!r} has no conclusion")


def logarithm(x: Q) -> Q:
    with localcontext(prec=80):
        return Q((Decimal(x.numerator) / x.denominator).ln())


def moves_of(game: Data, parts: list[Data], shape: Data, numbers: Data) -> tuple[Q, list[tuple[bool, Q, Q]]]:
    """The least chance of an accurate step, and for each branch whether it is accurate, its next level and its gain."""
    moves, cases = [], find(parts, "the step", None, numbers)
    proofs = (
        find(parts, "its gain", None, numbers)
        if any(p["lemma"] == "its gain" and p["numbers"] == numbers for p in parts)
        else cases
    )

    def concludes(case: Case, small: Sum, large: Sum) -> bool:
        return any(
            (form(c["small"]), form(c["large"]), c["slack"]) == (small, large, None)
            for c in case.case["conclusions"]
        )

    def ends(case: Case) -> list[tuple[Sum, Sum]]:
        return [
            case.at(vector(state["vectors"]["x"]))
            for state in (case.case["state"], case.case["steps"][-1]["after"])
        ]

    for case, proof in zip(cases, proofs, strict=True):
        if concludes(case, {"1": Q(1)}, {}):
            continue
        (_, f), (_, f_next) = ends(case)
        after, move = case.case["steps"][-1]["after"], case.case["move"]
        need(
            concludes(case, f_next, f) and case.has_shape(after, shape),
            "f may rise, or the state leaves its shape",
        )
        share, gain = Q(move["share"]), Q(move["gain"])
        if share or gain:
            (g, f), (_, f_next) = ends(proof)
            measure = (
                added((1, f), (-1, proof.at(proof.points[0][0][0])[1])) if game["contracts"] else dot(g, g)
            )
            need(not game["contracts"] or proof.case["minimiser"], "a gain needs the minimiser")
            need(
                concludes(proof, added((share, measure)), added((1, f), (-1, f_next))), "a gain is not proved"
            )
            unit = Q(game["epsilon"]) ** 2 if game["stop"] == "gradient" else 1 / Q(game["D"] or 1) ** 2
            need(
                share >= 1 or gain <= -logarithm(1 - share) if game["contracts"] else gain <= share * unit,
                "a gain is too large",
            )
        need(move["accurate"] or case.oracle["name"] == "probabilistic", "a move is taken to be inaccurate")
        moves.append((move["accurate"], Q(next(iter(after["numbers"].values()), 1)), gain))
    return Q(game["p"]) ** max(
        len([c for c in one.case["steps"][-1]["calls"] if c[0] == "gradient"]) for one in cases
    ), moves


def check_game(certificate: Data, parts: list[Data]) -> None:
    """The potential a·(units to go) + b(step size) falls by 1 in the mean on each step, and is never negative."""
    game, shape = certificate["argument"]["game"], certificate["argument"]["shape"]
    floor, rung, gap, epsilon = (Q(game[key] or 0) for key in ("floor", "rung", "gap", "epsilon"))
    numbers = defaultdict(Q, {name: Q(x) for name, x in game["potential"].items()})
    a, unit, start = numbers["a"], numbers["unit"], Q(game["start"])
    for case in find(parts, "the start", None, None):
        first = case.case["steps"][-1]["after"]
        is_start = (
            vector(first["vectors"]["x"]) == {"x_0": 1}
            and Q(next(iter(first["numbers"].values()), 1)) == start
        )
        need(is_start and case.has_shape(first, shape), "the start is not that of the game")
    way = (
        logarithm(gap / epsilon)
        if game["contracts"] and gap
        else gap
        if game["stop"] == "gradient" or not gap
        else 1 / epsilon - 1 / gap
    )
    need(
        0 <= Q(game["p"]) <= 1
        and min(a, numbers["slope"]) >= 0 < unit
        and Q(game["budget"]) >= way
        and (not floor or rung > 1),
        "the game is unsound",
    )
    most = Q(game["budget"]) // unit + 1

    def depth(level: Q) -> int:
        return next(depth for depth in range(10**4) if level * rung ** (depth + 1) > floor)

    def b(level: Q) -> Q:
        return numbers["floor"] + numbers["slope"] * depth(level) if level <= floor else numbers[str(level)]

    tail = moves_of(game, parts, shape, {game["field"]: {"up to": game["floor"]}}) if floor else (Q(), [])
    jumps = [depth(min(level, floor**2 / level)) for _, level, _ in tail[1]]
    need(
        all(min(x, floor**2 / x) * rung**j == floor for (_, x, _), j in zip(tail[1], jumps, strict=True)),
        "a move is off the rungs",
    )
    levels = [start]
    for level in levels:  # grows as it is read. Below the floor, the deeper rungs repeat the last one here.
        if level > floor:
            chance, moves = moves_of(game, parts, shape, {game["field"]: str(level)} if game["field"] else {})
        else:
            chance, moves = tail[0], [(is_true, x * level / floor, Q()) for is_true, x, _ in tail[1]]
        after = [(is_true, b(x) - a * min(most, gain // unit)) for is_true, x, gain in moves]
        worst = max(x for _, x in after)
        accurate = max((x for is_true, x in after if is_true), default=worst)
        need(b(level) >= 1 + chance * accurate + (1 - chance) * worst, "the potential does not fall by 1")
        need(min(b(level), *(x for _, x in after)) + a >= 0, "the potential can be negative")
        for x in (x for _, x, _ in moves):
            rungs = [x * rung ** (depth(x) - down) for down in range(max(jumps) + 1)] if x <= floor else [x]
            levels += [one for one in rungs if one not in levels]
    need(b(start) + a * most <= Q(game["claimed"]), "the potential starts above the claim's bound")


def seal_of(certificate: Data) -> str:
    content = {key: value for key, value in certificate.items() if key not in ("seal", "files")}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _check(certificate: Data) -> None:
    need(certificate["format"] == 2, "it is not in format 2")
    argument, parts, has_slack = certificate["argument"], [], False
    for part in certificate["parts"]:
        check_tree([case["branches"] for case in part["cases"]])
        is_scaled = argument["kind"] == "hitting time" and any(
            isinstance(x, dict) for x in (part["numbers"] or {}).values()
        )
        parts.append(part | {"checked": [Case(certificate, case, is_scaled) for case in part["cases"]]})
        for case in parts[-1]["checked"]:
            state = case.case["state"]
            need(state is None or case.has_shape(state, argument["shape"], True), "a state is not arbitrary")
            is_listed = case.starts_from(part["numbers"] or {}, is_scaled) if state else not part["numbers"]
            need(is_listed, "a case starts from another state than its part")
            for conclusion in case.case["conclusions"]:
                has_slack = has_slack or conclusion["slack"] is not None
                need(
                    not (has_slack and (conclusion["strict"] or argument["kind"] == "induction")),
                    "it has slack",
                )
                try:
                    case.check(conclusion)
                except Rejected as why:
                    raise Rejected(f"in the case {conclusion['name']!r}, {why}") from None
    if argument["kind"] == "each k":
        cases = [case for k in certificate["k"] for case in find(parts, f"the claim at k = {k}", None, None)]
        need(cases and all(case.case["conclusions"] for case in cases), "a case has no conclusion")
    else:
        (check_game if argument["kind"] == "hitting time" else check_states)(certificate, parts)
    is_whole = certificate["k"] == "every" and not (has_slack or argument.get("given"))
    need(is_whole or certificate["limits"], "it does not say what it leaves out")
    need(certificate["seal"] == seal_of(certificate), "it has been edited since it was written")


def flaw_of(certificate: Any) -> str:
    """Why it does not hold, or nothing."""
    try:
        _check(certificate)
        what_is_checked(certificate)  # which reads further entries
    except Rejected as why:
        return str(why)
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RuntimeError,
        StopIteration,
        TypeError,
        ValueError,
    ) as error:
        return f"it is damaged ({error!r:.80})"
    return ""


def what_is_checked(certificate: Data) -> str:
    """From the entries that the proof uses, and not from its words."""
    kind, oracle, ks = certificate["class"], certificate["oracle"], certificate["k"]
    noun = "quadratics" if kind["quadratic"] else "functions"
    functions = f"{noun} with curvature from {kind['mu']} to {kind['L']}"
    if kind["components"] > 1:
        functions = f"means of {kind['components']} {functions}"
    size = "" if oracle["size"] is None else f" with the constant {oracle['size']}"
    extent = "at every k" if ks == "every" else f"at k = {', '.join(map(str, ks))}"
    if certificate["argument"]["kind"] == "hitting time":
        game = certificate["argument"]["game"]
        numbers = ", ".join(f"{name} = {game[name]}" for name in ("p", "gap", "epsilon", "D") if game[name])
        extent = (
            f"and give E[N] ≤ {float(Q(game['claimed'])):.7g} for the rule {game['stop']!r} and {numbers}"
        )
    return f"Its conclusions hold for {functions} and the {oracle['name']} oracle{size}, {extent}."


def main(paths: list[str]) -> int:
    sys.set_int_max_str_digits(0)
    flaws = []
    for path in paths:
        try:
            with open(path, "rb") as file:
                flaws.append(flaw_of(certificate := json.load(file)))
        except (OSError, ValueError) as error:
            flaws.append(f"it cannot be read ({error})")
        if flaws[-1]:
            said = f"does not hold: {flaws[-1]}"
        else:
            words = f"{certificate['statement']}. {certificate['covers']}"
            said = f"holds. {what_is_checked(certificate)}\n  Its own words, which are not checked: {words}"
        print(f"{path} {said}".encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding))
    return int(any(flaws) or not paths)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
