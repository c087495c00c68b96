"""One case of a certificate as plain data, in named unknowns."""

from collections import Counter
from typing import Any

from verify.papers import VARYING_SIGMA
from verify.power.symbolic.arguing.ledger import Ledger
from verify.power.symbolic.proving.proof import Proof
from verify.power.symbolic.running.arrays import Rows
from verify.power.symbolic.running.functions import QuadraticComponent
from verify.power.symbolic.running.parts import Case, Leaf
from verify.power.symbolic.running.shapes import slots_of
from verify.power.symbolic.running.steps import Step, Uniform
from verify.power.symbolic.running.world import Unknown
from verify.power.symbolic.terms.algebra import Root, Scalar, Vec
from verify.power.symbolic.terms.numbers import Exact
from verify.power.symbolic.terms.system import Constraint

Data = dict[str, Any]


def slot_key(slot: Any) -> str:
    return slot if isinstance(slot, str) else f"{slot[0]}[{slot[1]}]"


class _Writer:
    def __init__(self, leaf: Leaf) -> None:
        self._leaf, self._world, self._function = leaf, leaf.scene.world, leaf.scene.function
        self._points, counts = self._function.all_names(), Counter[str]()

        def unique(unknown: Unknown) -> str:
            """By the order of its making alone, so that all cases agree on it up to where they branch."""
            counts[name := unknown.name] += 1
            return name if counts[name] == 1 else f"{name}#{counts[name]}"

        self._vectors, self._values = (
            list(map(unique, self._world.vectors)),
            list(map(unique, self._world.values)),
        )
        # A bound on the error that the claim defines by a formula is one more thing that the claim states.
        varies = VARYING_SIGMA in leaf.scene.instance.claim.definitions
        stated_rules = ("stated", "error") if varies else ("stated",)
        self._stated = [one for one in self._world.constraints if one.why[0] in stated_rules]

    def vector(self, vector: Vec) -> Data:
        return {self._vectors[key]: str(weight) for key, weight in vector.terms.items()}

    def form(self, value: Scalar) -> Data:
        return {
            "products": [[str(weight), self.vector(a), self.vector(b)] for weight, a, b in value.products],
            "values": {self._values[key]: str(weight) for key, weight in value.linear.items()},
        }

    def _anything(self, value: Any) -> Any:
        if isinstance(value, Vec):
            return {"vector": self.vector(value)}
        if isinstance(value, Root):
            return {"root of": self.form(value.square), "times": str(value.factor)}
        if isinstance(value, Uniform):
            return {"between": [str(value.low), str(value.high)]}
        return (
            {"form": self.form(value)}
            if isinstance(value, Scalar)
            else str(value)
            if isinstance(value, Exact)
            else value
        )

    def _state(self, state: Any) -> Data | None:
        if state is None:
            return None
        numbers = {name: x for name, x in state._asdict().items() if not isinstance(x, Vec | Rows)}
        return {
            "vectors": {slot_key(slot): self.vector(x) for slot, x in slots_of(state).items()},
            "numbers": {name: self._anything(x) for name, x in numbers.items()},
        }

    def _step(self, step: Step) -> Data:
        calls = [
            [call.name, list(map(self.vector, call.vectors)), self._anything(call.result)]
            for call in step.calls
        ]
        return {
            "k": None if step.before is None else step.k,
            "calls": calls,
            "after": self._state(step.after),
        }

    def _why(self, premise: Constraint) -> list[Any]:
        rule, *of = premise.why
        if places := [place for place, one in enumerate(self._stated) if one.value is premise.value]:
            return ["stated", places[0]]
        if rule == "zero":
            source, place, other = of
            weight, vector, _ = source.value.products[place]
            return [rule, self._why(source), self.vector(vector), str(weight), self._vectors[other]]
        if rule == "error":
            return [rule, *self.vector(of[0]), self.vector(of[1])]
        if rule == "unbiased":
            return [rule, *(self._vectors[key] for key in of)]
        return [rule, self.vector(of[0])] if rule == "below" else [rule, *of]

    def _conclusion(self, case: Case, proof: Proof) -> Data:
        premises = [
            {"name": one.name, "multiplier": str(proof[one.name]), "why": self._why(one)}
            | {"relation": one.relation, "form": self.form(one.value)}
            for one in case.violated().constraints
            if one.name in proof
        ]
        sides = {"small": self.form(case.small), "large": self.form(case.large), "strict": case.is_strict}
        slack = None if case.conceded is None else self.form(case.conceded)
        return {"name": case.name, **sides, "slack": slack, "premises": premises}

    def _images(self) -> Data:
        maps = {
            str(i): one.hessian
            for i, one in enumerate(self._function.components)
            if isinstance(one, QuadraticComponent)
        }
        if self._world.ranging:
            maps["range"] = self._world.ranging.map
        return {owner: [list(map(self.vector, pair)) for pair in one.images] for owner, one in maps.items()}

    def written(self, ledger: Ledger) -> Data:
        leaf, world, ranging = self._leaf, self._world, self._world.ranging
        branches = [
            {"taken": taken, "of": options}
            | ({"name": test.name, "relation": test.relation, "test": self.form(test.value)} if test else {})
            for taken, options, test in world.branches
        ]
        points = [
            [
                {
                    "name": self._points[key],
                    "x": self.vector(x),
                    "gradient": self.vector(g),
                    "value": self.form(value),
                }
                for key, (x, g, value) in component.points.items()
            ]
            for component in self._function.components
        ]
        limit = str(ranging.limit) if ranging and ranging.limit is not None else None
        return {
            "branches": branches,
            "outside": str(leaf.outside) if leaf.outside else None,
            "vectors": {name: one.meaning[0] for name, one in zip(self._vectors, world.vectors, strict=True)},
            "noises": [self._vectors[key] for key in world.noises],
            "range": {"number": self._values[ranging.key], "limit": limit} if ranging else None,
            "state": self._state(leaf.scene.state),
            "steps": list(map(self._step, leaf.scene.runner.steps)),
            "minimiser": self._function.minimiser is not None,
            "points": points,
            "images": self._images(),
            "stated": [
                {"name": one.name, "relation": one.relation, "form": self.form(one.value)}
                for one in self._stated
            ],
            "conclusions": [
                self._conclusion(*pair) for case in leaf.cases for pair in ledger.proofs[case].items()
            ],
        }


def written_case(leaf: Leaf, ledger: Ledger) -> Data:
    return _Writer(leaf).written(ledger)
