"""The optimal feedback ∂_x log H(t, x) as tables, and the default policy, which follows it.

The paper's algorithm builds its control from the same tables. Everything here is in floats.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import BracketCertificate
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.common import InvalidInput, shipped_folder
from abp_threshold.online.policy import Vector, as_shape, check_column
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA, find_bracket
from abp_threshold.search.control import SLOPE_CELLS, Slopes
from abp_threshold.search.recursion import backward_tables

SAFE_CELL = 0.9 * SLOPE_CELLS  # about z = 8, where a row is in no danger
STAGES = 68  # of the weights for a margin that has no shipped certificate
HEADROOM = 1.0  # the policy aims this many steps of 1/√N above κ


@dataclass(frozen=True)
class Feedback:
    """The slopes of every stage of a schedule, last stage first."""

    stages: tuple[Slopes, ...]
    borders: tuple[float, ...]  # the values of 1 − t at which the nearest stage changes
    margins: Vector  # increasing, on both sides of κ
    energies: Vector  # 2a_0·L_0 at those margins, which is E* to about (margin − κ)²

    def nearest(self, remaining: float) -> Slopes:
        """Return the slopes of the stage that is nearest to the time t = 1 − remaining."""
        return self.stages[bisect_left(self.borders, remaining)]


@lru_cache(maxsize=32)
def optimised_schedule(kappa: Fraction) -> Schedule:
    """Return the weights of the shipped bracket for κ, or new ones where none is shipped.

    Raises InvalidInput if κ is outside the range of the search.
    """
    if not MIN_KAPPA <= kappa <= MAX_KAPPA:
        raise InvalidInput(f"the default policy is limited to {MIN_KAPPA} ≤ κ ≤ {MAX_KAPPA}")
    path = shipped_folder() / "table" / f"kappa_{float(kappa):g}.json"
    if path.is_file():
        certificate = read_certificate(path.read_bytes())
        if isinstance(certificate, BracketCertificate) and certificate.schedule.kappa == kappa:
            return certificate.schedule
    return find_bracket(kappa, stages=STAGES).schedule


@lru_cache(maxsize=8)
def optimal_feedback(kappa: Fraction) -> Feedback:
    """Return the tables for the margin κ. Raises InvalidInput as `optimised_schedule` does."""
    schedule = optimised_schedule(kappa)
    tables = backward_tables(schedule)[::-1]
    borders = [
        math.sqrt(later.remaining * earlier.remaining) for later, earlier in pairwise(tables)
    ]
    first_stage = tables[-1]
    return Feedback(
        stages=tuple(Slopes.from_table(table) for table in tables),
        borders=tuple(borders),
        margins=-first_stage.z[::-1],
        energies=-2 * float(schedule.weights[0]) * first_stage.log_h[::-1],
    )


def row_weights(slopes: Slopes, cells: Vector) -> Vector:
    """Return a positive multiple of the slopes at z = left + cells·spacing. Overwrites `cells`.

    This is the policy's inner loop. The cells are so fine that it needs no interpolation.
    """
    lowest = float(cells[cells.argmin()])
    if lowest > SAFE_CELL:
        # Every row is safe. Shift them into the table, so that the lowest still weighs most.
        cells -= lowest
        cells += SAFE_CELL
    np.minimum(cells, SLOPE_CELLS - 1, out=cells)
    if lowest >= 0:
        return slopes.values.take(cells.astype(np.intp))
    inside = slopes.values.take(np.maximum(cells, 0).astype(np.intp))
    weights = inside + slopes.rise_on_the_left(cells)
    return weights / (1 - lowest)  # scaled down, so that ⟨q, g⟩ cannot overflow


class OptimalPolicy:
    """Weighs row i by q_i = ∂_x log H(t, X_i), and gives the column g the sign of ⟨q, g⟩.

    No other way to sign a Gaussian column gives more drift along q, which is the direction of the
    optimal control. The policy's success is measured, not proved.
    """

    def __init__(self, rows: int, columns: int, kappa: Fraction) -> None:
        self._rows, self._columns = as_shape(rows, columns)
        self._signed = 0
        self._feedback = optimal_feedback(kappa)
        # The state is √N·(X − aim), so that a column is added without scaling it.
        start = -float(kappa) * math.sqrt(self._columns) - HEADROOM
        self._surplus = np.full(self._rows, start)
        self._cells = np.empty(self._rows)  # reused for each column

    def sign(self, column: Vector) -> int:
        """Return the next column's sign. Raises InvalidInput for a bad column, or one too many."""
        column = check_column(column, self._rows, self._columns, self._signed)
        columns_left = self._columns - self._signed  # this one included, so never 0
        slopes = self._feedback.nearest(columns_left / self._columns)
        scale = 1 / (math.sqrt(columns_left) * slopes.spacing)
        cells = np.multiply(self._surplus, scale, out=self._cells)
        cells -= slopes.left / slopes.spacing
        self._signed += 1
        if row_weights(slopes, cells).dot(column) >= 0:
            self._surplus += column
            return 1
        self._surplus -= column
        return -1
