"""The numbers in a row. `parse` defines what is read; `parse_many` is the quick way for regular rows."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files.matrix.numbers import is_number, parse_cell, parse_regular
from abp_threshold.files.matrix.table.cells import WHITE_SPACE, is_name, is_value
from abp_threshold.files.matrix.table.layout import Choices, Layout
from abp_threshold.files.matrix.table.lines import Line
from abp_threshold.files.matrix.table.notes import Notes

SUMMARY_NAMES = frozenset(("total", "totals", "grand total", "sum", "mean", "average"))


class RowParser:
    def __init__(
        self,
        path: Path,
        delimiter: str,
        layout: Layout,
        choices: Choices,
        rows: list[Line],
        header: Line | None,
        notes: Notes,
    ) -> None:
        self._path, self._delimiter, self._layout, self._choices = path, delimiter, layout, choices
        self._notes = notes
        is_named = header is not None and len(header.cells) >= layout.width - 1
        self._possible_header = (
            rows[0] if len(rows) > 1 and choices.header is None and not is_named else None
        )
        # Files that were joined end to end have it again.
        self._header = (
            header if header and len(header.cells) > 2 and choices.header is None else None
        )
        self._mark_lines: dict[str, int] = {}  # where each decimal mark was first seen
        if delimiter == WHITE_SPACE:
            label = r'\s*("[^"#%\n]*"|[^\s"#%`]+)\s'
        else:
            label = rf' *("[^"#%\n]*"|[^{delimiter}"#%`\n]*)[{delimiter}]'
        self._lead = re.compile(
            rf"[{delimiter}]{{{layout.margin}}}" + label * (layout.start - layout.margin)
        )

    @property
    def has_decimal_commas(self) -> bool:
        return "," in self._mark_lines

    def parse(self, line: Line) -> NDArray[np.float64]:
        place, layout = f"{self._path}, line {line.number}", self._layout
        self._check_edges(line, place)
        cells = line.cells[layout.start : layout.end]
        text = " ".join(cells)
        is_plain = all(cells) and not (self._choices.decimal_comma is False and "," in text)
        rows = parse_regular([text], len(cells)) if is_plain else None
        values = self._parse_cells(line, place) if rows is None else rows[0]
        for mark in ".,":
            if mark in text:
                self._mark_lines.setdefault(mark, line.number)
        if len(self._mark_lines) > 1:
            raise InvalidInput(
                f"{place}: the numbers have both points (line {self._mark_lines['.']}) and commas "
                f"(line {self._mark_lines[',']}); use one decimal mark, and no thousands separator"
            )
        return values

    def parse_many(self, texts: list[str]) -> NDArray[np.float64] | None:
        """None if any of the lines needs more thought than its numbers."""
        layout, delimiter = self._layout, self._delimiter
        if self._header and self._header.text in texts:
            return None
        if layout.width > 2 and "\n" in texts:
            texts = [text for text in texts if text != "\n"]
        if layout.start:
            leads = [self._lead.match(text) for text in texts]
            if not all(lead and not any(map(_is_summary, lead.groups())) for lead in leads):
                return None
            texts = [lead.string[lead.end() :] for lead in leads if lead]
        if layout.model.ends_empty:
            texts = [text.rstrip(delimiter + " \n") for text in texts]
        if "." not in self._mark_lines and any("." in text for text in texts):
            return None
        if self.has_decimal_commas and delimiter != ",":
            texts = [text.replace(",", ".") for text in texts]
        return parse_regular(
            texts, layout.end - layout.start, None if delimiter == WHITE_SPACE else delimiter
        )

    def _check_edges(self, line: Line, place: str) -> None:
        layout, cells = self._layout, line.cells
        if self._header and cells == self._header.cells:
            raise InvalidInput(
                f"{place} repeats the header of line {self._header.number}: remove it"
            )
        if (
            len(cells) < layout.end
            and line.ends_empty
            and line.text.count(self._delimiter) >= layout.end - 1
        ):
            raise InvalidInput(f"{place}, field {max(len(cells), layout.start) + 1} is empty")
        beyond = [cell for cell in cells[layout.width :] if cell]
        if len(cells) < layout.end or not _is_text(beyond):
            raise InvalidInput(
                f"{place} has {len(cells)} field(s), but line {layout.model.number} has {layout.width}: "
                f"the rows are ragged (this one begins {quote(cells[0])}){self._header_advice(line)}"
            )
        if beyond:
            self._notes.add_line(line.number, "has text after its numbers, which is left out")
        if layout.start >= layout.end:
            raise InvalidInput(f"{place} has a label and no numbers")
        if any(cells[: layout.margin]):
            raise InvalidInput(f"{place} begins further left than line {layout.model.number}")
        if label := next(filter(_is_summary, cells[: layout.start]), None):
            raise InvalidInput(
                f"{place}: {quote(label)} looks like a summary, not a row: remove it"
            )

    def _parse_cells(self, line: Line, place: str) -> NDArray[np.float64]:
        layout, values = self._layout, []
        for field, cell in enumerate(line.cells[layout.start : layout.end], layout.start + 1):
            if self._choices.decimal_comma is False and "," in cell and is_number(cell):
                raise InvalidInput(
                    f"{place}, field {field}: {quote(cell)} has a comma, despite --no-decimal-comma"
                )
            values.append(
                parse_cell(cell, place, field, "" if is_value(cell) else self._advice(line, field))
            )
        return np.array(values)

    def _advice(self, line: Line, field: int) -> str:
        may_be_label = (
            field == self._layout.margin + 1 < self._layout.end and self._choices.row_labels is None
        )
        labels = "; if the field labels the rows, give --row-labels"
        return (labels if may_be_label and line.cells[field - 1] else "") + self._header_advice(
            line
        )

    def _header_advice(self, line: Line) -> str:
        return "; if the line is a header, give --header" if line is self._possible_header else ""


def _is_text(cells: list[str]) -> bool:
    """After the last number, even `#TODO` is a remark, and no failed formula."""
    return all(map(is_name, cells)) or re.fullmatch(r"#[^\W\d]+", cells[0]) is not None


def _is_summary(label: str) -> bool:
    return label.strip().strip('"').strip().lower() in SUMMARY_NAMES
