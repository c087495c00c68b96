"""Samples of a finite sum, in time proportional to their size. A run has two, in the slots 0 and 1."""

from simulate.engine.compiler.jit import jitable, subroutine
from simulate.engine.random import uniform
from simulate.engine.state import World
from simulate.engine.vectors import copy
from simulate.problems.rows import COUNT, HEADER, TABLE, row_count


@subroutine
def choose(world: World, slot: int, size: int) -> None:
    """Make the first `size` rows of a slot the current sample."""
    total = row_count(world.data)
    if not world.ledger.shuffled:  # no run depends on the order that an earlier one left
        copy(world.data[: HEADER + 2 * total], world.sample)
        world.ledger.shuffled = True
    world.sample[TABLE], world.sample[COUNT], world.ledger.sampled = HEADER + slot * total, size, True


@jitable
def shuffle(world: World, first: int, size: int) -> None:
    """Fisher and Yates's steps that fill the current slot from `first` up to `size`."""
    total, table = row_count(world.data), world.sample[int(world.sample[TABLE]) :]
    for i in range(first, size):
        j = i + int(uniform(world.stream) * (total - i))
        table[i], table[j] = table[j], table[i]


@subroutine
def draw(world: World, slot: int, size: int) -> None:
    """A uniform sample without replacement. One of all rows is the data itself."""
    world.ledger.sampled = False
    if size < row_count(world.data):
        choose(world, slot, size)
        shuffle(world, 0, size)


@subroutine
def draw_with_replacement(world: World, size: int) -> None:
    choose(world, 0, size)
    for i in range(size):
        world.sample[HEADER + i] = world.data[HEADER + int(uniform(world.stream) * row_count(world.data))]
