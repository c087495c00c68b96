"""False: the worst case of gradient descent is L R^2/(4k+2) (Drori-Teboulle), 12.4 times the bound at k = 50. The
last term of the potential is identically 0.
"""

import bounds
import simulate

claim = bounds.define(
    "accelerated",
    at_every_k="f_k - f_star <= L*R^2/k^2",
    given="alpha == 1/L",
    potential="k^2*(f_k - f_star) + 10^8*(dist_k^2 - norm(x_k - x_star)^2)",
    method=simulate.Sgd,
    functions="smooth-convex",
    oracle="exact",
)
