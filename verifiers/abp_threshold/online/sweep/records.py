"""The lines below a sweep's header, told apart by their shape into rows and remarks."""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from abp_threshold.common import InvalidInput
from abp_threshold.files.sweep_header import COLUMNS, REQUIRED, Header, find_header
from abp_threshold.online.factory import check_policy_label
from abp_threshold.online.sweep.cells import Notation, is_number_like, plain
from abp_threshold.online.sweep.rows import SweepRow


class LineError(InvalidInput):
    def __init__(self, number: int, cause: object) -> None:
        super().__init__(f"line {number}: {cause}")


@dataclass
class Record:
    """A line, or several if a quoted cell has line breaks."""

    number: int  # of its first line, from 1
    text: str
    cells: list[str]


@dataclass(frozen=True)
class Columns:
    places: dict[str, int]  # of each of our columns that the file has
    width: int

    def fields(self, record: Record) -> dict[str, str]:
        cells = record.cells
        return {
            name: plain(cells[place]) for name, place in self.places.items() if place < len(cells)
        }


def split_records(lines: list[str], header: Header) -> Iterator[Record]:
    start = header.index + 1
    # Only an unclosed quotation mark reaches the extra line.
    reader = csv.reader(
        [*lines[start:], "\n"], delimiter=header.delimiter, skipinitialspace=header.padded
    )
    while start < len(lines):
        try:
            cells = next(reader)
        except csv.Error as error:
            raise LineError(start + 1, f"{error}; is a quotation mark left open?") from None
        stop = header.index + 1 + reader.line_num
        swallowed = (line for cell in cells for line in cell.splitlines()[1:])
        if stop > len(lines) or any(map(resembles_row, swallowed)):
            raise LineError(start + 1, "a quotation mark is left open")
        yield Record(start + 1, "".join(lines[start:stop]), cells)
        start = stop


def find_columns(header: Header, records: list[Record]) -> Columns:
    if header.missing:
        raise LineError(
            header.index + 1, f"the header lacks the column {' and '.join(header.missing)}"
        )
    for name in (*COLUMNS, "entries"):
        if header.names.count(name) > 1:
            raise LineError(header.index + 1, f"the header has the column {name} twice")
    # R's write.table gives the rows' labels no cell in the header.
    place, width = header.names.index("policy"), len(header.names)
    labelled = [len(r.cells) > width and _is_policy(r.cells[place + 1]) for r in records]
    unlabelled = (len(r.cells) > place and _is_policy(r.cells[place]) for r in records)
    shift = int(any(labelled) and not any(unlabelled))
    known = [name for name in (*COLUMNS, "entries") if name in header.names]
    places = {name: header.names.index(name) + shift for name in known}
    return Columns(places, width + shift)


def is_row(record: Record, columns: Columns, header: Header) -> bool:
    """Whether the record is data, sound or not. One that is neither data nor a remark is an error."""
    fields = columns.fields(record)
    numbers = sum(is_number_like(fields.get(name, "")) for name in REQUIRED)
    if numbers and _is_policy(fields.get("policy", "")):
        return True
    if (again := find_header([record.text])) and again.names != header.names:
        raise LineError(record.number, "a second header, with other columns than the first")
    if is_comment(record.text):
        return False
    if numbers < 3 and resembles_row(record.text):
        raise LineError(record.number, "a row whose fields do not line up with the header")
    return numbers >= 3  # the totals of the counts are two


def is_total(
    record: Record, others: Collection[SweepRow], columns: Columns, notation: Notation
) -> bool:
    """Whether a record with no policy's name adds up the counts of the rows above it."""
    fields = columns.fields(record)
    if _is_policy(fields.get("policy", "")) or len(others) < 2:
        return False
    try:
        counts = [notation.whole(fields.get(name, "")) for name in ("trials", "successes")]
    except InvalidInput:
        return False
    return counts == [sum(row.trials for row in others), sum(row.successes for row in others)]


def is_comment(line: str) -> bool:
    return line.lstrip('\ufeff \t"').startswith("#")


def resembles_row(line: str) -> bool:
    """Whatever its delimiter: a policy's name, and about as many numbers as a row has."""
    words = [plain(word) for word in re.split(r'[\s,;|#"]+', line)]
    numbers = sum(map(is_number_like, words))
    return any(map(_is_policy, words)) and numbers >= 6 and numbers > sum(map(str.isalpha, words))


def _is_policy(cell: str) -> bool:
    try:
        check_policy_label(plain(cell).lower())
    except InvalidInput:
        return False
    return True
