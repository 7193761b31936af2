"""Builds Stage I's control β: the optimal feedback, bounded, and held constant on blocks of time.

The *aim* is the margin that the feedback pushes the rows towards. It is set as high as the drift
budget allows.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import numpy as np

from abp_threshold.online.feedback import Feedback, optimal_feedback
from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.hypotheses import Lattice, Law
from abp_threshold.online.paper.steering import C_GAUSS
from abp_threshold.online.policy import Vector

LEAST_MARGIN = -6  # of the feedback tables that are used
GREATEST_MARGIN = 10
REFINEMENTS = 4  # of the choice of tables
LARGEST_SHARE = 0.05  # of the remaining time, for one block
NODES_PER_DEVIATION = 1.0
NORM_TOLERANCE = 1e-6
MAX_ITERATIONS = 60
FEEDBACK_RANGE = 6  # the feedback is negligible so many √(1 − t) above the aim

# The knots of each f_j, in z = (y − aim)/√(1 − t). Far to the left the feedback is nearly affine,
# and far to the right nearly zero. In between they are close, or the kinks would make this lattice
# and that of the hypotheses disagree on the norm.
KNOTS = np.concatenate(
    [-np.geomspace(1e7, 35, 60), -np.geomspace(30, 3.05, 80), np.arange(-3, 11, 1 / 64)]
)


def highest_aim(feedback: Feedback, norm: float) -> float:
    """Return the highest margin that a control of this norm reaches: that with E* = norm²."""
    in_table = np.interp(2 * math.log(norm), np.log(feedback.energies), feedback.margins)
    # Beyond the table, the rest of the norm goes into a constant drift, which adds as much margin.
    beyond = max(norm - math.sqrt(feedback.energies[-1]), 0)
    return float(in_table + beyond)


def feedback_for_norm(norm: float) -> Feedback:
    """Return the feedback of the half-integer margin nearest to the highest aim at this norm.

    In z = (y − aim)/√(1 − t), a feedback depends on its margin only through the weights, so it
    serves nearby aims too.
    """
    feedback = optimal_feedback(Fraction(0))
    for _ in range(REFINEMENTS):
        aim = min(max(highest_aim(feedback, norm), LEAST_MARGIN), GREATEST_MARGIN)
        feedback = optimal_feedback(Fraction(round(2 * aim), 2))
    return feedback


def block_times(T: Fraction, mesh: int, first: float) -> tuple[Fraction, ...]:
    """Return times from 0 to T in multiples of 1/mesh, with a first block about `first` long.

    Holding the feedback constant for a time Δ wastes energy in proportion to Δ²/(1 − t)^(3/2).
    For a given number of blocks, the sum is least if Δ is proportional to (1 − t)^(3/4).
    """
    last_step = int(T * mesh)
    steps = [0]
    while steps[-1] < last_step:
        remaining = (mesh - steps[-1]) / mesh
        length = min(first * remaining**0.75, LARGEST_SHARE * remaining)
        length_in_steps = max(math.floor(length * mesh), 1)
        steps.append(min(steps[-1] + length_in_steps, last_step))
    return tuple(Fraction(step, mesh) for step in steps)


def design_control(
    feedback: Feedback, aim: float, norm: float, times: tuple[Fraction, ...], mesh: int
) -> tuple[SimpleControl, float]:
    """Return a control with ‖ξ_j‖₂ = norm on every block, and the aim of its last block.

    `aim` is a first guess. Each block moves it to where the feedback has that norm, so the aim
    falls by just what the earlier blocks have wasted.
    """
    # No row can get more drift than √(2n/π), even if all the others get none.
    bound = max(C_GAUSS * math.sqrt(mesh), 2 * norm)
    law = Law.at_zero()
    functions = []
    for start, end in pairwise(times):
        remaining = float(1 - start)
        deviation = math.sqrt(remaining)
        slopes = feedback.nearest(remaining).at(KNOTS)
        # Bounded by tanh, since a sharp cut would spoil the lattice's estimate of the norm.
        values = bound * np.tanh(slopes / (deviation * bound))
        values[-1] = 0
        aim = _aim_for_norm(law, values, deviation, norm, aim)
        function = PiecewiseAffine(aim + KNOTS * deviation, values)
        functions.append(function)
        # The rows that use up the budget have about this mass.
        relevant_mass = min(norm**2 * remaining, 1)
        lattice = Lattice(NODES_PER_DEVIATION, NORM_TOLERANCE**2 * relevant_mass)
        law = law.trimmed(aim + FEEDBACK_RANGE * deviation, remaining, lattice)
        law = law.after(function, float(end - start), lattice)
    return SimpleControl(times, tuple(functions)), aim


def _aim_for_norm(law: Law, values: Vector, deviation: float, norm: float, guess: float) -> float:
    """Return the aim at which the function with these values at KNOTS has this norm."""

    def excess(aim: float) -> float:
        found = law.norm(lambda y: np.interp((y - aim) / deviation, KNOTS, values), 2)
        return found / norm - 1

    return find_zero(excess, guess, deviation / 1000)


def find_zero(increasing: Callable[[float], float], start: float, step: float) -> float:
    """Return a point where an increasing function is within NORM_TOLERANCE of zero.

    It takes growing steps until the sign changes, and then uses false position with the Illinois
    rule. Importing scipy.optimize for this would take longer than a small plan.
    """
    x = other = start
    value = other_value = increasing(start)
    for _ in range(MAX_ITERATIONS):
        if abs(value) < NORM_TOLERANCE:
            break
        bracketed = value * other_value < 0
        if bracketed:
            new = x - value * (x - other) / (value - other_value)
        else:
            step *= 4
            new = x - math.copysign(step, value)
        new_value = increasing(new)
        if bracketed and new_value * value > 0:
            other_value /= 2  # the Illinois rule, for an end that stays
        else:
            other, other_value = x, value
        x, value = new, new_value
    return x
