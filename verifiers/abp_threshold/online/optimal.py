"""The practical policy: weigh row i by q_i = ∂_x log H(t, X_i), and take the sign of ⟨q, g⟩.

Of all ways to sign a Gaussian column, this one gives the most drift along q, which is the direction of
the optimal control. Its success is measured (docs/online.md), not proved.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from abp_threshold.online.policy import as_shape, check_column
from abp_threshold.online.schedules import optimised_schedule
from abp_threshold.search.recursion import StageTable, backward_tables

HEADROOM = 1.0  # the policy aims this many steps of 1/√N above κ
CELLS = 2048  # so fine that a cell's middle stands for all of it, and a look-up needs no interpolation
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
        return cls(left, spacing, np.exp(np.interp(middles, table.z, log_slope)))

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
        # Left of the table log H is close to a parabola, so its slope goes on as a straight line.
        rise = float(self.values[0] - self.values[1])
        inside = self.values.take(np.maximum(cells, 0).astype(np.intp))
        return (inside - rise * np.minimum(cells, 0)) / (1 - lowest)  # scaled, lest ⟨q, g⟩ overflow


@dataclass(frozen=True)
class Feedback:
    """The slopes of every stage of a schedule, last stage first."""

    stages: tuple[Slopes, ...]
    borders: tuple[float, ...]  # the times left at which the nearest stage changes

    def nearest(self, remaining: float) -> Slopes:
        return self.stages[bisect_left(self.borders, remaining)]


@lru_cache(maxsize=8)
def optimal_feedback(kappa: Fraction) -> Feedback:
    tables = backward_tables(optimised_schedule(kappa))[::-1]
    borders = (math.sqrt(later.remaining * earlier.remaining) for later, earlier in pairwise(tables))
    return Feedback(tuple(map(Slopes.from_table, tables)), tuple(borders))


class OptimalPolicy:
    def __init__(self, rows: int, columns: int, kappa: Fraction) -> None:
        rows, columns = as_shape(rows, columns)
        self._rows, self._columns, self._signed = rows, columns, 0
        self._feedback = optimal_feedback(kappa)
        # √N·(X − aim), so that a raw column is added as it comes.
        self._surplus = np.full(rows, -float(kappa) * math.sqrt(columns) - HEADROOM)
        self._cells = np.empty(rows)

    def sign(self, column: NDArray[np.float64]) -> int:
        column = check_column(column, self._rows, self._columns, self._signed)
        to_come = self._columns - self._signed  # this one included, so never 0
        slopes = self._feedback.nearest(to_come / self._columns)
        cells = np.multiply(self._surplus, 1 / (math.sqrt(to_come) * slopes.spacing), out=self._cells)
        cells -= slopes.left / slopes.spacing
        self._signed += 1
        if slopes.weights(cells).dot(column) >= 0:
            self._surplus += column
            return 1
        self._surplus -= column
        return -1
