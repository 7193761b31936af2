"""Builds β: the optimal feedback, frozen on blocks, bounded, and aimed as high as the drift budget allows."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import numpy as np

from abp_threshold.online.feedback import Feedback
from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.law import Lattice, Law
from abp_threshold.online.paper.steering import C_GAUSS, Vector

LARGEST_SHARE = 0.05  # of the remaining time, for one block
NODES_PER_DEVIATION = 1.0
NORM_TOLERANCE = 1e-6
MAX_ITERATIONS = 60
PUSHED = 6  # the feedback is negligible so many √(1 − t) above the aim

# In z = (y − aim)/√(1 − t). Far to the left the feedback is nearly affine, and far to the right nearly zero.
# The kinks between must be slight, or the two lattices would disagree on the norm.
KNOTS = np.concatenate(
    [-np.geomspace(1e7, 35, 60), -np.geomspace(30, 3.05, 80), np.arange(-3, 11, 1 / 64)]
)


def block_times(T: Fraction, mesh: int, first: float) -> tuple[Fraction, ...]:
    """From 0 to T in multiples of 1/mesh, with a first block about this long.

    Freezing the feedback for a time Δ wastes energy in proportion to Δ²/(1 − t)^(3/2). For a given number of
    blocks, the sum is least if Δ follows (1 − t)^(3/4).
    """
    steps, last = [0], int(T * mesh)
    while steps[-1] < last:
        remaining = (mesh - steps[-1]) / mesh
        length = min(first * remaining**0.75, LARGEST_SHARE * remaining)
        steps.append(min(steps[-1] + max(math.floor(length * mesh), 1), last))
    return tuple(Fraction(step, mesh) for step in steps)


def design_control(
    feedback: Feedback, aim: float, norm: float, times: tuple[Fraction, ...], mesh: int
) -> tuple[SimpleControl, float]:
    """A control with ‖ξ_j‖₂ = norm on every block, and the margin that its last block aims at.

    Each block moves the aim, from this first guess, to where the feedback has that norm. So the aim gives way
    by just what the frozen blocks have wasted, and the lowest rows are never left behind.
    """
    # Not even a row that has the ball to itself can get more than the first of these.
    bound = max(C_GAUSS * math.sqrt(mesh), 2 * norm)
    law, functions = Law.at_zero(), []
    for start, end in pairwise(times):
        remaining = float(1 - start)
        deviation = math.sqrt(remaining)
        # A smooth bound keeps the lattice's estimate of the norm accurate.
        values = bound * np.tanh(feedback.nearest(remaining).at(KNOTS) / (deviation * bound))
        values[-1] = 0
        aim = _aim_for_norm(law, values, deviation, norm, aim)
        functions.append(PiecewiseAffine(aim + KNOTS * deviation, values))
        # The rows that take up the budget have a mass of about norm²·remaining.
        lattice = Lattice(NODES_PER_DEVIATION, NORM_TOLERANCE**2 * min(norm**2 * remaining, 1))
        law = law.watching(aim + PUSHED * deviation, remaining, lattice).after(
            functions[-1], float(end - start), lattice
        )
    return SimpleControl(times, tuple(functions)), aim


def _aim_for_norm(law: Law, values: Vector, deviation: float, norm: float, guess: float) -> float:
    def excess(aim: float) -> float:
        return law.norm(lambda y: np.interp((y - aim) / deviation, KNOTS, values), 2) / norm - 1

    return _root(excess, guess, deviation / 1000)


def _root(rising: Callable[[float], float], start: float, step: float) -> float:
    """Steps out until the sign changes, then closes in by false position with the Illinois rule.

    Importing scipy.optimize for this would take longer than a small plan.
    """
    x = older = start
    value = older_value = rising(start)
    for _ in range(MAX_ITERATIONS):
        if abs(value) < NORM_TOLERANCE:
            break
        bracketed = value * older_value < 0
        step *= 4
        new = x - (
            value * (x - older) / (value - older_value) if bracketed else math.copysign(step, value)
        )
        new_value = rising(new)
        if bracketed and new_value * value > 0:
            older_value /= 2
        else:
            older, older_value = x, value
        x, value = new, new_value
    return x
