"""Samples of a finite sum that a method draws for itself."""

from typing import NamedTuple

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.observer import forget_model
from simulate.engine.state import SAMPLE_SLOPE, World
from simulate.engine.vectors import Array, copy, differ
from simulate.problems.drawing import choose, draw
from simulate.problems.finite_sum import mean_and_variance


class Sample(NamedTuple):
    slot: int
    size: int


@subroutine
def draw_sample(world: World, size: int) -> Sample:
    """An oracle that does not sample gives all components."""
    slot, terms = 1 - world.ledger.samples_drawn, world.rules.terms
    if slot < 0 or size < 0:
        raise ValueError("a step can draw two samples, neither of a negative size")
    world.ledger.samples_drawn += 1
    forget_model(world.ledger)
    size = min(size, terms) if len(world.sample) or not size else terms
    if 0 < size < terms:
        draw(world, slot, size)
    return Sample(slot, size)


@jitable
def use(world: World, sample: Sample) -> None:
    """Makes it the function behind the current model."""
    if not (0 <= sample.slot <= 1 and 0 < sample.size <= world.rules.terms):
        raise ValueError("the sample is empty, or does not come from run.sample")
    if world.ledger.slot != sample.slot:
        world.ledger.slot, world.ledger.model_is_valued = sample.slot, False
    world.ledger.sampled = False
    if sample.size < world.rules.terms:
        choose(world, sample.slot, sample.size)


@subroutine
def sample_gradient(world: World, sample: Sample, x: Array, out: Array) -> float:
    """Returns the variance about the sample's mean. That of all components counts as 0."""
    ledger = world.ledger
    ledger.g_evaluations += 1
    ledger.component_gradients += sample.size
    use(world, sample)
    variance, is_elsewhere = 0.0, differ(x, world.iterate)
    if ledger.sampled:
        variance = mean_and_variance(world.sample, 1, x, x, out)
    elif ledger.stale or is_elsewhere:
        call(world.gradient, world.data, x, out)
    else:
        copy(world.true_gradient, out)
    if not is_elsewhere:
        copy(out, world.scratch[SAMPLE_SLOPE])
        ledger.sloped = sample.slot + 1
    return variance


@subroutine
def sample_product(world: World, sample: Sample, x: Array, v: Array, out: Array) -> float:
    world.ledger.hessian_products += 1
    world.ledger.component_products += sample.size
    use(world, sample)
    if world.ledger.sampled:
        return mean_and_variance(world.sample, 2, x, v, out)
    call(world.hessian_product, world.data, x, v, out)
    return 0.0
