"""The tags of a .mat file of version 5 to 7, checked before SciPy sees them.

SciPy allocates whatever length a tag declares, and an unknown type in a tag crashes the interpreter.
"""

import io
import math
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from abp_threshold.common import InvalidInput
from abp_threshold.files.matrix.limits import check_array, check_expansion, check_variable_count
from abp_threshold.files.matrix.source import CHUNK_BYTES
from abp_threshold.files.matrix.variables import Variable

FILE_HEADER_BYTES = 128
MAX_FIELD_BYTES = 4096  # of a name, or of a list of dimensions

# Types of a tag, and the bytes in each of their numbers.
MATRIX, COMPRESSED = 14, 15
NUMBER_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}

# Classes of an array, and its flags.
SPARSE, NUMERIC, OPAQUE = 5, range(6, 16), 17
OTHER_CLASSES = {1: "a cell array", 2: "a struct", 4: "text", 16: "a function"}
LOGICAL, COMPLEX = 0x200, 0x800


@dataclass(frozen=True)
class Element(Variable):
    flags: int
    start: int
    order: str  # of the bytes, as `struct` writes it


def list_elements(file: IO[bytes], order: str, path: Path) -> list[Element]:
    elements: list[Element] = []
    start, size = FILE_HEADER_BYTES, file.seek(0, io.SEEK_END)
    while start < size:
        cursor = _Cursor(file, start, order)
        if cursor.end > size:
            raise ValueError("a variable runs past the end")
        elements.append(cursor.element)
        check_variable_count(path, len(elements))
        start = cursor.end
    return [
        element for element in elements if element.name
    ]  # the nameless one serves MATLAB's objects


def check_element(file: IO[bytes], element: Element, path: Path) -> None:
    what, kind = element.within(path), element.flags & 0xFF
    if kind != SPARSE and kind not in NUMERIC:
        raise InvalidInput(
            f"{what} is {OTHER_CLASSES.get(kind, 'an object')}, not a matrix of numbers"
        )
    for flag, name in (COMPLEX, "complex"), (LOGICAL, "logical"):
        if element.flags & flag:
            raise InvalidInput(f"{what} holds entries of type {name}, not real numbers")
    check_array(what, element.shape)
    check_expansion(what, element.shape)
    cursor, entries = _Cursor(file, element.start, element.order), math.prod(element.shape)
    if kind == SPARSE:  # the rows of its entries, and where each column begins
        cursor.skip(cursor.numbers_tag(entries))
        cursor.skip(cursor.numbers_tag(element.shape[1] + 1))
    cursor.numbers_tag(entries)


class _Cursor:
    """Reads forward through one variable, compressed or not, and begins with its declaration."""

    def __init__(self, file: IO[bytes], start: int, order: str) -> None:
        self._file, self._order = file, order
        file.seek(start)
        kind, length = struct.unpack(f"{order}2I", file.read(8))
        self.end = start + 8 + length
        self._inflater = zlib.decompressobj() if kind == COMPRESSED else None
        if kind == COMPRESSED:
            kind, _ = struct.unpack(f"{order}2I", self._read(8))
        if kind != MATRIX:
            raise ValueError(f"there is no variable at byte {start}")
        _, _, flags, _ = struct.unpack(f"{order}4I", self._read(16))
        dimensions = b"" if flags & 0xFF == OPAQUE else self._field()
        shape = struct.unpack(f"{order}{len(dimensions) // 4}i", dimensions)
        self.element = Element(self._field().decode("latin1"), shape, flags, start, order)

    def numbers_tag(self, largest_count: int) -> int:
        """Checks the tag of a list of numbers, and gives the bytes up to the next tag."""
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
        """The type, the length, and the length with its padding."""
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
