"""MATLAB's .mat files up to version 7, through SciPy."""

import re
import struct
from pathlib import Path
from typing import IO

from scipy import sparse
from scipy.io import loadmat, whosmat

from abp_threshold.common import InvalidInput
from abp_threshold.files.matrix.blocks import Matrix, SparseMatrix, StoredMatrix
from abp_threshold.files.matrix.damage import checked_coordinates, reporting_damage
from abp_threshold.files.matrix.limits import check_array, check_expansion, check_variable_count
from abp_threshold.files.matrix.matlab_tags import check_element, list_elements
from abp_threshold.files.matrix.source import Source
from abp_threshold.files.matrix.variables import Variable, choose

_VERSION_5 = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # at byte 124; versions 6 and 7 have the same
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")


def is_matlab(head: bytes) -> bool:
    titled = re.match(rb"MATLAB \d\.\d MAT-file", head) is not None
    return titled or head[124:128] in (*_VERSION_5, *_VERSION_7_3) or _is_version_4(head)


def read_matlab(source: Source, variable: str | None) -> Matrix:
    path, version = source.path, source.head[124:128]
    if version in _VERSION_7_3 or source.head.startswith(b"MATLAB 7.3"):
        raise InvalidInput(
            f"{path} is a MATLAB v7.3 file (HDF5), which cannot be read: save it with -v7"
        )
    file = source.file()
    with reporting_damage(path, "MATLAB"):
        if _is_version_4(source.head):
            chosen = _choose_in_version_4(file, path, variable)
        elif version in _VERSION_5:
            chosen = element = choose(
                path, list_elements(file, _VERSION_5[version], path), variable
            )
            check_element(file, element, path)
        else:
            raise ValueError("its header names no known version")
        file.seek(0)
        array = loadmat(file, variable_names=[chosen.name], spmatrix=False)[chosen.name]
        check_array(chosen.within(path), array.shape, array.dtype)
        if not sparse.issparse(array):
            return StoredMatrix(array)
        entries = checked_coordinates(array)
        return SparseMatrix(
            chosen.within(path), array.shape, entries.row, entries.col, entries.data
        )


def _is_version_4(head: bytes) -> bool:
    """It has no signature, but five integers that no text resembles."""
    if len(head) < 20:
        return False
    for order, machine in ("<", 0), (">", 1000):
        code, _, _, imaginary, name_bytes = struct.unpack_from(f"{order}5I", head)
        if 0 <= code - machine <= 52 and imaginary <= 1 and 2 <= name_bytes <= 256:
            return True
    return False


def _choose_in_version_4(file: IO[bytes], path: Path, wanted: str | None) -> Variable:
    """SciPy would follow a negative length backwards for ever, so the lengths are walked first."""
    order, size = "<" if file.read(4)[2:] == b"\0\0" else ">", file.seek(0, 2)
    place = count = 0
    while place < size:
        file.seek(place)
        code, rows, columns, imaginary, name_bytes = struct.unpack(f"{order}5I", file.read(20))
        parts = 2 if imaginary == 1 and code % 10 != 2 else 1
        place += 20 + name_bytes + rows * columns * parts * (8, 4, 4, 2, 2, 1)[code // 10 % 10]
        if place > size or max(rows, columns) >= 2**31:
            raise ValueError("a variable runs past the end")
        check_variable_count(path, count := count + 1)
    file.seek(0)
    chosen = choose(
        path, [Variable(name, tuple(map(int, shape))) for name, shape, _ in whosmat(file)], wanted
    )
    check_array(chosen.within(path), chosen.shape)
    check_expansion(chosen.within(path), chosen.shape)
    return chosen
