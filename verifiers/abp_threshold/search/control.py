"""The optimal control at a margin, as functions of NumPy arrays. In floats, and not certified.

The weights of a fine mesh are tuned until all stages have the same energy. On stage i the
recursion's drift is ∂_x log H_i, and it jumps with the weight a_i. Their product p does not jump,
so the drift here is p divided by a smooth a(t).

Tables are kept at the start of each stage, as functions of z = (x − κ)/√(1 − t).
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import asinh, ceil, log1p, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import ArrayLike, NDArray

from abp_threshold.checker.statement import exact_text
from abp_threshold.common import InvalidInput, as_fraction, as_whole
from abp_threshold.search.bracket import check_margin, pilot_shape
from abp_threshold.search.recursion import Floats, Recursion, StageTable, backward_tables
from abp_threshold.search.tuning import exact_schedule, level_energies

# Stage i starts at the depth −log(1 − t) = DEPTH_SCALE·(exp(i/STAGE_SCALE) − 1).
DEPTH_SCALE = 0.125
STAGE_SCALE = 56
MESH_DEPTH = 32.0
# Deeper weights are distorted by the end of the mesh. By this depth the control is self-similar.
TABLE_DEPTH = 24.0
LEVELLING_ROUNDS = 16

SLOPE_CELLS = 2048  # so many that the online policy can look a slope up without interpolating
# The density's nodes are z = LAYER_WIDTH·sinh(k·NODE_STEP): close at the margin, sparse far off.
LAYER_WIDTH = 4.0
NODE_STEP = 1 / 32
HERMITE_NODES = 12
MAX_PATHS = 500_000  # each takes 2.4 kB


@dataclass(frozen=True)
class Slopes:
    """∂_z log H at one time, at the middles of equal cells of z."""

    left: float
    spacing: float
    values: Floats

    @classmethod
    def from_table(cls, table: StageTable) -> "Slopes":
        """Return the slopes of a table of log H."""
        # −log H falls like a Gaussian on the right, so its logarithm is what is smooth.
        log_cost = np.log(-table.log_h)
        log_slope = log_cost + np.log(-np.gradient(log_cost, table.z, edge_order=2))
        left = float(table.z[0])
        spacing = float(table.z[-1] - table.z[0]) / SLOPE_CELLS
        middles = left + spacing * (np.arange(SLOPE_CELLS) + 0.5)
        return cls(left, spacing, np.exp(_parabolic(middles, table.z, log_slope)))

    def at(self, z: Floats) -> Floats:
        """Return the slopes at `z`, interpolated. They are 0 right of the table."""
        cells = (z - self.left) / self.spacing - 0.5
        inside = np.interp(cells, np.arange(SLOPE_CELLS), self.values, right=0)
        return inside + self.rise_on_the_left(cells)

    def rise_on_the_left(self, cells: Floats) -> Floats:
        """Return what to add to the first slope at negative `cells`, which are left of the table.

        There log H is close to a parabola, so its slope goes on as a straight line.
        """
        return float(self.values[1] - self.values[0]) * np.minimum(cells, 0)


class Paths(NamedTuple):
    """Simulated paths: `positions[k, j]` is path k at `times[j]`. Times run from 0 to 1."""

    times: Floats
    positions: Floats


class OptimalControl:
    """The feedback u for which dX = u(t, X) dt + dB ends at κ or above with the least sup E u².

    `kappa` is the margin, and `energy` the estimate of E*(κ). Nothing here is certified.
    Methods raise InvalidInput for a time outside [0, 1], or a position that is not finite.
    """

    def __init__(self, kappa: Fraction) -> None:
        self.kappa = kappa
        remaining = np.exp(-DEPTH_SCALE * np.expm1(np.arange(_stages_to(MESH_DEPTH)) / STAGE_SCALE))
        lengths = remaining - np.append(remaining[1:], 0)
        recursion = Recursion(float(kappa), lengths)
        start = pilot_shape(float(kappa)).weights(recursion)
        weights, evaluation = level_energies(recursion, start, LEVELLING_ROUNDS)
        self.energy = evaluation.value

        schedule = exact_schedule(kappa, [Fraction(length) for length in lengths], weights)
        self._tables = backward_tables(schedule)[: _stages_to(TABLE_DEPTH)]
        self._slopes = [Slopes.from_table(table) for table in self._tables]
        self._weights = weights
        self._last = len(self._tables) - 1

    def __repr__(self) -> str:
        margin = exact_text(self.kappa)
        return f"<OptimalControl at κ = {margin}: E u² ≈ {self.energy:.4g}, not certified>"

    def weight(self, t: ArrayLike) -> Floats:
        """Return the weight a(t). It has integral 1, and grows like 1/√(1 − t) to infinity."""
        t, _ = _as_points(t, 0)
        with np.errstate(divide="ignore"):
            s = np.maximum(1 - t, self._tables[-1].remaining)
            growth = np.sqrt(s / (1 - t))
        return _result(self._smooth_weight(_stage_number(s)) * growth)

    def drift(self, t: ArrayLike, x: ArrayLike) -> Floats:
        """Return u(t, x). At t = 1 it is 0 above the margin, and infinite elsewhere."""
        t, x = _as_points(t, x)
        height = x - float(self.kappa)
        drift = np.where(height > 0, 0.0, np.inf)
        before_end = t < 1
        s = 1 - t[before_end]

        def log_slope(stage: int, z: Floats) -> Floats:
            return np.log(self._scaled_drift(stage, z))

        with np.errstate(divide="ignore", invalid="ignore"):
            logs = self._between_stages(log_slope, s, height[before_end] / np.sqrt(s))
        logs[~np.isfinite(logs)] = -np.inf  # right of a table, where the slope is 0
        drift[before_end] = np.exp(logs) / np.sqrt(s)
        return _result(drift)

    def density(self, t: ArrayLike, x: ArrayLike) -> Floats:
        """Return the density of X_t at x. At t = 1 it is the law of the final margins.

        At t = 0 it is infinite at x = 0, and 0 elsewhere.
        """
        t, x = _as_points(t, x)
        density = np.where((t == 0) & (x == 0), np.inf, 0.0)
        s = np.maximum(1 - t, self._tables[-1].remaining)
        z = (x - float(self.kappa)) / np.sqrt(s)
        # Left of the tables, the density is below 10^-20 of its peak.
        left_end = np.interp(
            _stage_number(s), np.arange(self._last + 1), [table.z[0] for table in self._tables]
        )
        positive = (t > 0) & np.where(t < 1, z > left_end, z > 0)
        t, x = t[positive], x[positive]

        def log_tilt(stage: int, z: Floats) -> Floats:
            return self._log_tilts[stage].at(z)

        logs = self._between_stages(log_tilt, s[positive], z[positive])
        with np.errstate(over="ignore"):
            density[positive] = np.exp(logs - x**2 / (2 * t)) / np.sqrt(2 * pi * t)
        return _result(density)

    def simulate(self, paths: int, seed: int = 0) -> Paths:
        """Return so many paths of X, which the same `seed` repeats.

        This is Heun's method with 296 steps of at most 0.008, which shrink toward t = 1.
        The last step has no drift and a standard deviation of 6e-6, so a path may end that
        little below the margin. Raises InvalidInput for over 500,000 paths or a negative seed.
        """
        paths = as_whole(paths, "the number of paths", 1, MAX_PATHS)
        random = np.random.default_rng(as_whole(seed, "the seed", 0))
        remaining = np.array([*(table.remaining for table in self._tables), 0.0])
        remaining[0] = 1.0  # the sum of the lengths, without its rounding error

        def drift_at(stage: int, x: Floats) -> Floats:
            root = sqrt(remaining[stage])
            return self._scaled_drift(stage, (x - float(self.kappa)) / root) / root

        positions = np.zeros((len(remaining), paths))
        for stage, step in enumerate(-np.diff(remaining)):
            x = positions[stage] + sqrt(step) * random.standard_normal(paths)
            if stage < self._last:
                first = drift_at(stage, positions[stage])
                second = drift_at(stage + 1, x + step * first)
                x += step * (first + second) / 2
            positions[stage + 1] = x
        return Paths(1 - remaining, positions.T)

    def _smooth_weight(self, stage_number: Floats) -> Floats:
        """Return the smooth weight, which passes through each a_i at the middle of stage i."""
        return np.exp(_cubic(np.log(self._weights), stage_number - 0.5))

    def _scaled_drift(self, stage: int, z: Floats) -> Floats:
        """Return √(1 − t)·u at the start of a stage."""
        ratio = self._weights[stage] / self._smooth_weight(np.array(float(stage)))
        return np.asarray(ratio * self._slopes[stage].at(z))

    def _between_stages(
        self, at_stage: Callable[[int, Floats], Floats], s: Floats, z: Floats
    ) -> Floats:
        """Interpolate `at_stage(i, z)` to the times 1 − s. Past the last table it is constant."""
        stage_number = np.minimum(_stage_number(s), self._last)
        firsts, coefficients = _cubic_stencil(stage_number, self._last + 1)
        values = np.zeros(len(z))
        for first in np.unique(firsts):
            group = np.flatnonzero(firsts == first)
            for offset, coefficient in enumerate(coefficients):
                values[group] += coefficient[group] * at_stage(first + offset, z[group])
        return values

    @cached_property
    def _log_tilts(self) -> list["_Curve"]:
        """For each stage, log(density of X_t / density of B_t) at its start.

        In proofs/bracket.md, X_t has density G_i·H_i^r. Write G_i = φ_t·S_i/H_0(0). Then S_{i+1}(x)
        is the mean of S_i·H_i^(r−1) along a Brownian bridge from 0 to x.
        """
        kappa = float(self.kappa)
        normals, probabilities = hermegauss(HERMITE_NODES)
        log_probabilities = np.log(probabilities / probabilities.sum())
        log_h_at_start = _log_h(self._tables[0], np.array(-kappa))

        tilts = []
        integrand = None  # log(S·H^(r−1)) of the stage before
        for i, table in enumerate(self._tables):
            root = sqrt(table.remaining)
            z = _Curve.nodes(table.z[0], (10 + abs(kappa)) / root)
            log_S = np.zeros(len(z))
            if integrand is not None:
                s_before = self._tables[i - 1].remaining
                shrink = max(1 - s_before, 0) / (1 - table.remaining)
                deviation = sqrt(shrink * (s_before - table.remaining))
                bridge = shrink * (kappa + root * z[:, None]) + deviation * normals
                terms = integrand.at((bridge - kappa) / sqrt(s_before)) + log_probabilities
                log_S = np.logaddexp.reduce(terms, axis=1)
            r = self._weights[i] / self._weights[max(i - 1, 0)]
            log_h = _log_h(table, z)
            integrand = _Curve(z[0], log_S + (r - 1) * log_h)
            tilts.append(_Curve(z[0], log_S + r * log_h - log_h_at_start))
        return tilts


def optimal_control(kappa: Fraction | int | float | str) -> OptimalControl:
    """Return the optimal control at the margin `kappa`. It is in floats, and not certified.

    Raises InvalidInput unless `kappa` is a number from −8 to 20.
    """
    kappa = as_fraction(kappa, "κ")
    check_margin(kappa)
    return OptimalControl(kappa)


@dataclass(frozen=True)
class _Curve:
    """A function of z, known at `nodes(left, …)` and taken as constant beyond them."""

    left: float
    values: Floats

    @staticmethod
    def nodes(left: float, right: float) -> Floats:
        steps = np.arange(asinh(left / LAYER_WIDTH), asinh(right / LAYER_WIDTH), NODE_STEP)
        return np.asarray(LAYER_WIDTH * np.sinh(steps))

    def at(self, z: Floats) -> Floats:
        index = (np.arcsinh(z / LAYER_WIDTH) - asinh(self.left / LAYER_WIDTH)) / NODE_STEP
        return _cubic(self.values, index.clip(0, len(self.values) - 1))


def _log_h(table: StageTable, z: Floats) -> Floats:
    """Return log H at `z`. Right of the table it is 0, to a double's precision."""
    index = (z - table.z[0]) / (table.z[1] - table.z[0])
    return _cubic(table.log_h, index.clip(0, len(table.z) - 1))


def _stages_to(depth: float) -> int:
    """Return the number of stages whose last is the first to start past this depth."""
    return 1 + ceil(STAGE_SCALE * log1p(depth / DEPTH_SCALE))


def _stage_number(s: Floats) -> Floats:
    """Return i at the start of stage i, and a fraction in between, for the times 1 − s."""
    return np.asarray(STAGE_SCALE * np.log1p(-np.log(s) / DEPTH_SCALE))


def _cubic_stencil(index: Floats, count: int) -> tuple[NDArray[np.intp], list[Floats]]:
    """Return the first of the four entries nearest to `index`, and their Lagrange coefficients."""
    first = np.clip(np.floor(index) - 1, 0, count - 4).astype(np.intp)
    w = index - first
    coefficients = [
        -(w - 1) * (w - 2) * (w - 3) / 6,
        w * (w - 2) * (w - 3) / 2,
        -w * (w - 1) * (w - 3) / 2,
        w * (w - 1) * (w - 2) / 6,
    ]
    return first, coefficients


def _cubic(values: Floats, index: Floats) -> Floats:
    """Return `values` at a fractional index, by cubic interpolation."""
    first, coefficients = _cubic_stencil(index, len(values))
    return np.asarray(sum(c * values[first + offset] for offset, c in enumerate(coefficients)))


def _parabolic(x: Floats, grid: Floats, values: Floats) -> Floats:
    """Interpolate on an even grid, exactly for a parabola, and so without visible kinks."""
    fraction = (x - grid[0]) / (grid[1] - grid[0]) % 1
    second_difference = np.interp(x, grid[1:-1], np.diff(values, 2))
    linear = np.interp(x, grid, values)
    return np.asarray(linear - fraction * (1 - fraction) / 2 * second_difference)


def _as_points(t: ArrayLike, x: ArrayLike) -> tuple[Floats, Floats]:
    """Return times and positions as arrays of one shape, or raise InvalidInput."""
    try:
        if np.iscomplexobj(t) or np.iscomplexobj(x):
            raise TypeError("got complex ones")
        times, positions = np.broadcast_arrays(np.asarray(t, float), np.asarray(x, float))
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInput(f"t and x must be real numbers that broadcast: {error}") from None
    if not np.all((times >= 0) & (times <= 1)):
        raise InvalidInput("a time must be from 0 to 1")
    if not np.all(np.isfinite(positions)):
        raise InvalidInput("a position must be a finite number")
    return times, positions


def _result(values: Floats) -> Floats:
    """Return a scalar for scalar arguments, as NumPy's own functions do."""
    return np.asarray(values)[()]
