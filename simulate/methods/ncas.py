"""Algorithm 4.2 of berahas2024: Newton-CG with negative curvature and adaptive samples, and its two reductions."""

from typing import Literal

import numpy as np

from simulate.engine.compiler.jit import jitable, kernel, subroutine
from simulate.engine.protocol import running
from simulate.engine.state import METHOD, Run, World
from simulate.engine.vectors import Array, add_scaled, copy, dot, norm, scale
from simulate.methods import adaptive_sampling as shared
from simulate.methods.adaptive_sampling import AdaptiveSampling, ask_product, first_size
from simulate.parameters import OpenUnit, Positive
from simulate.problems.base import Problem

_EPSILON_H, _C_1, _ETA = range(shared.OWN, shared.OWN + 3)
_LEAST_STEP_SIZE = 1e-20  # below this only rounding rejects a step


@kernel(METHOD)
def ncas(run: Run, parameters: Array, x: Array, work: Array) -> None:
    world, g, d, step, trial = run.world, work[0], work[1], work[2], work[3]
    b_g = first_size(world, shared.FIRST_G)
    b_H = first_size(world, shared.FIRST_H) if parameters[shared.N_CG] else 0
    while running(run):
        variance = shared.ask_gradient(world, x, (b_g, b_H), work[:1])  # lines 2 and 3
        curved = _direction(world, x, b_H, work)  # lines 4 to 22
        next_H = shared.next_hessian_size(world, x, b_H, d, trial)  # line 25, which needs the present x
        # Line 23. The text lacks Algorithm 4.1: this is Armijo's rule on the gradient's sample, from (4.10).
        alpha = 1 / (1 + variance / (b_g * dot(g, g))) if dot(g, g) else 0.0
        value = shared.ask_value(world, x, b_g)
        while alpha > _LEAST_STEP_SIZE:
            scale(alpha, d, step)
            decrease = shared.ask_sampled_decrease(world, x, b_g, value, g, step, trial)
            if decrease >= -parameters[_C_1] * dot(g, step):
                copy(trial, x)  # line 24
                break
            alpha *= parameters[_ETA]
        shared.observe(run, x, (b_g, b_H), curved, alpha, alpha > _LEAST_STEP_SIZE)
        b_g, b_H = shared.next_size(parameters, b_g, variance, g), next_H


@jitable
def _downhill(v: Array, g: Array, d: Array) -> bool:
    scale(1.0 if dot(v, g) <= 0 else -1.0, v, d)
    return True


@subroutine
def _direction(world: World, x: Array, size: int, work: Array) -> bool:
    """Sets d, and returns whether it is a direction of negative curvature."""
    g, d, z, r, p, product = work[0], work[1], work[2], work[3], work[4], work[5]
    parameters, epsilon_H = world.method_parameters, world.method_parameters[_EPSILON_H]
    z[:] = 0.0  # line 5
    copy(g, r)
    scale(-1.0, g, p)
    copy(p, d)
    if parameters[shared.N_CG] == 0 or dot(g, g) == 0:
        return False
    ask_product(world, x, size, p, product)
    if dot(p, product) < -epsilon_H * dot(p, p):  # line 6
        return True
    for _ in range(int(parameters[shared.N_CG])):  # the printed "j ≤ N_CG" would take a step at N_CG = 0
        add_scaled(product, 2 * epsilon_H, p, product)  # line 4
        squared = dot(r, r)
        length = squared / dot(p, product)  # lines 9 and 10
        add_scaled(z, length, p, z)
        add_scaled(r, length, product, r)
        scale(dot(r, r) / squared, p, p)
        add_scaled(p, -1.0, r, p)
        copy(z, d)
        if norm(r) <= parameters[shared.EPSILON_CG] * norm(g):  # line 11
            return False
        ask_product(world, x, size, p, product)
        if dot(p, product) < -epsilon_H * dot(p, p):  # line 13
            return _downhill(p, g, d)
        if dot(z, r) - dot(z, g) < epsilon_H * dot(z, z):  # line 18, since (H + 2ε_H·I)z = r − g
            return _downhill(z, g, d)
    return False


class Ncas(AdaptiveSampling):
    """Newton-CG with negative curvature detection and adaptive samples (berahas2024 Algorithm 4.2)."""

    name = "ncas"
    kernel = ncas

    epsilon_H: Positive = 1e-3
    c_1: OpenUnit = 1e-4
    eta: OpenUnit = 0.5

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.append(super().packed(problem, epsilon), (self.epsilon_H, self.c_1, self.eta))


class Sgas(Ncas):
    """NCAS with the negative gradient as its direction."""

    name = "sgas"

    N_CG: Literal[0] = 0


class Nc(Ncas):
    """NCAS on all rows."""

    name = "nc"
    models = "full batch"
