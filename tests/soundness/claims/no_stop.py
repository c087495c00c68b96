"""False as stated (no stop means no assumption on it): with stop='gap', on a quadratic with eigenvalue 1e-4, gap = 1,
epsilon = 0.1, N = 11513 > 300.
"""

import bounds
import simulate

claim = bounds.define(
    "time",
    bound="3*L*gap/epsilon^2",
    given="alpha == 1/L",
    method=simulate.Sgd,
    functions="smooth-convex",
    oracle="exact",
)
