"""The stored results, grouped as the pages show them."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from verify.judging.verdict import TELLING_LENGTH, Verdict, certified_at, remark_on
from verify.power.strength import in_words
from verify.report import tables
from verify.report.document import Document
from verify.report.names import statement_name
from verify.report.standings import STANDINGS
from verify.studies.study import VARIANTS


def _number_order(id: str) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", id)]


@dataclass(frozen=True)
class Variant:
    about: dict[str, Any]
    verdicts: list[Verdict]

    @property
    def name(self) -> str:
        return self.about["variant"]

    @property
    def outcome(self) -> str:
        return tables.overall(self.verdicts)

    @property
    def decisive(self) -> Verdict:
        """A witness if there is one, else the setting with the greatest tightness."""
        deciding = [verdict for verdict in self.verdicts if verdict.verdict == self.outcome]
        witnesses = [
            v for v in deciding if self.outcome == "refuted" and ("witness" in v.study or v.study == v.claim)
        ]
        return (
            min(witnesses, key=lambda v: v.evidence == "statistical")
            if witnesses
            else max(deciding, key=lambda v: v.tightness or 0)
        )

    @property
    def tightness(self) -> float | None:
        return tables.greatest_tightness(self.verdicts)

    @property
    def share(self) -> str:
        """The greatest tightness in per cent. A very short run counts only for want of others."""
        standing = [v for v in self.verdicts if v.verdict == "supported"]
        telling = [
            v for v in standing if v.evidence == "pathwise" or v.curve or (v.estimate or 0) >= TELLING_LENGTH
        ]
        greatest = max((v.tightness or 0 for v in telling or standing), default=0)
        return f"{float(f'{100 * greatest:.2g}'):g}%"

    @property
    def strength(self) -> str:
        """Of its support, in words."""
        if not (found := self.about["strength"]):
            return ""
        certified = f"It is {certified_at(found['points'])}." if found["points"] else ""
        return f"{certified} {in_words(found)}".strip()

    @property
    def standing(self) -> str:
        """Its verdict, with the kinds of support told apart."""
        if self.outcome != "supported":
            return self.outcome
        kind = (self.about["strength"] or {}).get("kind")
        return (
            "algorithm"
            if self.about["is_algorithm"]
            else kind
            if kind in ("certified", "weak")
            else "supported"
        )

    @property
    def badge(self) -> str:
        factor = (self.about["strength"] or {}).get("factor")
        return STANDINGS[self.standing].badge + (
            f" ×{factor:g}" if factor and self.standing == "supported" else ""
        )

    @property
    def settings(self) -> str:
        return tables.tally(self.verdicts)

    @property
    def setting(self) -> str:
        """The values of the decisive verdict."""
        values = self.decisive.parameters.items()
        return ", ".join(
            f"{name} = {tables.number(value) if isinstance(value, float) else value}"
            for name, value in values
        )

    @property
    def hypotheses(self) -> list[dict[str, Any]]:
        """Each with the number of settings in which it was the first to fail."""
        outside = [verdict.reason for verdict in self.verdicts if verdict.verdict == "not-applicable"]
        return [
            h | {"failed": sum(f"hypothesis {h['text']} fails" in r for r in outside)}
            for h in self.about["hypotheses"]
        ]

    @property
    def inside(self) -> int:
        return sum(verdict.verdict != "not-applicable" for verdict in self.verdicts)

    @property
    def least_margin(self) -> float | None:
        margins = (finding["margin"] for verdict in self.verdicts for finding in verdict.audit)
        return min((margin for margin in margins if isinstance(margin, float)), default=None)


@dataclass(frozen=True)
class Entry:
    """One claim. Its first variant is the one that the text states."""

    variants: list[Variant]
    anchor: str

    @property
    def about(self) -> dict[str, Any]:
        return self.variants[0].about

    @property
    def id(self) -> str:
        return self.about["id"]

    @property
    def name(self) -> str:
        return statement_name(self.id)

    @property
    def standing(self) -> str:
        return self.variants[0].standing

    @property
    def correction(self) -> Variant | None:
        return next((variant for variant in self.variants[1:] if variant.name == "corrected"), None)


@dataclass(frozen=True)
class Witness:
    """A refutation of an entry, with the verdict on its corrected form in the same setting."""

    entry: Entry
    verdict: Verdict

    @property
    def repaired(self) -> Verdict | None:
        others = self.entry.correction.verdicts if self.entry.correction else ()
        place = self.verdict.study, self.verdict.row, self.verdict.case
        return next((one for one in others if (one.study, one.row, one.case) == place), None)

    @property
    def words(self) -> str:
        """The false premises are named where the statement is."""
        return self.verdict.reason.removesuffix(remark_on(self.verdict.false_premises))


def _witness(entry: Entry, stated: dict[str, str]) -> Witness:
    place = stated["study"], stated["reason"]
    return Witness(entry, next(v for v in entry.variants[0].verdicts if (v.study, v.reason) == place))


class Outline:
    def __init__(self, document: Document) -> None:
        self.document, self.verdicts = document, [Verdict.from_dict(stored) for stored in document["results"]]
        groups = tables.by_claim(self.verdicts)
        variants: dict[str, dict[str, Variant]] = defaultdict(dict)
        for about in document["claims"]:
            variants[about["id"]][about["variant"]] = Variant(about, groups[about["id"], about["variant"]])
        order = sorted(variants, key=lambda id: (id.partition(".")[0][-4:], _number_order(id)))
        rank = {name: place for place, name in enumerate(VARIANTS)}
        self.entries = [
            Entry(
                sorted(variants[id].values(), key=lambda variant: rank.get(variant.name, len(rank))),
                f"claim-{place}",
            )
            for place, id in enumerate(order, 1)
        ]
        entries = {entry.id: entry for entry in self.entries}
        self.findings = [
            finding
            | {
                "anchor": f"finding-{place}",
                "witnesses": [_witness(entries[one["claim"]], one) for one in finding["statements"]],
            }
            for place, finding in enumerate(document["findings"], 1)
        ]
        self.anchors = {entry.id: entry.anchor for entry in self.entries}
        self.commands = {source["name"]: source["command"] for source in document["sources"]}
        self.referees = {
            about["id"]: about["referee"] for about in document["claims"] if about.get("referee")
        }
        self.titles = {source["name"]: source.get("title", "") for source in document["sources"]}
        self.studies = list(
            {source["name"]: source for source in document["sources"] if "rows" in source}.values()
        )

    @property
    def counts(self) -> list[tuple[str, int, str]]:
        counts = Counter(entry.standing for entry in self.entries)
        return [
            (name, counts[name], f"{words.badge}: {words.meaning}")
            for name, words in STANDINGS.items()
            if counts[name]
        ]

    @property
    def papers(self) -> list[tuple[dict[str, Any], list[Entry]]]:
        groups = defaultdict(list)
        for entry in self.entries:
            groups[entry.about["paper"]["key"]].append(entry)
        return [(entries[0].about["paper"], entries) for entries in groups.values()]

    @property
    def rates(self) -> list[dict[str, Any]]:
        """For each study, claim and axis: the last variant's fit, in the middle of the other settings."""
        groups: dict[tuple[str, ...], dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for rate in self.document["rates"]:
            groups[rate["study"], rate["claim"], rate["in"]][rate["variant"]].append(rate)
        fits = (list(variants.values())[-1] for variants in groups.values())
        return [found[(len(found) - 1) // 2] for found in fits]

    @property
    def unexplained(self) -> list[Witness]:
        """The refutations that belong to no finding."""
        explained = {one["claim"] for finding in self.document["findings"] for one in finding["statements"]}
        refuted = (
            entry for entry in self.entries if entry.standing == "refuted" and entry.id not in explained
        )
        return [Witness(entry, entry.variants[0].decisive) for entry in refuted]

    def findings_in(self, paper: dict[str, Any]) -> list[dict[str, Any]]:
        return [finding for finding in self.findings if finding["paper"]["key"] == paper["key"]]
