"""Rates of gradient descent, whose worst case is L·R²/(4k + 2), by Drori and Teboulle."""

import bounds
import simulate

SETTING = {"given": "alpha == 1/L", "method": simulate.Sgd, "functions": "smooth-convex", "oracle": "exact"}

# The factor is 4/3 at k = 1, falls, and then grows as k^0.02. So no constant repairs it.
wrong_order = bounds.define("wrong-order", at_every_k="f_k - f_star <= L*R^2/(4*k^1.02 + 4)", **SETTING)
# The factor is 2 at every k.
wrong_constant = bounds.define("wrong-constant", at_every_k="f_k - f_star <= L*R^2/(8*k + 4)", **SETTING)
# It fails from k = 1.05·10⁶ on.
late = bounds.define("late", at_every_k="f_k - f_star <= L*R^2/(2*k^1.05)", **SETTING)
# It fails from about k = 10¹⁴ on, which no run reaches.
too_late = bounds.define("too-late", at_every_k="f_k - f_star <= L*R^2/(2*k^1.0215)", **SETTING)

TRUE = "f_k - f_star <= L*R^2/(2*k)"
true = bounds.define("true", at_every_k=TRUE, **SETTING)
with_potential = bounds.define(
    "with-potential", at_every_k=TRUE, potential="k*(f_k - f_star) + L/2*dist_k^2", **SETTING
)
