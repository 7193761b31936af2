"""Tunes the weights on a fixed mesh, rounds them to exact numbers, and counts the stages needed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, pairwise
from math import ceil, floor, inf, log, log10

import numpy as np

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.limits import MAX_STAGES
from abp_threshold.common import InvalidInput, Progress, silent
from abp_threshold.search.levels import Levels, find_levels
from abp_threshold.search.recursion import Evaluation, Floats, Recursion

MAX_ROUNDS = 60
PATIENCE = 8  # rounds without a narrower bracket, after which rounding errors have taken over
TOLERANCE = 0.005  # the share of the width that is not worth another round
# A stage of little mass is cheap to hold below the others, and the verifier then needs fewer
# digits of its energy. This share of the width is spent on that.
RESERVE = 0.03
MOST_HELD_BELOW = 0.2  # the most by which such a stage's need is lowered, relative to the others
NOISE = 2e-15  # the rounding error in a stage's energy is about this, divided by its mass
CLAIM_MARGIN = 0.01  # of the width, at each end, for the verifier's own error

MEMORY = 8  # rounds that Anderson's extrapolation looks back over
LARGEST_STEP = log(2)  # of log a, in one round
LEAST_RISE = 1e-7  # of log a between stages, so that rounding cannot break monotonicity
WEIGHT_DIGITS = 15
LENGTH_DIGITS = 4

# Gives the lower and the upper end of a bracket, from the weights and what follows from them.
Ends = Callable[[Floats, Evaluation, Levels], tuple[float, float]]


@dataclass(frozen=True)
class Candidate:
    """A list of weights, and the bracket that they give in floats."""

    weights: Floats
    evaluation: Evaluation
    lower: float
    upper: float

    @property
    def relative_width(self) -> float:
        return self.upper / self.lower - 1

    def claims(self) -> tuple[Fraction, Fraction]:
        """Return both ends, moved outward to decimals that are no finer than the verifier's."""
        width = max(self.upper - self.lower, 1e-13 * self.lower)  # rounding may cross the ends
        scale = min(width, self.lower)
        unit = Fraction(10) ** floor(log10(1.1 * scale) - 2)
        lower = floor(Fraction(self.lower - CLAIM_MARGIN * scale) / unit) * unit
        upper = ceil(Fraction(self.upper + CLAIM_MARGIN * width) / unit) * unit
        return lower, upper


def narrowest_bracket(
    recursion: Recursion,
    start: Floats,
    ends: Ends,
    expected_width: float,
    progress: Progress,
    tolerance: float = TOLERANCE,
) -> Candidate:
    """Return the weights that give the narrowest bracket on this mesh, beginning from `start`.

    The greatest need sets the upper end, so the best weights make all needs equal.
    `expected_width` is the relative width that the mesh should allow.
    """
    lengths = recursion.lengths
    start = np.append(start[:-1], start[-2])
    share = max(RESERVE * min(expected_width, 0.1) / len(lengths), NOISE)  # for each stage

    def demands(weights: Floats, evaluation: Evaluation) -> Floats:
        masses = (lengths * weights)[:-1]
        reserve = 1 + MOST_HELD_BELOW * share / (share + MOST_HELD_BELOW * masses)
        needs = find_levels(lengths, weights, evaluation, cautious=True).needs
        demand = np.sqrt(needs * reserve)
        return np.append(demand, demand[-1])

    task = f"weights for {len(lengths)} stages"
    rounds = islice(_equalise(recursion, start, demands), MAX_ROUNDS)
    candidates: list[Candidate] = []
    best = 0
    for done, (weights, evaluation, demand) in enumerate(rounds):
        progress(task, done, MAX_ROUNDS)
        lower, upper = ends(weights, evaluation, find_levels(lengths, weights, evaluation))
        candidate = Candidate(weights, evaluation, lower, upper)
        candidates.append(candidate)
        if candidate.relative_width < candidates[best].relative_width:
            best = done
        left_to_gain = 2 * (demand.max() / (lengths * weights @ demand) - 1)
        if left_to_gain < tolerance * min(0.01, candidate.relative_width):
            best = done
            break
        if done > best + PATIENCE and left_to_gain < 0.01:
            break
    progress(task, MAX_ROUNDS, MAX_ROUNDS)
    return candidates[best]


def level_energies(
    recursion: Recursion, start: Floats, rounds: int, progress: Progress = silent
) -> tuple[Floats, Evaluation]:
    """Return the weights of greatest value 2a_0·L_0, which make all stage energies equal."""

    def norms(_: Floats, evaluation: Evaluation) -> Floats:
        return np.sqrt(np.maximum(evaluation.energies, 0))

    tried = []
    for weights, evaluation, _ in islice(_equalise(recursion, start, norms), rounds):
        tried.append((weights, evaluation))
        progress(f"weights for {len(weights)} stages", len(tried), rounds)
    return max(tried, key=lambda pair: pair[1].value)


def _equalise(
    recursion: Recursion, weights: Floats, demands: Callable[[Floats, Evaluation], Floats]
) -> Iterator[tuple[Floats, Evaluation, Floats]]:
    """Yield ever better weights for making all stages' demands equal, each with those demands.

    A stage's control is p/a_i, and p depends little on a_i. A demand scales like the control's
    norm, so multiplying a_i by it evens it out. Anderson's extrapolation speeds this up.
    """
    lengths = recursion.lengths
    logs = np.log(weights)
    residuals: list[Floats] = []
    images: list[Floats] = []
    while True:
        logs = _admissible(lengths, logs)
        weights = np.exp(logs)
        evaluation = recursion.evaluate(weights)
        demand = demands(weights, evaluation)
        yield weights, evaluation, demand

        mean_demand = lengths * weights @ demand
        step = np.log(np.maximum(demand / mean_demand, 1e-9))
        image = _admissible(lengths, logs + np.clip(step, -LARGEST_STEP, LARGEST_STEP))
        if np.abs(step).max() > LARGEST_STEP:  # too far from the solution for a linear model
            residuals = []
            images = []
        residuals = [*residuals[-MEMORY:], image - logs]
        images = [*images[-MEMORY:], image]
        mixture = np.linalg.lstsq(np.diff(residuals, axis=0).T, residuals[-1], rcond=1e-10)[0]
        logs = image - np.clip(mixture @ np.diff(images, axis=0), -LARGEST_STEP, LARGEST_STEP)


def _admissible(lengths: Floats, logs: Floats) -> Floats:
    """Return the logarithms of nearby weights that increase and have mean 1."""
    ramp = LEAST_RISE * np.arange(len(logs))
    logs = np.maximum.accumulate(logs - ramp) + ramp
    return np.asarray(logs - log(lengths @ np.exp(logs)))


def exact_lengths(remaining: Floats) -> tuple[Fraction, ...]:
    """Return stage lengths as short decimals, from the times s_0 > … > s_{m−1} > 0 that remain.

    If s_0 is 1, the lengths sum to exactly 1.
    """
    times = [inf, *map(float, remaining), 0.0]
    rounded = []
    for before, s, after in zip(times, times[1:], times[2:], strict=False):
        shorter_stage = min(before - s, s - after)
        rounded.append(_round_at(s, shorter_stage, LENGTH_DIGITS))
    return tuple(s - after for s, after in pairwise([*rounded, Fraction(0)]))


def rounded_weights(weights: Floats) -> list[Fraction]:
    """Return positive floats as decimals of 15 significant digits."""
    return [_round_at(weight, weight, WEIGHT_DIGITS) for weight in map(float, weights)]


def exact_schedule(kappa: Fraction, lengths: Sequence[Fraction], weights: Floats) -> Schedule:
    """Return a schedule whose mean weight is exactly 1, from tuned weights.

    The stage of most mass makes up for the rounding of the others, since it has to move least.
    """
    rounded = rounded_weights(weights)
    masses = [length * weight for length, weight in zip(lengths, rounded, strict=True)]
    heaviest = masses.index(max(masses))
    rounded[heaviest] += (1 - sum(masses)) / lengths[heaviest]
    return Schedule(kappa, tuple(lengths), tuple(rounded))


def _round_at(x: float, scale: float, digits: int) -> Fraction:
    """Round x at the last of so many significant digits of `scale`."""
    return round(Fraction(x), digits - 1 - floor(log10(scale)))


def fewest_stages(predicted_width: Callable[[int], float], width: float) -> int:
    """Return the fewest stages, to about 0.5%, for which `predicted_width` is at most `width`.

    Raises InvalidInput if that is more than a certificate may have.
    """
    too_few = 1
    enough = 64
    while predicted_width(enough) > width:
        _check_stage_limit(enough + 1)
        too_few = enough
        enough = min(2 * enough, MAX_STAGES)
    while enough - too_few > 1 + enough // 200:
        middle = (too_few + enough) // 2
        if predicted_width(middle) > width:
            too_few = middle
        else:
            enough = middle
    return enough


def more_stages(stages: int, excess: float) -> int:
    """Return the stages to try after a bracket that was `excess` times too wide.

    The width falls like the fourth power of the stages. Raises InvalidInput past the limit.
    """
    stages = ceil(stages * min(2, excess**0.25) * 1.005)
    _check_stage_limit(stages)
    return stages


def _check_stage_limit(stages: int) -> None:
    if stages > MAX_STAGES:
        raise InvalidInput(f"this width needs more than {MAX_STAGES:,} stages, which is the limit")
