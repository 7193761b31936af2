"""One point of a sweep, which counts the successes among trials 0 … trials−1."""

from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.checker.statement import exact_text
from abp_threshold.online.trials import confidence_interval

ENTRIES = ("gaussian", "signs")

Key = tuple[str, Fraction, int, str, int, Fraction]


@dataclass(frozen=True, repr=False)
class SweepRow:
    """The number of successes at one N and α, with the settings of the trials."""

    policy: str
    kappa: Fraction
    seed: int
    n: int
    alpha: Fraction
    trials: int
    successes: int
    entries: str = "gaussian"

    @property
    def ci_low(self) -> float:
        """The lower end of Wilson's 95% interval for the chance of success."""
        return confidence_interval(self.successes, self.trials)[0]

    @property
    def ci_high(self) -> float:
        """The upper end of that interval."""
        return confidence_interval(self.successes, self.trials)[1]

    def __repr__(self) -> str:
        return (
            f"SweepRow(policy={self.policy!r}, kappa={exact_text(Fraction(self.kappa))}, "
            f"seed={self.seed}, n={self.n}, alpha={exact_text(Fraction(self.alpha))}, "
            f"trials={self.trials}, successes={self.successes}, entries={self.entries!r})"
        )


def key_of(row: SweepRow) -> Key:
    """Return all that decides the outcome of each of the row's trials."""
    return row.policy, row.kappa, row.seed, row.entries, row.n, row.alpha
