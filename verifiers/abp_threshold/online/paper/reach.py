"""The highest density at which the plan for N columns meets the paper's hypotheses, by estimate."""

import math
from fractions import Fraction

from abp_threshold.common import Progress, silent
from abp_threshold.online.paper.parameters import as_size
from abp_threshold.online.paper.planner import MAX_SIZE, plan
from abp_threshold.online.policy import check_progress

PER_DECADE = 9000  # densities have four significant digits


def highest_density(
    columns: int, kappa: Fraction | float = 0, *, progress: Progress = silent
) -> Fraction | None:
    """A density of four digits whose plan meets the hypotheses, while the next one's does not.

    None if they fail even for a single row.
    """
    check_progress(progress)
    N = as_size(1, columns)[1]
    low, high = _index(Fraction(1, min(N, MAX_SIZE))), _index(Fraction(MAX_SIZE)) + 1
    done, total = 0, (high - low).bit_length() + 1
    found = None
    low -= 1  # as if it held there, and failed at `high`
    while high - low > 1:
        progress("plans", done, total)
        # Ordinary densities first: extreme ones need weights that are not shipped.
        middle = min(
            max((low + high) // 2, min(high, 0) - PER_DECADE // 2), max(low, 0) + PER_DECADE // 2
        )
        if plan(_density(middle), kappa, N).meets_hypotheses:
            low, found = middle, _density(middle)
        else:
            high = middle
        done = min(done + 1, total - 1)
    return found


def _density(index: int) -> Fraction:
    """The numbers of four digits in order, with 1 at index 0."""
    decade, place = divmod(index, PER_DECADE)
    return Fraction(1000 + place, 1000) * Fraction(10) ** decade


def _index(alpha: Fraction) -> int:
    """That of the least density from α on."""
    decade = math.floor(math.log10(alpha))
    return PER_DECADE * decade + math.ceil(1000 * alpha / Fraction(10) ** decade) - 1000
