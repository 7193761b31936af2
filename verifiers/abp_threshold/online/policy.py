"""The one interface of the online policies, and the input checks that they share."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from abp_threshold.checker.core.errors import InvalidInput


class Policy(Protocol):
    """Signs the N columns of an M×N matrix G, one at a time, aiming at Gσ/√N ≥ κ in every row."""

    def sign(self, column: NDArray[np.float64]) -> int:
        """The sign, +1 or −1, of the next raw standard Gaussian column. Called exactly N times."""


def check_shape(rows: int, columns: int) -> None:
    if rows < 1 or columns < 1:
        raise InvalidInput(f"a policy needs at least one row and one column, not {rows} × {columns}")


def check_column(column: NDArray[np.float64], rows: int, columns: int, signed: int) -> NDArray[np.float64]:
    """The column as contiguous doubles, if a policy that has signed `signed` columns can take it."""
    if signed >= columns:
        raise InvalidInput(f"all {columns} columns are already signed")
    given = np.asarray(column)
    if given.shape != (rows,) or given.dtype.kind not in "fiu":
        raise InvalidInput(
            f"column {signed + 1} must be {rows} real numbers, not {given.dtype} of shape {given.shape}"
        )
    values = np.ascontiguousarray(given, dtype=np.float64)
    # One fast pass that any NaN or infinity spoils; unlike dot, vdot does not warn of overflow.
    if not math.isfinite(np.vdot(values, values)):
        row = int(np.argmax(np.abs(values)))  # argmax stops at the first NaN
        fault = "too large" if math.isfinite(values[row]) else "not a finite number"
        raise InvalidInput(f"row {row + 1}, column {signed + 1}: {values[row]} is {fault}")
    return values
