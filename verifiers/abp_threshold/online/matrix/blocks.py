"""A user's matrix, as blocks of columns. A .npy file is streamed, and never held whole."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any, Protocol

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.online.trials import MAX_ROWS

BLOCK_ENTRIES = 2**21  # 16 MB of doubles


class Matrix(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        """The columns in order, a few at a time: block[j] is a column."""


@dataclass(frozen=True)
class StoredMatrix:
    entries: NDArray[np.float64]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.shape

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        for span in _spans(*self.shape):
            yield _as_doubles(self.entries[:, span.start : span.stop].T)


class NpyMatrix:
    """Reads with plain calls: a memory map of a C-ordered file would soon have all of it resident."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as stream:
            self.shape, self._by_columns, self._dtype = _read_header(stream, path)
            self._start = stream.tell()
            present = stream.seek(0, io.SEEK_END) - self._start
        if self._dtype.kind not in "fiu":
            raise InvalidInput(f"{path} holds entries of type {self._dtype}, not real numbers")
        if len(self.shape) != 2:
            raise InvalidInput(f"{path} holds an array of shape {self.shape}, not a matrix of two dimensions")
        rows, columns = self.shape
        if rows < 1 or columns < 1:
            raise InvalidInput(f"{path} is empty: its shape is {self.shape}")
        if present != (needed := rows * columns * self._dtype.itemsize):
            fault = "is truncated" if present < needed else "holds more than one array"
            raise InvalidInput(
                f"{path} {fault}: {present:,} bytes of data, where {self.shape} needs {needed:,}"
            )
        if rows > MAX_ROWS:
            raise InvalidInput(f"{path} is past the limit of {MAX_ROWS:,} rows")

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        rows, columns = self.shape
        with self._path.open("rb", buffering=0) as stream:
            for span in _spans(rows, columns):
                if self._by_columns:
                    block = np.empty((len(span), rows), self._dtype)
                    self._fill(stream, block, span.start * rows)
                else:
                    block = np.empty((rows, len(span)), self._dtype)
                    for row, part in enumerate(block):
                        self._fill(stream, part, row * columns + span.start)
                    block = block.T
                yield _as_doubles(block)

    def _fill(self, stream: io.FileIO, target: NDArray[Any], first_entry: int) -> None:
        stream.seek(self._start + first_entry * self._dtype.itemsize)
        if stream.readinto(target.view(np.uint8).data) != target.nbytes:
            raise InvalidInput(f"{self._path} was cut short while it was being read")


def is_npy(path: Path) -> bool:
    if not path.is_file():  # a pipe can be read only once, and so only as text
        return False
    with path.open("rb") as stream:
        return stream.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX


def _read_header(stream: io.BufferedReader, path: Path) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        version = npy.read_magic(stream)
        if version not in ((1, 0), (2, 0), (3, 0)):  # 3.0 differs from 2.0 only in the names of fields
            raise ValueError(f"version {version[0]}.{version[1]} is unknown")
        with warnings.catch_warnings(action="ignore"):
            return (npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0)(stream)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise InvalidInput(f"{path} has a damaged .npy header: {str(error)[:100]}") from None


def _spans(rows: int, columns: int) -> Iterator[range]:
    width = max(1, BLOCK_ENTRIES // rows)
    return (range(first, min(first + width, columns)) for first in range(0, columns, width))


def _as_doubles(block: NDArray[Any]) -> NDArray[np.float64]:
    with np.errstate(over="ignore", invalid="ignore"):  # check_column reports what is not finite
        return np.ascontiguousarray(block, dtype=np.float64)
