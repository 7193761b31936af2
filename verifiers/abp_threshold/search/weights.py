"""Tunes the weights on a fixed mesh, and rounds them to an exact schedule."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, pairwise
from math import floor, inf, log, log10

import numpy as np

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.search.recursion import Evaluation, Floats, Recursion

MEMORY = 8  # rounds that Anderson's extrapolation looks back over
LARGEST_STEP = log(2)
LEAST_RISE = 1e-7  # of log a, so that rounding cannot break monotonicity
WEIGHT_DIGITS = 15


def balance(
    recursion: Recursion, weights: Floats, demands: Callable[[Floats, Evaluation], Floats]
) -> Iterator[tuple[Floats, Evaluation, Floats]]:
    """Yields, without end, weights under which the stages' demands tend to be equal, and those demands.

    A stage's control is p/a_i, and p depends little on a_i, so a demand that scales like the control's
    norm is levelled by multiplying a_i by it. Anderson's extrapolation speeds up the smooth errors.
    """
    lengths, logs = recursion.lengths, np.log(weights)
    residuals: list[Floats] = []
    images: list[Floats] = []
    while True:
        logs = _admissible(lengths, logs)
        weights = np.exp(logs)
        evaluation = recursion.evaluate(weights)
        demand = demands(weights, evaluation)
        yield weights, evaluation, demand
        step = np.log(np.maximum(demand / (lengths * weights @ demand), 1e-9))
        image = _admissible(lengths, logs + np.clip(step, -LARGEST_STEP, LARGEST_STEP))
        if np.abs(step).max() > LARGEST_STEP:  # too far from the solution for a linear model
            residuals, images = [], []
        residuals, images = [*residuals[-MEMORY:], image - logs], [*images[-MEMORY:], image]
        mixture = np.linalg.lstsq(np.diff(residuals, axis=0).T, residuals[-1], rcond=1e-10)[0]
        logs = image - np.clip(mixture @ np.diff(images, axis=0), -LARGEST_STEP, LARGEST_STEP)


def _admissible(lengths: Floats, logs: Floats) -> Floats:
    """Increasing, with mean 1."""
    ramp = LEAST_RISE * np.arange(len(logs))
    logs = np.maximum.accumulate(logs - ramp) + ramp
    return np.asarray(logs - log(lengths @ np.exp(logs)))


def exact_lengths(remaining: Floats) -> tuple[Fraction, ...]:
    """Short decimals, from the times s_0 > s_1 > … > s_{m−1} > 0 that remain. An s_0 of 1 stays 1."""
    ends = [inf, *map(float, remaining), 0.0]
    rounded = [
        _round_at(s, min(before - s, s - after), 4)
        for before, s, after in zip(ends, ends[1:], ends[2:], strict=False)
    ]
    return tuple(s - after for s, after in pairwise([*rounded, Fraction(0)]))


def rounded_weights(weights: Floats) -> list[Fraction]:
    return [_round_at(weight, weight, WEIGHT_DIGITS) for weight in map(float, weights)]


def exact_schedule(kappa: Fraction, lengths: Sequence[Fraction], weights: Floats) -> Schedule:
    """The stage with most mass takes up the rounding of the others' weights, as it moves least."""
    rounded = rounded_weights(weights)
    masses = [length * weight for length, weight in zip(lengths, rounded, strict=True)]
    heaviest = masses.index(max(masses))
    rounded[heaviest] += (1 - sum(masses)) / lengths[heaviest]
    return Schedule(kappa, tuple(lengths), tuple(rounded))


def _round_at(x: float, scale: float, digits: int) -> Fraction:
    """x, rounded at the last of so many significant digits of `scale`."""
    return round(Fraction(x), digits - 1 - floor(log10(scale)))


def level_energies(recursion: Recursion, start: Floats, rounds: int) -> tuple[Floats, Evaluation]:
    """Return the weights of greatest value, which make all stage energies equal."""

    def norms(_: Floats, evaluation: Evaluation) -> Floats:
        return np.sqrt(np.maximum(evaluation.energies, 0))

    trials = islice(balance(recursion, start, norms), rounds)
    weights, evaluation, _ = max(trials, key=lambda trial: trial[1].value)
    return weights, evaluation
