"""Places the stages in time, which is measured here by the depth τ = −log(1 − t).

With tuned weights, a stage of length h in τ adds a multiple of h⁵ to a bracket's relative width.
The last stage, of length s, adds 2J·√(s/E*). The best mesh makes the sum least.
"""

from dataclasses import dataclass
from math import inf, log, pi, sqrt

import numpy as np

from abp_threshold.search.levels import finishing_constant, least_energies
from abp_threshold.search.recursion import Evaluation, Floats, Recursion

LONGEST_STEP = 0.9  # in τ; only the last stages, which have almost no mass, come near it
# Stages are as dense as the loss density to this power. With every stage scaled, 1/5 is best.
GRADING = 0.22
LOSS_FACTOR = 0.6  # measured, for a scaled stage
END_DEPTH = 8  # a mesh's end distorts the tuned weights over about this depth
TERNARY_STEPS = 22
DEEPEST = 110.0
DEPTHS = np.expm1(np.linspace(0, log(2 + DEEPEST), 1200))  # the grid for integrals over τ


@dataclass(frozen=True)
class WeightShape:
    """The weight as a function of depth, with the value 2a_0·L_0 and the cost L_0 that it gives."""

    depths: Floats
    log_weights: Floats
    value: float
    cost: float

    def log_weight(self, depths: Floats) -> Floats:
        """Return log a at any depths. Past the known ones, a grows like 1/√(1 − t)."""
        known = self.depths
        logs = self.log_weights
        first_slope = (logs[1] - logs[0]) / (known[1] - known[0])
        before = np.minimum(depths - known[0], 0)
        beyond = np.maximum(depths - known[-1], 0)
        return np.asarray(np.interp(depths, known, logs) + first_slope * before + beyond / 2)

    def weights(self, recursion: Recursion) -> Floats:
        """Return the weight at the middle of each stage of a recursion."""
        return np.exp(self.log_weight(_middle_depths(recursion)))


@dataclass(frozen=True)
class Mesh:
    """The stages of a bracket, and the relative width that is predicted for them."""

    remaining: Floats  # s_i
    relative_width: float


def first_shape(kappa: float) -> WeightShape:
    """Return a rough guess of the best weight at this margin.

    At a negative margin it starts low, since few paths are in danger early on.
    """
    s = np.exp(-DEPTHS)
    above = max(kappa, 0)
    below = min(kappa, 0)
    log_weights = np.log(1 + above + 1 / np.sqrt(s)) - below**2 / 4 * s**2
    value = (above + 1.3) ** 2 * np.exp(-(below**2) / 2)
    return WeightShape(DEPTHS, log_weights, value, 1.0)


def fitted_shape(recursion: Recursion, weights: Floats, evaluation: Evaluation) -> WeightShape:
    """Return the shape of tuned weights, without the last stages, which suit only their mesh."""
    depths = _middle_depths(recursion)
    undistorted = int(np.count_nonzero(depths < depths[-1] - END_DEPTH))
    kept = max(2, undistorted, len(depths) // 2)
    return WeightShape(depths[:kept], np.log(weights[:kept]), evaluation.value, evaluation.cost)


def log_denominator(cost: float, s: float) -> float:
    """Return the logarithm of H_0(0)·√(2πs(1−s)) in condition (b), for L_0 = cost."""
    return log(2 * pi * s * (1 - s)) / 2 - cost


def loss_density(mass: Floats, slope: Floats, cells: Floats) -> Floats:
    """Return what scaled stages of length h add to the relative width, per unit of τ and of h⁴.

    In each cell of τ, `slope` is that of log a, and `mass` is a·(1 − t), with integral 1.
    """
    # The gap between the two bounds on ρ_i counts with the stage's own mass.
    gap_loss = LOSS_FACTOR * mass * slope**2 * (slope + 0.5) ** 2
    # A stage's debt raises δ_j on every later stage, so it counts with their total mass.
    later_mass = np.cumsum((mass * cells)[::-1])[::-1]
    debt_loss = later_mass * np.abs(slope) ** 3 / 24
    return np.asarray(gap_loss + debt_loss)


def best_mesh(shape: WeightShape, stages: int) -> Mesh:
    """Return the mesh of so many stages that has the least predicted width.

    Finer steps lose less, but run out sooner and so leave a longer last stage.
    """
    cells = np.diff(DEPTHS)
    mass, slope = _mass_and_slope(shape)
    losses = loss_density(mass, slope, cells)
    stage_density = losses**GRADING
    stage_density *= stages / (stage_density @ cells)
    # With few stages, long steps are the only way to make the last one short.
    longest = max(LONGEST_STEP, (11 + 3 * abs(log(shape.value))) / stages)

    def mesh_at(fineness: float) -> Mesh:
        steps = 1 / (fineness * stage_density + 1 / longest)
        stages_passed = np.append(0, np.cumsum(cells / steps))
        if stages_passed[-1] < stages - 1:
            return Mesh(np.empty(0), inf)
        remaining = np.exp(-np.interp(np.arange(stages), stages_passed, DEPTHS))
        # A steep stage is levelled, not scaled, and then its loss is of the second order.
        rises = 2 * np.expm1(2 * slope * steps) / (1 + np.exp(-steps))
        levelled_loss = least_energies(rises) - 1 - np.minimum(rises, 1) ** 2 / 48
        is_levelled = np.clip(10 * rises - 4.5, 0, 1)
        loss = cells * (losses * steps**4 + mass * levelled_loss * is_levelled)
        stages_loss = float(loss[stages_passed[:-1] < stages - 1].sum())
        s = float(remaining[-1])
        J = finishing_constant(shape.value, log_denominator(shape.cost, s))
        return Mesh(remaining, stages_loss + 2 * J * sqrt(s / shape.value))

    low = 0.0
    high = 1.0
    for _ in range(TERNARY_STEPS):
        third = (high - low) / 3
        if mesh_at(low + third).relative_width < mesh_at(high - third).relative_width:
            high -= third
        else:
            low += third
    return mesh_at(high)


def mesh_to_depth(shape: WeightShape, stages: int, depth: float) -> Floats:
    """Return the times s_i of the best mesh for a lower bound. Its last stage starts at `depth`."""
    mass, slope = _mass_and_slope(shape)
    # The bound's loss is of the second order in a stage's length, which gives the cube root.
    # The envelope method loses most on short stages, so the last few are thinned out.
    thinning = 1 + np.exp((DEPTHS[1:] + 1 - depth) / 1.5)
    stage_density = (mass * slope**2) ** (1 / 3) / thinning
    passed = np.append(0, np.cumsum(stage_density * np.diff(DEPTHS)))
    starts = np.linspace(0, np.interp(depth, DEPTHS, passed), stages)
    return np.exp(-np.interp(starts, passed, DEPTHS))


def _middle_depths(recursion: Recursion) -> Floats:
    return np.asarray(-np.log(recursion.remaining - recursion.lengths / 2))


def _mass_and_slope(shape: WeightShape) -> tuple[Floats, Floats]:
    """Return a·(1 − t), scaled to integral 1, and d(log a)/dτ, in each cell of DEPTHS."""
    cells = np.diff(DEPTHS)
    middles = DEPTHS[:-1] + cells / 2
    mass = np.exp(shape.log_weight(middles) - middles)
    # The interpolated log a has a slope that jumps, so take a difference over several cells.
    span = 0.05 + middles / 8
    slope = (shape.log_weight(middles + span) - shape.log_weight(middles - span)) / (2 * span)
    return mass / (mass @ cells), slope
