"""Matrix Market. Not by SciPy's mmread, which reads `1,5` as 1, and crashes on a file cut inside a number."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files.matrix.blocks import Matrix, SparseMatrix, StoredMatrix
from abp_threshold.files.matrix.limits import check_array, check_expansion, survey_text
from abp_threshold.files.matrix.records import Records, as_length, cells_of
from abp_threshold.files.matrix.source import Source
from abp_threshold.files.text import as_text

BANNER = re.compile(
    r"^(?:[^#\n]{0,8}?%%MatrixMarket|[ \t]*%+ ?MatrixMarket(?= +matrix +(array|coord)))",
    re.I | re.M,
)
MAX_HEADER_LINES = 100_000
MAX_HEADER_LINE = 2**16  # characters
SPARE_CELLS = 10**6  # for the comments of a compressed file

_MIRROR = {
    "general": 0,
    "symmetric": 1,
    "hermitian": 1,
    "skew-symmetric": -1,
}  # the factor on the other half


@dataclass(frozen=True)
class _Header:
    shape: tuple[int, int]
    is_sparse: bool
    mirror: int
    count: int  # lines of numbers
    last_line: int


def read_market(source: Source) -> Matrix:
    path = source.path
    header = _read_header(as_text(source.stream(), path), path)
    width = 3 if header.is_sparse else 1
    cells = header.count * width + SPARE_CELLS
    survey_text(
        path,
        source.survey(),
        2 * cells,
        3 * cells,
        f"the limit of the {header.count:,} entries that it declares",
    )
    stream = as_text(source.stream(), path)
    records = Records(stream, path, _read_header(stream, path).last_line)
    numbers = records.read(header.count, width)
    records.expect_end()
    return (
        _sparse(numbers, header, path)
        if header.is_sparse
        else StoredMatrix(_dense(numbers[:, 0], header))
    )


def _read_header(stream: TextIO, path: Path) -> _Header:
    banner = None
    for number in range(1, MAX_HEADER_LINES):
        line, place = stream.readline(MAX_HEADER_LINE), f"{path}, line {number}"
        if len(line) == MAX_HEADER_LINE:
            raise InvalidInput(
                f"{place} is past the limit of {MAX_HEADER_LINE:,} characters in a header"
            )
        if not line:
            break
        if banner is None and (found := BANNER.match(line)):
            banner = _read_banner(line[found.end() :].lower().split(), place)
        elif cells := cells_of(line):
            if banner is None:
                raise InvalidInput(f"{place} stands before the Matrix Market banner")
            return _read_size(cells, *banner, number, path)
    raise InvalidInput(f"{path} is a Matrix Market file with no line that gives its size")


def _read_banner(words: list[str], place: str) -> tuple[bool, int]:
    """Whether the matrix is sparse, and how it is mirrored."""
    match words[:4]:
        case [
            "matrix",
            "array" | "coordinate" as form,
            "real" | "double" | "integer" | "unsigned-integer",
            symmetry,
        ] if symmetry in _MIRROR:
            return form == "coordinate", _MIRROR[symmetry]
        case ["matrix", _, "complex", _]:
            raise InvalidInput(f"{place} declares complex Matrix Market entries, not real numbers")
        case ["matrix", _, "pattern", _]:
            raise InvalidInput(
                f"{place} declares a Matrix Market pattern, which has places but no values"
            )
    raise InvalidInput(
        f"{place}: {quote(' '.join(words))} is no Matrix Market form of a real matrix"
    )


def _read_size(cells: list[str], is_sparse: bool, mirror: int, line: int, path: Path) -> _Header:
    lengths = [length for length in map(as_length, cells) if length is not None]
    if not len(lengths) == len(cells) == 2 + is_sparse:
        wanted = "rows, columns and entries" if is_sparse else "rows and columns"
        raise InvalidInput(f"{path}, line {line} should give the Matrix Market file's {wanted}")
    rows, columns = shape = lengths[0], lengths[1]
    check_array(path, shape)
    check_expansion(path, shape)
    if mirror and rows != columns:
        raise InvalidInput(f"{path} is declared symmetric, but {rows} × {columns} is not square")
    if is_sparse and lengths[2] > rows * columns:
        raise InvalidInput(
            f"{path} declares {lengths[2]:,} entries, past the limit of {rows} × {columns} with no duplicates"
        )
    dense_count = rows * (rows + mirror) // 2 if mirror else rows * columns
    return _Header(shape, is_sparse, mirror, lengths[2] if is_sparse else dense_count, line)


def _dense(values: NDArray[np.float64], header: _Header) -> NDArray[np.float64]:
    if not header.mirror:
        return values.reshape(header.shape, order="F")
    matrix, used = np.zeros(header.shape), 0
    for column in range(len(matrix)):
        first = column + (header.mirror < 0)  # a skew matrix leaves out its diagonal
        part = values[used : used + len(matrix) - first]
        matrix[first:, column], matrix[column, first:] = part, header.mirror * part
        used += len(part)
    return matrix


def _sparse(numbers: NDArray[np.float64], header: _Header, path: Path) -> Matrix:
    numbers[:, :2] -= 1
    if header.mirror:
        diagonal = numbers[:, 0] == numbers[:, 1]
        if header.mirror < 0 and numbers[diagonal, 2].any():
            raise InvalidInput(f"{path} is declared skew-symmetric, but its diagonal is not zero")
        numbers = np.vstack([numbers, numbers[~diagonal][:, [1, 0, 2]] * [1, 1, header.mirror]])
    return SparseMatrix(path, header.shape, *numbers.T)
