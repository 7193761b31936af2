"""Seeded trials on Gaussian matrices that are drawn a column at a time and never stored."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import MAX_ROWS, InvalidInput, Progress, as_fraction, as_whole, silent
from abp_threshold.online.factory import fallbacks, make_policy
from abp_threshold.online.policy import Policy, check_progress

MAX_COLUMNS = 10**9
PROGRESS_EVERY = 64  # columns
Z_95 = 1.959963984540054  # Φ(Z_95) = 0.975


@dataclass(frozen=True)
class Score:
    least_margin: float  # min_i (Gσ)_i/√N
    worst_row: int  # where it is reached, counting from 1
    violated_rows: int  # how many rows end below κ
    ambiguities: int = 0  # branches that the dyadic policy could not decide
    gave_up: str | None = None  # where and why the dyadic policy fell back to +1 for good

    @property
    def success(self) -> bool:
        return self.violated_rows == 0


def score(sums: NDArray[np.float64], columns: int, kappa: Fraction) -> Score:
    """Judges the row sums Gσ."""
    margins = sums / math.sqrt(columns)
    worst, satisfied = int(margins.argmin()), int(np.count_nonzero(margins >= float(kappa)))
    return Score(float(margins[worst]), worst + 1, len(margins) - satisfied)


def with_fallbacks(result: Score, signer: Policy) -> Score:
    """The score, with what the policy has to report of its run."""
    ambiguities, gave_up = fallbacks(signer)
    return replace(result, ambiguities=ambiguities, gave_up=gave_up)


def row_count(n: int, alpha: Fraction) -> int:
    """M = ⌊αN⌋."""
    if not 1 <= n <= MAX_COLUMNS:
        raise InvalidInput(f"N must be from 1 to {MAX_COLUMNS:,}")
    rows = math.floor(alpha * n)
    if rows < 1:
        raise InvalidInput(f"α·N must be at least 1 to leave a row, and at N = {n} it is less")
    if rows > MAX_ROWS:
        raise InvalidInput(f"α·N is past the limit of {MAX_ROWS:,} rows")
    return rows


def check_seed(seed: object) -> int:
    number = as_fraction(seed, "the seed")
    if number.denominator != 1 or not 0 <= number < 2**128:
        raise InvalidInput("the seed must be a whole number from 0 to 2^128 − 1")
    return number.numerator


def run_trial(
    n: int,
    alpha: Fraction | float,
    kappa: Fraction | float = 0,
    *,
    policy: str = "optimal",
    seed: int = 0,
    trial: int = 0,
    progress: Progress = silent,
) -> Score:
    """One ⌊αN⌋ × N matrix, which depends on its shape, `seed` and `trial` alone."""
    check_progress(progress)
    n, seed, trial = as_whole(n, "N", 1), check_seed(seed), as_whole(trial, "the trial's number", 0)
    rows, kappa = row_count(n, as_fraction(alpha, "α")), as_fraction(kappa, "κ")
    signer = make_policy(policy, rows, n, kappa)
    generator = np.random.Generator(
        np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(n, rows, trial)))
    )
    sums = np.zeros(rows)  # kept apart from the policy's own state
    for k in range(n):
        if k % PROGRESS_EVERY == 0:
            progress("columns", k, n)
        column = generator.standard_normal(rows)
        if signer.sign(column) > 0:
            sums += column
        else:
            sums -= column
    return with_fallbacks(score(sums, n, kappa), signer)


def confidence_interval(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% interval for the probability of success."""
    centre = successes + Z_95**2 / 2
    radius = Z_95 * math.sqrt(successes * (trials - successes) / trials + Z_95**2 / 4)
    low, high = (centre - radius) / (trials + Z_95**2), (centre + radius) / (trials + Z_95**2)
    return (low if successes > 0 else 0.0), (high if successes < trials else 1.0)
