"""False from k = 5 on, since the worst case is L R^2/(4k+2). The potential does not give the claim."""

import bounds
import simulate

common = {
    "at_every_k": "f_k - f_star <= L*R^2/k^2",
    "method": simulate.Sgd,
    "functions": "smooth-convex",
    "oracle": "exact",
}
a = bounds.define("with-potential", potential="k*(f_k - f_star) + L*dist_k^2/2", **common)
b = bounds.define("without", **common)
