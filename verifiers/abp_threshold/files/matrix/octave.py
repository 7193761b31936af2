"""The text that Octave's `save` writes: `# name:`, `# type:`, the size, and then the numbers."""

import math
import re
from collections import deque
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files.matrix import limits
from abp_threshold.files.matrix.blocks import Matrix, SparseMatrix, StoredMatrix
from abp_threshold.files.matrix.records import Records, as_length
from abp_threshold.files.matrix.source import Source
from abp_threshold.files.matrix.variables import Variable, choose
from abp_threshold.files.text import as_text

# A comment of a plain table may well give a name and a type, but not one of Octave's with what follows it.
DECLARATION = re.compile(
    r"^[#%] *name: .*\n[#%] *type: "
    r"([\w ]*(scalar|bool|range|handle) *$|.*\n[#%] *(rows|ndims|nnz|elements|size):)",
    re.MULTILINE,
)
_KEYWORD = re.compile(r"[#%] *(name|type|rows|columns|ndims|nnz|length): *(.*)")
_NAME = re.compile(r"[#%] *name:")
_REAL_TYPE = re.compile(r"(sparse )?(float |bool |u?int\d+ )?(diagonal )?(matrix|scalar)|bool")


@dataclass
class _Declaration:
    keywords: dict[str, str]
    last_line: int
    dimensions: list[str] = field(default_factory=list)  # the line after `ndims`

    @property
    def kind(self) -> str:
        return self.keywords.get("type", "").removeprefix("global ")

    def shape(self, path: Path) -> tuple[int, ...]:
        sizes = self.dimensions or [
            self.keywords[key] for key in ("rows", "columns") if key in self.keywords
        ]
        return tuple(self._length(size, path) for size in sizes)

    def count(self, keyword: str, path: Path) -> int:
        return self._length(self.keywords.get(keyword, "0"), path)

    def _length(self, text: str, path: Path) -> int:
        if (length := as_length(text)) is None or len(self.dimensions) > 64:
            raise InvalidInput(
                f"{path}, line {self.last_line}: Octave's header has the bad size {quote(text)}"
            )
        return length


@dataclass(frozen=True)
class _Saved(Variable):
    declaration: _Declaration


def read_octave(source: Source, variable: str | None) -> Matrix:
    path, cells = source.path, limits.MAX_ENTRIES
    limits.survey_text(path, source.survey(), cells, cells, f"the limit of {cells:,} entries")
    saved = choose(path, _list_variables(as_text(source.stream(), path), path), variable)
    what, kind = saved.within(path), saved.declaration.kind
    if not _REAL_TYPE.fullmatch(kind):
        raise InvalidInput(f"{what} has Octave's type {quote(kind)}, not a matrix of real numbers")
    shape = saved.shape if kind.endswith("matrix") else (1, 1)
    limits.check_array(what, shape)
    stream, skipped = as_text(source.stream(), path), saved.declaration.last_line
    deque(islice(stream, skipped), maxlen=0)
    records = Records(stream, path, skipped)
    matrix = _read_entries(records, saved.declaration, shape, what, path)
    records.expect_end(_NAME)
    return matrix


def _read_entries(
    records: Records, declaration: _Declaration, shape: tuple[int, ...], what: str, path: Path
) -> Matrix:
    if "sparse" in declaration.kind:
        limits.check_expansion(what, shape)
        rows, columns, values = records.read(declaration.count("nnz", path), 3).T
        return SparseMatrix(what, shape, rows - 1, columns - 1, values)
    if "diagonal" in declaration.kind:
        limits.check_expansion(what, shape)
        places = np.arange(min(shape))
        return SparseMatrix(what, shape, places, places, records.read(len(places), 1)[:, 0])
    if declaration.dimensions:
        return StoredMatrix(records.read(math.prod(shape), 1).reshape(shape, order="F"))
    return StoredMatrix(records.read(*shape))


def _list_variables(stream: TextIO, path: Path) -> list[_Saved]:
    """Without the fields of a struct and the elements of a cell array, which are declared alike."""
    variables, nested = [], 0
    for declaration in _declarations(stream, path):
        if nested:
            nested -= 1
        else:
            variables.append(
                _Saved(declaration.keywords["name"], declaration.shape(path), declaration)
            )
        if declaration.kind == "cell":
            nested += math.prod(declaration.shape(path))
        elif declaration.kind in ("struct", "scalar struct", "class", "function handle"):
            nested += declaration.count("length", path)
    return variables


def _declarations(stream: TextIO, path: Path) -> list[_Declaration]:
    found: list[_Declaration] = []
    lines = enumerate(stream, 1)
    for number, line in lines:
        if line[0] not in "#%" or not (keyword := _KEYWORD.match(line)):
            if not found and line.strip()[:1] not in ("", "#", "%"):
                raise InvalidInput(f"{path}, line {number} stands before Octave's first `# name:`")
        elif keyword[1] == "name":
            found.append(_Declaration({"name": keyword[2].strip()}, number))
            limits.check_variable_count(path, len(found))
        elif found and keyword[1] not in found[-1].keywords:
            found[-1].keywords[keyword[1]], found[-1].last_line = keyword[2].strip(), number
            if keyword[1] == "ndims":
                found[-1].last_line, sizes = next(lines, (number, ""))
                found[-1].dimensions = sizes.split()
    return found
