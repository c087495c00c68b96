"""Cartis and Scheinberg: line search and cubic regularisation with probabilistic models."""

from bounds.algebra import Derivation, combined, printed
from bounds.papers.cartis2017 import cubic, framework, line_search, sampling
from bounds.papers.cartis2017 import symbols as s
from bounds.papers.cartis2017.findings import FINDINGS as FINDINGS

CLAIMS = [
    *framework.claims((*line_search.CASES, cubic.CUBIC)),
    *line_search.CLAIMS,
    *cubic.CLAIMS,
    *sampling.CLAIMS,
]
LEFT_OUT = {
    "Lemma 2.1": "A property of conditional expectations. Lemma 2.6 is its use, and is a claim.",
    "Definitions 2.1, 3.1, 4.1, 5.1; Assumptions 3.1 to 3.4, 4.1, 4.2": "Hypotheses of the claims.",
    "Algorithms 5.1 and 5.2": "The paper gives their complexity as an order, with no constant.",
    "Remarks 3.1 to 3.3, 4.1 to 4.4": "They restate orders, which `order` computes, or have no quantity.",
}


def derivations() -> list[Derivation]:
    by_label = {claim.label: claim for claim in CLAIMS}
    generic = by_label["thm2.1"].as_variant("printed")
    lemmas = combined(printed(by_label["lem2.3"]), printed(by_label["lem2.7"]), s.mean_N)
    found = [Derivation(generic.id, "the whole bound, from Lemmas 2.3 and 2.7", printed(generic), lemmas)]
    cases = {
        "thm3.1": line_search.NONCONVEX,
        "thm3.2": line_search.CONVEX,
        "thm3.3": line_search.STRONGLY_CONVEX,
        "thm4.1": cubic.CUBIC,
    }
    for label, case in cases.items():
        theorem, special = by_label[label], generic.within(case.setting("printed"))
        for term, without, in_general in (("the term in ε", s.c, s.c), ("the logarithm", s.M, s.F_epsilon)):
            sides = (
                printed(theorem, {without: 0}, (s.sigma_c,)),
                printed(special, {in_general: 0}, (s.sigma_c,)),
            )
            found.append(Derivation(theorem.id, f"{term}, from Theorem 2.1", *sides))
    return found
