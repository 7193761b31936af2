"""A sweep's CSV in memory. Only the counts change: all else is the user's, and stays as it was saved."""

import csv
import io
import re
from collections.abc import Iterable
from fractions import Fraction

from abp_threshold.checker.statement import exact_text
from abp_threshold.common import InvalidInput
from abp_threshold.files.sweep_header import COLUMNS, Header, find_header, unwrapped
from abp_threshold.online.sweep.cells import Notation, is_number_like, plain
from abp_threshold.online.sweep.parsing import parse_row
from abp_threshold.online.sweep.records import (
    Columns,
    LineError,
    Record,
    find_columns,
    is_comment,
    is_row,
    is_total,
    resembles_row,
    split_records,
)
from abp_threshold.online.sweep.rows import Key, SweepRow, key_of

_REALS = ("kappa", "alpha", "ci_low", "ci_high")
_NUMBER_BEFORE_REMARK = re.compile(r"\s*[0-9]*[.,]?[0-9]+(?:[eE][+-]?[0-9]+)?(?: ?%)?")


class Sheet:
    def __init__(self, text: str = ",".join(COLUMNS) + "\n") -> None:
        lines, self._header = _lines_and_header(text)
        names = lines[self._header.index]
        self._ending = names.removeprefix(names.rstrip("\r\n")) or "\n"
        if not lines[-1].endswith(("\r", "\n")):
            lines[-1] += self._ending
        self._top = "".join(lines[: self._header.index + 1])
        self._records = list(split_records(lines, self._header))
        self._columns = find_columns(self._header, self._records)
        data = [record for record in self._records if is_row(record, self._columns, self._header)]
        self._notation = Notation.shown_by(
            text
            for record in data
            for name, text in self._columns.fields(record).items()
            if name in _REALS
        )
        self.rows: dict[Key, SweepRow] = {}
        self._record_of: dict[Key, Record] = {}
        for record in data:
            if is_total(record, self.rows.values(), self._columns, self._notation):
                record.text = (
                    "# " + record.text
                )  # once the counts grow, nothing else would tell it from a row
            else:
                self._read(record)
        counted = {record.number for record in data}
        self.commented_rows = [
            number
            for number, line in enumerate(lines, 1)
            if number not in counted and is_comment(line) and resembles_row(line)
        ]

    def update(self, rows: Iterable[SweepRow]) -> None:
        """Takes each row that is new, or has more trials than the sheet's."""
        added: dict[Key, Record] = {}
        rows = list(rows)
        if "entries" not in self._columns.places and any(r.entries != "gaussian" for r in rows):
            self._add_entries_column()
        for row in rows:
            key = key_of(row)
            if row.trials > (self.rows[key].trials if key in self.rows else 0):
                record = self._record_of.get(key) or added.setdefault(key, self._new_record(row))
                self.rows[key] = row
                self._fill(record, row)
        if added:
            self._insert(added)

    def text(self) -> str:
        return self._top + "".join(record.text for record in self._records)

    def _add_entries_column(self) -> None:
        if self.rows:
            raise InvalidInput("the file has rows, and no column for their entries")
        self._top = self._top.rstrip("\r\n") + self._header.delimiter + "entries" + self._ending
        width = self._columns.width
        self._columns = Columns(self._columns.places | {"entries": width}, width + 1)

    def _read(self, record: Record) -> None:
        try:
            row = parse_row(record, self._columns, self._notation)
            if self.rows.setdefault(key_of(row), row) is not row:
                raise InvalidInput(f"N = {row.n}, α = {exact_text(row.alpha)} is listed twice")
        except InvalidInput as error:
            raise LineError(record.number, error) from None
        self._record_of[key_of(row)] = record

    def _new_record(self, row: SweepRow) -> Record:
        cells = [""] * self._columns.width
        for name in "policy", "kappa", "seed", "n", "alpha", "entries":
            if name not in self._columns.places:
                continue
            value = getattr(row, name)
            text = self._notation.text(value) if isinstance(value, Fraction) else str(value)
            cells[self._columns.places[name]] = text
        return Record(0, "", cells)

    def _fill(self, record: Record, row: SweepRow) -> None:
        cells, places = record.cells, self._columns.places
        cells[places["trials"]], cells[places["successes"]] = str(row.trials), str(row.successes)
        for name, end in ("ci_low", row.ci_low), ("ci_high", row.ci_high):
            if name in places:
                cells[places[name]] = _renumbered(
                    cells[places[name]], self._notation.marked(f"{end:.4f}")
                )
        record.text = self._joined(cells) + self._ending

    def _joined(self, cells: list[str]) -> str:
        delimiter, line = self._header.delimiter, io.StringIO()
        if delimiter == " ":  # blanks cannot show an empty cell
            cells = [cell or "NA" for cell in cells]
        csv.writer(line, delimiter=delimiter).writerow(cells)
        return line.getvalue().removesuffix("\r\n")

    def _insert(self, added: dict[Key, Record]) -> None:
        """In order of N and α, unless that would undo the user's order or part a row from a remark."""
        ours = set(map(id, self._record_of.values()))
        places = [place for place, record in enumerate(self._records) if id(record) in ours]
        first, stop = (places[0], places[-1] + 1) if places else (len(self._records),) * 2
        if stop - first == len(places) and list(self._record_of) == sorted(self._record_of):
            self._record_of = dict(sorted((self._record_of | added).items()))
            self._records[first:stop] = self._record_of.values()
        else:
            self._record_of |= added
            self._records[stop:stop] = added.values()


def _lines_and_header(text: str) -> tuple[list[str], Header]:
    lines = io.StringIO(text, newline="").readlines()
    header = find_header(lines)
    if header is None:
        raise InvalidInput(f"this is not a sweep's CSV, whose header is {','.join(COLUMNS)}")
    for number, line in enumerate(lines[: header.index], 1):
        if resembles_row(line) and not is_comment(line):
            raise LineError(number, "a row stands above the header")
    if unwrapped(lines[header.index]) != lines[header.index]:
        lines[header.index :] = map(unwrapped, lines[header.index :])
    return lines, header


def _renumbered(cell: str, number: str) -> str:
    """A remark that was typed at the end of a line stands in the last cell, behind the number."""
    if not cell.strip() or is_number_like(plain(cell)):
        return number
    return (
        _NUMBER_BEFORE_REMARK.sub(number, cell, count=1)
        if _NUMBER_BEFORE_REMARK.match(cell)
        else cell
    )
