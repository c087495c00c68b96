"""False: with x_0 = x* both sides are equal. The second claim fails on every step of every run, since its sides are
identical.
"""

import bounds
import simulate

common = {"method": simulate.Sgd, "functions": "smooth-convex", "oracle": "exact"}
a = bounds.define("strict-descent", each_iteration="f_next < f_k", **common)
b = bounds.define("never", each_iteration="norm(x_next - x_k)^2 < alpha^2*grad_norm^2", **common)
