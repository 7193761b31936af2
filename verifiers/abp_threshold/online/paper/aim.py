"""The highest margin that a control of a given norm reaches, and the feedback tables that suit it."""

import math
from fractions import Fraction

import numpy as np

from abp_threshold.online.feedback import Feedback, optimal_feedback

LEAST_MARGIN, GREATEST_MARGIN = -6, 10  # between these, weights can be optimised
MAX_REFINEMENTS = 4


def highest_aim(feedback: Feedback, norm: float) -> float:
    """The margin whose E* is norm². Beyond the table, a constant drift gains what it costs."""
    inside = np.interp(2 * math.log(norm), np.log(feedback.energies), feedback.margins)
    return float(inside + max(norm - math.sqrt(feedback.energies[-1]), 0))


def feedback_for_norm(norm: float) -> Feedback:
    """The feedback of the half-integer margin nearest to the highest aim.

    In z = (y − aim)/√(1 − t) it depends on the margin through the weights alone, so it serves nearby aims.
    """
    feedback = optimal_feedback(Fraction(0))
    for _ in range(MAX_REFINEMENTS):
        aim = min(max(highest_aim(feedback, norm), LEAST_MARGIN), GREATEST_MARGIN)
        feedback = optimal_feedback(Fraction(round(2 * aim), 2))
    return feedback
