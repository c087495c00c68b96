"""False: gradient descent contracts dist^2 by (1 - mu/L)^2 on mu x^2/2, not by the accelerated 1 - sqrt(mu/L). The
second claims a linear rate on merely convex f.
"""

import bounds
import simulate

claim = bounds.define(
    "accelerated",
    each_iteration="dist_next^2 <= (1 - sqrt(mu/L))*dist_k^2",
    given=["alpha == 1/L"],
    method=simulate.Sgd,
    functions="smooth-strongly-convex",
    oracle="exact",
)
b = bounds.define(
    "linear-on-convex",
    each_iteration="dist_next^2 <= (1 - 10^(-7))*dist_k^2",
    given=["alpha == 1/L"],
    method=simulate.Sgd,
    functions="smooth-convex",
    oracle="exact",
)
