"""Places the stages of a bracket, in the depth τ = −log(1 − t).

With the weights levelled, a stage of length h in τ adds a multiple of h⁵ to the relative width, and the last
stage, of length s, adds 2J·√(s/E*). The mesh makes the sum least.
"""

from dataclasses import dataclass
from math import inf, log, pi, sqrt

import numpy as np

from abp_threshold.search.levels import finishing_constant, least_energies
from abp_threshold.search.recursion import Evaluation, Floats, Recursion

LONGEST_STEP = 0.9  # in τ; only the last stages, which have next to no mass, come near it
GRADING = 0.22  # the power 1/5 would give the fewest stages if every stage were scaled
LOSS = 0.6  # the measured factor in a scaled stage's loss
DEEPEST = 110.0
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
        return np.asarray(np.interp(depths, known, logs) + slope * before + beyond / 2)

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


def log_spread(cost: float, s: float) -> float:
    """The logarithm of H_0(0)·√(2πs(1−s)) in condition (b), for L_0 = cost."""
    return log(2 * pi * s * (1 - s)) / 2 - cost


def loss_density(mass: Floats, slope: Floats, cells: Floats) -> Floats:
    """Over h⁴, for each unit of τ. `slope` is that of log a, and `mass` is a·s with integral 1.

    The doubt in ρ counts with a stage's own mass. Its debt counts with all the mass that repays it.
    """
    later = np.cumsum((mass * cells)[::-1])[::-1]
    return np.asarray(LOSS * mass * slope**2 * (slope + 0.5) ** 2 + later * np.abs(slope) ** 3 / 24)


def best_mesh(profile: Profile, stages: int) -> Mesh:
    """The mesh of least predicted width. Finer steps leave fewer stages to go deep with."""
    cells = np.diff(DEPTHS)
    mass, slope = _mass_and_slope(profile)
    density = loss_density(mass, slope, cells)
    shape = density**GRADING
    shape *= stages / (shape @ cells)
    # With few stages, long steps are the only way to make the last one short.
    longest = max(LONGEST_STEP, (11 + 3 * abs(log(profile.value))) / stages)

    def mesh_at(fineness: float) -> Mesh:
        steps = 1 / (fineness * shape + 1 / longest)
        passed = np.append(0, np.cumsum(cells / steps))
        if passed[-1] < stages - 1:
            return Mesh(np.empty(0), inf)
        remaining = np.exp(-np.interp(np.arange(stages), passed, DEPTHS))
        rises = 2 * np.expm1(2 * slope * steps) / (1 + np.exp(-steps))
        # A steep stage is levelled, not scaled, and then its loss is of the second order.
        levelled = least_energies(rises) - 1 - np.minimum(rises, 1) ** 2 / 48
        loss = cells * (density * steps**4 + mass * levelled * np.clip(10 * rises - 4.5, 0, 1))
        s = float(remaining[-1])
        finish = (
            2
            * finishing_constant(profile.value, log_spread(profile.cost, s))
            * sqrt(s / profile.value)
        )
        return Mesh(remaining, float(loss[passed[:-1] < stages - 1].sum()) + finish)

    low, high = 0.0, 1.0
    for _ in range(22):  # ternary search
        third = (high - low) / 3
        if mesh_at(low + third).relative_width < mesh_at(high - third).relative_width:
            high -= third
        else:
            low += third
    return mesh_at(high)


def mesh_to_depth(profile: Profile, stages: int, depth: float) -> Floats:
    """The times s_i of the best mesh for a lower bound alone, whose last stage starts at this depth."""
    mass, slope = _mass_and_slope(profile)
    # The envelope method loses most on short stages, so the last few are thinned out.
    density = (mass * slope**2) ** (1 / 3) / (1 + np.exp((DEPTHS[1:] + 1 - depth) / 1.5))
    passed = np.append(0, np.cumsum(density * np.diff(DEPTHS)))
    return np.exp(
        -np.interp(np.linspace(0, np.interp(depth, DEPTHS, passed), stages), passed, DEPTHS)
    )


def _mass_and_slope(profile: Profile) -> tuple[Floats, Floats]:
    """a·(1 − t) and d(log a)/dτ, in each cell of DEPTHS."""
    cells = np.diff(DEPTHS)
    middles = DEPTHS[:-1] + cells / 2
    mass = np.exp(profile.log_weight(middles) - middles)
    # The slope of the interpolated log a is a staircase, which a difference over several cells smooths.
    span = 0.05 + middles / 8
    slope = (profile.log_weight(middles + span) - profile.log_weight(middles - span)) / (2 * span)
    return mass / (mass @ cells), slope
