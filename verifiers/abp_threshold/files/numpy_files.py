"""NumPy's .npy and .npz, and the sparse matrices that SciPy saves in .npz.

An uncompressed .npy file is streamed, and never held whole. Nothing is ever unpickled.
"""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, NamedTuple, cast

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy import sparse

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files import arrays
from abp_threshold.files.arrays import (
    Matrix,
    SparseMatrix,
    StoredMatrix,
    Variable,
    check_array,
    check_expansion,
)
from abp_threshold.files.text import CHUNK_BYTES, Source

HEADER_BYTES = 2**14  # NumPy checks a header's length only after it has read all of it
_SYNTAX_ERRORS = (ValueError, TypeError, LookupError, SyntaxError, TokenError)


class _Header(NamedTuple):
    shape: tuple[int, ...]
    by_columns: bool
    dtype: np.dtype[Any]
    start: int  # of the data

    @property
    def data_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


def is_npy(head: bytes) -> bool:
    """Return whether a .npy file begins with these bytes."""
    return head.startswith(npy.MAGIC_PREFIX)


def read_npy(source: Source) -> Matrix:
    """Return the matrix in a .npy file, or raise InvalidInput."""
    stream = source.stream()
    header = _read_header(stream, source.path)
    check_array(source.path, header.shape, header.dtype)
    if source.is_gzip:
        return StoredMatrix(_read_array(stream, header, source.path))
    _check_length(source.path, header, stream.seek(0, io.SEEK_END) - header.start)
    return _StreamedMatrix(stream, header, source.path)


def _read_header(stream: IO[bytes], what: Path | str) -> _Header:
    head = io.BytesIO(stream.read(HEADER_BYTES))
    try:
        version = npy.read_magic(head)
        if version not in ((1, 0), (2, 0), (3, 0)):
            raise ValueError(f"version {version[0]}.{version[1]} is unknown")
        # 3.0 differs from 2.0 only in the names of fields.
        read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            fields = read(head)
        if not all(type(length) is int and 0 <= length < 2**63 for length in fields[0]):
            raise ValueError("its shape is impossible")
    except (*_SYNTAX_ERRORS, RecursionError, MemoryError) as error:
        raise InvalidInput(f"{what} has a damaged .npy header: {str(error)[:100]}") from None
    return _Header(*fields, head.tell())


def _read_array(stream: IO[bytes], header: _Header, what: Path | str) -> NDArray[Any]:
    """Read a compressed array to the end of its stream, so that the checksum is tested."""
    check_expansion(what, header.shape)
    if header.dtype.kind not in "fiuSU" or not 0 < header.dtype.itemsize <= 16:
        raise InvalidInput(f"{what} holds entries of type {header.dtype}, not real numbers")
    stream.seek(header.start)
    data = bytearray()
    while len(data) <= header.data_bytes and (chunk := stream.read(CHUNK_BYTES)):
        data += chunk
    _check_length(what, header, len(data))
    entries = np.frombuffer(data, header.dtype)
    return entries.reshape(header.shape, order="F" if header.by_columns else "C")


def _check_length(what: Path | str, header: _Header, present: int) -> None:
    needs = f"{header.shape} needs {header.data_bytes:,}"
    if present < header.data_bytes:
        raise InvalidInput(f"{what} is truncated: {present:,} bytes of data, where {needs}")
    if present > header.data_bytes:
        raise InvalidInput(f"{what} holds more than one array: {needs} bytes, and more follow")


class _StreamedMatrix:
    """A Matrix that stays on disk. A memory map of a C-ordered file would load all of it."""

    def __init__(self, stream: IO[bytes], header: _Header, path: Path) -> None:
        self.shape = header.shape
        self._header = header
        self._path = path
        self._stream = cast(io.BufferedIOBase, stream)

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        rows, columns = self.shape
        for span in arrays.column_spans(rows, columns):
            if self._header.by_columns:
                block = np.empty((len(span), rows), self._header.dtype)
                self._fill(block, span.start * rows)
            else:
                block = np.empty((rows, len(span)), self._header.dtype)
                for row, part in enumerate(block):
                    self._fill(part, row * columns + span.start)
                block = block.T
            yield arrays.as_doubles(block)

    def _fill(self, target: NDArray[Any], first_entry: int) -> None:
        self._stream.seek(self._header.start + first_entry * target.itemsize)
        if self._stream.readinto(target.view(np.uint8).data) != target.nbytes:
            raise InvalidInput(f"{self._path} was cut short while it was being read")


@dataclass(frozen=True)
class _Member(Variable):
    header: _Header
    info: zipfile.ZipInfo


def is_zip(head: bytes) -> bool:
    """Return whether a zip archive, such as .npz, begins with these bytes."""
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_npz(source: Source, variable: str | None) -> tuple[Matrix, list[str]]:
    """Return the matrix named `variable`, or the only one, and notes; or raise InvalidInput."""
    path = source.path
    file = source.seekable_stream()
    with arrays.reporting_damage(path, "zip (.npz)"), zipfile.ZipFile(file) as archive:
        members = _list_members(archive, path)
        by_name = {member.name: member for member in members}
        if variable is None and {"format", "shape", "data"} <= by_name.keys():
            return _read_sparse(archive, by_name, path)
        member = arrays.choose(path, members, variable)
        check_array(member.within(path), member.shape, member.header.dtype)
        return StoredMatrix(_load(archive, member, path)), []


def _list_members(archive: zipfile.ZipFile, path: Path) -> list[_Member]:
    files = [info for info in archive.infolist() if "__MACOSX/" not in info.filename]
    infos = [info for info in files if info.filename.endswith(".npy")]
    if archive.infolist() and not infos:
        raise InvalidInput(
            f"{path} is a zip archive with no .npy array in it, such as .xlsx or .ods: "
            "unpack it, or export it as CSV"
        )
    arrays.check_variable_count(path, len(infos))
    members = []
    for info in infos:
        # zipfile unpacks the other methods without any bound on the size.
        is_bounded = info.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        is_encrypted = info.flag_bits & 1
        if is_encrypted or not is_bounded:
            raise InvalidInput(f"{path} is an encrypted zip archive, or not packed as NumPy packs")
        name = info.filename.removesuffix(".npy")
        with archive.open(info) as stream:
            header = _read_header(stream, f"{quote(name)} in {path}")
        members.append(_Member(name, header.shape, header, info))
    return members


def _load(archive: zipfile.ZipFile, member: _Member, path: Path) -> NDArray[Any]:
    with archive.open(member.info) as stream:
        return _read_array(stream, member.header, member.within(path))


def _read_sparse(
    archive: zipfile.ZipFile, members: dict[str, _Member], path: Path
) -> tuple[Matrix, list[str]]:
    """Read a sparse matrix. SciPy's load_npz would unpack all before any size is known."""

    def part(name: str, kinds: str, largest: int) -> NDArray[Any]:
        member = members.get(name)
        if not member or member.header.dtype.kind not in kinds or math.prod(member.shape) > largest:
            raise ValueError(f"its {name!r} is missing, too long or of a wrong type")
        return _load(archive, member, path)

    form = str(part("format", "SU", 1).astype(str))
    if form not in ("csr", "csc", "coo"):
        raise InvalidInput(f"{path} is sparse in the form {quote(form)}: save it as CSR")
    shape = tuple(part("shape", "iu", 64).tolist())
    check_array(path, shape, members["data"].header.dtype)
    check_expansion(path, shape)
    check_expansion(path, members["data"].shape)
    count = members["data"].shape[0]
    values = part("data", "fiu", count)
    if form != "coo":
        indices = part("indices", "iu", count), part("indptr", "iu", max(shape) + 1)
        build = sparse.csr_array if form == "csr" else sparse.csc_array
        stored = build((values, *indices), shape=shape, dtype=float)
    else:
        if "coords" in members:
            rows, columns = part("coords", "iu", 2 * count)
        else:
            rows, columns = part("row", "iu", count), part("col", "iu", count)
        stored = sparse.coo_array((values, (rows, columns)), shape=shape, dtype=float)
    entries = arrays.checked_coordinates(stored)
    given = entries.nnz
    entries.sum_duplicates()
    notes = ["duplicate entries are added up, as SciPy defines"] if entries.nnz < given else []
    return SparseMatrix(path, shape, entries.row, entries.col, entries.data), notes
