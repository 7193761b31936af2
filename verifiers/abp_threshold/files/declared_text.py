"""Text that declares its matrix's size: Matrix Market, and what Octave's `save` writes.

SciPy's mmread is not used, since it reads `1,5` as 1, and crashes on a file cut inside a number.
"""

import math
import re
from array import array
from collections import deque
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files import arrays
from abp_threshold.files.arrays import Matrix, SparseMatrix, StoredMatrix, Variable
from abp_threshold.files.numbers import parse_float, parse_lines, tidy
from abp_threshold.files.text import Source, as_text

BATCH_ENTRIES = 2**15
MAX_HEADER_LINES = 100_000
MAX_HEADER_LINE = 2**16  # characters
SPARE_CELLS = 10**6  # for the comments of a compressed file


class _Body:
    """The lines of numbers below a header."""

    def __init__(self, stream: TextIO, path: Path, lines_read: int) -> None:
        self._stream = stream
        self._path = path
        self._lines_read = lines_read

    def read(self, count: int, width: int, most: int = 0) -> NDArray[np.float64]:
        """Return the next `count` lines of `width` numbers, or up to `most` if there are more."""
        values = array("d")
        while wanted := max(count, most) - len(values) // width:
            lines = list(islice(self._stream, min(wanted, BATCH_ENTRIES // width + 1)))
            if not lines:
                break
            if (rows := parse_lines(lines, width)) is not None:
                values.frombytes(rows.tobytes())
            else:
                for number, line in enumerate(lines, self._lines_read + 1):
                    values.extend(self._parse(line, number, width))
            self._lines_read += len(lines)
        if len(values) < count * width:
            raise InvalidInput(
                f"{self._path} is truncated: it declares {count:,} line(s) of numbers, "
                f"and has {len(values) // width:,}"
            )
        return np.frombuffer(values).reshape(-1, width)

    def expect_end(self, end: re.Pattern[str] | None = None) -> None:
        """Refuse any more numbers, up to a line that matches `end`."""
        for number, line in enumerate(self._stream, self._lines_read + 1):
            if end and end.match(line):
                return
            if _cells(line):
                raise InvalidInput(
                    f"{self._path}, line {number}: there are more entries than are declared"
                )

    def _parse(self, line: str, number: int, width: int) -> list[float]:
        cells = _cells(line)
        place = f"{self._path}, line {number}"
        if cells and len(cells) != width:
            raise InvalidInput(
                f"{place} has {len(cells)} field(s), but the header asks for {width}"
            )
        if "," in "".join(cells):
            raise InvalidInput(f"{place} has a comma, but this format has only decimal points")
        return [parse_float(cell, f"{place}, field {k}") for k, cell in enumerate(cells, 1)]


def _cells(line: str) -> list[str]:
    return [] if line.isspace() else re.sub(r"(?s)(^|\s)[#%].*", "", tidy(line)).split()


def _is_length(text: str) -> bool:
    return re.fullmatch(r"[0-9]{1,30}", text) is not None


# Matrix Market

MARKET_BANNER = re.compile(
    r"^(?:[^#\n]{0,8}?%%MatrixMarket|[ \t]*%+ ?MatrixMarket(?= +matrix +(array|coord)))",
    re.IGNORECASE | re.MULTILINE,
)
_REAL_FIELDS = ("real", "double", "integer", "unsigned-integer")
# The factor from an entry below the diagonal to the one above it.
_MIRROR = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


@dataclass(frozen=True)
class _MarketHeader:
    shape: tuple[int, int]
    mirror: int
    coordinates: int | None  # how many are listed, if the matrix is sparse
    last_line: int


def read_market(source: Source) -> Matrix:
    """Return the matrix in a Matrix Market file, or raise InvalidInput."""
    path = source.path
    header = _read_market_header(as_text(source.stream(), path), path)
    rows, columns = header.shape
    count = rows * columns if header.coordinates is None else header.coordinates
    cells = SPARE_CELLS + (count if header.coordinates is None else 3 * count)
    source.check_expansion(2 * cells, 3 * cells, f"the {count:,} entries that it declares")
    stream = as_text(source.stream(), path)
    body = _Body(stream, path, _read_market_header(stream, path).last_line)
    matrix: Matrix
    if header.coordinates is not None:
        matrix = _from_coordinates(body.read(count, 3), header, path)
    elif header.mirror:
        values = body.read(rows * (rows + header.mirror) // 2, 1, most=count)
        matrix = StoredMatrix(_mirrored(values[:, 0], rows, header.mirror, path))
    else:
        matrix = StoredMatrix(body.read(count, 1).reshape(header.shape, order="F"))
    body.expect_end()
    return matrix


def _read_market_header(stream: TextIO, path: Path) -> _MarketHeader:
    banner = None
    for number in range(1, MAX_HEADER_LINES):
        line = stream.readline(MAX_HEADER_LINE)
        place = f"{path}, line {number}"
        if len(line) == MAX_HEADER_LINE:
            raise InvalidInput(f"{place} is past the limit of {MAX_HEADER_LINE:,} characters")
        if not line:
            break
        if banner is None and (found := MARKET_BANNER.match(line)):
            banner = _read_banner(line[found.end() :].lower().split(), place)
        elif cells := _cells(line):
            if banner is None:
                raise InvalidInput(f"{place} stands before the Matrix Market banner")
            return _read_size(cells, *banner, number, path)
    raise InvalidInput(f"{path} is a Matrix Market file with no line that gives its size")


def _read_banner(words: list[str], place: str) -> tuple[bool, int]:
    """Return whether the matrix is sparse, and how it is mirrored."""
    match words[:4]:
        case ["matrix", _, "complex", _]:
            raise InvalidInput(f"{place} declares complex Matrix Market entries, not real numbers")
        case ["matrix", _, "pattern", _]:
            raise InvalidInput(f"{place} declares a Matrix Market pattern, which has no values")
        case ["matrix", "array" | "coordinate" as form, kind, symmetry]:
            if kind in _REAL_FIELDS and symmetry in _MIRROR:
                return form == "coordinate", _MIRROR[symmetry]
    raise InvalidInput(f"{place}: {quote(' '.join(words))} is no real Matrix Market matrix")


def _read_size(
    cells: list[str], is_sparse: bool, mirror: int, line: int, path: Path
) -> _MarketHeader:
    if len(cells) != 2 + is_sparse or not all(map(_is_length, cells)):
        wanted = "rows, columns and entries" if is_sparse else "rows and columns"
        raise InvalidInput(f"{path}, line {line} should give the Matrix Market file's {wanted}")
    rows, columns = int(cells[0]), int(cells[1])
    coordinates = int(cells[2]) if is_sparse else None
    arrays.check_array(path, (rows, columns))
    arrays.check_expansion(path, (rows, columns))
    if mirror and rows != columns:
        raise InvalidInput(f"{path} is declared symmetric, but {rows} × {columns} is not square")
    if coordinates and coordinates > rows * columns:
        raise InvalidInput(
            f"{path} declares {coordinates:,} entries, "
            f"past the limit of {rows} × {columns} with no duplicates"
        )
    return _MarketHeader((rows, columns), mirror, coordinates, line)


def _mirrored(
    values: NDArray[np.float64], size: int, mirror: int, path: Path
) -> NDArray[np.float64]:
    """Return a symmetric or skew matrix from its lower triangle, or from all its entries.

    The format leaves out a skew matrix's diagonal, but some writers store it. The count tells.
    """
    below = size * (size - 1) // 2
    if len(values) in (below, below + size):
        matrix = np.zeros((size, size))
        used = 0
        for column in range(size):
            first = column + (len(values) == below)
            part = values[used : used + size - first]
            matrix[column, first:] = mirror * part
            matrix[first:, column] = part
            used += len(part)
    elif len(values) == size * size:
        matrix = values.reshape(size, size).T
        if (matrix != mirror * matrix.T).any():
            raise InvalidInput(f"{path} lists every entry, and they lack the declared symmetry")
    else:
        raise InvalidInput(
            f"{path} has {len(values):,} entries: more than are declared, but not {size} × {size}"
        )
    _check_diagonal(matrix.diagonal(), mirror, path)
    return matrix


def _from_coordinates(lines: NDArray[np.float64], header: _MarketHeader, path: Path) -> Matrix:
    lines[:, :2] -= 1
    if header.mirror:
        on_diagonal = lines[:, 0] == lines[:, 1]
        _check_diagonal(lines[on_diagonal, 2], header.mirror, path)
        mirrored = lines[~on_diagonal][:, [1, 0, 2]] * [1, 1, header.mirror]
        lines = np.vstack([lines, mirrored])
    return SparseMatrix(path, header.shape, *lines.T)


def _check_diagonal(diagonal: NDArray[np.float64], mirror: int, path: Path) -> None:
    if mirror < 0 and diagonal.any():
        raise InvalidInput(f"{path} is declared skew-symmetric, but its diagonal is not zero")


# Octave

# A plain table's comments may give a name and a type too, but not with what follows them here.
OCTAVE_HEADER = re.compile(
    r"^[#%] *name: .*\n[#%] *type: "
    r"([\w ]*(scalar|bool|range|handle) *$|.*\n[#%] *(rows|ndims|nnz|elements|size):)",
    re.MULTILINE,
)
_KEYWORD = re.compile(r"[#%] *(name|type|rows|columns|ndims|nnz|length): *(.*)")
_NAME = re.compile(r"[#%] *name:")
_REAL_TYPE = re.compile(r"(sparse )?(float |bool |u?int\d+ )?(diagonal )?(matrix|scalar)|bool")


@dataclass
class _OctaveHeader:
    path: Path
    keywords: dict[str, str]
    last_line: int
    dimensions: list[str] = field(default_factory=list)  # the line after `ndims`

    @property
    def kind(self) -> str:
        return self.keywords.get("type", "").removeprefix("global ")

    def shape(self) -> tuple[int, ...]:
        sizes = [self.keywords[key] for key in ("rows", "columns") if key in self.keywords]
        return tuple(map(self._length, self.dimensions or sizes))

    def count(self, keyword: str) -> int:
        return self._length(self.keywords.get(keyword, "0"))

    def _length(self, text: str) -> int:
        if not _is_length(text) or len(self.dimensions) > 64:
            raise InvalidInput(f"{self.path}, line {self.last_line}: bad size {quote(text)}")
        return int(text)


@dataclass(frozen=True)
class _OctaveVariable(Variable):
    header: _OctaveHeader


def read_octave(source: Source, variable: str | None) -> Matrix:
    """Return the matrix named `variable`, or the only one, or raise InvalidInput."""
    path = source.path
    limit = arrays.MAX_ENTRIES
    source.check_expansion(limit, limit, f"{limit:,} entries")
    chosen = arrays.choose(path, _list_variables(as_text(source.stream(), path), path), variable)
    what, header = chosen.within(path), chosen.header
    if not _REAL_TYPE.fullmatch(header.kind):
        raise InvalidInput(f"{what} has Octave's type {quote(header.kind)}, not a real matrix")
    shape = chosen.shape if header.kind.endswith("matrix") else (1, 1)
    arrays.check_array(what, shape)
    stream = as_text(source.stream(), path)
    deque(islice(stream, header.last_line), maxlen=0)  # skips those lines
    body = _Body(stream, path, header.last_line)
    matrix: Matrix
    if "sparse" in header.kind:
        arrays.check_expansion(what, shape)
        rows, columns, values = body.read(header.count("nnz"), 3).T
        matrix = SparseMatrix(what, shape, rows - 1, columns - 1, values)
    elif "diagonal" in header.kind:
        arrays.check_expansion(what, shape)
        places = np.arange(min(shape))
        matrix = SparseMatrix(what, shape, places, places, body.read(len(places), 1)[:, 0])
    elif header.dimensions:
        matrix = StoredMatrix(body.read(math.prod(shape), 1).reshape(shape, order="F"))
    else:
        matrix = StoredMatrix(body.read(*shape))
    body.expect_end(_NAME)
    return matrix


def _list_variables(stream: TextIO, path: Path) -> list[_OctaveVariable]:
    """List the variables, without the parts of structs and cell arrays, which look alike."""
    variables = []
    parts_to_skip = 0
    for header in _read_octave_headers(stream, path):
        if parts_to_skip:
            parts_to_skip -= 1
        else:
            variables.append(_OctaveVariable(header.keywords["name"], header.shape(), header))
        if header.kind == "cell":
            parts_to_skip += math.prod(header.shape())
        elif header.kind in ("struct", "scalar struct", "class", "function handle"):
            parts_to_skip += header.count("length")
    return variables


def _read_octave_headers(stream: TextIO, path: Path) -> list[_OctaveHeader]:
    headers: list[_OctaveHeader] = []
    lines = enumerate(stream, 1)
    for number, line in lines:
        if line[0] not in "#%" or not (keyword := _KEYWORD.match(line)):
            if not headers and line.strip()[:1] not in ("", "#", "%"):
                raise InvalidInput(f"{path}, line {number} stands before Octave's first `# name:`")
        elif keyword[1] == "name":
            headers.append(_OctaveHeader(path, {"name": keyword[2].strip()}, number))
            arrays.check_variable_count(path, len(headers))
        elif headers and keyword[1] not in headers[-1].keywords:
            header = headers[-1]
            header.keywords[keyword[1]] = keyword[2].strip()
            header.last_line = number
            if keyword[1] == "ndims":
                header.last_line, sizes = next(lines, (number, ""))
                header.dimensions = sizes.split()
    return headers
