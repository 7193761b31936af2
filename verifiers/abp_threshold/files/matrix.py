"""Reading a user's matrix: the choice of a format by the first bytes, and the plain table."""

import io
import re
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from abp_threshold.common import MAX_ROWS, InvalidInput, quote
from abp_threshold.files import arrays
from abp_threshold.files.arrays import Matrix, StoredMatrix
from abp_threshold.files.declared_text import (
    MARKET_BANNER,
    OCTAVE_HEADER,
    read_market,
    read_octave,
)
from abp_threshold.files.labels import (
    Floats,
    Layout,
    drop_row_numbers,
    find_layout,
    note_doubts,
    take_header,
)
from abp_threshold.files.matlab_files import is_matlab, read_matlab
from abp_threshold.files.numbers import (
    are_likely_names,
    holds_number,
    is_name,
    is_number,
    may_be_number,
    parse_float,
    parse_lines,
    tidy,
)
from abp_threshold.files.numpy_files import is_npy, is_zip, read_npy, read_npz
from abp_threshold.files.table import WHITE_SPACE, Line, LineError, NumberTable
from abp_threshold.files.text import Source, as_text, open_source

BATCH_CHARACTERS = 2**18
SUMMARY_NAMES = frozenset(("total", "totals", "grand total", "sum", "mean", "average"))

_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)
_PLAIN_TEXT = re.compile(r' *"[^"#%\t]*"|[^"#%\t]*')  # one whole cell, with no remark
_POINTERS = {
    r"version https://git-lfs\S+/spec/": "a Git LFS pointer, not the data: run `git lfs pull`",
    r"/annex/objects/": "a git-annex pointer, not the data: run `git annex get`",
}
# These only explain a failure, since the title of a good table might begin in the same way.
_MARKUP = {
    r"<(\?xml|!doctype|html|table)\b": "XML or a web page: export the matrix as CSV",
    r'\{\s*"|\[\s*\[': "JSON or a list of lists: export the matrix as CSV",
    r"\{\\rtf": "rich text (RTF): save it as plain text",
}


class Choices(NamedTuple):
    """What the user has settled about a plain table. None leaves it to be detected."""

    header: bool | None = None
    row_labels: bool | None = None
    decimal_comma: bool | None = None


@contextmanager
def open_matrix(
    path: Path, variable: str | None, choices: Choices
) -> Iterator[tuple[Matrix, list[str]]]:
    """Open the matrix in a file or a pipe, and yield it with notes on how it was read.

    `variable` picks one of several arrays. Raises InvalidInput if the file cannot be read.
    """
    with open_source(path) as source:
        yield _read_any_format(source, variable, choices)


def _read_any_format(
    source: Source, variable: str | None, choices: Choices
) -> tuple[Matrix, list[str]]:
    path = source.path

    def check_flags(kind: str, *, has_names: bool = False, is_table: bool = False) -> None:
        if variable is not None and not has_names:
            raise InvalidInput(f"{path} is {kind}, which has no names for --variable to pick from")
        if any(choices) and not is_table:
            raise InvalidInput(
                f"{path} is {kind}, which has no header line, no row labels and no decimal commas"
            )

    if is_npy(source.head):
        check_flags("a .npy file")
        return read_npy(source), []
    if is_zip(source.head):
        check_flags("a zip archive", has_names=True)
        return read_npz(source, variable)
    if is_matlab(source.head):
        check_flags("a MATLAB file", has_names=True)
        return read_matlab(source, variable), []
    head = as_text(io.BytesIO(source.head), path).read()
    _refuse_by_name(path, head, _POINTERS)
    if MARKET_BANNER.search(head):
        check_flags("a Matrix Market file")
        return read_market(source), []
    if OCTAVE_HEADER.search(head):
        check_flags("Octave's text", has_names=True)
        return read_octave(source, variable), []

    check_flags("a plain table", is_table=True)
    limit = f"{arrays.MAX_ENTRIES:,} entries, or of {MAX_ROWS:,} lines: unpack it first"
    source.check_expansion(arrays.MAX_ENTRIES, MAX_ROWS, limit)
    stream = as_text(source.only_stream(), path)
    try:
        return _read_table(stream, choices)
    except InvalidInput as error:
        _refuse_by_name(path, head, _MARKUP)
        if isinstance(error, LineError):
            raise InvalidInput(f"{path}, line {error.number}: bad quoting: {error.cause}") from None
        joint = "," if str(error).startswith("line") else ":"
        raise InvalidInput(f"{path}{joint} {error}") from None


def _refuse_by_name(path: Path, head: str, kinds: dict[str, str]) -> None:
    for pattern, kind in kinds.items():
        if re.match(pattern, head.lstrip(), re.IGNORECASE):
            raise InvalidInput(f"{path} is {kind}") from None


def _read_table(stream: TextIO, choices: Choices) -> tuple[Matrix, list[str]]:
    """Read a plain table. Its first lines settle the layout, and the rest is read in batches."""
    table = NumberTable(stream, choices.decimal_comma)
    notes = table.notes
    _refuse_other_format(table.sample, 1)
    header, rows = take_header(list(table.split(table.sample)), choices.header, notes)
    if not rows:
        example = f", such as {quote(header.cells[-1])} in line {header.number}" if header else ""
        raise InvalidInput(f"it has no numbers: it is empty, or has only text{example}")
    names = header.cells if header else []
    layout = find_layout(rows, names, choices.row_labels, notes)
    parser = _RowParser(table, layout, choices, header, rows)

    values = array("d")  # grows in place, where joining NumPy's arrays would double the memory
    for row in rows:
        values.frombytes(parser.parse(row).tobytes())
    while texts := list(map(tidy, stream.readlines(BATCH_CHARACTERS))):
        if (block := parser.parse_regular(texts)) is not None:
            values.frombytes(block.tobytes())
            table.lines_read += len(texts)
        else:
            _refuse_other_format(texts, table.lines_read + 1)
            for row in table.split(texts):
                values.frombytes(parser.parse(row).tobytes())

    entries = np.frombuffer(values).reshape(-1, layout.end - layout.start)
    if choices.row_labels is None:
        entries = drop_row_numbers(entries, layout, names, notes)
    note_doubts(entries, layout, notes)
    if "," in parser.decimal_marks and choices.decimal_comma is None:
        notes.add("commas are read as decimal marks")
    return StoredMatrix(entries), notes.texts()


def _refuse_other_format(texts: list[str], first: int) -> None:
    """Refuse a header that would pass for comments, and leave its numbers to be misread."""
    comments = "\n".join(text[:200].rstrip() if text[:1] in "#% \t" else "" for text in texts)
    for kind, header in ("Matrix Market", MARKET_BANNER), ("Octave's text", OCTAVE_HEADER):
        if found := header.search(comments):
            number = first + comments.count("\n", 0, found.start())
            raise InvalidInput(f"line {number} declares {kind}, which must begin the file")


class _RowParser:
    """Takes the entries from rows. `parse` defines what is read; `parse_regular` is only faster."""

    def __init__(
        self,
        table: NumberTable,
        layout: Layout,
        choices: Choices,
        header: Line | None,
        first_rows: list[Line],
    ) -> None:
        self.decimal_marks: dict[str, int] = {}  # with the line where each was first seen
        self._table = table
        self._layout = layout
        self._choices = choices
        self._first_rows = first_rows
        self._has_names = header is not None and len(header.cells) >= layout.width - 1
        # Files that were joined end to end repeat their header.
        may_repeat = header and len(header.cells) > 2 and choices.header is None
        self._header = header if may_repeat else None
        delimiter = table.delimiter
        if delimiter == WHITE_SPACE:
            label = r'\s*("[^"#%\n]*"|[^\s"#%`]+)\s'
        else:
            label = rf' *("[^"#%\n]*"|[^{delimiter}"#%`\n]*)[{delimiter}]'
        margin = rf"[{delimiter}]{{{layout.margin}}}"
        self._labels = re.compile(margin + label * (layout.start - layout.margin))

    def parse(self, line: Line) -> Floats:
        """Return the row's entries, or raise InvalidInput with the place of the fault."""
        self._check_shape(line)
        self._check_labels(line)
        cells = line.cells[self._layout.start : self._layout.end]
        text = " ".join(cells)
        rows = parse_lines([self._with_points(text)], len(cells)) if all(cells) else None
        entries = self._parse_cells(line) if rows is None else rows[0]
        for mark in ".,":
            if mark in text:
                self.decimal_marks.setdefault(mark, line.number)
        if len(self.decimal_marks) > 1:
            raise InvalidInput(
                f"line {line.number}: the numbers have both points "
                f"(line {self.decimal_marks['.']}) and commas (line {self.decimal_marks[',']}); "
                "use one decimal mark, and no thousands separator"
            )
        return entries

    def parse_regular(self, texts: list[str]) -> Floats | None:
        """Return the entries of many lines, or None if any is more than labels and numbers."""
        layout, delimiter = self._layout, self._table.delimiter
        if self._header and self._header.text in texts:
            return None
        if layout.width > 2 and "\n" in texts:
            texts = [text for text in texts if text != "\n"]
        if layout.start:
            starts = [found for found in map(self._labels.match, texts) if found]
            if len(starts) < len(texts):
                return None
            for group, field in enumerate(range(layout.margin, layout.start), 1):
                labels = _distinct_forms([found[group] for found in starts])
                if not SUMMARY_NAMES.isdisjoint(map(str.lower, labels)):
                    return None
                if field in layout.name_fields and any(map(holds_number, labels)):
                    return None
            texts = [found.string[found.end() :] for found in starts]
        if layout.model.empty_cells:
            texts = [text.rstrip(delimiter + " \n") for text in texts]
        for _ in range(layout.end, layout.width):
            cuts = [text.rstrip(" \n").rpartition(delimiter) for text in texts]
            last_cells = [cut[2] for cut in cuts]
            if not all(map(_PLAIN_TEXT.fullmatch, last_cells)):
                return None
            if any(map(holds_number, _distinct_forms(last_cells))):
                return None
            texts = [cut[0] for cut in cuts]
        if "." not in self.decimal_marks and any("." in text for text in texts):
            return None
        if "," in self.decimal_marks and delimiter != ",":
            texts = [text.replace(",", ".") for text in texts]
        width = layout.end - layout.start
        return parse_lines(texts, width, None if delimiter == WHITE_SPACE else delimiter)

    def _with_points(self, text: str) -> str:
        """Return cells that blanks separate, with points for commas that may be decimal marks."""
        if "," not in text or self._choices.decimal_comma is False:
            return text
        has_stray_comma = " ," in f" {text}" or ", " in f"{text} " or "-," in text
        return text if has_stray_comma else text.replace(",", ".")

    def _check_shape(self, line: Line) -> None:
        layout, cells, place = self._layout, line.cells, f"line {line.number}"
        if self._header and cells == self._header.cells:
            raise InvalidInput(
                f"{place} repeats the header of line {self._header.number}: remove it"
            )
        if len(cells) < layout.end <= len(cells) + line.empty_cells:
            raise InvalidInput(f"{place}, field {max(len(cells), layout.start) + 1} is empty")
        beyond = [cell for cell in cells[layout.width :] if cell]
        # After the last entry, even #TODO is a remark, and no failed formula.
        is_remark = all(map(is_name, beyond)) or re.fullmatch(r"#[^\W\d]+", beyond[0])
        if len(cells) < layout.end or not is_remark:
            self._refuse_unknown_spelling(line, range(layout.start, len(cells)))
            raise InvalidInput(
                f"{place} has {len(cells)} field(s), but line {layout.model.number} has "
                f"{layout.width}: the rows are ragged (this one begins {quote(cells[0])})"
            )
        if layout.start >= layout.end:
            raise InvalidInput(f"{place} has a label and no numbers")
        if any(cells[: layout.margin]):
            raise InvalidInput(f"{place} begins further left than line {layout.model.number}")
        for field, cell in enumerate(cells[layout.end : layout.width], layout.end):
            if holds_number(cell):
                raise self._number_among_names(line, field)
        if beyond:
            self._table.notes.add_line(line.number, "has text after its numbers, which is left out")

    def _check_labels(self, line: Line) -> None:
        for field, label in enumerate(line.cells[: self._layout.start]):
            if label.lower() in SUMMARY_NAMES:
                raise InvalidInput(
                    f"line {line.number}: {quote(label)} looks like a summary, not a row: remove it"
                )
            if field in self._layout.name_fields and holds_number(label):
                raise self._number_among_names(line, field)

    def _number_among_names(self, line: Line, field: int) -> InvalidInput:
        return InvalidInput(
            f"line {line.number}, field {field + 1}: {quote(line.cells[field])} holds a number, "
            "so it is not left out with the text in its column"
            + (self._advice(line, field) or "; change it, or remove the column")
        )

    def _parse_cells(self, line: Line) -> Floats:
        fields = range(self._layout.start, self._layout.end)
        entries = []
        for field in fields:
            cell, place = line.cells[field], f"line {line.number}, field {field + 1}"
            if self._choices.decimal_comma is False and "," in cell and is_number(cell):
                raise InvalidInput(
                    f"{place}: {quote(cell)} has a comma, despite --no-decimal-comma"
                )
            try:
                entries.append(parse_float(cell, place))
            except InvalidInput as error:
                self._refuse_unknown_spelling(line, fields)
                raise InvalidInput(f"{error}{self._advice(line, field)}") from None
        return np.array(entries)

    def _refuse_unknown_spelling(self, line: Line, fields: range) -> None:
        """Name the first cell that may be a number and is none, as it explains the other faults."""
        for field in fields:
            cell = line.cells[field]
            if may_be_number(cell):
                advice = self._advice(line, field)
                if not advice and line is self._first_rows[0]:
                    advice = "; if its whole line or column is names, remove that"
                raise InvalidInput(
                    f"line {line.number}, field {field + 1}: {quote(cell)} is not a number, "
                    "but may stand for one, so it is not taken for a name: "
                    f"if it is an entry, write it plainly{advice}"
                )

    def _advice(self, line: Line, field: int) -> str:
        """Name the flag that leaves out the cell's line or column, if that is likely names."""
        rows, layout = self._first_rows, self._layout
        if len(rows) == 1:
            return ""
        may_be_header = line is rows[0] and self._choices.header is None and not self._has_names
        if may_be_header and are_likely_names(line.cells[layout.start : layout.end]):
            return "; if the line names the columns, give --header"
        may_be_labels = field == layout.margin < layout.end - 1 and self._choices.row_labels is None
        if may_be_labels and are_likely_names([row.cells[field] for row in rows]):
            return "; if the field labels the rows, give --row-labels"
        return ""


def _distinct_forms(cells: list[str]) -> list[str]:
    """Return the cells without quotes, and with 0 for each digit, so that few of them differ."""
    forms = set("\n".join(cells).translate(_DIGITS_TO_ZERO).split("\n"))
    return [form.strip().strip('"').strip() for form in forms]
