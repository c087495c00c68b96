"""TRAS of berahas2024 Section 5.1: a trust region with Steihaug's CG, on the samples of NCAS.

The paper gives its constants only. The rule for the radius is Algorithm 4.1 of Nocedal and Wright.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from simulate.engine.compiler.jit import kernel, subroutine
from simulate.engine.protocol import running
from simulate.engine.state import METHOD, Run, World
from simulate.engine.vectors import Array, add_scaled, copy, dot, norm, scale
from simulate.methods import adaptive_sampling as shared
from simulate.methods.adaptive_sampling import AdaptiveSampling, first_size
from simulate.parameters import Integer, OpenUnit, Positive
from simulate.problems.base import Problem

_C_1, _C_2, _DELTA_0 = range(shared.OWN, shared.OWN + 3)


@kernel(METHOD)
def tras(run: Run, parameters: Array, x: Array, work: Array) -> None:
    world, g, step, trial, radius = run.world, work[0], work[1], work[5], parameters[_DELTA_0]
    b_g, b_H = first_size(world, shared.FIRST_G), first_size(world, shared.FIRST_H)
    while running(run):
        variance = shared.ask_gradient(world, x, (b_g, b_H), work[:1])
        predicted, curved, at_edge = _steihaug(world, x, b_H, radius, work)
        next_H = shared.next_hessian_size(world, x, b_H, step, trial)
        decrease = shared.ask_sampled_decrease(world, x, b_g, shared.ask_value(world, x, b_g), g, step, trial)
        successful = predicted > 0 and decrease >= parameters[_C_1] * predicted
        if successful:
            copy(trial, x)
        shared.observe(run, x, (b_g, b_H), curved, radius, successful)
        if not successful and predicted > 0:
            radius /= 4
        elif at_edge and decrease > parameters[_C_2] * predicted:
            radius *= 2
        b_g, b_H = shared.next_size(parameters, b_g, variance, g), next_H


@subroutine
def _steihaug(world: World, x: Array, size: int, radius: float, work: Array) -> tuple[float, bool, bool]:
    """Sets the step. Returns the model's decrease, whether it met negative curvature, and whether the edge."""
    g, z, r, p, product = work[0], work[1], work[2], work[3], work[4]
    parameters, curved, at_edge = world.method_parameters, False, False
    z[:] = 0.0
    copy(g, r)
    scale(-1.0, g, p)
    for _ in range(int(parameters[shared.N_CG])):
        if at_edge or norm(r) <= parameters[shared.EPSILON_CG] * norm(g):
            break
        shared.ask_product(world, x, size, p, product)
        squared, curvature, along = dot(r, r), dot(p, product), dot(z, p)
        room = (math.sqrt(along * along + dot(p, p) * max(0.0, radius * radius - dot(z, z))) - along) / dot(
            p, p
        )
        curved, at_edge = curvature <= 0, squared >= room * curvature
        length = room if at_edge else squared / curvature
        add_scaled(z, length, p, z)
        add_scaled(r, length, product, r)
        scale(dot(r, r) / squared, p, p)
        add_scaled(p, -1.0, r, p)
    return -(dot(g, z) + dot(r, z)) / 2, curved, at_edge  # since Hz = r − g


class Tras(AdaptiveSampling):
    """A trust region with Steihaug's CG and adaptive samples (berahas2024 Section 5.1)."""

    name = "tras"
    kernel = tras

    N_CG: Annotated[Integer, Field(ge=1, le=10**6)] = 10
    c_1: OpenUnit = 0.25
    c_2: OpenUnit = 0.75
    delta_0: Positive = 1.0

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.append(super().packed(problem, epsilon), (self.c_1, self.c_2, self.delta_0))
