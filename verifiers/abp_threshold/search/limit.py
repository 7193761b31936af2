"""The limit κ → −∞: finds weights that enclose its constant, and evaluates the asymptotic law.

As in proofs/limit.md, time is s, which runs down from s_0 to 0.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import exp, floor, log, log10, pi, sqrt

import numpy as np

from abp_threshold.checker.formats.certificates import LimitCertificate
from abp_threshold.checker.formats.reader import read_certificate, read_file
from abp_threshold.common import InvalidInput, NotProved, Progress, shipped_folder, silent
from abp_threshold.search.levels import Levels, finishing_constant
from abp_threshold.search.mesh import loss_density
from abp_threshold.search.recursion import TINY, Evaluation, Floats, LimitRecursion
from abp_threshold.search.tuning import (
    exact_lengths,
    fewest_stages,
    more_stages,
    narrowest_bracket,
    rounded_weights,
)

MAX_STAGES = 1_200
LEAST_WIDTH = Fraction(2, 10**7)  # a little above what so many stages give
ROUGH_CONSTANT = 0.52  # it only turns a width into a relative one
WIDTH_CONSTANT = 4e5  # about the relative width times the fourth power of the stages
LONGEST_TIME = 160  # the most that s_0 may be
MAX_ATTEMPTS = 8
LAW_DIGITS = 4


def find_limit(
    *, stages: int | None = None, width: Fraction | None = None, progress: Progress = silent
) -> LimitCertificate:
    """Return an unverified limit certificate with so many stages, or at most so wide.

    Raises InvalidInput if the request is out of reach, and NotProved if the width is missed.
    """
    if stages is not None and width is not None:
        raise InvalidInput("give a number of stages or a width, not both")
    if stages is not None:
        if not 2 <= stages <= MAX_STAGES:
            raise InvalidInput(f"the search for the limit needs from 2 to {MAX_STAGES:,} stages")
        return _with_stages(stages, progress)
    if width is None or width < LEAST_WIDTH:
        least = float(LEAST_WIDTH)
        raise InvalidInput(f"the search for the limit needs a width of at least {least:g}")

    stages = fewest_stages(_predicted_width, float(min(width, Fraction(1))) / ROUGH_CONSTANT)
    for _ in range(MAX_ATTEMPTS):
        certificate = _with_stages(stages, progress)
        excess = (certificate.upper - certificate.lower) / width
        if excess <= 1:
            return certificate
        stages = min(more_stages(stages, float(excess)), MAX_STAGES)
    raise NotProved("the search did not reach this width")


def _predicted_width(stages: int) -> float:
    return WIDTH_CONSTANT / stages**4


def _first_weights(s: Floats) -> Floats:
    """Return a guess of the best weights at the times s, good enough to need no pilot run."""
    return np.asarray(np.exp(-s / 8) * (1 + 1 / np.sqrt(s)) * (1 + s) ** -0.25)


def _mesh(stages: int) -> Floats:
    """Return the times s_i. The lead-in and the last stage each add about 5% of the width."""
    precision = -log(_predicted_width(stages))
    first_time = max(28 + 8 * precision, min(2 + stages / 2, 30))
    last_depth = max(10 + 2 * precision, min(stages**0.6, 10))
    logs = np.linspace(log(min(first_time, LONGEST_TIME)), -last_depth, 2000)
    cells = -np.diff(logs)
    s = np.exp(logs[1:])
    slope = s / 8 + 1 / (2 + 2 * np.sqrt(s))
    mass = _first_weights(s) * s

    # This many stages to the unit of log s keep each rise V_i near the energy.
    least_density = slope + 0.5
    # The stages that are left over go where the width is lost.
    spare = max(0, (stages - 1) / (logs[0] - logs[1]) - least_density.sum())
    spare_density = loss_density(mass / (mass @ cells), slope, cells) ** 0.2
    passed = np.append(0, np.cumsum(least_density + spare * spare_density / spare_density.sum()))
    return np.exp(np.interp(np.linspace(0, passed[-1], stages), passed, logs))


def _with_stages(stages: int, progress: Progress) -> LimitCertificate:
    exact = exact_lengths(_mesh(stages))
    lengths = np.array(exact, dtype=float)
    recursion = LimitRecursion(lengths)
    root_of_last = sqrt(exact[-1])

    def ends(a: Floats, evaluation: Evaluation, levels: Levels) -> tuple[float, float]:
        """Return the two ends in the theorem of proofs/limit.md."""
        A = a[-1] / a[0]
        e = max(evaluation.energies[0], TINY)
        sigma = max(1, 4 * log(A / e) + 2)
        lead_in = sigma * sqrt(e) + 10 * sqrt(A) * exp(-sigma / 8)
        lower = float(evaluation.value / (a[0] * lead_in + a * lengths @ levels.rho)) ** 2
        k = sqrt(levels.needs.max())
        J = finishing_constant((k - sqrt(levels.last_debt)) ** 2, log(root_of_last))
        return lower, k * k * exp(J * root_of_last)

    start = _first_weights(recursion.remaining - lengths / 2)
    best = narrowest_bracket(recursion, start, ends, _predicted_width(stages), progress)
    return LimitCertificate(exact, tuple(rounded_weights(best.weights)), *best.claims())


@dataclass(frozen=True)
class AsymptoticLaw:
    """c, E* and α_on by the law E*(−K) ≈ c·K²Φ(−K). They are estimates, and bound nothing.

    They are text, rounded to nearest, since no float holds 1e-488579.
    """

    constant: str
    energy: str
    alpha: str


def asymptotic_law(kappa: Fraction) -> AsymptoticLaw:
    """Evaluate the law at a margin below 0. Raises InvalidInput if limit.json cannot be read."""
    from scipy.special import log_ndtr  # slow to import, and rarely needed

    constant = _shipped_constant()
    log10_energy = log10(constant * kappa**2) + float(log_ndtr(float(kappa))) / log(10)
    return AsymptoticLaw(
        constant=f"{constant:.{LAW_DIGITS}f}",
        energy=_power_of_ten(log10_energy),
        alpha=_power_of_ten(log10(2 / pi) - log10_energy),
    )


def _shipped_constant() -> float:
    """Return the middle of the shipped claim, which is not verified here."""
    path = shipped_folder() / "limit.json"
    try:
        limit = read_certificate(read_file(path))
        if not isinstance(limit, LimitCertificate) or not 0 < limit.lower <= limit.upper:
            raise InvalidInput("it claims no positive limit")
    except InvalidInput as error:
        raise InvalidInput(f"the asymptotic law needs {path}: {error}") from None
    return float(limit.lower + limit.upper) / 2


def _power_of_ten(exponent: float) -> str:
    """Return 10^exponent in scientific notation."""
    whole = floor(exponent)
    mantissa, _, carry = f"{10 ** (exponent - whole):.{LAW_DIGITS - 1}e}".partition("e")
    return f"{mantissa}e{whole + int(carry):+}"
