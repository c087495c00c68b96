"""A certificate for a reader: the steps to compare with the method, and the premises that add up in each case."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from bounds.numeric import short

Data = dict[str, Any]
_LISTED, _CASES = 12, 8  # premises of one proof, and cases of one part, unless all are asked for


def _sum(terms: list[tuple[str, str]]) -> str:
    said = ""
    for weight, name in terms:
        size = abs(Fraction(weight))
        number = str(size) if len(str(size)) < 10 else short(size, 6)
        term = number if name == "1" else name if size == 1 else f"{number}·{name}"
        sign = "−" if Fraction(weight) < 0 else "+"
        said += f" {sign} {term}" if said else term if sign == "+" else f"−{term}"
    return said or "0"


def _vector(vector: Data) -> str:
    return _sum([(weight, name) for name, weight in vector.items()])


def _form(form: Data) -> str:
    products = [
        (weight, f"‖{_vector(a)}‖²" if a == b else f"⟨{_vector(a)}, {_vector(b)}⟩")
        for weight, a, b in form["products"]
    ]
    return _sum([*((weight, name) for name, weight in form["values"].items()), *products])


def _value(value: Any) -> str:
    if not isinstance(value, dict):
        return str(value)
    if "between" in value:
        return "between {} and {}".format(*value["between"])
    if "root of" in value:
        return f"{value['times']}·√({_form(value['root of'])})"
    return _vector(value["vector"]) if "vector" in value else _form(value["form"])


def _state(state: Data) -> str:
    vectors = (f"{name} = {_vector(x)}" for name, x in state["vectors"].items())
    return ", ".join([*vectors, *(f"{name} = {_value(x)}" for name, x in state["numbers"].items())])


def _steps(case: Data) -> Iterator[str]:
    if case["state"]:
        yield f"from {_state(case['state'])}"
    for step in case["steps"]:
        for name, vectors, result in step["calls"]:
            yield f"run.{name}({', '.join(map(_vector, vectors))}) is {_value(result)}"
        if step["after"]:
            yield f"{'start' if step['k'] is None else 'step'} returns {_state(step['after'])}"


def _case(case: Data, everything: bool) -> Iterator[str]:
    yield from _steps(case)
    for owner, pairs in case["images"].items():
        factor = case["range"]["number"] if owner == "range" else f"the Hessian of component {owner}"
        for vector, image in pairs:
            yield f"{_vector(image)} is {factor} times {_vector(vector)}"
    if case["noises"]:
        yield f"in the mean over the noise {', '.join(case['noises'])}"
    if "move" in case:
        yield f"The oracle's answers count as {'accurate' if case['move']['accurate'] else 'inaccurate'} here."
    for branch in (branch for branch in case["branches"] if "test" in branch):
        yield f"where {_form(branch['test'])} {branch['relation']} 0"
    for one in case["stated"]:
        yield f"given {_form(one['form'])} {one['relation']} 0, since {one['name']}"
    if case["outside"]:
        yield f"This case is outside the claim: {case['outside']}."
    for one in case["conclusions"]:
        if case["minimiser"]:
            yield f"f is least at {_vector(case['points'][0][0]['x'])}"
        for component in case["points"]:
            for point in component:
                yield f"at {_vector(point['x'])}: gradient {_vector(point['gradient'])}, value {_form(point['value'])}"
        relation = "<" if one["strict"] else "≤"
        slack = f" + 10⁻⁶·({_form(one['slack'])})" if one["slack"] else ""
        yield f"Then {_form(one['small'])} {relation} {_form(one['large'])}{slack}, or these add up to a contradiction:"
        premises = sorted(one["premises"], key=lambda premise: -abs(Fraction(premise["multiplier"])))
        for premise in premises if everything else premises[:_LISTED]:
            yield f"  {short(Fraction(premise['multiplier']), 4):>10} × {premise['name']}"
        if len(premises) > _LISTED and not everything:
            yield f"  and {len(premises) - _LISTED:,} with smaller multipliers, which --all lists"


def lines_of(certificate: Data, everything: bool) -> Iterator[str]:
    """Without `everything`, each lemma is shown for its first state alone."""
    seen = set()
    for part in certificate["parts"]:
        name = "the claim" if certificate["argument"]["kind"] == "each k" else part["lemma"]
        if name in seen and not everything:
            continue
        seen.add(name)
        cases = part["cases"] if everything else part["cases"][:_CASES]
        where = "" if part["k"] is None else f", from k = {part['k']}"
        for number, case in enumerate(cases, 1):
            yield f"\n{part['lemma']}{where}, case {number} of {len(part['cases'])}:"
            yield from (f"  {line}" for line in _case(case, everything))
    if len(seen) < len(certificate["parts"]) and not everything:
        yield f"\n--all lists the other {len(certificate['parts']) - len(seen):,} parts too."
