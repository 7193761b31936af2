"""Finds weights whose two bounds on E*(κ) are close (docs/search.md)."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from math import ceil, floor, log10, sqrt

import numpy as np

from abp_threshold.checker.core.errors import InvalidInput, NotProved
from abp_threshold.checker.core.outcome import Progress, silent
from abp_threshold.checker.formats.certificates import BracketCertificate
from abp_threshold.checker.formats.limits import MAX_STAGES
from abp_threshold.search.mesh import (
    Profile,
    best_mesh,
    finishing_constant,
    first_profile,
    fitted_profile,
    least_energies,
)
from abp_threshold.search.recursion import Evaluation, Floats, Recursion
from abp_threshold.search.weights import balance, exact_lengths, exact_schedule

MIN_KAPPA, MAX_KAPPA = -8, 20
DEFAULT_RELATIVE_WIDTH = Fraction(1, 10**4)
PILOT_STAGES = 80
MAX_ROUNDS = 80
CLAIM_MARGIN = 0.004  # of the width, at each end, for the verifier's own error


@dataclass(frozen=True)
class _Trial:
    lengths: tuple[Fraction, ...]
    weights: Floats
    lower: float
    upper: float
    profile: Profile


def find_bracket(
    kappa: Fraction,
    *,
    stages: int | None = None,
    width: Fraction | None = None,
    relative_width: Fraction | None = None,
    progress: Progress = silent,
) -> BracketCertificate:
    """An unverified bracket with so many stages, or at most so wide. By default, relative width 10^-4."""
    if sum(size is not None for size in (stages, width, relative_width)) > 1:
        raise InvalidInput("give a number of stages or a width, not both")
    if not MIN_KAPPA <= kappa <= MAX_KAPPA:
        raise InvalidInput(f"the search is limited to {MIN_KAPPA} ≤ κ ≤ {MAX_KAPPA}")
    if stages is not None and not 2 <= stages <= MAX_STAGES:
        raise InvalidInput(f"a bracket needs from 2 to {MAX_STAGES:,} stages")
    if any(size is not None and size <= 0 for size in (width, relative_width)):
        raise InvalidInput("the width must be positive")
    profile = pilot_profile(float(kappa), progress)
    if stages is not None:
        return _certificate(kappa, _tune(float(kappa), profile, stages, progress))
    if width is None:
        width = (relative_width or DEFAULT_RELATIVE_WIDTH) * Fraction(profile.value)
    return _find_by_width(kappa, profile, width, progress)


def pilot_profile(kappa: float, progress: Progress = silent) -> Profile:
    """The best weight, roughly, from small meshes that each follow the weights found on the one before."""
    profile, passes = first_profile(kappa), 3 if kappa < -2 else 2
    for done in range(passes):
        progress("first weights", done, passes)
        profile = _tune(kappa, profile, PILOT_STAGES, silent, slack=1.0).profile
    progress("first weights", passes, passes)
    return profile


def _find_by_width(
    kappa: Fraction, profile: Profile, width: Fraction, progress: Progress
) -> BracketCertificate:
    aim = 0.98 * float(min(max(width / Fraction(profile.value), Fraction(1, 10**30)), Fraction(1)))
    stages = _stages_for(profile, aim)
    for _ in range(8):
        trial = _tune(float(kappa), profile, stages, progress)
        certificate = _certificate(kappa, trial)
        excess = (certificate.upper - certificate.lower) / width
        if excess <= 1:
            return certificate
        profile, stages = trial.profile, _within_limit(ceil(stages * min(2, sqrt(excess)) * 1.005))
    raise NotProved("the search did not reach this width")


def _stages_for(profile: Profile, relative_width: float) -> int:
    """The fewest stages that are predicted to be enough, to within about 1%."""
    low, high = 1, 64
    while best_mesh(profile, high).relative_width > relative_width:
        low, high = _within_limit(high + 1) - 1, min(2 * high, MAX_STAGES)
    while high - low > 1 + high // 200:
        middle = (low + high) // 2
        low, high = (
            (middle, high) if best_mesh(profile, middle).relative_width > relative_width else (low, middle)
        )
    return high


def _within_limit(stages: int) -> int:
    if stages > MAX_STAGES:
        raise InvalidInput(f"this width needs more than {MAX_STAGES:,} stages, which is the limit")
    return stages


def _tune(kappa: float, profile: Profile, stages: int, progress: Progress, slack: float = 0.003) -> _Trial:
    """Levels the weights until less than `slack` of the width is left to gain."""
    lengths = exact_lengths(best_mesh(profile, stages).remaining)
    recursion = Recursion(kappa, np.array([float(length) for length in lengths]))
    s = float(lengths[-1])
    # The last stages are held below the rest: that costs little, as they have little mass.
    reserve = 1 + np.sqrt(s / recursion.remaining[:-1]) / 2

    def demands(evaluation: Evaluation) -> Floats:
        demand = least_norms(evaluation) * reserve
        return np.append(demand, demand[-1])

    start, task, trials = profile.weights(recursion), f"weights for {stages} stages", []
    start[-1] = start[-2]
    for done, (weights, evaluation) in enumerate(islice(balance(recursion, start, demands), MAX_ROUNDS)):
        progress(task, done, MAX_ROUNDS)
        k, demand = float(least_norms(evaluation).max()), demands(evaluation)
        upper = (k + finishing_constant(k * k, evaluation.cost, s) * sqrt(s)) ** 2
        fitted = fitted_profile(recursion, weights, evaluation)
        trials.append(_Trial(lengths, weights, evaluation.value, upper, fitted))
        level = recursion.lengths * weights @ demand
        if 2 * (demand.max() / level - 1) < slack * min(0.01, 1 - evaluation.value / upper):
            break
    progress(task, MAX_ROUNDS, MAX_ROUNDS)
    return min(trials, key=lambda trial: trial.upper / trial.lower)


def least_norms(evaluation: Evaluation) -> Floats:
    """For each stage i ≤ m−2, the least k that condition (a) allows."""
    e, V = np.maximum(evaluation.energies[:-1], 1e-300), np.maximum(evaluation.rises, 0)
    return np.sqrt(least_energies(e, V))


def _certificate(kappa: Fraction, trial: _Trial) -> BracketCertificate:
    width = trial.upper - trial.lower
    margin = CLAIM_MARGIN * min(width, trial.lower)
    unit = Fraction(10) ** floor(log10(2 * margin))
    lower = floor(Fraction(trial.lower - margin) / unit) * unit
    upper = ceil(Fraction(trial.upper + CLAIM_MARGIN * width) / unit) * unit
    return BracketCertificate(exact_schedule(kappa, trial.lengths, trial.weights), lower, upper)
