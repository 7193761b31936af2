"""The recursion's optimal feedback ∂_x log H(t, x) as tables, from which both policies steer."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from abp_threshold.online.schedules import optimised_schedule
from abp_threshold.search.recursion import StageTable, backward_tables

CELLS = (
    2048  # so fine that a cell's middle stands for all of it, and a look-up needs no interpolation
)
SAFE_CELL = 0.9 * CELLS  # z = 8 or so


@dataclass(frozen=True)
class Slopes:
    """∂_z log H at one time, on equal cells of z = (x − κ)/√(1−t)."""

    left: float
    spacing: float
    values: NDArray[np.float64]

    @classmethod
    def from_table(cls, table: StageTable) -> "Slopes":
        # −log H falls like a Gaussian on the right, so it is its logarithm that is smooth on the grid.
        log_cost = np.log(-table.log_h)
        log_slope = log_cost + np.log(-np.gradient(log_cost, table.z, edge_order=2))
        left, spacing = float(table.z[0]), float(table.z[-1] - table.z[0]) / CELLS
        middles = left + spacing * (np.arange(CELLS) + 0.5)
        return cls(left, spacing, np.exp(_smoothly(middles, table.z, log_slope)))

    def at(self, z: NDArray[np.float64]) -> NDArray[np.float64]:
        """The slopes themselves, interpolated. They are 0 right of the table."""
        cells = (z - self.left) / self.spacing - 0.5
        return np.interp(cells, np.arange(CELLS), self.values, right=0) + self._rise_on_the_left(
            cells
        )

    def _rise_on_the_left(self, cells: NDArray[np.float64]) -> NDArray[np.float64]:
        """Left of the table log H is close to a parabola, so its slope goes on as a straight line."""
        return float(self.values[1] - self.values[0]) * np.minimum(cells, 0)

    def weights(self, cells: NDArray[np.float64]) -> NDArray[np.float64]:
        """A positive multiple of the slopes at z = left + cells·spacing. Overwrites `cells`."""
        lowest = float(cells[cells.argmin()])
        if lowest > SAFE_CELL:
            # Every row is safe. Sliding them back into the table keeps the least safe one heaviest.
            cells -= lowest
            cells += SAFE_CELL
        np.minimum(cells, CELLS - 1, out=cells)
        if lowest >= 0:
            return self.values.take(cells.astype(np.intp))
        inside = self.values.take(np.maximum(cells, 0).astype(np.intp))
        return (inside + self._rise_on_the_left(cells)) / (
            1 - lowest
        )  # scaled, lest ⟨q, g⟩ overflow


def _smoothly(
    x: NDArray[np.float64], grid: NDArray[np.float64], values: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Interpolates on an even grid, exactly for a parabola. Kinks would show in the planner's estimates."""
    place = (x - grid[0]) / (grid[1] - grid[0]) % 1
    bend = np.interp(x, grid[1:-1], np.diff(values, 2))
    return np.asarray(np.interp(x, grid, values) - place * (1 - place) / 2 * bend)


@dataclass(frozen=True)
class Feedback:
    """The slopes of every stage of a schedule, last stage first."""

    stages: tuple[Slopes, ...]
    borders: tuple[float, ...]  # the times left at which the nearest stage changes
    margins: NDArray[np.float64]  # increasing, on both sides of κ
    energies: NDArray[
        np.float64
    ]  # E* at those margins: 2a_0·L_0, which is off by about (margin − κ)²

    def nearest(self, remaining: float) -> Slopes:
        return self.stages[bisect_left(self.borders, remaining)]


@lru_cache(maxsize=8)
def optimal_feedback(kappa: Fraction) -> Feedback:
    schedule = optimised_schedule(kappa)
    tables = backward_tables(schedule)[::-1]
    borders = (
        math.sqrt(later.remaining * earlier.remaining) for later, earlier in pairwise(tables)
    )
    first = tables[-1]
    energies = -2 * float(schedule.weights[0]) * first.log_h[::-1]
    return Feedback(tuple(map(Slopes.from_table, tables)), tuple(borders), -first.z[::-1], energies)
