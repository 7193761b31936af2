"""Reading a matrix from CSV, TSV or white-space text.

Whatever is left out or had to be guessed goes into a note, so that nothing is misread in silence.
"""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.text import quote
from abp_threshold.online.matrix.cells import (
    DELIMITERS,
    find_delimiter,
    is_comment,
    is_missing,
    is_name,
    is_number,
    split,
    tidy,
)
from abp_threshold.runtime.text import open_text

SAMPLE_LINES = 30  # the layout is read off these
SURELY_LABELS = 8  # entries of unit variance do not count up this far
INDEX_NAMES = ("", "id", "index", "row", "name", "label", "unnamed: 0")
SUMMARY_NAMES = ("total", "totals", "grand total", "sum", "mean", "average")


@dataclass(frozen=True)
class _Line:
    number: int
    cells: list[str]
    ends_empty: bool  # whether empty cells were dropped from its end


def read_text_matrix(
    path: Path, header: bool | None = None, row_labels: bool | None = None
) -> tuple[NDArray[np.float64], list[str]]:
    """The matrix, and notes on how it was read. None leaves `header` or `row_labels` to be detected."""
    reader = _Reader(path, header, row_labels)
    with open_text(path) as stream:
        return reader.read(stream), reader.notes


class _Reader:
    def __init__(self, path: Path, header: bool | None, row_labels: bool | None) -> None:
        self.path, self.header, self.row_labels = path, header, row_labels
        self.notes: list[str] = []
        self.delimiter = ""
        self.margin = 0  # empty fields at the start of every line
        self.tail = 0  # fields of text at the end of every line
        self.names: list[str] = []  # the header's cells
        self.mark_lines: dict[str, int] = {}  # where each decimal mark was first seen

    def read(self, stream: Iterable[str]) -> NDArray[np.float64]:
        lines = self._skip_headings(self._lines(stream))
        sample = list(islice(lines, SAMPLE_LINES))
        if not sample:
            raise InvalidInput(f"{self.path} has no numbers: it is empty, or has only text")
        if self.header is None and self._has_numbered_header(sample):
            self._take_header(sample.pop(0), "it numbers the columns (--no-header reads it as a row)")
        skip = self._label_columns(sample)
        self._find_right_edge(sample, skip)
        rows = [self._numbers(line, skip, sample[0]) for line in chain(sample, lines)]
        matrix = np.array(rows)
        if self.row_labels is None and self._has_numbered_rows(matrix, skip):
            self.notes.append(
                f"field {skip + 1} numbers the rows, and is left out (--no-row-labels keeps it)"
            )
            matrix = matrix[:, 1:]
        if "," in self.mark_lines:
            self.notes.append("commas are read as decimal marks")
        elif self.delimiter == "," and all(re.fullmatch(r"-?\d+,\d\d+", ",".join(s.cells)) for s in sample):
            self.notes.append("commas are read as separators, not as decimal marks")
        return matrix

    def _lines(self, stream: Iterable[str]) -> Iterator[_Line]:
        texts = ((n, tidy(text)) for n, text in enumerate(stream, 1))
        texts = ((n, text) for n, text in texts if text.strip() and not is_comment(text))
        sample = list(islice(texts, SAMPLE_LINES))
        if (
            sample
            and (declared := re.fullmatch(r'"?sep=(.)"?\n?', sample[0][1]))
            and declared[1] in DELIMITERS
        ):
            self.delimiter, sample = declared[1], sample[1:]
        elif sample:
            self.delimiter = find_delimiter([text for _, text in sample])
        for number, text in chain(sample, texts):
            try:
                cells = split(text, self.delimiter)
            except csv.Error as error:
                raise InvalidInput(f"{self.path}, line {number}: bad quoting ({error})") from None
            if cells:
                yield _Line(number, cells, text.rstrip(' "\n').endswith(self.delimiter))

    def _skip_headings(self, lines: Iterator[_Line]) -> Iterator[_Line]:
        if self.header is False:
            return lines
        for line in lines:
            filled = [cell for cell in line.cells if cell]
            if all(map(is_name, filled)):
                self._take_header(line, "it has no numbers")
            elif self.header and not self._has_header_as_wide_as(line):
                self._take_header(line, "it is the header")
                break
            else:
                return chain([line], lines)
        return lines

    def _has_header_as_wide_as(self, line: _Line) -> bool:
        return len(self.names) >= max(1, len(line.cells) - 1)

    def _take_header(self, line: _Line, reason: str) -> None:
        self.names = line.cells
        self.notes.append(f"line {line.number} ({quote(' '.join(line.cells[:20]))}) is left out: {reason}")

    def _has_numbered_header(self, sample: list[_Line]) -> bool:
        """As pandas writes by default: `0,1,2` or `,0,1,2`."""
        first, body = sample[0], sample[1:]
        if not body or self._has_header_as_wide_as(first):
            return False
        corner = first.cells[0].lower() in INDEX_NAMES
        cells = first.cells[corner:]
        if not any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1)):
            return False
        if len(cells) >= SURELY_LABELS or (corner and body[0].cells[0]):
            return True
        if len(cells) >= 3 and not any(re.fullmatch(r"[+-]?\d+", c) for line in body for c in line.cells[1:]):
            return True
        if len(cells) >= 2:
            self.notes.append(f"line {first.number} counts up, but is read as a row (--header leaves it out)")
        return False

    def _label_columns(self, sample: list[_Line]) -> int:
        """How many fields to leave out at the start of each line: an empty margin, and then labels."""
        margin = min(next(k for k, cell in enumerate(line.cells) if cell) for line in sample)
        if margin and (len(sample) == 1 or any(self.names[:margin])):
            margin = 0  # these are missing numbers, then
        if margin:
            self.notes.append(f"the first {margin} field(s) of each line are empty, and are left out")
        labelled = self.row_labels
        if labelled is None:
            firsts = [line.cells[margin] for line in sample]
            corner = self.names[margin].lower() if len(self.names) == len(sample[0].cells) else None
            # In a single row, a name could as well be a mistyped number.
            named = all(map(is_name, firsts)) and (len(sample) > 1 or bool(self.names))
            labelled = len(sample[0].cells) > margin + 1 and (named or corner in INDEX_NAMES)
        if labelled:
            label = quote(sample[0].cells[margin])
            self.notes.append(f"field {margin + 1} ({label}, …) labels the rows, and is left out")
        self.margin = margin
        return margin + labelled

    def _find_right_edge(self, sample: list[_Line], skip: int) -> None:
        first, width = sample[0], len(sample[0].cells)
        if first.ends_empty and len(self.names) > width:
            raise InvalidInput(f"{self.path}, line {first.number}, field {width + 1} is empty")
        if first.ends_empty:
            self.notes.append(f"the empty fields after field {width} are left out")
        if len(sample) == 1 or len(self.names) != width or any(len(line.cells) != width for line in sample):
            return
        while skip < width - 1 and all(is_name(line.cells[width - 1]) for line in sample):
            self.notes.append(f"field {width} ({quote(first.cells[width - 1])}, …) is text, and is left out")
            self.tail, width = self.tail + 1, width - 1

    def _has_numbered_rows(self, matrix: NDArray[np.float64], skip: int) -> bool:
        rows, columns = matrix.shape
        if min(rows, columns) < 2 or matrix[0, 0] not in (0, 1) or (np.diff(matrix[:, 0]) != 1).any():
            return False
        unnamed = len(self.names) == skip + columns + self.tail - 1  # as R writes
        if rows >= SURELY_LABELS or unnamed or (rows >= 3 and (matrix[:, 1:] % 1 != 0).all()):
            return True
        self.notes.append(f"field {skip + 1} counts up, but is read as a column (--row-labels leaves it out)")
        return False

    def _numbers(self, line: _Line, skip: int, first: _Line) -> NDArray[np.float64]:
        place, cells = f"{self.path}, line {line.number}", line.cells[skip : len(line.cells) - self.tail]
        if len(line.cells) != len(first.cells):
            raise InvalidInput(
                f"{place} has {len(line.cells)} field(s), but line {first.number} has {len(first.cells)}: "
                f"the rows are ragged (this one begins {quote(line.cells[0])})"
            )
        if not cells:
            raise InvalidInput(f"{place} has a label and no numbers")
        if any(line.cells[: self.margin]):
            raise InvalidInput(f"{place} begins further left than line {first.number}")
        if skip and line.cells[skip - 1].lower() in SUMMARY_NAMES:
            raise InvalidInput(
                f"{place}: {quote(line.cells[skip - 1])} looks like a summary, not a row: remove it"
            )
        text = "".join(cells)
        for mark in ".,":
            if mark in text:
                self.mark_lines.setdefault(mark, line.number)
        values = self._parse(cells, text, place, skip)
        if len(self.mark_lines) > 1:
            raise InvalidInput(
                f"{place}: the numbers have both points (line {self.mark_lines['.']}) and commas "
                f"(line {self.mark_lines[',']}); use one decimal mark, and no thousands separator"
            )
        return values

    def _parse(self, cells: list[str], text: str, place: str, skip: int) -> NDArray[np.float64]:
        if text.isascii() and "_" not in text and "," not in text:  # float() reads 1_0 as 10
            with suppress(ValueError):
                values = np.array(cells, dtype=np.float64)
                if np.isfinite(values).all():
                    return values
        return np.array([_number(cell, place, field) for field, cell in enumerate(cells, skip + 1)])


def _number(cell: str, place: str, field: int) -> float:
    if is_number(cell):
        value = float(cell.lower().replace(",", ".").replace("d", "e"))  # Fortran writes 1D-3
        if math.isfinite(value):
            return value
    if not cell:
        raise InvalidInput(f"{place}, field {field} is empty")
    fault = "a finite number" if is_number(cell) or is_missing(cell) else "a number"
    raise InvalidInput(f"{place}, field {field}: {quote(cell)} is not {fault}")
