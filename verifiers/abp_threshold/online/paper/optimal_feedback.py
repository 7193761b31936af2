"""The recursion's optimal feedback u(t, y) = ∂_y log H(t, y), from which Stage I is built."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from abp_threshold.online.paper.steering import Vector
from abp_threshold.online.schedules import optimised_schedule
from abp_threshold.search.recursion import backward_tables

LEAST_MARGIN, GREATEST_MARGIN = -6, 10  # between these, weights can be optimised
MAX_REFINEMENTS = 4


class OptimalFeedback:
    """The feedback that steers Y_1 to `aim` or above, with the weights that are optimal for the margin κ.

    In z = (y − aim)/√(1 − t) it depends on the margin through the weights alone, so one set of tables serves
    every aim near κ.
    """

    def __init__(self, kappa: Fraction) -> None:
        schedule = optimised_schedule(kappa)
        tables = backward_tables(schedule)
        self._log_remaining = np.log([table.remaining for table in tables])
        self._slopes = [(table.z, np.gradient(table.log_h, table.z, edge_order=2)) for table in tables]
        # 2a_0·L_0 estimates E*(aim), with an error of second order in aim − κ.
        self._aims = -tables[0].z[::-1]
        self._norms = np.sqrt(np.maximum(-2 * float(schedule.weights[0]) * tables[0].log_h[::-1], 1e-300))

    def __call__(self, remaining: float, z: Vector) -> Vector:
        """u at time 1 − remaining, from the nearest stage."""
        knots, slopes = self._slopes[int(np.argmin(np.abs(self._log_remaining - math.log(remaining))))]
        # Left of the table, log H is close to a parabola.
        curvature = (slopes[1] - slopes[0]) / (knots[1] - knots[0])
        u = np.interp(z, knots, slopes, right=0) + curvature * np.minimum(z - knots[0], 0)
        return np.asarray(np.maximum(u, 0) / math.sqrt(remaining))

    def aim(self, norm: float) -> float:
        """The margin whose E* is norm². Beyond the table, a constant drift gains what it costs."""
        inside = np.interp(math.log(norm), np.log(self._norms), self._aims)
        return float(inside + max(norm - self._norms[-1], 0))


def feedback_for_norm(norm: float) -> OptimalFeedback:
    """The feedback of the half-integer margin nearest to the highest that a control of this norm reaches."""
    kappa = Fraction(0)
    for _ in range(MAX_REFINEMENTS):
        aim = min(max(_feedback(kappa).aim(norm), LEAST_MARGIN), GREATEST_MARGIN)
        kappa = Fraction(round(2 * aim), 2)
    return _feedback(kappa)


@lru_cache(maxsize=MAX_REFINEMENTS + 1)
def _feedback(kappa: Fraction) -> OptimalFeedback:
    return OptimalFeedback(kappa)
