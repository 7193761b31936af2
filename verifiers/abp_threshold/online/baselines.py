"""Three simple policies to compare others with. None of them looks at the margin κ."""

import math
from abc import ABC, abstractmethod

import numpy as np

from abp_threshold.online.policy import Vector, as_shape, check_column

# The best value of a grid at κ = 0, on a seed that the manual's sweeps do not use.
# `python tests/benchmarks/bench_online.py --tune` repeats that search.
POTENTIAL_RATE = 0.9


class _Baseline(ABC):
    """Checks each column and keeps the row sums. A subclass chooses the sign."""

    def __init__(self, rows: int, columns: int) -> None:
        self._rows, self._columns = as_shape(rows, columns)
        self._signed = 0
        self._sums = np.zeros(self._rows)

    def sign(self, column: Vector) -> int:
        """Return the next column's sign. Raises InvalidInput for a bad column, or one too many."""
        column = check_column(column, self._rows, self._columns, self._signed)
        sign = 1 if self._prefers_plus(column) else -1
        self._sums += sign * column
        self._signed += 1
        return sign

    @abstractmethod
    def _prefers_plus(self, column: Vector) -> bool:
        """Say whether +1 is at least as good as −1."""


class GreedyPolicy(_Baseline):
    """Takes the sign that leaves the lowest row higher."""

    def _prefers_plus(self, column: Vector) -> bool:
        plus = self._sums + column
        minus = self._sums - column
        lowest_plus = plus.min()
        lowest_minus = minus.min()
        if lowest_plus != lowest_minus:
            return bool(lowest_plus > lowest_minus)
        # Ties are common with ±1 entries. Then leave fewer rows at the lowest level.
        return bool(np.sum(plus == lowest_plus) <= np.sum(minus == lowest_minus))


class MajorityPolicy(_Baseline):
    """Takes the sign of the column's sum, so every row has the same vote."""

    def _prefers_plus(self, column: Vector) -> bool:
        return bool(column.sum() >= 0)


class PotentialPolicy(_Baseline):
    """Takes the sign that leaves Σ_i exp(−λ·S_i) lower, where S holds the row sums.

    λ is `rate` divided by the square root of the number of columns left.
    """

    def __init__(self, rows: int, columns: int, rate: float = POTENTIAL_RATE) -> None:
        super().__init__(rows, columns)
        self._rate = rate

    def _prefers_plus(self, column: Vector) -> bool:
        lambda_ = self._rate / math.sqrt(self._columns - self._signed)
        plus = self._sums + column
        minus = self._sums - column
        lowest = min(plus.min(), minus.min())  # taken out of both sums, so that neither overflows
        potential_plus = np.exp(lambda_ * (lowest - plus)).sum()
        potential_minus = np.exp(lambda_ * (lowest - minus)).sum()
        return bool(potential_plus <= potential_minus)
