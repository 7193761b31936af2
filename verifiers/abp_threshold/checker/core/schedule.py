"""The input of thm:weighted-recursion: a margin κ, and a step function η on [0,1] as the weight."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from abp_threshold.checker.core.digits import number_text
from abp_threshold.checker.core.outcome import Ledger


@dataclass(frozen=True)
class Schedule:
    """A margin, and a length and a weight for each stage i = 0, …, m−1."""

    kappa: Fraction
    lengths: tuple[Fraction, ...]  # Δ_i
    weights: tuple[Fraction, ...]  # a_i

    @cached_property
    def ratios(self) -> list[Fraction]:
        """r_i = a_{i+1}/a_i, for i ≤ m−2."""
        return _ratios(self.weights)


def _ratios(weights: tuple[Fraction, ...]) -> list[Fraction]:
    """Return the ratio of each weight to the one before it."""
    return [later / earlier for earlier, later in pairwise(weights)]


def check_stages(
    lengths: tuple[Fraction, ...], weights: tuple[Fraction, ...], label: str, ledger: Ledger
) -> None:
    """Require positive lengths, and as many positive weights, which never decrease."""
    counts = f"{len(lengths)} lengths, {len(weights)} weights"
    ledger.require("one weight a stage", label, len(lengths) == len(weights) >= 1, detail=counts)
    _check_positive("lengths", lengths, label, ledger)
    _check_positive("weights", weights, label, ledger)

    ratios = _ratios(weights)
    ratio = min(ratios, default=Fraction(1))
    detail = ""
    if ratio < 1:
        i = ratios.index(ratio)
        fall = number_text(weights[i] - weights[i + 1])
        detail = f"from stage {i} to stage {i + 1} the weight falls by {fall}"
    ledger.require("weights never decrease", label, ratio >= 1, ratio - 1, detail)


def check_schedule(schedule: Schedule, ledger: Ledger) -> None:
    """Require what `check_stages` does, and that ΣΔ_i = 1 and ΣΔ_i·a_i = 1."""
    label = "lem:weighted-certificate"
    check_stages(schedule.lengths, schedule.weights, label, ledger)
    total = sum(schedule.lengths, Fraction(0))
    ledger.require("lengths sum to 1", label, total == 1, detail=_beside_one("sum", total))
    mean = mean_weight(schedule.lengths, schedule.weights)
    ledger.require("weights have mean 1", label, mean == 1, detail=_beside_one("mean", mean))


def mean_weight(lengths: tuple[Fraction, ...], weights: tuple[Fraction, ...]) -> Fraction:
    """Return ΣΔ_i·a_i."""
    products = (length * weight for length, weight in zip(lengths, weights, strict=True))
    return sum(products, Fraction(0))


def _check_positive(name: str, values: tuple[Fraction, ...], label: str, ledger: Ledger) -> None:
    """Require that the least of the values is positive."""
    least = min(values)
    detail = f"the least is {number_text(least)}, at stage {values.index(least)}"
    ledger.require(f"{name} are positive", label, least > 0, least, detail)


def _beside_one(name: str, value: Fraction) -> str:
    """Say how a value differs from 1. The difference shows even where the digits do not."""
    if value == 1:
        return ""
    side = "above" if value > 1 else "below"
    return f"their {name} is {number_text(value)}, which is {number_text(abs(value - 1))} {side} 1"
