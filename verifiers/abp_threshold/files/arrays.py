"""What the readers of all formats share: the matrix that they return, its limits, and its name."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import MAX_ROWS, InvalidInput, quote

BLOCK_ENTRIES = 2**21  # 16 MB of doubles
MAX_ENTRIES = 10**8  # of a sparse or compressed file; other files do not expand, and have no limit
MAX_VARIABLES = 10_000
LISTED_VARIABLES = 40  # in a message


class Matrix(Protocol):
    """A matrix as the solver takes it."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of rows and of columns."""

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        """Yield the columns in order, a few at a time: block[j] is a column."""


@dataclass(frozen=True)
class StoredMatrix:
    """A Matrix that is held whole, in its own type of number."""

    entries: NDArray[Any]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.shape

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        for span in column_spans(*self.shape):
            yield as_doubles(self.entries[:, span.start : span.stop].T)


class SparseMatrix:
    """A Matrix from its entries' rows and columns, which count from 0.

    Raises InvalidInput, naming `what`, if a place is outside the shape or is given twice.
    """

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
        self._places = places[order]
        self._values = values[order]
        if (repeated := self._places[1:] == self._places[:-1]).any():
            column, row = divmod(int(self._places[repeated.argmax()]), shape[0])
            raise InvalidInput(
                f"{what} gives row {row + 1}, column {column + 1} more than once: "
                "tools differ on whether duplicate entries add up, so keep one"
            )

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        rows = self.shape[0]
        for span in column_spans(*self.shape):
            offset = span.start * rows
            inside = slice(*self._places.searchsorted([offset, span.stop * rows]))
            block = np.zeros(len(span) * rows)
            block[self._places[inside] - offset] = as_doubles(self._values[inside])
            yield block.reshape(len(span), rows)


def column_spans(rows: int, columns: int) -> Iterator[range]:
    """Yield the columns of each block."""
    width = max(1, BLOCK_ENTRIES // rows)
    return (range(first, min(first + width, columns)) for first in range(0, columns, width))


def as_doubles(block: NDArray[Any]) -> NDArray[np.float64]:
    """Return the block as contiguous doubles. The solver reports those that are not finite."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.ascontiguousarray(block, dtype=np.float64)


def check_array(
    what: Path | str, shape: tuple[int, ...], dtype: np.dtype[Any] | None = None
) -> None:
    """Raise InvalidInput unless the shape and the type are those of a real matrix."""
    if dtype is not None and dtype.kind not in "fiu":
        raise InvalidInput(f"{what} holds entries of type {dtype}, not real numbers")
    if len(shape) != 2:
        raise InvalidInput(f"{what} holds an array of shape {shape}, not one of two dimensions")
    if min(shape) < 1:
        raise InvalidInput(f"{what} is empty: its shape is {shape}")
    if shape[0] > MAX_ROWS:
        raise InvalidInput(f"{what} is past the limit of {MAX_ROWS:,} rows")


def check_expansion(what: Path | str, shape: tuple[int, ...]) -> None:
    """Raise InvalidInput if a sparse or compressed array of this shape is too large."""
    if math.prod(shape) > MAX_ENTRIES:
        size = " × ".join(f"{length:,}" for length in shape)
        raise InvalidInput(f"{what} expands to {size}, past the limit of {MAX_ENTRIES:,} entries")


def check_variable_count(path: Path, count: int) -> None:
    """Raise InvalidInput if the file has too many arrays."""
    if count > MAX_VARIABLES:
        raise InvalidInput(f"{path} is past the limit of {MAX_VARIABLES:,} variables")


@dataclass(frozen=True)
class Variable:
    """An array in a file that names its arrays."""

    name: str
    shape: tuple[int, ...]

    def __str__(self) -> str:
        size = "×".join(map(str, self.shape[:8]))
        return f"{quote(self.name)} ({size})" if size else quote(self.name)

    def within(self, path: Path) -> str:
        """Return what a message calls the array."""
        return f"{quote(self.name)} in {path}"


SomeVariable = TypeVar("SomeVariable", bound=Variable)


def choose(path: Path, variables: Sequence[SomeVariable], wanted: str | None) -> SomeVariable:
    """Return the variable named `wanted`, or the only one, or raise InvalidInput with a list."""
    if not variables:
        raise InvalidInput(f"{path} is empty: it holds no array")
    matches = [variable for variable in variables if wanted in (None, variable.name)]
    if len(matches) == 1:
        return matches[0]
    listing = ", ".join(map(str, variables[:LISTED_VARIABLES]))
    if len(variables) > LISTED_VARIABLES:
        listing += ", …"
    if wanted is None:
        raise InvalidInput(
            f"{path} holds {len(variables)} arrays, {listing}: pick one with --variable NAME"
        )
    fault = "more than one array" if matches else "no array"
    raise InvalidInput(f"{path} has {fault} named {quote(wanted)}; it holds {listing}")


@contextmanager
def reporting_damage(path: Path, kind: str) -> Iterator[None]:
    """Turn the many errors and warnings of zipfile and SciPy on a bad file into InvalidInput."""
    try:
        with (
            warnings.catch_warnings(action="error", category=UserWarning),
            np.errstate(all="ignore"),
        ):
            yield
    except (InvalidInput, MemoryError):
        raise
    except Exception as error:
        cause = str(error)[:100] or "it ends too soon"
        raise InvalidInput(f"{path} is a damaged or truncated {kind} file: {cause}") from error


def checked_coordinates(sparse: Any) -> Any:
    """Return a SciPy sparse array in COO form, or raise ValueError if its indices are bad.

    SciPy's conversion is compiled code that checks no index.
    """
    if sparse.format != "coo":
        # check_format skips this test if the last pointer is 0.
        if (sparse.indptr[1:] < sparse.indptr[:-1]).any():
            raise ValueError("its index pointers decrease")
        sparse.check_format(full_check=True)
    return sparse.tocoo()
