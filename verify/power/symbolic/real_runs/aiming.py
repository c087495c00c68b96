"""Settings that lead a real run into the branches of a step which the ordinary ones have missed.

The solver finds a function and a state that meet the premises of such a branch. Nothing rests on its being right: whatever
branch the run then takes, it is one more real run.
"""

from collections import Counter
from collections.abc import Hashable, Iterator

from simulate import Algorithm
from verify.power.symbolic.arguing.arguments import Argument
from verify.power.symbolic.proving.examples import examples
from verify.power.symbolic.real_runs.settings import settings_of
from verify.power.symbolic.running.instance import OF_THE_PROBLEM, Instance
from verify.power.symbolic.running.parts import Leaf, Part, case_of
from verify.power.symbolic.running.stepping import BrokenPromise
from verify.power.symbolic.witness import study_of
from verify.studies.spaces import Study

_TRIES = 3  # cases for each side of a comparison, since some of them cannot occur
_MOST = 16  # programs in all, which keeps the cost below that of the proof


def _can_be_aimed_at(leaf: Leaf) -> bool:
    function = leaf.scene.function
    has_points = all(component.points for component in function.components)
    return has_points and not function.degree and not isinstance(leaf.outside, BrokenPromise)


def _setting(argument: Argument, part: Part, leaf: Leaf) -> Study | None:
    scene = leaf.scene
    case = case_of("any", scene, 0, 0, start=scene.state, origin=part.origin)
    if (example := next(examples(case.system, None, None), None)) is None:
        return None
    study = study_of(case, example)[0]
    # A gradient that the state holds would be that of the solver's answer, and not quite that of the function.
    has_state = "state" in study and argument.states and not argument.states.shape.derived
    return {key: study[key] for key in (("problem", "state") if has_state else ("problem",))}


def aimed_settings(instance: Instance, argument: Argument, taken: set[Hashable]) -> Iterator[Study]:
    """`taken` are the sides of comparisons that real runs have taken, and it grows as these settings are run."""
    derives = instance.kind.derived_parameters is not Algorithm.derived_parameters
    if derives and instance.numbers.keys() & {*OF_THE_PROBLEM}:  # which these functions need not have
        return
    tries, solved = Counter[Hashable](), 0
    for part in argument.all_parts:
        for leaf in filter(_can_be_aimed_at, part.leaves):
            missing = [side for side in leaf.scene.world.sides - taken if tries[side] < _TRIES]
            if missing and solved < _MOST:
                tries.update(missing)
                solved += 1
                if setting := _setting(argument, part, leaf):
                    yield settings_of(instance)[0] | setting
