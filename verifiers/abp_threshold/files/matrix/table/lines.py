"""Sorting lines into rows, comments, and rows that are commented out or empty."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files.matrix.market import BANNER
from abp_threshold.files.matrix.numbers import is_number
from abp_threshold.files.matrix.octave import DECLARATION
from abp_threshold.files.matrix.table.cells import (
    WHITE_SPACE,
    are_mostly_values,
    is_error,
    is_name,
    is_surely_error,
    is_value,
    is_whole,
    split,
    split_leniently,
)
from abp_threshold.files.matrix.table.notes import Notes
from abp_threshold.files.matrix.table.remarks import without_remark

MARK = re.compile(r"\s*(?:[#%]+|```)")


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    cells: list[str]
    ends_empty: bool  # whether empty cells were dropped from its end
    has_remark: bool

    @property
    def excerpt(self) -> str:
        return quote(" ".join(self.cells[:20]))


def usual_width(widths: Iterable[int]) -> int:
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width), default=0)


class LineSorter:
    """Judges each line by the shape of the rows in `models`."""

    def __init__(self, path: Path, delimiter: str, models: list[str], notes: Notes) -> None:
        self._path, self._delimiter, self._notes = path, delimiter, notes
        shapes = [(len(cells), cells[:50] or [""]) for cells in map(self._cells, models)]
        self._width, rows = (
            usual_width(width for width, _ in shapes),
            [cells for _, cells in shapes],
        )
        firsts = [cells[0] for cells in rows if cells[0]]
        self._has_names = 2 * sum(map(is_name, firsts)) >= len(firsts)
        self._are_all_marked = all(map(MARK.match, models))
        self._has_fractions = any(is_number(c) and not is_whole(c) for cells in rows for c in cells)
        self._comments: deque[str] = deque(maxlen=3)

    def row(self, number: int, text: str) -> Line | None:
        """None if the line is left out; that gets a note unless it is plainly a comment or blank."""
        if mark := MARK.match(text):
            self._refuse_declaration(number, text)
            if not self._is_row_despite_mark(number, text, mark.end()):
                return None
        bare = without_remark(text, self._delimiter)
        cells = self._split(number, bare)
        if bare != text and len(cells) < self._width == len(split_leniently(text, self._delimiter)):
            bare, cells = text, self._split(number, text)  # what looked like a remark fills the row
        if cells:
            ends_empty = bare == text and text.rstrip(' "\n').endswith(self._delimiter)
            return Line(number, text, cells, ends_empty, bare != text)
        padding = len(text.rstrip("\n")) if self._delimiter == WHITE_SPACE else 0
        if text.strip() or padding >= self._width - 1 or (self._delimiter == "\t" and "\t" in text):
            self._notes.add_line(number, "is an empty row, and is left out")
        return None

    def _split(self, number: int, text: str) -> list[str]:
        try:
            return split(text, self._delimiter)
        except csv.Error as error:
            raise InvalidInput(f"{self._path}, line {number}: bad quoting ({error})") from None

    def _is_row_despite_mark(self, number: int, text: str, mark_end: int) -> bool:
        cells = self._cells(text)
        if is_surely_error(cells[0]):
            return True
        if len(cells) == self._width and self._has_row_shape(cells):
            if self._has_names and not self._are_all_marked and not is_error(cells[0]):
                fate = "is read as a row (begin it with '# ' to comment it out)"
                self._notes.add_line(number, fate, quote(cells[0]))
            return True
        if self._hides_row(cells, [cell for cell in self._cells(text[mark_end:]) if cell]):
            self._notes.add_line(number, "is commented out, and is left out", quote(text.strip()))
        elif self._may_be_damaged_row(text, cells):
            self._notes.add_line(
                number, "is read as a comment, and is left out", quote(text.strip())
            )
        return False

    def _hides_row(self, cells: list[str], uncommented: list[str]) -> bool:
        is_long = (
            self._width in (len(cells), len(uncommented))
            or sum(map(is_value, uncommented[:50])) >= 3
        )
        return is_long and are_mostly_values(uncommented[1:] or uncommented)

    def _may_be_damaged_row(self, text: str, cells: list[str]) -> bool:
        fields = len(cells) if self._delimiter == WHITE_SPACE else text.count(self._delimiter) + 1
        if fields != self._width or not re.fullmatch(r"[#%]+[^\s#%]+|#{3,20}", cells[0]):
            return False
        return self._width <= 1 + self._has_names or is_error(cells[0]) or any(map(is_value, cells))

    def _has_row_shape(self, cells: list[str]) -> bool:
        """Whether the mark belongs to the first cell, in a line that is as wide as a row."""
        first, rest = cells[0], cells[1:]
        word = first.lstrip("#%`")
        if is_error(first):
            return not rest or are_mostly_values(rest)
        if self._has_names and word[:1].isalnum() and (word.isdigit() or not is_number(word)):
            return not all(map(is_name, rest))
        if not are_mostly_values(rest):
            return False
        if word[:1].isspace():
            return self._has_names and first[0] == "%"  # as in the label "% change"
        if is_number(word) or word.startswith('"'):
            return False
        if word and self._has_names:
            return True
        # What is left may be a comment such as "# 4 10" or "#seed,42", or the header "#,1,2,3".
        if all(map(is_whole, rest)):
            counts_up = len(rest) > 1 and all(
                cell == str(k) for k, cell in enumerate(rest, rest[0] == "1")
            )
            if self._has_fractions or counts_up:
                return False
        return bool(word) or (len(rest) > 2 and all(map(is_value, rest)))

    def _cells(self, text: str) -> list[str]:
        return split_leniently(without_remark(text, self._delimiter), self._delimiter)

    def _refuse_declaration(self, number: int, text: str) -> None:
        self._comments.append(text[:200])
        is_octave = DECLARATION.search("".join(self._comments))
        if is_octave or BANNER.match(text):
            kind = "Octave's text format" if is_octave else "the Matrix Market format"
            raise InvalidInput(
                f"{self._path}, line {number} declares {kind}, which must stand at the start of a file"
            )
