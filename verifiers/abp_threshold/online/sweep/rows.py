"""One point of a sweep, which counts the successes among trials 0 … trials−1."""

from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.online.trials import confidence_interval

Key = tuple[str, Fraction, int, int, Fraction]


@dataclass(frozen=True)
class SweepRow:
    policy: str
    kappa: Fraction
    seed: int
    n: int
    alpha: Fraction
    trials: int
    successes: int

    @property
    def ci_low(self) -> float:
        return confidence_interval(self.successes, self.trials)[0]

    @property
    def ci_high(self) -> float:
        return confidence_interval(self.successes, self.trials)[1]


def key_of(row: SweepRow) -> Key:
    """All that decides the outcome of each trial."""
    return row.policy, row.kappa, row.seed, row.n, row.alpha
