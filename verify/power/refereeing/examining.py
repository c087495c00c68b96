"""Everything that can be tried on one claim, within a budget of time."""

from collections.abc import Iterable
from dataclasses import replace

from bounds import Claim
from simulate.engine.compiler.jit import working_time
from simulate.problems import Problem
from verify.judging.verdict import Verdict
from verify.power.refereeing.enlarging import Enlarging
from verify.power.refereeing.symbols import Symbols, symbolic_form
from verify.power.refereeing.wording import by_what_factor, setting_in_words, values_in_words
from verify.power.searching.elites import Genome, Trial, longer
from verify.power.searching.judging import Space
from verify.power.searching.optimiser import Search, is_measured
from verify.power.strengthening import balanced
from verify.studies.spaces import Study, study_text_of

# Shares of the budget. The search comes first, since its counterexamples are the simpler ones.
_FIRST_SEARCH, _SYMBOLS, _ENLARGING = 0.15, 0.3, 0.3
# Larger sizes start from the search's best settings, so they come after it has had this share of the time that is left.
_BEFORE_ENLARGING = 0.25
_WARM = 4  # settings that are carried over to a changed claim


def _worst(failures: Iterable[Trial], genes: Genome) -> list[Genome]:
    """The latest, those with the greatest ratio, and longer runs of them."""
    found = list(failures)
    chosen = {
        id(trial): trial for trial in (*found[-2:][::-1], *sorted(found, key=lambda trial: -trial.ratio))
    }
    genomes = [trial.genome | genes for trial in list(chosen.values())[:_WARM]]
    return genomes + [longer(genome) for genome in genomes[:2] if longer(genome) != genome]


class Examination:
    search: Search
    symbols: Symbols | None

    def __init__(
        self,
        claim: Claim,
        space: Space,
        seed: int,
        earlier: "Examination | None" = None,
        genes: Genome | None = None,
    ) -> None:
        """It begins with the settings in which an `earlier` claim failed, with these `genes` changed."""
        self.claim, self.seed, form = claim, seed, symbolic_form(claim)
        self.search = Search(
            claim, space, seed, _worst(earlier.search.failures, genes or {}) if earlier else ()
        )
        known = _worst(earlier.symbols.failures, genes or {}) if earlier and earlier.symbols else ()
        is_blocked = earlier and earlier.symbols and earlier.symbols.obstacle
        self.symbols = Symbols(claim, form, seed, known) if form and not is_blocked else None
        self.enlarging = Enlarging(self.search)
        self.fails_only_when_large = False

    @property
    def trials(self) -> list[Trial]:
        return self.search.elites.trials + (self.symbols.elites.trials if self.symbols else [])

    @property
    def failures(self) -> list[Trial]:
        return self.search.failures + (self.symbols.failures if self.symbols else [])

    @property
    def certified(self) -> list[Verdict]:
        """Those without limits."""
        return self.symbols.certified if self.symbols else []

    @property
    def limited(self) -> list[Verdict]:
        return self.symbols.limited if self.symbols else []

    def reach(self) -> tuple[float, int]:
        """The greatest k and the greatest N of any real run. Each is 0 where it has no meaning."""
        trials = [
            one for one in (*self.search.elites.trials, *self.enlarging.trials) if "problem" in one.found
        ]
        steps = max((trial.found.get("horizon", 0) for trial in trials), default=0)
        if self.claim.mean_of is not None:
            steps = max((trial.length for trial in trials if is_measured(trial)), default=0)
        if self.claim.oracle != "components":
            return steps, 0
        return steps, max((Problem.from_table(trial.found["problem"]).terms for trial in trials), default=0)

    def _searched(self, seconds: float) -> Verdict | None:
        found = self.search.refutation(seconds)
        return self._explained(*found) if found else None

    def _enlarged(self, seconds: float, deadline: float) -> Verdict | None:
        self.enlarging.run(seconds, until_failed=True, for_a_lead=deadline - working_time())
        for trial in self.enlarging.failures:
            if found := self.search.confirmed(trial, 1.0):
                self.search.failures.append(trial)
                self.fails_only_when_large = True
                return self._explained(*found)
        return None

    def _explained(self, study: Study, verdict: Verdict) -> Verdict:
        again = self.search.judge(study) if balanced(self.claim) is not self.claim else None
        factor = by_what_factor(self.claim, again.verdict if again else verdict)
        reason = f"It fails {setting_in_words(study, verdict)}. {verdict.reason}{factor}"
        return replace(verdict, reason=reason, witness=study_text_of(self.claim, study))

    def _by_symbols(self, symbols: Symbols, seconds: float) -> Verdict | None:
        if (verdict := symbols.run(seconds, confirms=True)) is None:
            return None
        factor = by_what_factor(self.claim, verdict) * (balanced(self.claim) is self.claim)
        return replace(
            verdict, reason=f"It fails with {values_in_words(verdict.parameters)}. {verdict.reason}{factor}"
        )

    def refutation(self, seconds: float) -> Verdict | None:
        """By a real run from the method's own start."""
        deadline = working_time() + seconds
        if self.symbols and (
            found := self._searched(_FIRST_SEARCH * seconds)
            or self._by_symbols(self.symbols, _SYMBOLS * seconds / (1 if self.claim.inequalities else 2))
        ):
            return found
        return (
            self._searched(_BEFORE_ENLARGING * (deadline - working_time()))
            or self._enlarged(_ENLARGING * seconds, deadline)
            or self._searched(deadline - working_time())
        )

    def fails(self, seconds: float, until_failed: bool = True) -> bool:
        """Without a confirmation."""
        deadline, known = working_time() + seconds, len(self.failures)
        if self.symbols and self.claim.inequalities:
            self.symbols.run(seconds / 2, confirms=False, until_failed=until_failed)
        if not (until_failed and self.failures[known:]):
            self.search.run(max(deadline - working_time(), seconds / 2), until_failed)
        return len(self.failures) > known

    def take_failures_of(self, other: "Examination") -> None:
        self.search.failures += other.search.failures
        if self.symbols and other.symbols:
            self.symbols.failures += other.symbols.failures
