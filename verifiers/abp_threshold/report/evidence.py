"""What a run established. Every bound and figure comes through here, from accepted results alone."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from abp_threshold.checker.formats.certificates import Kind
from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.summary import best_by_margin
from abp_threshold.checker.verdict import Result
from abp_threshold.closed_forms import carry_bounds
from abp_threshold.report.entries import Entry
from abp_threshold.report.finding import Finding, Sourced, best_offer
from abp_threshold.report.measurements import Sweep


@dataclass(frozen=True)
class Evidence:
    entries: tuple[Entry, ...]
    sweep: Sweep | None = None

    @property
    def results(self) -> list[Result]:
        return [entry.result for entry in self.entries]

    def accepted(self, *kinds: Kind) -> list[Entry]:
        """Of these kinds, or else of any. What a rejected file proved on its way is never used."""
        return [
            e for e in self.entries if e.result.accepted and (not kinds or e.result.kind in kinds)
        ]

    def at(self, kappa: Fraction, *kinds: Kind) -> list[Entry]:
        return [entry for entry in self.accepted(*kinds) if entry.result.kappa == kappa]

    def proved(self, kappa: Fraction, *kinds: Kind) -> Finding:
        return Finding(
            kappa, *best_offer((entry, entry.result.bounds) for entry in self.at(kappa, *kinds))
        )

    def claimed(self, kappa: Fraction, *kinds: Kind) -> Finding:
        return Finding(
            kappa, *best_offer((entry, entry.result.claim) for entry in self.at(kappa, *kinds))
        )

    @cached_property
    def findings(self) -> list[Finding]:
        """One for each margin that has an accepted certificate, in order of margin."""
        return [self.proved(kappa) for kappa in best_by_margin(self.results)]

    def carried(self, target: Fraction) -> Finding:
        """What the accepted certificates say about E* at any margin, by lem:estar-lipschitz."""
        offers = [
            (e, _carry(e.result, target)) for finding in self.findings for e in finding.sources
        ]
        return Finding(target, *best_offer(offers))

    @property
    def limit(self) -> Sourced:
        """On the constant of thm:large-negative, which is no value of E*."""
        return best_offer((entry, entry.result.limit_bounds) for entry in self.accepted("limit"))

    def featured(self, kind: Kind) -> Entry | None:
        """The one of its kind that is drawn: the nearest to κ = 0, and of those the strongest."""

        def rank(entry: Entry) -> tuple[Fraction, Fraction]:
            result, zero = entry.result, Fraction(0)
            return abs(result.kappa or zero), (result.upper or zero) - (result.lower or zero)

        return min(self.accepted(kind), key=rank, default=None)


def _carry(result: Result, target: Fraction) -> Bounds:
    if result.kappa is None or result.kappa == target:  # carry_bounds would round a narrow bracket
        return result.bounds
    return Bounds(*carry_bounds(result.kappa, result.lower, result.upper, target))
