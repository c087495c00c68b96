"""From a seed to a method, as Python source.

Neighbouring seeds form a family, whose methods are different choices among the same few pieces. That is what makes
it cheap to compile them together.
"""

import ast
import importlib.util
import random
import sys
from dataclasses import dataclass
from functools import cache, cached_property
from textwrap import indent

from tests.generated import pieces

FAMILY = 500  # methods, which share the cost of compiling their pieces
# For each stage: its pieces, how many of them a family has, and the chance that a method uses one.
STAGES = {
    "begin": (pieces.BEGIN, 2, 0.12),
    "size": (pieces.SIZE, 4, 0.22),
    "search": (pieces.SEARCH, 2, 0.12),
    "schedule": (pieces.SCHEDULE, 6, 0.22),
    "momentum": (pieces.MOMENTUM, 4, 0.2),
    "gradient": (pieces.GRADIENT, 3, 1),
    "component": (pieces.COMPONENT, 4, 1),
    "move": (pieces.MOVE, 6, 1),
    "guard": (pieces.GUARD, 3, 0.15),
}
ORACLES = {"exact": 11, "components": 4, "relative-error": 2, "bounded-variance": 1.5, "probabilistic": 1.5}
RATES = (0.1, 0.25, 0.4, 0.5, 0.7, 1.0, 1.0, 1.5)

_SOURCE = """import math
from typing import NamedTuple

import numpy as np

import bounds
import simulate


class State(NamedTuple):
{fields}

{helpers}

class Generated(simulate.Algorithm):
{parameters}

    def start(self, run, x):
{start}

    def step(self, run, state):
{step}
"""


@dataclass(frozen=True)
class Piece:
    stage: str
    slots: tuple[tuple[str, str], ...]

    def lines(self, slot):
        return dict(self.slots).get(slot, "")

    @cached_property
    def fields(self):
        nodes = ast.walk(ast.parse(self.lines("fields")))
        return pieces.FIELDS.keys() & {node.id for node in nodes if isinstance(node, ast.Name)}


@dataclass(frozen=True)
class Method:
    seed: int
    pieces: tuple[Piece, ...]
    oracle: str
    rate: float

    @property
    def stages(self):
        return {piece.stage for piece in self.pieces}

    @property
    def fields(self):
        return [name for name in pieces.FIELDS if any(name in piece.fields for piece in self.pieces)]

    def lines(self, slot):
        return [piece.lines(slot) for piece in self.pieces if piece.lines(slot)]

    @property
    def source(self):
        return source_of(self.fields, [f"rate: float = {self.rate}"], self.lines)


def source_of(fields, parameters, lines):
    """`lines(slot)` gives the blocks of code that stand in a slot."""
    kinds = {"x": "simulate.Vector"} | {name: pieces.FIELDS[name] for name in fields}
    start = [block for slot in pieces.START for block in lines(slot)]
    start.append(f"return State({', '.join(kinds)})")
    step = [f"{', '.join(kinds)} = {'state' if fields else 'state.x'}", "size, point = self.rate, x"]
    step += [block for slot in pieces.STEP for block in lines(slot)]
    step.append(f"return State({', '.join(['z', *fields])})")
    return _SOURCE.format(
        fields=indent("\n".join(f"{name}: {kind}" for name, kind in kinds.items()), " " * 4),
        helpers=pieces.HELPERS,
        parameters=indent("\n".join(parameters), " " * 4),
        start=indent("\n".join(start), " " * 8),
        step=indent("\n".join(step), " " * 8),
    )


def _filled(stage, template, rng):
    blanks = {name: rng.choice(values) for name, values in pieces.BLANKS.items()}
    return Piece(stage, tuple((slot, text.strip().format(**blanks)) for slot, text in template.items()))


def _dealt(stage, number):
    """Families draw from one shuffled deck after another, so that a few of them have every piece between them."""
    templates, count, _ = STAGES[stage]
    places = (divmod(place, len(templates)) for place in range(number * count, (number + 1) * count))
    return [random.Random(f"{stage} {deck}").sample(templates, len(templates))[card] for deck, card in places]


def _stock(number, rng):
    stock = {stage: [_filled(stage, one, rng) for one in _dealt(stage, number)] for stage in STAGES}
    # Most methods in print ask for the gradient and no more.
    stock["gradient"] += [_filled("gradient", pieces.GRADIENT[0], rng)] * 4
    return stock


@cache
def _family(number):
    rng = random.Random(f"family {number}")
    stock, members = _stock(number, rng), {}
    while len(members) < FAMILY:
        (oracle,) = rng.choices(list(ORACLES), list(ORACLES.values()))
        unused = "gradient" if oracle == "components" else "component"
        stages = [
            stage for stage, (*_, chance) in STAGES.items() if stage != unused and rng.random() < chance
        ]
        if "size" in stages and "search" in stages:
            continue
        chosen = tuple(rng.choice(stock[stage]) for stage in stages)
        if chosen not in members:
            members[chosen] = Method(number * FAMILY + len(members), chosen, oracle, rng.choice(RATES))
    return list(members.values())


def method_of(seed):
    return _family(seed // FAMILY)[seed % FAMILY]


def load(source, path):
    """Imports the source from a file, so that messages can name its lines."""
    path.write_text(source, "utf-8")
    specification = importlib.util.spec_from_file_location(path.stem, path)
    module = sys.modules[path.stem] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module
