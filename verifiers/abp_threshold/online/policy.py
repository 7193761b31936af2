"""The one interface of the online policies, and the input checks that they share."""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput, as_whole


class Policy(Protocol):
    """Signs the N columns of an M×N matrix G, one at a time, aiming at Gσ/√N ≥ κ in every row."""

    def sign(self, column: NDArray[np.float64]) -> int:
        """The sign, +1 or −1, of the next raw standard Gaussian column. Called exactly N times."""


def as_shape(rows: object, columns: object) -> tuple[int, int]:
    return as_whole(rows, "the number of rows", 1, 10**9), as_whole(
        columns, "the number of columns", 1, 10**18
    )


def check_progress(progress: object) -> None:
    if not callable(progress):
        raise InvalidInput(
            "progress must be a function of the task, the steps done and the steps in all"
        )


def as_array(value: object, name: str) -> NDArray[Any]:
    try:
        return np.asarray(value)
    except (ValueError, TypeError):
        raise InvalidInput(f"{name} must be a flat list of real numbers") from None


def check_column(
    column: NDArray[np.float64], rows: int, columns: int, signed: int
) -> NDArray[np.float64]:
    """The column as contiguous doubles, if a policy that has signed `signed` columns can take it."""
    if signed >= columns:
        raise InvalidInput(f"all {columns} columns are already signed")
    given = as_array(column, "a column")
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
