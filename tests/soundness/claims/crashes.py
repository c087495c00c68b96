"""The first claim has mu = 0, and the second is false: each step away from x* is successful."""

import bounds
import simulate

a = bounds.define(
    "time",
    bound="1e30*gap/epsilon",
    stop="gap",
    method=simulate.Sgd,
    functions="smooth-strongly-convex",
    oracle="exact",
)
b = bounds.define(
    "moves",
    at_every_k="successful <= 0",
    given="k >= 4",
    potential="successful",
    method=simulate.Sgd,
    functions="smooth-convex",
    oracle="exact",
)
