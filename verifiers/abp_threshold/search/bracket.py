"""Finds weights whose two bounds on E*(κ) are close."""

from dataclasses import dataclass
from fractions import Fraction
from math import sqrt

import numpy as np

from abp_threshold.checker.formats.certificates import BracketCertificate
from abp_threshold.checker.formats.limits import MAX_STAGES
from abp_threshold.common import InvalidInput, NotProved, Progress, silent
from abp_threshold.search.levels import Levels, finishing_constant
from abp_threshold.search.mesh import (
    WeightShape,
    best_mesh,
    first_shape,
    fitted_shape,
    log_denominator,
)
from abp_threshold.search.recursion import Evaluation, Floats, Recursion
from abp_threshold.search.tuning import (
    TOLERANCE,
    Candidate,
    exact_lengths,
    exact_schedule,
    fewest_stages,
    more_stages,
    narrowest_bracket,
)

MIN_KAPPA = -8
MAX_KAPPA = 20
DEFAULT_RELATIVE_WIDTH = Fraction(1, 10**4)
PILOT_STAGES = 80
# A long search is first run with this many times fewer stages, to correct the predicted width.
TRIAL_RUN_DIVISOR = 5
AIM = 0.96  # the share of the allowed width that the first attempt aims at
MAX_ATTEMPTS = 8


@dataclass(frozen=True)
class _Tuned:
    """One mesh with its tuned weights."""

    lengths: tuple[Fraction, ...]
    candidate: Candidate
    shape: WeightShape
    width_ratio: float  # the width found, over the width predicted

    def certificate(self, kappa: Fraction) -> BracketCertificate:
        schedule = exact_schedule(kappa, self.lengths, self.candidate.weights)
        return BracketCertificate(schedule, *self.candidate.claims())


def find_bracket(
    kappa: Fraction,
    *,
    stages: int | None = None,
    width: Fraction | None = None,
    relative_width: Fraction | None = None,
    progress: Progress = silent,
) -> BracketCertificate:
    """Return an unverified bracket with so many stages, or at most so wide.

    Give at most one of the three sizes. The default is a relative width of 10^-4.
    Raises InvalidInput if the request is out of reach, and NotProved if the width is missed.
    """
    if sum(size is not None for size in (stages, width, relative_width)) > 1:
        raise InvalidInput("give a number of stages or a width, not both")
    check_margin(kappa)
    if stages is not None and not 2 <= stages <= MAX_STAGES:
        raise InvalidInput(f"a bracket needs from 2 to {MAX_STAGES:,} stages")
    if any(size is not None and size <= 0 for size in (width, relative_width)):
        raise InvalidInput("the width must be positive")

    shape = pilot_shape(float(kappa), progress)
    if stages is not None:
        return _tune(float(kappa), shape, stages, progress).certificate(kappa)
    if width is None:
        width = (relative_width or DEFAULT_RELATIVE_WIDTH) * Fraction(shape.value)
    return _find_by_width(kappa, shape, width, progress)


def check_margin(kappa: Fraction) -> None:
    """Raise InvalidInput if the searches do not cover this margin."""
    if not MIN_KAPPA <= kappa <= MAX_KAPPA:
        raise InvalidInput(f"the search is limited to {MIN_KAPPA} ≤ κ ≤ {MAX_KAPPA}")


def pilot_shape(kappa: float, progress: Progress = silent) -> WeightShape:
    """Return roughly the best weight, from small meshes that each follow the last one's weights."""
    shape = first_shape(kappa)
    passes = 3 if kappa < -2 else 2
    for done in range(passes):
        progress("first weights", done, passes)
        shape = _tune(kappa, shape, PILOT_STAGES, silent, tolerance=1.0).shape
    progress("first weights", passes, passes)
    return shape


def _find_by_width(
    kappa: Fraction, shape: WeightShape, width: Fraction, progress: Progress
) -> BracketCertificate:
    """Predict the stages that a width needs, and add more until it is met."""
    relative_width = width / Fraction(shape.value)
    aim = AIM * float(min(max(relative_width, Fraction(1, 10**30)), Fraction(1)))
    stages = _predicted_stages(shape, aim)
    if stages > TRIAL_RUN_DIVISOR * PILOT_STAGES:
        trial_stages = max(stages // TRIAL_RUN_DIVISOR, 2 * PILOT_STAGES)
        trial = _tune(float(kappa), shape, trial_stages, progress)
        shape = trial.shape
        stages = _predicted_stages(shape, aim / trial.width_ratio)
    for _ in range(MAX_ATTEMPTS):
        tuned = _tune(float(kappa), shape, stages, progress)
        certificate = tuned.certificate(kappa)
        excess = (certificate.upper - certificate.lower) / width
        if excess <= 1:
            return certificate
        shape = tuned.shape
        stages = more_stages(stages, float(excess))
    raise NotProved("the search did not reach this width")


def _predicted_stages(shape: WeightShape, relative_width: float) -> int:
    return fewest_stages(lambda stages: best_mesh(shape, stages).relative_width, relative_width)


def _tune(
    kappa: float, shape: WeightShape, stages: int, progress: Progress, tolerance: float = TOLERANCE
) -> _Tuned:
    """Place so many stages to suit `shape`, and tune their weights."""
    mesh = best_mesh(shape, stages)
    lengths = exact_lengths(mesh.remaining)
    recursion = Recursion(kappa, np.array(lengths, dtype=float))
    s = float(lengths[-1])

    def ends(a: Floats, evaluation: Evaluation, levels: Levels) -> tuple[float, float]:
        """Return the two ends in section 4 of proofs/bracket.md."""
        lower = float(evaluation.value / (a * recursion.lengths @ levels.rho)) ** 2
        k = sqrt(levels.needs.max())
        last_energy = (k - sqrt(levels.last_debt)) ** 2
        J = finishing_constant(last_energy, log_denominator(evaluation.cost, s))
        return lower, (k + J * sqrt(s)) ** 2

    start = shape.weights(recursion)
    best = narrowest_bracket(recursion, start, ends, mesh.relative_width, progress, tolerance)
    fitted = fitted_shape(recursion, best.weights, best.evaluation)
    return _Tuned(lengths, best, fitted, best.relative_width / mesh.relative_width)
