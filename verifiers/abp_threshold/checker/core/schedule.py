"""A piecewise-constant weight η on [0,1] and a margin κ: the input of thm:weighted-recursion."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from abp_threshold.checker.core.outcome import Ledger


@dataclass(frozen=True)
class Schedule:
    kappa: Fraction
    lengths: tuple[Fraction, ...]  # Δ_i
    weights: tuple[Fraction, ...]  # a_i

    @cached_property
    def ratios(self) -> list[Fraction]:
        """r_i = a_{i+1}/a_i, for i ≤ m−2."""
        return [later / earlier for earlier, later in pairwise(self.weights)]


def check_stages(schedule: Schedule, label: str, ledger: Ledger) -> None:
    lengths, weights = schedule.lengths, schedule.weights
    counts = f"{len(lengths)} lengths, {len(weights)} weights"
    ledger.require("one weight a stage", label, len(lengths) == len(weights) >= 1, detail=counts)
    ledger.require("lengths are positive", label, min(lengths) > 0, min(lengths))
    ledger.require("weights are positive", label, min(weights) > 0, min(weights))
    rise, stage = min(((r - 1, i) for i, r in enumerate(schedule.ratios)), default=(Fraction(0), 0))
    ledger.require(
        "weights never decrease", label, rise >= 0, rise, f"least ratio after stage {stage}"
    )


def check_schedule(schedule: Schedule, ledger: Ledger) -> None:
    """The hypotheses that both methods for the heat recursion share."""
    label = "lem:weighted-certificate"
    check_stages(schedule, label, ledger)
    ledger.require("lengths sum to 1", label, sum(schedule.lengths) == 1)
    mean = sum(
        length * weight for length, weight in zip(schedule.lengths, schedule.weights, strict=True)
    )
    ledger.require("weights have mean 1", label, mean == 1)
