"""NumPy's .npy. An uncompressed file is streamed, and never held whole. Nothing is ever unpickled."""

import io
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, NamedTuple, cast

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput
from abp_threshold.files.matrix.blocks import Matrix, StoredMatrix, as_doubles, spans
from abp_threshold.files.matrix.limits import check_array, check_expansion
from abp_threshold.files.matrix.source import CHUNK_BYTES, Source

HEADER_BYTES = 2**14  # NumPy checks a header's length only after it has read all of it


class Header(NamedTuple):
    shape: tuple[int, ...]
    by_columns: bool
    dtype: np.dtype[Any]
    start: int  # of the data

    @property
    def data_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


def is_npy(head: bytes) -> bool:
    return head.startswith(npy.MAGIC_PREFIX)


def read_npy(source: Source) -> Matrix:
    stream = source.stream()
    header = read_header(stream, source.path)
    check_array(source.path, header.shape, header.dtype)
    if source.packed:
        return StoredMatrix(read_array(stream, header, source.path))
    _check_length(source.path, header, stream.seek(0, io.SEEK_END) - header.start)
    return _StreamedMatrix(stream, header, source.path)


def read_header(stream: IO[bytes], what: Path | str) -> Header:
    head = io.BytesIO(stream.read(HEADER_BYTES))
    try:
        version = npy.read_magic(head)
        if version not in (
            (1, 0),
            (2, 0),
            (3, 0),
        ):  # 3.0 differs from 2.0 only in the names of fields
            raise ValueError(f"version {version[0]}.{version[1]} is unknown")
        with warnings.catch_warnings(action="ignore"):
            fields = (
                npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
            )(head)
        if not all(type(length) is int and 0 <= length < 2**63 for length in fields[0]):
            raise ValueError("its shape is impossible")
    except (
        ValueError,
        TypeError,
        LookupError,
        SyntaxError,
        TokenError,
        RecursionError,
        MemoryError,
    ) as error:
        raise InvalidInput(f"{what} has a damaged .npy header: {str(error)[:100]}") from None
    return Header(*fields, head.tell())


def read_array(stream: IO[bytes], header: Header, what: Path | str) -> NDArray[Any]:
    """From a compressed stream, which is read to its end so that its checksum is tested."""
    check_expansion(what, header.shape)
    if header.dtype.kind not in "fiuSU" or not 0 < header.dtype.itemsize <= 16:
        raise InvalidInput(f"{what} holds entries of type {header.dtype}, not real numbers")
    stream.seek(header.start)
    data = bytearray()
    while len(data) <= header.data_bytes and (chunk := stream.read(CHUNK_BYTES)):
        data += chunk
    _check_length(what, header, len(data))
    return np.frombuffer(data, header.dtype).reshape(
        header.shape, order="F" if header.by_columns else "C"
    )


def _check_length(what: Path | str, header: Header, present: int) -> None:
    needs = f"{header.shape} needs {header.data_bytes:,}"
    if present < header.data_bytes:
        raise InvalidInput(f"{what} is truncated: {present:,} bytes of data, where {needs}")
    if present > header.data_bytes:
        raise InvalidInput(f"{what} holds more than one array: {needs} bytes, and more follow")


class _StreamedMatrix:
    """Reads with plain calls: a memory map of a C-ordered file would soon have all of it resident."""

    def __init__(self, stream: IO[bytes], header: Header, path: Path) -> None:
        self.shape, self._header, self._path = header.shape, header, path
        self._stream = cast(io.BufferedIOBase, stream)

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        rows, columns = self.shape
        for span in spans(rows, columns):
            if self._header.by_columns:
                block = np.empty((len(span), rows), self._header.dtype)
                self._fill(block, span.start * rows)
            else:
                block = np.empty((rows, len(span)), self._header.dtype)
                for row, part in enumerate(block):
                    self._fill(part, row * columns + span.start)
                block = block.T
            yield as_doubles(block)

    def _fill(self, target: NDArray[Any], first_entry: int) -> None:
        self._stream.seek(self._header.start + first_entry * target.itemsize)
        if self._stream.readinto(target.view(np.uint8).data) != target.nbytes:
            raise InvalidInput(f"{self._path} was cut short while it was being read")
