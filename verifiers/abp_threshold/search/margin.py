"""The best margin κ* that an online algorithm can reach at a given density (docs/margin.md).

Floats choose two margins. Only `_deduce` draws a conclusion, from the two brackets that were accepted.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import ceil, log, log10, pi

from scipy.optimize import brentq
from scipy.special import log_ndtr

from abp_threshold.checker.statement import Bounds, exact_text, round_down, round_up
from abp_threshold.common import InvalidInput, NotProved, Progress, as_fraction, as_whole, silent
from abp_threshold.files.output import PathName
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA, find_bracket
from abp_threshold.search.table import TableRow, certify_table, make_folder
from abp_threshold.search.threshold import MAX_DIGITS
from abp_threshold.workers.local import job_count

# In units of the gap 10^-digits, each of the two margins is at least 0.45 from the estimate of κ*. A
# bracket's width takes up to SHARE of that, the estimate's error half as much again, and the last step's
# error the rest.
SHARE = 0.25
COARSE = 1e-3  # the relative width of the first estimates
MAX_STEPS = 20
RANGE_DIGITS = 3


@dataclass(frozen=True)
class Margin:
    """kappa_lower ≤ κ* ≤ kappa_upper. At this density the first is reachable, and the second is not."""

    alpha: Fraction
    digits: int
    kappa_lower: Fraction
    kappa_upper: Fraction
    rows: tuple[TableRow, TableRow]  # the brackets at those two margins


def certify_margin(
    alpha: Fraction | int | float | str,
    digits: int = 5,
    *,
    save: PathName | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Margin:
    """Encloses κ* between two margins at most 10^-digits apart.

    Raises InvalidInput if the density or the digits are out of reach, and NotProved if a bracket fails.
    """
    alpha, digits = as_fraction(alpha, "α"), as_whole(digits, "digits", 1, MAX_DIGITS)
    jobs = job_count(jobs)
    _check_density(alpha, progress)
    folder = None if save is None else make_folder(save)
    ends, bracket_digits = _choose_margins(_log_energy(alpha), digits, progress)
    low, high = certify_table(ends, bracket_digits, save=folder, jobs=jobs, progress=progress)
    return _deduce(alpha, digits, low, high)


def _deduce(alpha: Fraction, digits: int, low: TableRow, high: TableRow) -> Margin:
    """α < α_on(low.kappa) and α_on(high.kappa) < α. As α_on never increases, κ* lies between."""
    least, most = _densities(low).lower, _densities(high).upper
    if least is None or most is None or not most < alpha < least:
        raise NotProved("the two brackets do not lie on either side of this density")
    if not 0 < high.kappa - low.kappa <= Fraction(1, 10**digits):
        raise NotProved("the two margins are too far apart")
    return Margin(alpha, digits, low.kappa, high.kappa, (low, high))


def _densities(row: TableRow) -> Bounds:
    """What the accepted claim says of α_on(row.kappa)."""
    if row.threshold is None:
        failure = NotProved if isinstance(row.error, NotProved) else InvalidInput
        raise failure(f"no bracket at κ = {exact_text(row.kappa)}: {row.reason}")
    return Bounds(row.threshold.lower, row.threshold.upper).alpha()


def _check_density(alpha: Fraction, progress: Progress) -> None:
    if alpha > 0 and _rough(MIN_KAPPA + 1) < _log_energy(alpha) < _rough(MAX_KAPPA - 1):
        return
    progress("the range of densities", 0, 1)
    reach = density_range()
    if not Bounds(alpha, alpha).implies(reach):
        margins = Bounds(Fraction(MIN_KAPPA), Fraction(MAX_KAPPA)).inequality("κ", None)
        raise InvalidInput(
            f"this density is outside the range within reach, {reach.inequality('α', None)}, "
            f"which is about that of the margins {margins}"
        )


@cache
def density_range() -> Bounds:
    """The densities whose κ* is safely inside the range of margins. It is a limit, and no proved bound."""
    top = find_bracket(Fraction(MAX_KAPPA), relative_width=Fraction(COARSE))
    bottom = find_bracket(Fraction(MIN_KAPPA), relative_width=Fraction(COARSE))
    least, most = (
        (1 + COARSE) * 2 / pi / float(top.lower),
        (1 - COARSE) * 2 / pi / float(bottom.upper),
    )
    return Bounds(round_up(Fraction(least), RANGE_DIGITS), round_down(Fraction(most), RANGE_DIGITS))


def _choose_margins(target: float, digits: int, progress: Progress) -> tuple[list[Fraction], int]:
    """Two margins around the one where log E* = target, and the digits that their brackets need."""
    kappa, bracket_digits = _locate(target, digits, progress)
    gap = Fraction(1, 10**digits)
    low = round(Fraction(kappa) - gap / 2, digits + 1)
    if low < MIN_KAPPA or low + gap > MAX_KAPPA:  # a narrower pair fits
        return _choose_margins(target, digits + 1, progress)
    return [low, low + gap], bracket_digits


def _locate(target: float, digits: int, progress: Progress) -> tuple[float, int]:
    """The secant method on unverified brackets, which narrow as the steps shrink."""
    kappa = _in_range(brentq(lambda guess: _rough(guess) - target, MIN_KAPPA - 2, MAX_KAPPA + 2))
    slope, width, last = (_rough(kappa + 0.01) - _rough(kappa)) / 0.01, COARSE, None
    for _ in range(MAX_STEPS):
        value = _estimate(kappa, width, progress)
        if (
            last is not None and abs(value - last.value) > 20 * last.width
        ):  # else noise would set the slope
            slope = (value - last.value) / (kappa - last.kappa)
        last, step = _Point(kappa, value, width), (target - value) / slope
        kappa, needed = _in_range(kappa + step), SHARE * slope / 10**digits
        bracket_digits = max(1, ceil(-log10(needed)))
        if abs(step) < 0.01 and (excess := bracket_digits - MAX_DIGITS) > 0:
            raise InvalidInput(
                f"{digits} digits are out of reach at this density; the most is {digits - excess}"
            )
        if width <= needed and abs(step) < 0.5 / 10**digits:
            return kappa, bracket_digits
        width = min(
            width, max(0.9 * needed, 10.0**-bracket_digits, abs(step) * slope / 100, width / 1000)
        )
    raise NotProved("the search did not find the margin")


@dataclass(frozen=True)
class _Point:
    kappa: float
    value: float  # log E*, to within half the width
    width: float


def _estimate(kappa: float, width: float, progress: Progress) -> float:
    def report(task: str, done: int, total: int) -> None:
        progress(f"locating κ*: {task}", done, total)

    bracket = find_bracket(Fraction(kappa), relative_width=Fraction(width), progress=report)
    return log((bracket.lower + bracket.upper) / 2)


def _rough(kappa: float) -> float:
    """log E*, to within log 2.5 from κ = −8 up."""
    return log(kappa**2 + 3.5) + float(log_ndtr(kappa))


def _log_energy(alpha: Fraction) -> float:
    """log(2/(πα)), for any size of α."""
    return log(2 / pi) + log(alpha.denominator) - log(alpha.numerator)


def _in_range(kappa: float) -> float:
    return float(min(max(kappa, MIN_KAPPA), MAX_KAPPA))
