"""Finds weights for the limit κ → −∞ (docs/search.md). Time is s, which runs down from s_0 to 0."""

from fractions import Fraction
from math import exp, log, sqrt

import numpy as np

from abp_threshold.checker.formats.certificates import LimitCertificate
from abp_threshold.common import InvalidInput, NotProved, Progress, silent
from abp_threshold.search.levels import Levels, finishing_constant
from abp_threshold.search.mesh import loss_density
from abp_threshold.search.recursion import Evaluation, Floats, LimitRecursion
from abp_threshold.search.tuning import fewest_stages, more_stages, tune
from abp_threshold.search.weights import exact_lengths, rounded_weights

MAX_STAGES = 1_200
LEAST_WIDTH = Fraction(2, 10**7)  # a little above what so many stages give
VALUE = 0.52  # about the constant: it only turns a width into a relative one
WIDTH_CONSTANT = 4e5  # about the relative width times the fourth power of the stages


def find_limit(
    *, stages: int | None = None, width: Fraction | None = None, progress: Progress = silent
) -> LimitCertificate:
    """An unverified certificate with so many stages, or at most so wide."""
    if stages is not None and width is not None:
        raise InvalidInput("give a number of stages or a width, not both")
    if stages is not None:
        if not 2 <= stages <= MAX_STAGES:
            raise InvalidInput(f"the search for the limit needs from 2 to {MAX_STAGES:,} stages")
        return _with_stages(stages, progress)
    if width is None or width < LEAST_WIDTH:
        raise InvalidInput(
            f"the search for the limit needs a width of at least {float(LEAST_WIDTH):g}"
        )
    stages = fewest_stages(_predicted_width, float(min(width, Fraction(1))) / VALUE)
    for _ in range(8):
        certificate = _with_stages(stages, progress)
        excess = (certificate.upper - certificate.lower) / width
        if excess <= 1:
            return certificate
        stages = min(more_stages(stages, float(excess)), MAX_STAGES)
    raise NotProved("the search did not reach this width")


def _predicted_width(stages: int) -> float:
    return WIDTH_CONSTANT / stages**4


def _first_weights(s: Floats) -> Floats:
    return np.asarray(np.exp(-s / 8) * (1 + 1 / np.sqrt(s)) * (1 + s) ** -0.25)


def _mesh(stages: int) -> Floats:
    """The times s_i. The lead-in and the last stage each get about a twentieth of the width."""
    depth = -log(_predicted_width(stages))
    first, deepest = (
        max(28 + 8 * depth, min(2 + stages / 2, 30)),
        max(10 + 2 * depth, min(stages**0.6, 10)),
    )
    logs = np.linspace(log(min(first, 160)), -deepest, 2000)
    s = np.exp(logs[1:])
    slope = s / 8 + 1 / (2 + 2 * np.sqrt(s))
    mass, cells = _first_weights(s) * s, -np.diff(logs)
    # `least` keeps each rise V_i near the energy. The stages left over go where the width is lost.
    shape, least = loss_density(mass / (mass @ cells), slope, cells) ** 0.2, slope + 0.5
    spare = max(0, (stages - 1) / (logs[0] - logs[1]) - least.sum())
    passed = np.append(0, np.cumsum(least + spare * shape / shape.sum()))
    return np.exp(np.interp(np.linspace(0, passed[-1], stages), passed, logs))


def _with_stages(stages: int, progress: Progress) -> LimitCertificate:
    exact = exact_lengths(_mesh(stages))
    recursion = LimitRecursion(np.array([float(length) for length in exact]))
    lengths, root = recursion.lengths, sqrt(exact[-1])

    def ends(a: Floats, evaluation: Evaluation, levels: Levels) -> tuple[float, float]:
        k, A, e = sqrt(levels.needs.max()), a[-1] / a[0], max(evaluation.energies[0], 1e-300)
        sigma = max(1, 4 * log(A / e) + 2)
        lead_in = sigma * sqrt(e) + 10 * sqrt(A) * exp(-sigma / 8)
        J = finishing_constant((k - sqrt(levels.last_debt)) ** 2, log(root))
        return float(
            evaluation.value / (a[0] * lead_in + a * lengths @ levels.rho)
        ) ** 2, k * k * exp(J * root)

    start = _first_weights(recursion.remaining - lengths / 2)
    trial = tune(recursion, start, ends, _predicted_width(stages), progress)
    return LimitCertificate(exact, tuple(rounded_weights(trial.weights)), *trial.claims())
