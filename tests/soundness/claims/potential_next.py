"""False: with alpha = 3/L on x^2/2 the squared gradient grows fourfold in each step, so the claim fails from k = 4
on, without limit.
"""

import bounds
import simulate

claim = bounds.define(
    "bounded",
    at_every_k="grad_next^2 <= 100*initial(grad_next^2)",
    potential="grad_next^2",
    method=simulate.Sgd,
    functions="smooth-convex",
    oracle="exact",
)
