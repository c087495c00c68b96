"""Samples of a finite sum that a method draws for itself."""

from typing import NamedTuple

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.compiler.routine import call
from simulate.engine.observer import forget_model
from simulate.engine.state import SAMPLE_SLOPE, World
from simulate.engine.vectors import Array, add_scaled, copy, differ, dot
from simulate.problems.drawing import choose, draw
from simulate.problems.finite_sum import mean_and_variance
from simulate.problems.rows import COUNT, LOSS, NO_LOSS, TABLE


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
    size = min(size, terms) if world.rules.samples or not size else terms
    if 0 < size < terms:
        draw(world, slot, size)
    return Sample(int(slot), int(size))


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
def _mean_and_variance(world: World, order: int, x: Array, v: Array, out: Array) -> float:
    sample, term = world.sample, world.scratch[0]
    if sample[LOSS] != NO_LOSS:
        return mean_and_variance(sample, order, x, v, out)
    table, count, squares = sample[TABLE], sample[COUNT], 0.0
    out[:] = 0.0
    for i in range(int(count)):  # a user's components, one at a time
        sample[TABLE], sample[COUNT] = table + i, 1
        if order == 1:
            call(world.gradient, sample, x, term)
        else:
            call(world.hessian_product, sample, x, v, term)
        add_scaled(out, 1 / count, term, out)
        squares += dot(term, term)
    sample[TABLE], sample[COUNT] = table, count
    return max(0.0, squares - count * dot(out, out)) / max(1.0, count - 1)


@subroutine
def sample_gradient(world: World, sample: Sample, x: Array, out: Array) -> float:
    """Returns the variance about the sample's mean. That of all components counts as 0."""
    ledger = world.ledger
    ledger.g_evaluations += 1
    ledger.component_gradients += sample.size
    use(world, sample)
    variance, is_elsewhere = 0.0, differ(x, world.iterate)
    if ledger.sampled:
        variance = _mean_and_variance(world, 1, x, x, out)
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
        return _mean_and_variance(world, 2, x, v, out)
    call(world.hessian_product, world.data, x, v, out)
    return 0.0
