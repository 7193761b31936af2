"""The practical policy: weigh row i by q_i = ∂_x log H(t, X_i), and take the sign of ⟨q, g⟩.

Of all ways to sign a Gaussian column, this one gives the most drift along q, which is the direction of
the optimal control. Its success is measured (docs/online.md), not proved.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from abp_threshold.online.feedback import optimal_feedback
from abp_threshold.online.policy import as_shape, check_column

HEADROOM = 1.0  # the policy aims this many steps of 1/√N above κ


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
        cells = np.multiply(
            self._surplus, 1 / (math.sqrt(to_come) * slopes.spacing), out=self._cells
        )
        cells -= slopes.left / slopes.spacing
        self._signed += 1
        if slopes.weights(cells).dot(column) >= 0:
            self._surplus += column
            return 1
        self._surplus -= column
        return -1
