"""Finds weights whose two bounds on E*(κ) are close (docs/search.md)."""

from dataclasses import dataclass
from fractions import Fraction
from math import sqrt

import numpy as np

from abp_threshold.checker.formats.certificates import BracketCertificate
from abp_threshold.checker.formats.limits import MAX_STAGES
from abp_threshold.common import InvalidInput, NotProved, Progress, silent
from abp_threshold.search.levels import Levels, finishing_constant
from abp_threshold.search.mesh import Profile, best_mesh, first_profile, fitted_profile, log_spread
from abp_threshold.search.recursion import Evaluation, Floats, Recursion
from abp_threshold.search.tuning import SLACK, Trial, fewest_stages, more_stages, tune
from abp_threshold.search.weights import exact_lengths, exact_schedule

MIN_KAPPA, MAX_KAPPA = -8, 20
DEFAULT_RELATIVE_WIDTH = Fraction(1, 10**4)
PILOT_STAGES = 80
REHEARSAL = (
    5  # a long search is first run with so many times fewer stages, to correct the predicted width
)


@dataclass(frozen=True)
class _Search:
    lengths: tuple[Fraction, ...]
    trial: Trial
    profile: Profile
    surprise: float  # the width over the predicted one

    def certificate(self, kappa: Fraction) -> BracketCertificate:
        return BracketCertificate(
            exact_schedule(kappa, self.lengths, self.trial.weights), *self.trial.claims()
        )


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
        return _search(float(kappa), profile, stages, progress).certificate(kappa)
    if width is None:
        width = (relative_width or DEFAULT_RELATIVE_WIDTH) * Fraction(profile.value)
    return _find_by_width(kappa, profile, width, progress)


def pilot_profile(kappa: float, progress: Progress = silent) -> Profile:
    """The best weight, roughly, from small meshes that each follow the weights found on the one before."""
    profile, passes = first_profile(kappa), 3 if kappa < -2 else 2
    for done in range(passes):
        progress("first weights", done, passes)
        profile = _search(kappa, profile, PILOT_STAGES, silent, slack=1.0).profile
    progress("first weights", passes, passes)
    return profile


def _find_by_width(
    kappa: Fraction, profile: Profile, width: Fraction, progress: Progress
) -> BracketCertificate:
    aim = 0.96 * float(min(max(width / Fraction(profile.value), Fraction(1, 10**30)), Fraction(1)))
    stages = fewest_stages(lambda m: best_mesh(profile, m).relative_width, aim)
    if stages > REHEARSAL * PILOT_STAGES:
        small = _search(float(kappa), profile, max(stages // REHEARSAL, 2 * PILOT_STAGES), progress)
        profile = small.profile
        stages = fewest_stages(lambda m: best_mesh(profile, m).relative_width, aim / small.surprise)
    for _ in range(8):
        search = _search(float(kappa), profile, stages, progress)
        certificate = search.certificate(kappa)
        excess = (certificate.upper - certificate.lower) / width
        if excess <= 1:
            return certificate
        profile, stages = search.profile, more_stages(stages, float(excess))
    raise NotProved("the search did not reach this width")


def _search(
    kappa: float, profile: Profile, stages: int, progress: Progress, slack: float = SLACK
) -> _Search:
    mesh = best_mesh(profile, stages)
    lengths = exact_lengths(mesh.remaining)
    recursion, s = (
        Recursion(kappa, np.array([float(length) for length in lengths])),
        float(lengths[-1]),
    )

    def ends(a: Floats, evaluation: Evaluation, levels: Levels) -> tuple[float, float]:
        k = sqrt(levels.needs.max())
        J = finishing_constant((k - sqrt(levels.last_debt)) ** 2, log_spread(evaluation.cost, s))
        return float(evaluation.value / (a * recursion.lengths @ levels.rho)) ** 2, (
            k + J * sqrt(s)
        ) ** 2

    trial = tune(recursion, profile.weights(recursion), ends, mesh.relative_width, progress, slack)
    fitted = fitted_profile(recursion, trial.weights, trial.evaluation)
    return _Search(lengths, trial, fitted, trial.relative_width / mesh.relative_width)


def check_margin(kappa: Fraction) -> None:
    """Raise InvalidInput if the searches do not cover this margin."""
    if not MIN_KAPPA <= kappa <= MAX_KAPPA:
        raise InvalidInput(f"the search is limited to {MIN_KAPPA} ≤ κ ≤ {MAX_KAPPA}")
