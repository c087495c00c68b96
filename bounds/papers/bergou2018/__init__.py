"""Bergou, Diouane, Kungurtsev and Royer: a second-order line search on subsamples (ALAS)."""

from bounds.algebra import Derivation, printed
from bounds.papers.bergou2018 import complexity, sampling, steps
from bounds.papers.bergou2018 import symbols as s
from bounds.papers.bergou2018.findings import FINDINGS as FINDINGS
from bounds.statements import inline

CLAIMS = [*steps.CLAIMS, *complexity.CLAIMS, *sampling.CLAIMS]
LEFT_OUT = {
    "Theorems 4.1 and 4.2": "Textbook results on martingales, with no quantity.",
    "Definitions 3.1 to 3.3; Assumptions 3.1 to 3.4, 4.1": "Hypotheses of the claims.",
}


def derivations() -> list[Derivation]:
    by_label = {claim.label: claim for claim in CLAIMS}
    decrease, time, size = (by_label[label].as_variant("printed") for label in ("thm3.1", "thm4.3", "thm4.4"))
    keep = (s.c, s.U_L)
    constants = {name: value for name, value in steps.PRINTED.items() if name not in keep}
    # The last display of the proof at its worst, where the model is accurate with probability exactly p.
    last_step = s.p * s.rho * 2 * s.a - (1 - s.p) * (1 - s.rho) * s.U_L
    stated = printed(decrease, keep=keep)
    found = [
        Derivation(
            decrease.id, "the decrease, from the last step of its proof", stated, inline(last_step, constants)
        ),
        Derivation(
            time.id, "the sampled case, from Theorem 3.1", printed(time, {s.pi: 0}, keep), s.gap / stated + 1
        ),
    ]
    for term, lemma in sampling.LEMMAS.items():
        derived = inline(printed(lemma, sampling.ALLOWED_ERRORS), constants)
        found.append(
            Derivation(size.id, f"{term}, from Lemma {lemma.label[3:]}", size.definitions[term], derived)
        )
    return found
