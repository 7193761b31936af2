"""Builds β: the optimal feedback, frozen on blocks, bounded, and scaled to use the whole drift budget."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.law import Law
from abp_threshold.online.paper.optimal_feedback import OptimalFeedback
from abp_threshold.online.paper.steering import C_GAUSS, Vector

# A block takes at most these shares of all the time, and of the time that is left.
LONGEST_BLOCK = Fraction(1, 100)
SHARE_OF_REMAINING = Fraction(1, 20)
MAX_GAIN = 3.0
GAIN_ITERATIONS = 6
NODES_PER_DEVIATION = 1.5

# In z = (y − aim)/√(1 − t). Far to the left the feedback is nearly affine, and far to the right nearly zero.
KNOTS = np.concatenate([-12 * np.geomspace(1000, 1.05, 120), np.arange(-12, 12, 1 / 16)])


def design_control(
    feedback: OptimalFeedback, aim: float, norm: float, T: Fraction, mesh: int
) -> SimpleControl:
    """A control on [0, T] with ‖ξ_j‖₂ at or just below `norm` on every block."""
    times = _block_times(T, mesh)
    bound = C_GAUSS * math.sqrt(mesh)  # not even a row that has the ball to itself can get more
    law, functions = Law.at_zero(), []
    for start, end in pairwise(times):
        remaining = float(1 - start)
        knots = aim + KNOTS * math.sqrt(remaining)
        function = _scaled(knots, feedback(remaining, KNOTS), law, norm, bound)
        functions.append(function)
        law = law.after(function(law.nodes), float(end - start), NODES_PER_DEVIATION)
    return SimpleControl(times, tuple(functions))


def _block_times(T: Fraction, mesh: int) -> tuple[Fraction, ...]:
    times = [Fraction(0)]
    while times[-1] < T:
        steps = math.floor(mesh * min(LONGEST_BLOCK, SHARE_OF_REMAINING * (1 - times[-1])))
        times.append(min(times[-1] + Fraction(max(steps, 1), mesh), T))
    return tuple(times)


def _scaled(knots: Vector, u: Vector, law: Law, norm: float, bound: float) -> PiecewiseAffine:
    """bound·tanh(gain·u/bound). A smooth bound keeps the lattice's estimate of the norm accurate."""

    def bounded(gain: float) -> Vector:
        return bound * np.tanh(gain / bound * u)

    def corrected(gain: float, values: Vector) -> float:
        reached = law.norm(np.interp(law.nodes, knots, values), 2)
        return MAX_GAIN if gain * norm >= MAX_GAIN * reached else gain * norm / reached

    # The norm is concave in the gain, so these corrections rise towards the right gain and never pass it.
    gain = corrected(1.0, u)
    for _ in range(GAIN_ITERATIONS):
        gain = corrected(gain, bounded(gain))
    return PiecewiseAffine(knots, bounded(gain))
