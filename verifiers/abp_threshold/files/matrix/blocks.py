"""A matrix as the solver takes it: blocks of columns, in order."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput

BLOCK_ENTRIES = 2**21  # 16 MB of doubles


class Matrix(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        """The columns in order, a few at a time: block[j] is a column."""


@dataclass(frozen=True)
class StoredMatrix:
    entries: NDArray[Any]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.shape

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        for span in spans(*self.shape):
            yield as_doubles(self.entries[:, span.start : span.stop].T)


class SparseMatrix:
    """Fills in the zeros a block at a time. Rows and columns count from 0."""

    def __init__(
        self,
        what: Path | str,
        shape: tuple[int, ...],
        rows: NDArray[Any],
        columns: NDArray[Any],
        values: NDArray[Any],
    ) -> None:
        self.shape = shape
        for name, indices, length in ("row", rows, shape[0]), ("column", columns, shape[1]):
            valid = (indices >= 0) & (indices < length) & (np.floor(indices) == indices)
            if not valid.all():
                k = int(valid.argmin())
                raise InvalidInput(
                    f"{what}, entry {k + 1}: there is no {name} {indices[k] + 1:.12g}, "
                    f"as they count from 1 to {length}"
                )
        places = columns.astype(np.int64) * shape[0] + rows.astype(np.int64)
        order = places.argsort(kind="stable")
        self._places, self._values = places[order], values[order]
        if (repeated := self._places[1:] == self._places[:-1]).any():
            column, row = divmod(int(self._places[repeated.argmax()]), shape[0])
            raise InvalidInput(
                f"{what} gives row {row + 1}, column {column + 1} more than once: "
                "tools differ on whether duplicate entries add up, so keep one"
            )

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        rows = self.shape[0]
        for span in spans(*self.shape):
            first, last = self._places.searchsorted([span.start * rows, span.stop * rows])
            block = np.zeros(len(span) * rows)
            block[self._places[first:last] - span.start * rows] = as_doubles(
                self._values[first:last]
            )
            yield block.reshape(len(span), rows)


def spans(rows: int, columns: int) -> Iterator[range]:
    width = max(1, BLOCK_ENTRIES // rows)
    return (range(first, min(first + width, columns)) for first in range(0, columns, width))


def as_doubles(block: NDArray[Any]) -> NDArray[np.float64]:
    with np.errstate(over="ignore", invalid="ignore"):  # check_column reports what is not finite
        return np.ascontiguousarray(block, dtype=np.float64)
