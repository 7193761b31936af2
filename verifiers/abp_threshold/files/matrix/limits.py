"""How far a file may expand. Plain text and .npy do not expand, and may have any number of entries."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from abp_threshold.common import MAX_ROWS, InvalidInput

MAX_ENTRIES = 10**8
MAX_ARCHIVE_BYTES = 10**9  # of a .npz or .mat file inside gzip
MAX_VARIABLES = 10_000
BYTES_PER_CELL = 64  # of compressed text, beyond the filler
FILLER_BYTES = 2**24


def check_array(
    what: Path | str, shape: tuple[int, ...], dtype: np.dtype[Any] | None = None
) -> None:
    """Refuses what is no matrix of real numbers, by its declaration alone."""
    if dtype is not None and dtype.kind not in "fiu":
        raise InvalidInput(f"{what} holds entries of type {dtype}, not real numbers")
    if len(shape) != 2:
        raise InvalidInput(
            f"{what} holds an array of shape {shape}, not a matrix of two dimensions"
        )
    if min(shape) < 1:
        raise InvalidInput(f"{what} is empty: its shape is {shape}")
    if shape[0] > MAX_ROWS:
        raise InvalidInput(f"{what} is past the limit of {MAX_ROWS:,} rows")


def check_expansion(what: Path | str, shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_ENTRIES:
        size = " × ".join(f"{length:,}" for length in shape)
        raise InvalidInput(f"{what} expands to {size}, past the limit of {MAX_ENTRIES:,} entries")


def check_variable_count(path: Path, count: int) -> None:
    if count > MAX_VARIABLES:
        raise InvalidInput(f"{path} is past the limit of {MAX_VARIABLES:,} variables")


def survey_text(
    path: Path, chunks: Iterable[tuple[bytes, float]], max_cells: int, max_lines: int, limit: str
) -> None:
    """Counts compressed text without keeping it. With each chunk comes the factor that extrapolates."""
    size = cells = lines = 0
    for chunk, factor in chunks:
        new_cells, new_lines = _count(chunk)
        size, cells, lines = size + len(chunk), cells + new_cells, lines + new_lines
        if cells * factor > max_cells or lines * factor > max_lines:
            raise InvalidInput(f"{path} expands past {limit}")
        if size > FILLER_BYTES + BYTES_PER_CELL * cells:
            raise InvalidInput(
                f"{path} expands past the limit of {BYTES_PER_CELL} bytes for each entry"
            )


def _count(chunk: bytes) -> tuple[int, int]:
    """The cells and the lines, whatever the delimiter, the decimal mark and the encoding."""
    if b"\0" in chunk:
        chunk = chunk.translate(None, b"\0")
    codes = np.frombuffer(chunk, np.uint8)

    def occurrences(mark: bytes) -> int:
        return int(np.count_nonzero(codes == mark[0])) if mark in chunk else 0

    gaps = codes <= ord(" ")
    for mark in b";|":
        if mark in chunk:
            gaps |= codes == mark
    words = int(np.count_nonzero(gaps[:-1] & ~gaps[1:] & (codes[1:] != ord(","))))
    lines = occurrences(b"\n") or occurrences(b"\r")
    delimiters = max(map(occurrences, (b",", b";", b"|", b"\t")))
    # With a decimal comma in each cell, there are as many commas as words.
    return (delimiters + lines if delimiters > words + 1 else words), lines
