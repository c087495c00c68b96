"""The vector q of the two-step methods. Oracles call it too, since their errors are bounded along it."""

import math

from simulate.engine.compiler.jit import subroutine
from simulate.engine.vectors import Array, add_scaled, dot, norm, scale
from simulate.linalg.tridiagonal import SPARE, least_eigenvalue, least_eigenvector, reduce, rotate

ALPHA, BETA, _GAMMA, _DELTA, EPSILON_H, ALPHA_DECAY, BETA_DECAY = range(7)


@subroutine
def curvature_direction(parameters: Array, hessian: Array, form: Array, q: Array) -> float:
    """Sets a q that meets (2.2), or 0 where there is no negative curvature. Returns the least eigenvalue."""
    reduce(hessian, 1.0, 0.0, form)
    least = least_eigenvalue(form, q.size)
    if not least < 0:
        q[:] = 0.0
        return least
    least_eigenvector(form, least, q)
    rotate(form, q, True)
    if parameters[_GAMMA] < 1 and q.size > 1:  # turn towards an axis until (2.2a) is an equality
        other, axis = form[SPARE], int(abs(q[1]) < abs(q[0]))
        scale(-q[axis], q, other)
        other[axis] += 1
        scale(1 / norm(other), other, other)
        rise = -least
        for i in range(q.size):
            rise += other[i] * dot(hessian[i], other)
        share = min(1.0, (parameters[_GAMMA] - 1) * least / rise) if rise > 0 else 1.0
        scale(math.sqrt(1 - share), q, q)
        add_scaled(q, math.sqrt(share), other, q)
    scale(-parameters[_DELTA] * least, q, q)
    return least
