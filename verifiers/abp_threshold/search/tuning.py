"""What the searches for a bracket and for the limit share: the weights, and the number of stages."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from math import ceil, floor, log10

import numpy as np

from abp_threshold.checker.formats.limits import MAX_STAGES
from abp_threshold.common import InvalidInput, Progress
from abp_threshold.search.levels import Levels, find_levels
from abp_threshold.search.recursion import Evaluation, Floats, Recursion
from abp_threshold.search.weights import balance

MAX_ROUNDS = 60
PATIENCE = 8  # rounds without a narrower bracket, after which the doubles have given out
SLACK = 0.005  # the share of the width that is not worth another round
RESERVE = 0.03  # the share of the width that is spent on holding the light stages below the others
NOISE = 2e-15  # doubles blur a stage's energy by a fraction of this, over its mass
CLAIM_MARGIN = 0.01  # of the width, at each end, for the verifier's own error

Ends = Callable[[Floats, Evaluation, Levels], tuple[float, float]]


@dataclass(frozen=True)
class Trial:
    weights: Floats
    evaluation: Evaluation
    lower: float
    upper: float

    @property
    def relative_width(self) -> float:
        return self.upper / self.lower - 1

    def claims(self) -> tuple[Fraction, Fraction]:
        """On a decimal grid that is no finer than the one to which the verifier rounds."""
        width = max(
            self.upper - self.lower, 1e-13 * self.lower
        )  # rounding may even have crossed the ends
        margin = CLAIM_MARGIN * min(width, self.lower)
        unit = Fraction(10) ** floor(log10(1.1 * min(width, self.lower)) - 2)
        lower = floor(Fraction(self.lower - margin) / unit) * unit
        return lower, ceil(Fraction(self.upper + CLAIM_MARGIN * width) / unit) * unit


def tune(
    recursion: Recursion,
    start: Floats,
    ends: Ends,
    width: float,
    progress: Progress,
    slack: float = SLACK,
) -> Trial:
    """The narrowest bracket on this mesh. `width` is the relative width that is expected of it."""
    lengths, trials = recursion.lengths, list[Trial]()
    start = np.append(start[:-1], start[-2])
    # A stage of little mass is cheap to hold below the rest, and the verifier then needs fewer digits of it.
    share = max(RESERVE * min(width, 0.1) / len(lengths), NOISE)

    def demands(weights: Floats, evaluation: Evaluation) -> Floats:
        reserve = 1 + 0.2 * share / (share + 0.2 * (lengths * weights)[:-1])
        demand = np.sqrt(find_levels(lengths, weights, evaluation, cautious=True).needs * reserve)
        return np.append(demand, demand[-1])

    task, best = f"weights for {len(lengths)} stages", 0
    for done, (weights, evaluation, demand) in enumerate(
        islice(balance(recursion, start, demands), MAX_ROUNDS)
    ):
        progress(task, done, MAX_ROUNDS)
        trials.append(
            Trial(
                weights,
                evaluation,
                *ends(weights, evaluation, find_levels(lengths, weights, evaluation)),
            )
        )
        best = min(best, done, key=lambda n: trials[n].relative_width)
        excess = 2 * (demand.max() / (lengths * weights @ demand) - 1)
        if excess < slack * min(0.01, trials[done].relative_width):
            best = done
            break
        if done > best + PATIENCE and excess < 0.01:
            break
    progress(task, MAX_ROUNDS, MAX_ROUNDS)
    return trials[best]


def fewest_stages(predicted_width: Callable[[int], float], width: float) -> int:
    """That are predicted to be enough, to within about 0.5%."""
    low, high = 1, 64
    while predicted_width(high) > width:
        low, high = within_limit(high + 1) - 1, min(2 * high, MAX_STAGES)
    while high - low > 1 + high // 200:
        middle = (low + high) // 2
        low, high = (middle, high) if predicted_width(middle) > width else (low, middle)
    return high


def more_stages(stages: int, excess: float) -> int:
    """After a bracket that was `excess` times too wide."""
    return within_limit(ceil(stages * min(2, excess**0.25) * 1.005))


def within_limit(stages: int) -> int:
    if stages > MAX_STAGES:
        raise InvalidInput(f"this width needs more than {MAX_STAGES:,} stages, which is the limit")
    return stages
