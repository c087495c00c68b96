"""False: with noise, E f(x_k) > f(E x_k) on x^2/2 (Jensen; the excess is alpha^2 sigma^2/2 at k = 1)."""

import bounds
import simulate

claim = bounds.define(
    "jensen-reversed",
    at_every_k="E(f_k) <= f(E(x_k))",
    method=simulate.Sgd,
    functions="smooth-convex",
    oracle="bounded-variance",
)
