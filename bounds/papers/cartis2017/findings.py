"""The causes of the paper's errata."""

from bounds.errata import Finding
from bounds.papers.cartis2017.symbols import PAPER

FINDINGS = [
    Finding(
        paper=PAPER,
        title="The constant of Theorem 3.3 is inverted",
        weight="substantive",
        cause="The constant M of the strongly convex bound is the progress h(C) of one step, where Theorem 2.1 gives "
        "2/h(C). As printed, the bound shrinks as the problem gets harder.",
        survives="The order log(1/ε) stands once the constant is inverted, and no other theorem uses it.",
        witnesses={"thm3.3": "cartis2017-witness-strongly-convex"},
    ),
    Finding(
        paper=PAPER,
        title="Inequality (46) does not cover long steps",
        weight="constant",
        cause="The error of the model's Hessian contributes κ_H·δ·‖s‖, which (46) covers only for steps of length at "
        "most max(δ, 1).",
        survives="The rest of Lemma 5.1 uses (46) for short steps only, so it stands, with all theorems and their orders.",
        witnesses={"lem5.1": "cartis2017-witness-long-step"},
    ),
    Finding(
        paper=PAPER,
        title="The logarithm in Theorem 4.1 lacks its base",
        weight="typo",
        cause="The logarithm counts the iterations that raise σ₀ to σ_c, and so needs the base 1/γ, as in Theorem 2.1. "
        "This matters when γ is very near 1.",
        survives="The order ε^(−3/2) stands.",
        witnesses={"thm4.1": "cartis2017-witness-logarithm"},
    ),
    Finding(
        paper=PAPER,
        title="Section 5.1 has α/2 for 2α",
        weight="typo",
        cause="The triangle inequality bounds the error of a batch by 2α‖g‖, where the text has α‖g‖/2.",
        survives="The conclusion that a large enough batch is accurate stands, with κ = 2. No theorem is affected.",
        witnesses={"sec5.1": "cartis2017.sec5.1"},
    ),
    Finding(
        paper=PAPER,
        title="The largest step size must lie on the grid of C too",
        weight="corner case",
        cause="Section 2.4 takes the threshold C to be a power of γ times α₀, but not times α_max. Step sizes that have "
        "met the cap can then jump over C, and succeed only at almost γC.",
        survives="All orders in ε stand. With α_max on the grid, Theorems 3.1 and 3.2 hold as printed.",
        witnesses={
            "lem2.5": "cartis2017-witness-cap-count",
            **dict.fromkeys(("lem2.7", "thm2.1", "thm3.1", "sec3.2"), "cartis2017-witness-cap"),
            "thm3.2": "cartis2017-witness-cap-convex",
        },
    ),
    Finding(
        paper=PAPER,
        title="The strongly convex progress can start below zero",
        weight="corner case",
        cause="Section 2 counts progress as if it started at 0 or above. The strongly convex F₀ = log(1/Δ₀) is negative "
        "when f starts more than 1 above its minimum.",
        survives="The order log(1/ε) stands, with log(Δ₀/ε) in its place. The other cases are not affected.",
        witnesses=dict.fromkeys(("lem2.4", "lem2.7", "thm2.1"), "cartis2017-witness-negative-start"),
    ),
    Finding(
        paper=PAPER,
        title="The last step can overshoot",
        weight="corner case",
        cause="In the strongly convex case the last step can gain more than the progress that was left, so Lemma 2.4 "
        "can be short by one step.",
        survives="Theorem 2.1 has room for that step, so no theorem or order is affected.",
        witnesses={"lem2.4": "cartis2017-witness-overshoot"},
    ),
]
