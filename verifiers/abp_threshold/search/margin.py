"""The best margin κ* that an online algorithm can reach at a given density.

Floats choose two margins. The checker then verifies a bracket at each, and draws the conclusion.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from math import ceil, log, log10, pi

from scipy.optimize import brentq
from scipy.special import log_ndtr

from abp_threshold.checker.claims import check_best_margin
from abp_threshold.checker.statement import Bounds, exact_text, round_down, round_up
from abp_threshold.common import InvalidInput, NotProved, Progress, as_fraction, as_whole, silent
from abp_threshold.files.output import PathName
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA, find_bracket
from abp_threshold.search.table import TableRow, certify_table, make_folder
from abp_threshold.search.threshold import MAX_DIGITS
from abp_threshold.workers.local import job_count

# In units of the gap 10^-digits, each margin is at least 0.45 from the estimate of κ*. A bracket's
# width takes up to WIDTH_SHARE of that, the estimate's error half as much again, and the error of
# the last secant step the rest.
WIDTH_SHARE = 0.25
COARSE = 1e-3  # the relative width of the first estimates
MAX_STEPS = 20
RANGE_DIGITS = 3

# Takes a margin and a relative width, and gives log E* there to within half that width.
Estimator = Callable[[float, float], float]


@dataclass(frozen=True, repr=False)
class Margin:
    """kappa_lower ≤ κ* ≤ kappa_upper. At the density alpha, only the first can be reached."""

    alpha: Fraction
    digits: int
    kappa_lower: Fraction
    kappa_upper: Fraction
    rows: tuple[TableRow, TableRow]  # the brackets at those two margins

    def __repr__(self) -> str:
        bounds = Bounds(self.kappa_lower, self.kappa_upper).inequality("κ*")
        return f"<Margin at α = {exact_text(self.alpha)}: {bounds}>"


def certify_margin(
    alpha: Fraction | int | float | str,
    digits: int = 5,
    *,
    save: PathName | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
    isolate: bool = False,
) -> Margin:
    """Return two margins, at most 10^-digits apart, that enclose κ* at the density `alpha`.

    The keywords are those of `certify_table`, for the two brackets. Raises InvalidInput if the
    density or the digits are out of reach, and NotProved if a bracket fails.
    """
    alpha = as_fraction(alpha, "α")
    digits = as_whole(digits, "digits", 1, MAX_DIGITS)
    jobs = job_count(jobs)
    _check_density(alpha, progress)
    folder = None if save is None else make_folder(save)

    estimate = partial(_estimate, progress=progress)
    margins, bracket_digits = choose_margins(_log_energy_at(alpha), digits, estimate)
    low, high = certify_table(
        margins, bracket_digits, save=folder, jobs=jobs, progress=progress, isolate=isolate
    )
    check_best_margin(alpha, _accepted(low), _accepted(high), Fraction(1, 10**digits))
    return Margin(alpha, digits, low.kappa, high.kappa, (low, high))


def _accepted(row: TableRow) -> tuple[Fraction, Bounds]:
    """Return a row's margin and its accepted bounds on E*, or raise the row's error."""
    if row.threshold is None:
        failure = NotProved if isinstance(row.error, NotProved) else InvalidInput
        raise failure(f"no bracket at κ = {exact_text(row.kappa)}: {row.reason}")
    return row.kappa, Bounds(row.threshold.lower, row.threshold.upper)


def _check_density(alpha: Fraction, progress: Progress) -> None:
    """Raise InvalidInput if κ* is outside the range of the search."""
    if alpha > 0:
        least = rough_log_energy(MIN_KAPPA + 1)
        most = rough_log_energy(MAX_KAPPA - 1)
        if least < _log_energy_at(alpha) < most:
            return  # far enough inside that the exact range is not worth computing
    progress("the range of densities", 0, 1)
    densities = density_range()
    if not Bounds(alpha, alpha).implies(densities):
        margins = Bounds(Fraction(MIN_KAPPA), Fraction(MAX_KAPPA)).inequality("κ", None)
        raise InvalidInput(
            f"this density is outside the range within reach, {densities.inequality('α', None)}, "
            f"which is about that of the margins {margins}"
        )


@cache
def density_range() -> Bounds:
    """Return the densities whose κ* is safely inside the search's range. This is not verified."""
    top = find_bracket(Fraction(MAX_KAPPA), relative_width=Fraction(COARSE))
    bottom = find_bracket(Fraction(MIN_KAPPA), relative_width=Fraction(COARSE))
    least = (1 + COARSE) * 2 / pi / float(top.lower)
    most = (1 - COARSE) * 2 / pi / float(bottom.upper)
    return Bounds(round_up(Fraction(least), RANGE_DIGITS), round_down(Fraction(most), RANGE_DIGITS))


def choose_margins(target: float, digits: int, estimate: Estimator) -> tuple[list[Fraction], int]:
    """Return two margins around the one where log E* = target, and the digits their brackets need.

    Raises InvalidInput if that is too many digits, and NotProved if the search does not converge.
    """
    kappa, bracket_digits = _locate(target, digits, estimate)
    gap = Fraction(1, 10**digits)
    low = round(Fraction(kappa) - gap / 2, digits + 1)
    if low < MIN_KAPPA or low + gap > MAX_KAPPA:  # a closer pair stays inside the range
        return choose_margins(target, digits + 1, estimate)
    return [low, low + gap], bracket_digits


@dataclass(frozen=True)
class _Point:
    kappa: float
    value: float  # log E*, to within half the width
    width: float


def _locate(target: float, digits: int, estimate: Estimator) -> tuple[float, int]:
    """Solve log E*(κ) = target by the secant method, with finer estimates as the steps shrink."""
    guess = brentq(lambda k: rough_log_energy(k) - target, MIN_KAPPA - 2, MAX_KAPPA + 2)
    kappa = _in_range(guess)
    slope = (rough_log_energy(kappa + 0.01) - rough_log_energy(kappa)) / 0.01
    width = COARSE
    last = None
    for _ in range(MAX_STEPS):
        value = estimate(kappa, width)
        # Between two close values, the estimates' errors would decide the slope.
        if last is not None and abs(value - last.value) > 20 * last.width:
            slope = (value - last.value) / (kappa - last.kappa)
        last = _Point(kappa, value, width)
        step = (target - value) / slope
        kappa = _in_range(kappa + step)

        needed_width = WIDTH_SHARE * slope / 10**digits
        bracket_digits = max(1, ceil(-log10(needed_width)))
        if abs(step) < 0.01 and bracket_digits > MAX_DIGITS:
            most = digits - (bracket_digits - MAX_DIGITS)
            raise InvalidInput(
                f"{digits} digits are out of reach at this density; the most is {most}"
            )
        if width <= needed_width and abs(step) < 0.5 / 10**digits:
            return kappa, bracket_digits
        # The next estimate need not be finer than the answer, or than the next step can use.
        for_the_answer = max(0.9 * needed_width, 10.0**-bracket_digits)
        for_the_next_step = max(abs(step) * slope / 100, width / 1000)
        width = min(width, max(for_the_answer, for_the_next_step))
    raise NotProved("the search did not find the margin")


def _estimate(kappa: float, width: float, progress: Progress) -> float:
    """Return log E*, from the middle of an unverified bracket of this relative width."""

    def report(task: str, done: int, total: int) -> None:
        progress(f"locating κ*: {task}", done, total)

    bracket = find_bracket(Fraction(kappa), relative_width=Fraction(width), progress=report)
    return log((bracket.lower + bracket.upper) / 2)


def rough_log_energy(kappa: float) -> float:
    """Return log E*(κ), to within log 2.5 for κ ≥ −8."""
    return log(kappa**2 + 3.5) + float(log_ndtr(kappa))


def _log_energy_at(alpha: Fraction) -> float:
    """Return log(2/(πα)), even for an α that no float holds."""
    return log(2 / pi) + log(alpha.denominator) - log(alpha.numerator)


def _in_range(kappa: float) -> float:
    return float(min(max(kappa, MIN_KAPPA), MAX_KAPPA))
