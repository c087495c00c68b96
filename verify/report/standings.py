"""The report's words for how a statement stands."""

from typing import NamedTuple


class Words(NamedTuple):
    badge: str
    meaning: str
    one: str  # follows a count of 1
    many: str


# In the order of the first screen.
STANDINGS = {
    "refuted": Words(
        "refuted", "false as written, in a setting that meets every hypothesis", "is refuted", "are refuted"
    ),
    "certified": Words(
        "certified",
        "proved for a whole class of functions and every iteration, at a grid of parameter values",
        "is certified",
        "are certified",
    ),
    "supported": Words(
        "tested", "true in every setting that was run", "holds in all tests", "hold in all tests"
    ),
    "weak": Words(
        "weak",
        "true in every run, but no run came within a factor of 100 of the bound",
        "holds with much room",
        "hold with much room",
    ),
    "inconclusive": Words(
        "undecided", "the runs neither support nor refute it", "is undecided", "are undecided"
    ),
    "not-applicable": Words(
        "not checked",
        "no finite run can contradict it, or no setting met its hypotheses",
        "was not checked",
        "were not checked",
    ),
    "algorithm": Words(
        "algorithm",
        "it restates a method, so its check is of this project's code",
        "restates an algorithm",
        "restate an algorithm",
    ),
}
