"""False: at k = 3 an accurate gradient may be 1.75 times the true one, so the step 1.5/L overshoots and f rises on
x^2/2 by the factor 2.64.
"""

import bounds
import simulate

claim = bounds.define(
    "descent",
    each_iteration="f_next <= f_k",
    when="true",
    given="alpha <= 1.5/L",
    accurate="g_error <= grad_norm*k/(k + 1)",
    method=simulate.Sgd,
    functions="smooth",
    oracle="probabilistic",
)
