"""The one reader of tables: from lines of text to records of cells.

`read_records` does the splitting, given the delimiter. A sweep's delimiter shows in its header
(see kinds.py). A matrix may have no header, so its numbers decide (`NumberTable`).
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from typing import TextIO

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files.numbers import (
    are_mostly_values,
    holds_number,
    is_failed,
    is_name,
    is_number,
    is_surely_failed,
    is_value,
    is_whole,
    tidy,
)

WHITE_SPACE = " "  # as a delimiter, any run of blanks and tabs

_IN_QUOTES = r'[^"]*+(?:""[^"]*+)*+'


class LineError(InvalidInput):
    """A fault at a place in a table. The caller adds the file's name."""

    def __init__(self, number: int, cause: object) -> None:
        super().__init__(f"line {number}: {cause}")
        self.number = number
        self.cause = cause


@dataclass
class Record:
    """A line of a table, or several if a quoted cell has line breaks. Lines count from 1."""

    number: int
    last_line: int
    text: str
    cells: list[str]


def read_records(
    lines: Iterable[str],
    first: int,
    delimiter: str,
    is_row: Callable[[str], object],
    following: Iterable[str] = (),
) -> Iterator[Record]:
    """Yield the records of `lines`, the first of which has the number `first`.

    The last record may take lines from `following`. Raises LineError if a quoted cell never ends,
    or takes in a line for which `is_row` holds.
    """
    numbered = iter(lines)
    rest = chain(numbered, following)
    for line in numbered:
        parts = [line]
        is_open = _leaves_quote_open(line, delimiter)
        while is_open:
            more = next(rest, "")
            inside = parts[-1].rpartition('"')[2], more.partition('"')[0]
            if not more or any(map(is_row, inside)):
                raise LineError(first, "a quotation mark is left open")
            parts.append(more)
            is_open = more.count('"') % 2 == 0
        text = "".join(parts)
        yield Record(first, first + len(parts) - 1, text, split_cells(text, delimiter))
        first += len(parts)


def split_cells(text: str, delimiter: str) -> list[str]:
    """Return the cells, trimmed, and without the quotation marks that enclose a whole cell."""
    if '"' not in text and delimiter == WHITE_SPACE:
        return text.split()
    if '"' not in text:
        return list(map(str.strip, text.split(delimiter)))
    with suppress(csv.Error):  # csv is faster than the pattern, but knows no stray quotes
        line = " ".join(text.split()) if delimiter == WHITE_SPACE else text
        reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
        return list(map(str.strip, next(reader)))
    found = _cell_pattern(delimiter).findall(_terminated(text, delimiter))
    return [(quoted.replace('""', '"') or bare).strip() for quoted, bare in found]


def replace_cells(text: str, delimiter: str, changes: dict[int, str]) -> str:
    """Return a record's text with new cells at these places, and all else as it was."""
    cells = list(_cell_pattern(delimiter).finditer(_terminated(text, delimiter)))
    for place, new in sorted(changes.items(), reverse=True):
        start, end = cells[place].span(1)
        has_quotes = start >= 0
        if not has_quotes:
            start = cells[place].start(2)
            end = start + len(cells[place][2].rstrip())
        written = new.replace('"', '""') if has_quotes else _quoted_if_needed(new, delimiter)
        text = text[:start] + written + text[end:]
    return text


def join_cells(cells: list[str], delimiter: str) -> str:
    """Return a line with these cells, and no line ending."""
    if delimiter == WHITE_SPACE:  # blanks cannot show an empty cell
        cells = [cell or "NA" for cell in cells]
    return delimiter.join(_quoted_if_needed(cell, delimiter) for cell in cells)


def unwrapped(line: str) -> str:
    """Undo the quotes around a whole line, which a spreadsheet took for one cell."""
    cell = re.fullmatch(rf'"({_IN_QUOTES})"([\r\n]*)', line)
    return line if cell is None else cell[1].replace('""', '"') + cell[2]


@lru_cache(maxsize=32)
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Match a cell and its delimiter. Group 1 is a cell in quotes, and group 2 any other."""
    end, padding = (r"\s", r"\s*") if delimiter == WHITE_SPACE else (re.escape(delimiter), " *")
    return re.compile(rf'{padding}(?:"({_IN_QUOTES})" *?|((?:"{_IN_QUOTES}")?[^{end}]*))[{end}]')


def _terminated(text: str, delimiter: str) -> str:
    return text.rstrip(None if delimiter == WHITE_SPACE else "\r\n") + delimiter


def _quoted_if_needed(cell: str, delimiter: str) -> str:
    if delimiter in cell and not cell.startswith('"'):
        return '"' + cell.replace('"', '""') + '"'
    return cell


def _leaves_quote_open(line: str, delimiter: str) -> bool:
    if line.count('"') % 2 == 0:
        return False
    for _, bare in _cell_pattern(delimiter).findall(_terminated(line, delimiter)):
        if bare.startswith('"') and bare.count('"') % 2:
            return True
        if re.search(r"(^|\s)[#%]|#\s", bare):  # a comment may have any quotes
            break
    return False


# A table of numbers

DELIMITERS = ("\t", ";", "|", ",", WHITE_SPACE)  # a comma comes late, as it may be a decimal mark
SAMPLE_ROWS = 31  # these settle the delimiter and the layout
SAMPLE_CHARACTERS = 2**21  # very long rows make a shorter sample, but of three at least
MAX_SAMPLE_LINES = 100_000
JUDGED_CHARACTERS = 4000  # of a line, to find its delimiter
MARKS_TRIED = 8  # as the start of a line's remark; trying all would take quadratic time
LINES_NAMED = 20  # in notes of one kind

_COMMENT_MARK = re.compile(r"\s*(?:[#%]+|```)")
_SURELY_COMMENT = re.compile(r"\s*(```|[#%]{1,2}\s|[#%]+([-+\"]|[0-9]*\.[0-9]))")
_SURELY_REMARK = re.compile(r"(?<=[0-9])( +[#%] +[^,;|\t]| *[#%] *[^\W\d]).*", re.DOTALL)
_COMMA_NUMBER = r"[+-]?(?:0|[1-9][0-9]*),[0-9]+(?:[eE][+-]?[0-9]+)?"


class Notes:
    """What was left out of a table or had to be guessed, so that nothing happens in silence."""

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._counts: Counter[str] = Counter()
        self._last_lines: dict[str, int] = {}

    def add(self, text: str) -> None:
        """Add a note on the table as a whole."""
        self._texts.append(text)

    def add_line(self, number: int, what: str, excerpt: str = "") -> None:
        """Add a note on what happened to one line. Many of one kind are only counted."""
        self._counts[what] += 1
        self._last_lines[what] = number
        if self._counts[what] <= LINES_NAMED:
            shown = f" ({quote(excerpt.strip())})" if excerpt else ""
            self.add(f"line {number}{shown} {what}")

    def texts(self) -> list[str]:
        """Return all the notes."""
        return self._texts + [
            f"each of {count - LINES_NAMED:,} more line(s), up to line {self._last_lines[what]}, "
            + what
            for what, count in self._counts.items()
            if count > LINES_NAMED
        ]


@dataclass(frozen=True)
class Line:
    """A record that is no comment. Its cells lack its remark, and the empty ones at its end."""

    number: int
    text: str
    cells: list[str]
    empty_cells: int  # at its end
    has_remark: bool


def usual_width(widths: Iterable[int]) -> int:
    """Return the most common width, and the largest of those that tie."""
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width), default=0)


class NumberTable:
    """A table that is mostly numbers. Its first lines, `sample`, show its delimiter and width.

    `decimal_comma` is the user's choice, if any. Raises InvalidInput without the file's name.
    """

    def __init__(self, stream: TextIO, decimal_comma: bool | None) -> None:
        self.notes = Notes()
        self.lines_read = 0
        self._stream = stream
        self.sample, models = _take_sample(stream)
        self.delimiter = self._find_delimiter(models, decimal_comma)
        rows = [self._filled_cells(model) or [""] for model in models]
        self._width = usual_width(map(len, rows))
        firsts = [cells[0] for cells in rows if cells[0]]
        self._has_labels = 2 * sum(map(is_name, firsts)) >= len(firsts)
        self._all_have_marks = all(map(_COMMENT_MARK.match, models))
        numbers = (cell for cells in rows for cell in cells[:50] if is_number(cell))
        self._has_fractions = not all(map(is_whole, numbers))

    def split(self, texts: list[str]) -> Iterator[Line]:
        """Yield the next lines of the file as cells, without comments and empty lines."""
        first = self.lines_read + 1
        following = map(tidy, self._stream)
        for record in read_records(texts, first, self.delimiter, _delimiter_of, following):
            self.lines_read = record.last_line
            if not self._is_comment(record) and (line := self._as_line(record)):
                yield line

    def _find_delimiter(self, models: list[str], decimal_comma: bool | None) -> str:
        texts = [text for text in self.sample if text.strip() and not _COMMENT_MARK.match(text)]
        declared = re.fullmatch(r'"?sep=([\t;|, ])"?\n?', texts[0]) if texts else None
        if declared:  # by Excel
            self.sample[self.sample.index(texts[0])] = "#\n"
            return declared[1]
        allowed = [mark for mark in DELIMITERS if not (mark == "," and decimal_comma)]
        votes = Counter(_delimiter_of(model, decimal_comma) for model in models)
        delimiter = max(DELIMITERS, key=lambda mark: votes[mark])
        if not votes[delimiter]:
            last = _SURELY_REMARK.sub("", models[-1]).partition(" #")[0] if models else ""
            delimiter = next((mark for mark in allowed if mark in last), WHITE_SPACE)
        if delimiter == "," and decimal_comma is None:
            headings = [text for text in texts if text not in models]
            if _commas_are_decimal(models, headings, self.notes):
                return WHITE_SPACE
        return delimiter

    def _filled_cells(self, text: str) -> list[str]:
        return _filled_cells(_without_remark(text, self.delimiter), self.delimiter)

    def _as_line(self, record: Record) -> Line | None:
        text = record.text
        cells = _without_empty_end(record.cells)
        bare = _without_remark(text, self.delimiter)
        if bare != text:
            before = _filled_cells(bare, self.delimiter)
            if not len(before) < self._width == len(cells):  # or else the row needs those cells
                return Line(record.number, text, before, 0, has_remark=True)
        if cells:
            return Line(record.number, text, cells, len(record.cells) - len(cells), False)
        blanks = len(text.rstrip("\n")) if self.delimiter == WHITE_SPACE else 0
        if len(record.cells) > 1 or text.strip() or blanks >= self._width - 1:
            self.notes.add_line(record.number, "is an empty row, and is left out")
        return None

    def _is_comment(self, record: Record) -> bool:
        """Return whether the record is a comment. One that may hide a row gets a note."""
        mark = _COMMENT_MARK.match(record.text)
        if mark is None:
            return False
        cells = self._filled_cells(record.text)
        if self._mark_is_in_first_cell(cells):
            if self._has_labels and not self._all_have_marks and not is_failed(cells[0]):
                what = "is read as a row (begin it with '# ' to comment it out)"
                self.notes.add_line(record.number, what, cells[0])
            return False
        hidden = [cell for cell in self._filled_cells(record.text[mark.end() :]) if cell]
        is_long = self._width in (len(cells), len(hidden)) or sum(map(is_value, hidden[:50])) >= 3
        fits = len(record.cells) == self._width and re.fullmatch(r"[#%]+[^\s#%]+", cells[0])
        if is_long and are_mostly_values(hidden[1:] or hidden):
            self.notes.add_line(record.number, "is commented out, and is left out", record.text)
        elif fits and (self._width <= 1 + self._has_labels or not all(map(is_name, cells[1:]))):
            self.notes.add_line(record.number, "is read as a comment, and is left out", record.text)
        return True

    def _mark_is_in_first_cell(self, cells: list[str]) -> bool:
        """Return whether a line that begins with # or % is a row: `#N/A,0.5` or `#c,0.5`."""
        first, rest = cells[0], cells[1:]
        word = first.lstrip("#%`")
        if is_surely_failed(first):
            return True
        if len(cells) != self._width:
            return False
        if is_failed(first):
            return not rest or are_mostly_values(rest)
        if self._has_labels and word[:1].isalnum() and (word.isdigit() or not is_number(word)):
            return not all(map(is_name, rest))
        if not word or is_number(word) or word[0] == '"' or not are_mostly_values(rest):
            return False
        if self._has_labels:
            return first[0] == "%" or not word[0].isspace()  # "% change" is a label
        is_setting = self._has_fractions and all(map(is_whole, rest))  # as in "#seed,42"
        return not word[0].isspace() and not is_setting


def _without_empty_end(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _filled_cells(text: str, delimiter: str) -> list[str]:
    return _without_empty_end(split_cells(text, delimiter))


def _take_sample(stream: TextIO) -> tuple[list[str], list[str]]:
    """Return the first lines, and the models: those of them that show what a row is like."""
    sample: list[str] = []
    models: list[str] = []
    size = 0
    for text in map(tidy, islice(stream, MAX_SAMPLE_LINES)):
        sample.append(text)
        starts_with_number = re.match(r'\s*"?[+-]?\.?[0-9]', text)
        if starts_with_number or (not _COMMENT_MARK.match(text) and _delimiter_of(text)):
            models.append(text)
            size += len(text)
        if len(models) == SAMPLE_ROWS or (size > SAMPLE_CHARACTERS and len(models) >= 3):
            break
    if len(models) > 1:
        return sample, models
    # Every row may be damaged, or have a label such as #1, perhaps below a header of numbers.
    texts = [text for text in sample if text.strip() and not _SURELY_COMMENT.match(text)]
    marked = [t for t in texts[-SAMPLE_ROWS:] if _COMMENT_MARK.match(t) and _delimiter_of(t)]
    if marked and (not models or _numbers_the_columns(models[0], marked[-1])):
        return sample, marked
    unmarked = [text for text in texts if not _COMMENT_MARK.match(text)]
    return sample, models or unmarked[-1:] or texts[-1:]


def _numbers_the_columns(line: str, labelled_row: str) -> bool:
    delimiter = _delimiter_of(labelled_row) or WHITE_SPACE
    numbers = [cell for cell in split_cells(line, delimiter) if is_number(cell)]
    columns = len(_filled_cells(labelled_row, delimiter)) - 1
    return len(numbers) == columns and all(map(str.isdigit, numbers))


def _delimiter_of(line: str, decimal_comma: bool | None = None) -> str | None:
    """Return the first delimiter that cuts the line into numbers, but for a label and a remark."""
    text = line[:JUDGED_CHARACTERS]
    bare = _SURELY_REMARK.sub("", text)
    remark_stands_apart = text[len(bare) :].startswith(" ")  # unlike the label "10% sample"
    if is_number(bare.strip()) and "," not in bare and remark_stands_apart:
        return None
    for candidate in dict.fromkeys([bare, text]):
        for delimiter in DELIMITERS:
            if delimiter == "," and decimal_comma and '"' not in line:
                continue
            first, *rest = split_cells(candidate, delimiter) or [""]
            if are_mostly_values(rest) and not first.startswith('"'):
                return delimiter
    return None


def _commas_are_decimal(rows: list[str], headings: list[str], notes: Notes) -> bool:
    """Return whether rows such as `0,52` are one number each, and not two whole numbers."""
    texts = [_without_remark(row, ",").strip() for row in rows]
    form = rf"[+-]?[0-9]+|{_COMMA_NUMBER}(?:,{_COMMA_NUMBER})*+"
    if not all(re.fullmatch(form, text) for text in texts):
        return False
    pairs = [pair for text in texts for pair in re.findall(_COMMA_NUMBER, text[:JUDGED_CHARACTERS])]
    width = max(text.count(",") for text in texts) + 1
    if not pairs or (headings and len(_filled_cells(headings[-1], ",")) == width):
        return False
    if any(re.search(r"-0,[0-9]{2}|,0[0-9]", pair) for pair in pairs):  # no integer is so written
        if width == 2:
            return True
        raise InvalidInput(
            "it seems to have commas both between the numbers and as decimal marks: "
            "save it with semicolons"
        )
    before = [abs(float(pair.split(",")[0])) for pair in pairs]
    after = [float(pair.split(",")[1]) for pair in pairs]
    if min(after) >= 10 or max(after) > max(3, *before):
        advice = " (--decimal-comma reads one column)" if width == 2 else ""
        notes.add(f"commas are read as separators, not as decimal marks{advice}")
    return False


def _without_remark(line: str, delimiter: str) -> str:
    if "#" in line or "%" in line:
        for mark in islice(re.finditer("[#%]+", line), MARKS_TRIED):
            before, after = line[: mark.start()], line[mark.start() :]
            if before.count('"') % 2 == 0 and _begins_remark(before, after, delimiter):
                return before
    return line


def _begins_remark(before: str, after: str, delimiter: str) -> bool:
    """Return whether a # or % starts a remark, and is no part of a label, a value or a unit."""
    cells = _filled_cells(before, delimiter)
    rest = _filled_cells(after, delimiter)
    if not any(map(is_number, cells[1:] or cells)):
        return False  # the mark is in a label
    is_attached = before[-1] != delimiter and not before[-1].isspace()
    starts_cell = before.rstrip(" ").endswith(delimiter) or (
        delimiter == WHITE_SPACE and not is_attached
    )
    has_words = re.search(r"[^\W\deE]", after) is not None
    if is_attached and not (before[-1].isdigit() or before[-1] == '"'):
        return False  # 1.#INF
    if is_attached and re.match(r"#[\w.]+#", after):
        return False  # 16#FF#
    if starts_cell and is_failed(rest[0]):
        return False
    if after[0] == "%" and not has_words and (after.count("%") > 1 or rest == ["%"]):
        return False  # 5 % 3 %
    if rest[0] == "%" and not starts_cell:
        return delimiter == WHITE_SPACE and has_words  # or else 5%,3
    if not is_attached and re.match("[#%]{1,2} ", after):
        return True
    may_be_spelling = (is_attached or starts_cell) and not re.match(r"[#%]+ ?[^\W\d]{2}", after)
    if may_be_spelling and holds_number(after):
        return False  # 1.5#,2.5# or #i1.5
    return not are_mostly_values(rest[1:])
