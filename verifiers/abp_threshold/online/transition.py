"""Where a sweep's success turns to failure at each N, and where that point tends as N grows.

These are statistical estimates in floats. They certify nothing.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy  # it loads scipy.special at first use

from abp_threshold.common import InvalidInput
from abp_threshold.online.policy import Vector
from abp_threshold.online.sweep import SweepRow
from abp_threshold.online.trials import Z_95, row_count

WIDTH_IN_DEVIATIONS = 2 * 1.2815515655446004  # from Φ = 0.9 down to Φ = 0.1
MAX_ITERATIONS = 100
STEP_TOLERANCE = 1e-9
LEAST_SIZES = 3  # for an extrapolation: two fix the line, and the third tests it
POOR_FIT = 0.05  # an extrapolation with a smaller p-value is marked


@dataclass(frozen=True, repr=False)
class Transition:
    """The fall of the success rate at one N. The `_low` and `_high` ends are 95% intervals."""

    n: int
    alpha_50: float  # the density at which half of the trials succeed
    alpha_50_low: float
    alpha_50_high: float
    width: float  # in α, from 90% success down to 10%
    width_low: float
    width_high: float

    def success_rate(self, alpha: Vector | float) -> Vector:
        """Return the fitted probability of success at the densities `alpha`."""
        deviations = (self.alpha_50 - np.asarray(alpha, float)) * WIDTH_IN_DEVIATIONS / self.width
        return np.asarray(scipy.special.ndtr(deviations))

    def __repr__(self) -> str:
        return (
            f"<Transition at N = {self.n}: "
            f"α₅₀ ≈ {self.alpha_50:.4g} ({self.alpha_50_low:.4g} to {self.alpha_50_high:.4g}), "
            f"width ≈ {self.width:.2g} ({self.width_low:.2g} to {self.width_high:.2g})>"
        )


@dataclass(frozen=True, repr=False)
class Extrapolation:
    """The line α₅₀ = limit + slope/√N. The interval holds at 95% if that form is right."""

    limit: float
    limit_low: float
    limit_high: float
    slope: float
    p_value: float  # of the χ² test that the points lie on the line

    @property
    def fits(self) -> bool:
        """Whether the points agree with the line, at the 5% level."""
        return self.p_value >= POOR_FIT

    def __repr__(self) -> str:
        return (
            f"<Extrapolation in 1/√N: α₅₀ → {self.limit:.4g} "
            f"({self.limit_low:.4g} to {self.limit_high:.4g}){'' if self.fits else ', poor fit'}>"
        )


def fit_transitions(rows: Iterable[SweepRow]) -> list[Transition]:
    """Fit the success rate Φ((α₅₀ − α)/s) to a sweep's rows, and return the fits in order of N.

    An N is left out unless its counts clearly fall through 50% within the densities tried.
    Raises InvalidInput unless the rows are SweepRows of one policy, margin and kind of entries.
    """
    listed = list(rows) if isinstance(rows, Iterable) else None
    if listed is None or not all(isinstance(row, SweepRow) for row in listed):
        raise InvalidInput("give the rows of a sweep, as run_sweep or read_sweep returns them")
    if len({(row.policy, row.kappa, row.entries) for row in listed}) > 1:
        raise InvalidInput("the rows must have one policy, one margin and one kind of entries")
    by_size: dict[int, list[SweepRow]] = {}
    for row in listed:
        if row.trials > 0:
            by_size.setdefault(row.n, []).append(row)
    fits = [_fit_transition(n, by_size[n]) for n in sorted(by_size)]
    return [fit for fit in fits if fit is not None]


def _fit_transition(n: int, rows: list[SweepRow]) -> Transition | None:
    """Return the fit at one N, or None if the counts do not determine it."""
    # Densities that round to one M share their matrices, so only the longest such row counts.
    by_trials = sorted(rows, key=lambda row: row.trials)
    distinct = {(row_count(n, row.alpha), row.seed): row for row in by_trials}
    densities = np.array([M / n for M, _ in distinct])
    successes = np.array([row.successes for row in distinct.values()], float)
    failures = np.array([row.trials - row.successes for row in distinct.values()], float)

    succeeded = densities[successes > 0]
    failed = densities[failures > 0]
    if not len(succeeded) or not len(failed):
        return None
    if succeeded.max() <= failed.min() or failed.max() <= succeeded.min():
        return None  # a sudden step fits perfectly, so the width has no estimate

    centre = float(succeeded.max() + failed.min()) / 2
    unit = float(np.ptp(densities))
    fit = _probit_regression((densities - centre) / unit, successes, failures)
    if fit is None:
        return None
    (intercept, slope), covariance = fit
    slope_error = Z_95 * math.sqrt(covariance[1, 1])
    if slope + slope_error >= 0:
        return None  # the fall could be chance
    alpha_50 = centre - unit * float(intercept / slope)
    if not densities.min() <= alpha_50 <= densities.max():
        return None
    low, high = _fieller_interval(intercept, slope, covariance)
    return Transition(
        n=n,
        alpha_50=alpha_50,
        alpha_50_low=centre + unit * low,
        alpha_50_high=centre + unit * high,
        width=unit * WIDTH_IN_DEVIATIONS / float(-slope),
        width_low=unit * WIDTH_IN_DEVIATIONS / float(-slope + slope_error),
        width_high=unit * WIDTH_IN_DEVIATIONS / float(-slope - slope_error),
    )


def _probit_regression(
    x: Vector, successes: Vector, failures: Vector
) -> tuple[Vector, Vector] | None:
    """Fit the success rate Φ(intercept + slope·x) by maximum likelihood, with Newton's method.

    Returns the two coefficients and their covariance, or None if the method does not converge.
    """
    design = np.column_stack([np.ones_like(x), x])
    coefficients = np.zeros(2)
    for _ in range(MAX_ITERATIONS):
        z = design @ coefficients
        up = _log_cdf_slope(z)
        down = _log_cdf_slope(-z)
        gradient = design.T @ (successes * up - failures * down)
        curvature = successes * up * (up + z) + failures * down * (down - z)
        covariance = np.linalg.pinv(design.T @ (curvature[:, None] * design))
        step = covariance @ gradient
        coefficients += step
        if np.abs(step).max() <= STEP_TOLERANCE * (1 + np.abs(coefficients).max()):
            return coefficients, covariance * _excess_scatter(z, successes, failures)
    return None


def _log_cdf_slope(z: Vector) -> Vector:
    """Return φ(z)/Φ(z), also far out in the tails."""
    return np.asarray(math.sqrt(2 / math.pi) / scipy.special.erfcx(-z / math.sqrt(2)))


def _excess_scatter(z: Vector, successes: Vector, failures: Vector) -> float:
    """Return the deviance per degree of freedom, and at least 1.

    It widens the intervals where the counts scatter about the curve more than chance explains.
    """
    if len(z) <= 2:
        return 1.0
    special = scipy.special
    trials = successes + failures
    best = special.xlogy(successes, successes / trials) + special.xlogy(failures, failures / trials)
    fitted = successes * special.log_ndtr(z) + failures * special.log_ndtr(-z)
    deviance = 2 * float((best - fitted).sum())
    return max(deviance / (len(z) - 2), 1.0)


def _fieller_interval(intercept: float, slope: float, covariance: Vector) -> tuple[float, float]:
    """Return the range of x in which intercept + slope·x is within its 95% error of zero."""
    # That condition is a·x² + 2b·x + c ≤ 0. The caller has checked the slope, so a > 0.
    a = slope**2 - Z_95**2 * covariance[1, 1]
    b = intercept * slope - Z_95**2 * covariance[0, 1]
    c = intercept**2 - Z_95**2 * covariance[0, 0]
    root = math.sqrt(b * b - a * c)
    return float((-b - root) / a), float((-b + root) / a)


def extrapolate(transitions: Iterable[Transition]) -> Extrapolation | None:
    """Fit α₅₀ = limit + slope/√N by weighted least squares. Return None for fewer than three N.

    The power of N is an assumption, which the paper does not prove.
    Raises InvalidInput unless `transitions` is a result of `fit_transitions`.
    """
    points = list(transitions) if isinstance(transitions, Iterable) else None
    if points is None or not all(isinstance(point, Transition) for point in points):
        raise InvalidInput("give the transitions that fit_transitions returns")
    if len({point.n for point in points}) < LEAST_SIZES:
        return None
    x = np.array([1 / math.sqrt(point.n) for point in points])
    y = np.array([point.alpha_50 for point in points])
    errors = np.array([point.alpha_50_high - point.alpha_50_low for point in points]) / (2 * Z_95)
    (slope, limit), covariance = np.polyfit(x, y, 1, w=1 / errors, cov="unscaled")
    chi_squared = float((((y - limit - slope * x) / errors) ** 2).sum())
    freedom = len(points) - 2
    excess_scatter = max(chi_squared / freedom, 1.0)
    radius = Z_95 * math.sqrt(covariance[1, 1] * excess_scatter)
    return Extrapolation(
        limit=float(limit),
        limit_low=float(limit - radius),
        limit_high=float(limit + radius),
        slope=float(slope),
        p_value=float(scipy.special.chdtrc(freedom, chi_squared)),
    )
