"""The interface of an online policy, and the checks of arguments that all policies share."""

import math
import sys
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput, as_fraction, as_whole

Vector = NDArray[np.float64]


class Policy(Protocol):
    """Signs the N columns of an M×N matrix G one at a time, aiming at Gσ/√N ≥ κ in every row."""

    def sign(self, column: Vector) -> int:
        """Take the next column, not divided by √N, and return +1 or −1. Called exactly N times."""


def as_shape(rows: object, columns: object) -> tuple[int, int]:
    """Return the numbers of rows and columns as integers, or raise InvalidInput."""
    M = as_whole(rows, "the number of rows", 1, 10**9)
    N = as_whole(columns, "the number of columns", 1, 10**18)
    return M, N


def as_float(value: object, name: str) -> float:
    """Return the argument called `name` as a finite float, or raise InvalidInput."""
    number: Fraction | float = value if isinstance(value, float) else as_fraction(value, name)
    if not -sys.float_info.max <= number <= sys.float_info.max:
        raise InvalidInput(f"{name} must be a finite number that a double can hold")
    return float(number)


def as_array(value: object, name: str) -> NDArray[Any]:
    """Return the argument called `name` as an array, or raise InvalidInput."""
    try:
        return np.asarray(value)
    except (ValueError, TypeError):
        raise InvalidInput(f"{name} must be a flat list of real numbers") from None


def check_column(column: Vector, rows: int, columns: int, signed: int) -> Vector:
    """Return the column that follows `signed` others as contiguous doubles.

    Raises InvalidInput if it is not `rows` finite numbers, or if all the columns are signed.
    """
    if signed >= columns:
        raise InvalidInput(f"all {columns} columns are already signed")
    given = as_array(column, "a column")
    if given.shape != (rows,) or given.dtype.kind not in "fiu":
        raise InvalidInput(
            f"column {signed + 1} must be {rows} real numbers, "
            f"not {given.dtype} of shape {given.shape}"
        )
    values = np.ascontiguousarray(given, dtype=np.float64)
    # One fast pass finds any NaN or infinity. Unlike dot, vdot does not warn of overflow.
    if not math.isfinite(np.vdot(values, values)):
        row = int(np.argmax(np.abs(values)))  # argmax stops at the first NaN
        fault = "too large" if math.isfinite(values[row]) else "not a finite number"
        raise InvalidInput(f"row {row + 1}, column {signed + 1}: {values[row]} is {fault}")
    return values
