"""Global minimisers of a quadratic with a cubic term, or within a ball.

Both solve (H + λI)s = −g with H + λI ⪰ 0 and a length ‖s‖ that is linear in λ (Moré and Sorensen; Cartis,
Gould and Toint).
"""

import math

from simulate.engine.jit import jitable, subroutine
from simulate.engine.vectors import EPS, Array, add_scaled, dot, norm
from simulate.linalg.tridiagonal import (
    RIGHT_SIDE,
    SPARE,
    definite_shift,
    factorise,
    inverse_form,
    least_eigenvalue,
    least_eigenvector,
    prepare,
    reduce,
    rotate,
    rounding,
    set_right_side,
    solve,
)

_MOST_ITERATIONS = 100


@subroutine
def secular_step(form: Array, radius: float, growth: float, s: Array) -> float:
    """Solve for T and the form's right side, with ‖s‖ = radius + growth · λ unless λ = 0. Returns λ."""
    n = s.size
    g, noise, least, shift = form[RIGHT_SIDE, :n], rounding(form, n), 0.0, 0.0
    if not factorise(form, n, -noise):  # where it succeeds, this stands for the shift 0
        least = least_eigenvalue(form, n)
        shift = definite_shift(form, n, min(least, 0.0))
    length = target = 0.0
    for _ in range(_MOST_ITERATIONS):
        solve(form, -1.0, g, s)
        length, target = norm(s), radius + growth * shift
        if not length > target * (1 + 32 * EPS):
            break
        # 1/‖s‖ is concave in λ, so the root with its tangent in its place lies on this side of the true one.
        slope, excess = inverse_form(form, s) / length / length, length - target
        linear = slope * target + growth
        rise = 2 * excess / (linear + math.sqrt(linear * linear + 4 * slope * growth * excess))
        if not shift + rise > shift:
            break
        shift += rise
        factorise(form, n, shift)
    if (
        least < -noise and abs(length - target) > 64 * EPS * target
    ):  # the hard case, or too near it for λ to tell
        v = form[SPARE, :n]
        least_eigenvector(form, least, v)
        along, missing = dot(s, v), (target - length) * (target + length)
        if along * along + missing > 0:
            distance = missing / (along + math.copysign(math.sqrt(along * along + missing), along))
            if abs(distance) * (shift + least) <= 4 * noise * target:
                add_scaled(s, distance, v, s)
    return shift


@jitable
def cubic_step(g: Array, hessian: Array, sigma: float, form: Array, s: Array) -> float:
    """Minimise gᵀs + ½sᵀHs + σ‖s‖³/3. Returns λ = σ‖s‖."""
    reduce(hessian, 1.0, 0.0, form)
    return reduced_cubic_step(g, sigma, form, s)


@jitable
def reduced_cubic_step(g: Array, sigma: float, form: Array, s: Array) -> float:
    """The same for the Hessian that the form holds."""
    set_right_side(g, form)
    shift = secular_step(form, 0.0, 1 / sigma, s)
    rotate(form, s, True)
    return shift


@subroutine
def ball_step(g: Array, hessian: Array, shift: float, form: Array, d: Array) -> float:
    """Minimise gᵀd + ½dᵀ(H + shift · I)d over ‖d‖ ≤ 1. Returns the decrease, which is the measure φ₂."""
    prepare(hessian, shift, g, form)
    secular_step(form, 1.0, 0.0, d)
    rotate(form, d, True)
    return max(0.0, quadratic_decrease(g, hessian, shift, d))


@jitable
def quadratic_decrease(g: Array, hessian: Array, shift: float, d: Array) -> float:
    curvature = shift * dot(d, d)
    for i in range(d.size):
        curvature += d[i] * dot(hessian[i], d)
    return -dot(g, d) - curvature / 2
