"""MATLAB's .mat files up to version 7.

SciPy reads them, after their tags are checked here: it allocates whatever length a tag declares,
and an unknown type in a tag crashes the interpreter.
"""

import io
import math
import re
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from scipy import sparse
from scipy.io import loadmat, whosmat

from abp_threshold.common import InvalidInput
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

# At byte 124, with the order of the bytes. Versions 6 and 7 have the mark of version 5.
_VERSION_5 = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")

FILE_HEADER_BYTES = 128
MAX_FIELD_BYTES = 4096  # of a name, or of a list of dimensions

# Types of a tag, and the bytes in each of their numbers.
MATRIX, COMPRESSED = 14, 15
NUMBER_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}

# Classes of an array, and its flags.
SPARSE, NUMERIC, OPAQUE = 5, range(6, 16), 17
OTHER_CLASSES = {1: "a cell array", 2: "a struct", 4: "text", 16: "a function"}
LOGICAL, COMPLEX = 0x200, 0x800


def is_matlab(head: bytes) -> bool:
    """Return whether a .mat file of any version begins with these bytes."""
    titled = re.match(rb"MATLAB \d\.\d MAT-file", head) is not None
    return titled or head[124:128] in (*_VERSION_5, *_VERSION_7_3) or _is_version_4(head)


def read_matlab(source: Source, variable: str | None) -> Matrix:
    """Return the matrix named `variable`, or the only one, or raise InvalidInput."""
    path = source.path
    version = source.head[124:128]
    if version in _VERSION_7_3 or source.head.startswith(b"MATLAB 7.3"):
        raise InvalidInput(f"{path} is in MATLAB's v7.3 format (HDF5): save it with -v7")
    file = source.seekable_stream()
    with arrays.reporting_damage(path, "MATLAB"):
        if _is_version_4(source.head):
            chosen = _choose_in_version_4(file, path, variable)
        elif version in _VERSION_5:
            chosen = _choose_in_version_5(file, _VERSION_5[version], path, variable)
        else:
            raise ValueError("its header names no known version")
        file.seek(0)
        array = loadmat(file, variable_names=[chosen.name], spmatrix=False)[chosen.name]
        what = chosen.within(path)
        check_array(what, array.shape, array.dtype)
        if not sparse.issparse(array):
            return StoredMatrix(array)
        entries = arrays.checked_coordinates(array)
        return SparseMatrix(what, array.shape, entries.row, entries.col, entries.data)


def _is_version_4(head: bytes) -> bool:
    """Recognise version 4, which has no signature, by five integers that no text resembles."""
    if len(head) < 20:
        return False
    for order, machine in ("<", 0), (">", 1000):
        code, _, _, imaginary, name_bytes = struct.unpack_from(f"{order}5I", head)
        if 0 <= code - machine <= 52 and imaginary <= 1 and 2 <= name_bytes <= 256:
            return True
    return False


def _choose_in_version_4(file: IO[bytes], path: Path, wanted: str | None) -> Variable:
    """Return the wanted variable. Lengths are checked first: SciPy loops on a negative one."""
    order = "<" if file.read(4)[2:] == b"\0\0" else ">"
    size = file.seek(0, io.SEEK_END)
    place = count = 0
    while place < size:
        file.seek(place)
        code, rows, columns, imaginary, name_bytes = struct.unpack(f"{order}5I", file.read(20))
        parts = 2 if imaginary == 1 and code % 10 != 2 else 1
        number_bytes = (8, 4, 4, 2, 2, 1)[code // 10 % 10]
        place += 20 + name_bytes + rows * columns * parts * number_bytes
        if place > size or max(rows, columns) >= 2**31:
            raise ValueError("a variable runs past the end")
        count += 1
        arrays.check_variable_count(path, count)
    file.seek(0)
    variables = [Variable(name, tuple(map(int, shape))) for name, shape, _ in whosmat(file)]
    chosen = arrays.choose(path, variables, wanted)
    check_array(chosen.within(path), chosen.shape)
    check_expansion(chosen.within(path), chosen.shape)
    return chosen


@dataclass(frozen=True)
class _Element(Variable):
    flags: int
    reserved: int  # a sparse matrix's nzmax, which may exceed rows × columns
    start: int
    order: str  # of the bytes, as `struct` writes it


def _choose_in_version_5(file: IO[bytes], order: str, path: Path, wanted: str | None) -> Variable:
    """Return the wanted variable, with its tags checked."""
    elements: list[_Element] = []
    size = file.seek(0, io.SEEK_END)
    start = FILE_HEADER_BYTES
    while start < size:
        cursor = _Cursor(file, start, order)
        if cursor.end > size:
            raise ValueError("a variable runs past the end")
        elements.append(cursor.element)
        arrays.check_variable_count(path, len(elements))
        start = cursor.end
    # MATLAB keeps the data of its objects in a variable with no name.
    chosen = arrays.choose(path, [element for element in elements if element.name], wanted)
    _check_element(file, chosen, path)
    return chosen


def _check_element(file: IO[bytes], element: _Element, path: Path) -> None:
    what = element.within(path)
    kind = element.flags & 0xFF
    if kind != SPARSE and kind not in NUMERIC:
        raise InvalidInput(f"{what} is {OTHER_CLASSES.get(kind, 'an object')}, not a matrix")
    for flag, name in (COMPLEX, "complex"), (LOGICAL, "logical"):
        if element.flags & flag:
            raise InvalidInput(f"{what} holds entries of type {name}, not real numbers")
    check_array(what, element.shape)
    check_expansion(what, element.shape)
    cursor = _Cursor(file, element.start, element.order)
    room = math.prod(element.shape)
    if kind == SPARSE:
        room = max(room, min(element.reserved, arrays.MAX_ENTRIES))
        cursor.skip(cursor.numbers_tag(room))  # the row of each entry
        cursor.skip(cursor.numbers_tag(element.shape[1] + 1))  # where each column begins
    cursor.numbers_tag(room)


class _Cursor:
    """Reads forward through one variable, compressed or not, and begins with its declaration."""

    def __init__(self, file: IO[bytes], start: int, order: str) -> None:
        self._file = file
        self._order = order
        file.seek(start)
        kind, length = struct.unpack(f"{order}2I", file.read(8))
        self.end = start + 8 + length
        self._inflater = zlib.decompressobj() if kind == COMPRESSED else None
        if kind == COMPRESSED:
            kind, _ = struct.unpack(f"{order}2I", self._read(8))
        if kind != MATRIX:
            raise ValueError(f"there is no variable at byte {start}")
        _, _, flags, reserved = struct.unpack(f"{order}4I", self._read(16))
        dimensions = b"" if flags & 0xFF == OPAQUE else self._field()
        shape = struct.unpack(f"{order}{len(dimensions) // 4}i", dimensions)
        name = self._field().decode("latin1")
        self.element = _Element(name, shape, flags, reserved, start, order)

    def numbers_tag(self, largest_count: int) -> int:
        """Check the tag of a list of numbers, and return the bytes up to the next tag."""
        kind, length, padded = self._tag()
        if kind not in NUMBER_BYTES:
            raise ValueError(f"its numbers have the unknown type {kind}")
        if length > NUMBER_BYTES[kind] * largest_count:
            raise ValueError("it has more numbers than its shape allows")
        return padded

    def skip(self, count: int) -> None:
        for done in range(0, count, CHUNK_BYTES):
            self._read(min(CHUNK_BYTES, count - done))

    def _field(self) -> bytes:
        _, length, padded = self._tag()
        if length > MAX_FIELD_BYTES:
            raise ValueError("a name or a shape is too long")
        return self._read(padded)[:length]

    def _tag(self) -> tuple[int, int, int]:
        """Return the type, the length, and the length with its padding."""
        (kind,) = struct.unpack(f"{self._order}I", self._read(4))
        if kind >> 16:  # a short tag has its length in the same word
            return kind & 0xFFFF, kind >> 16, 4
        (length,) = struct.unpack(f"{self._order}I", self._read(4))
        return kind, length, length + -length % 8

    def _read(self, count: int) -> bytes:
        if self._inflater is None:
            data = self._take(count)
        else:
            data = b""
            while len(data) < count and not self._inflater.eof:
                packed = self._inflater.unconsumed_tail or self._take(2**14)
                data += self._inflater.decompress(packed, count - len(data))
                if not packed:
                    break
        if len(data) < count:
            raise ValueError("a variable ends too soon")
        return data

    def _take(self, count: int) -> bytes:
        return self._file.read(min(count, self.end - self._file.tell()))
