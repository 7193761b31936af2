"""Places the stages of a bracket, in the depth τ = −log(1 − t).

With the weights levelled, a stage of mass w = a·Δ over which log a rises by g adds about w·g²/9 to the
relative width, and the last stage, of length s, adds 2K·√(s/E*). The mesh spreads the first sum evenly.
"""

from dataclasses import dataclass
from math import log, pi, sqrt

import numpy as np

from abp_threshold.search.recursion import Evaluation, Floats, Recursion

LONGEST_STEP = 0.8  # in τ; at about this step the rise V_i reaches the energy itself
GRADING = 0.31  # the power 1/3 would give the fewest stages, and 2/7 the fewest lattice nodes
DEEPEST = 90.0
DEPTHS = np.expm1(np.linspace(0, log(2 + DEEPEST), 1200))


@dataclass(frozen=True)
class Profile:
    """A weight as a function of depth, and the value and cost L_0 that it gives."""

    depths: Floats
    log_weights: Floats
    value: float
    cost: float

    def log_weight(self, depths: Floats) -> Floats:
        """Past the known depths, a grows like 1/√(1 − t)."""
        known, logs = self.depths, self.log_weights
        slope = (logs[1] - logs[0]) / (known[1] - known[0])
        before, beyond = np.minimum(depths - known[0], 0), np.maximum(depths - known[-1], 0)
        return np.interp(depths, known, logs) + slope * before + beyond / 2

    def weights(self, recursion: Recursion) -> Floats:
        return np.exp(self.log_weight(middle_depths(recursion)))


@dataclass(frozen=True)
class Mesh:
    remaining: Floats  # s_i
    relative_width: float  # predicted


def first_profile(kappa: float) -> Profile:
    """A rough guess. Below 0 the weight starts low, as few paths are in danger early on."""
    s, below = np.exp(-DEPTHS), min(kappa, 0)
    log_weights = np.log(1 + max(kappa, 0) + 1 / np.sqrt(s)) - below**2 / 4 * s**2
    return Profile(DEPTHS, log_weights, (max(kappa, 0) + 1.3) ** 2 * np.exp(-(below**2) / 2), 1.0)


def fitted_profile(recursion: Recursion, weights: Floats, evaluation: Evaluation) -> Profile:
    """Leaves out the last stages, whose weights answer to the end of this particular mesh."""
    depths = middle_depths(recursion)
    kept = max(2, int(np.count_nonzero(depths < depths[-1] - 8)), len(depths) // 2)
    return Profile(depths[:kept], np.log(weights[:kept]), evaluation.value, evaluation.cost)


def middle_depths(recursion: Recursion) -> Floats:
    return np.asarray(-np.log(recursion.remaining - recursion.lengths / 2))


def finishing_constant(energy: float, cost: float, s: float) -> float:
    """The least K that condition (b) allows, for k² = energy and L_0 = cost."""
    return 1 + 2 * sqrt(max(4, cost + log(4 / (energy * sqrt(2 * pi * s * (1 - s))))))


def best_mesh(profile: Profile, stages: int) -> Mesh:
    """The mesh of least predicted width, among those that end at each whole depth."""
    cells = np.diff(DEPTHS)
    middles = DEPTHS[:-1] + cells / 2
    mass = np.exp(profile.log_weight(middles) - middles)
    # The slope of the interpolated log a is a staircase; central differences over several cells smooth it.
    wide = 0.05 + middles / 8
    slope = (profile.log_weight(middles + wide) - profile.log_weight(middles - wide)) / (2 * wide)
    loss = mass / (mass @ cells) * slope**2 / 9
    shape, best = loss**GRADING, None
    deepest = min(DEEPEST, 0.95 * LONGEST_STEP * (stages - 1))
    for depth in np.arange(deepest, 0, -1.0):
        count = int(np.searchsorted(DEPTHS, depth))
        density = _density(shape[:count], cells[:count], stages - 1)
        s = float(np.exp(-DEPTHS[count]))
        finish = 2 * finishing_constant(profile.value, profile.cost, s) * sqrt(s / profile.value)
        width = float(loss[:count] / density**2 @ cells[:count]) + finish
        if best is None or width < best[0]:
            best = width, density
    width, density = best
    passed = np.append(0, np.cumsum(density * cells[: len(density)]))
    depths = np.interp(np.linspace(0, passed[-1], stages), passed, DEPTHS[: len(passed)])
    return Mesh(np.exp(-depths), width)


def _density(shape: Floats, cells: Floats, steps: int) -> Floats:
    """Stages per unit depth: a multiple of `shape`, but at least 1/LONGEST_STEP, with so many in all."""
    scale = steps / (shape @ cells)
    for _ in range(8):  # Newton's method, from above, on a convex function
        free = scale * shape > 1 / LONGEST_STEP
        if not free.any():
            break
        scale = (steps - cells[~free].sum() / LONGEST_STEP) / (shape[free] @ cells[free])
    return np.maximum(scale * shape, 1 / LONGEST_STEP)
