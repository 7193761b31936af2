"""A sweep's rows and its CSV: read as any program has saved it, and changed only in its counts."""

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import cast

from abp_threshold.checker.statement import exact_text
from abp_threshold.common import InvalidInput, as_path, quote
from abp_threshold.files.kinds import HEAD_CHARACTERS, SWEEP_NAMES, SweepHeader, find_sweep_header
from abp_threshold.files.numbers import Notation, is_formatted_number, plain
from abp_threshold.files.output import PathName, write_output
from abp_threshold.files.table import (
    LineError,
    Record,
    join_cells,
    read_records,
    replace_cells,
    split_cells,
    unwrapped,
)
from abp_threshold.files.text import open_text
from abp_threshold.online.factory import check_policy_label, is_policy_label
from abp_threshold.online.trials import ENTRIES, confidence_interval, row_count

COLUMNS = (*SWEEP_NAMES, "ci_low", "ci_high")  # and "entries", where some row needs it

_REALS = ("kappa", "alpha", "ci_low", "ci_high")
_LEAST_COUNTS = {"seed": 0, "n": 1, "trials": 1, "successes": 0}
_SPREADSHEET_EXPONENT = 10**11  # from here on, a spreadsheet shows a whole number with an exponent
_NUMBER_BEFORE_REMARK = re.compile(r'^("?)[0-9]*[.,]?[0-9]+(?:[eE][+-]?[0-9]+)?(?: ?%)?')

Key = tuple[str, Fraction, int, str, int, Fraction]


@dataclass(frozen=True, repr=False)
class SweepRow:
    """The number of successes among trials 0 … trials−1 at one N and α, with their settings."""

    policy: str
    kappa: Fraction
    seed: int
    n: int
    alpha: Fraction
    trials: int
    successes: int
    entries: str = "gaussian"

    @property
    def ci_low(self) -> float:
        """The lower end of Wilson's 95% interval for the chance of success."""
        return confidence_interval(self.successes, self.trials)[0]

    @property
    def ci_high(self) -> float:
        """The upper end of that interval."""
        return confidence_interval(self.successes, self.trials)[1]

    def __repr__(self) -> str:
        return (
            f"SweepRow(policy={self.policy!r}, kappa={exact_text(Fraction(self.kappa))}, "
            f"seed={self.seed}, n={self.n}, alpha={exact_text(Fraction(self.alpha))}, "
            f"trials={self.trials}, successes={self.successes}, entries={self.entries!r})"
        )


def key_of(row: SweepRow) -> Key:
    """Return all that decides the outcome of each of the row's trials."""
    return row.policy, row.kappa, row.seed, row.entries, row.n, row.alpha


def read_sweep(path: PathName) -> list[SweepRow]:
    """Return the rows of a sweep's CSV, also after a spreadsheet has saved it.

    The intervals are computed afresh. Raises InvalidInput, with the line, if a row is unclear.
    """
    sheet, _ = load_sheet(as_path(path, "the sweep"))
    return list(sheet.rows.values())


def write_sweep(path: PathName, rows: Iterable[SweepRow]) -> None:
    """Write the rows as a new CSV, in order. Raises InvalidInput if it cannot be written."""
    sheet = Sheet()
    sheet.update(rows)
    save_sheet(path, sheet, "utf-8")


def load_sheet(path: str) -> tuple["Sheet", str]:
    """Return the file's sheet and its encoding, or raise InvalidInput."""
    with open_text(Path(path)) as stream:
        # A remark in a legacy code page goes back byte for byte.
        cast(io.TextIOWrapper, stream).reconfigure(errors="surrogateescape", newline="")
        try:
            text = stream.read(HEAD_CHARACTERS)
            if len(text) == HEAD_CHARACTERS and find_sweep_header(text.splitlines()):
                text += stream.read()
            return Sheet(text), stream.encoding
        except LineError as error:
            raise InvalidInput(f"{path}, {error}") from None
        except (InvalidInput, UnicodeError) as error:
            raise InvalidInput(f"{path}: {error}") from None


def save_sheet(path: PathName, sheet: "Sheet", encoding: str) -> None:
    """Replace the file with the sheet, atomically."""
    write_output(path, sheet.text().encode(encoding, "surrogateescape"))


class Sheet:
    """A sweep's CSV in memory. All but the counts is the user's, and stays as it was saved.

    `rows` has the rows by their keys, and `commented_rows` the lines of those behind a #.
    Raises InvalidInput if the text is no sweep, or a line with the shape of a row is unclear.
    """

    def __init__(self, text: str = ",".join(COLUMNS) + "\n") -> None:
        lines, header = _lines_and_header(text)
        names = lines[header.number - 1]
        self._ending = names.removeprefix(names.rstrip("\r\n")) or "\n"
        if not lines[-1].endswith(("\r", "\n")):
            lines[-1] += self._ending
        self._delimiter = header.delimiter
        self._top = "".join(lines[: header.number])
        below = lines[header.number :]
        self._records = list(read_records(below, header.number + 1, self._delimiter, _is_like_row))
        self._places, self._width = _find_columns(header, self._records)
        data = [record for record in self._records if self._is_row(record, header)]
        self._notation = Notation.shown_by(
            fields.get(name, "") for fields in map(self._fields, data) for name in _REALS
        )
        self.rows: dict[Key, SweepRow] = {}
        self._record_of: dict[Key, Record] = {}
        for record in data:
            try:
                self._read(record)
            except InvalidInput as error:
                raise LineError(record.number, error) from None
        counted = {record.number for record in data}
        self.commented_rows = [
            number
            for number, line in enumerate(lines, 1)
            if number not in counted and _is_comment(line) and _is_like_row(line)
        ]

    def text(self) -> str:
        """Return the whole file."""
        return self._top + "".join(record.text for record in self._records)

    def update(self, rows: Iterable[SweepRow]) -> None:
        """Take each row that is new, or has more trials than the sheet's."""
        rows = list(rows)
        if "entries" not in self._places and any(row.entries != "gaussian" for row in rows):
            self._add_entries_column()
        added: dict[Key, Record] = {}
        for row in rows:
            key = key_of(row)
            if row.trials > (self.rows[key].trials if key in self.rows else 0):
                record = self._record_of.get(key) or added.setdefault(key, self._new_record(row))
                self.rows[key] = row
                self._write_counts(record, row)
        if added:
            self._insert(added)

    # Reading

    def _fields(self, record: Record) -> dict[str, str]:
        cells = record.cells
        return {name: plain(cells[k]) for name, k in self._places.items() if k < len(cells)}

    def _is_row(self, record: Record, header: SweepHeader) -> bool:
        """Return whether the record is data, sound or not, and no remark."""
        fields = self._fields(record)
        numbers = sum(is_formatted_number(fields.get(name, "")) for name in SWEEP_NAMES)
        if numbers and _is_policy(fields.get("policy", "")):
            return True
        if (again := find_sweep_header([record.text])) and again.names != header.names:
            raise LineError(record.number, "a second header, with other columns than the first")
        if _is_comment(record.text):
            return False
        if numbers < 3 and _is_like_row(record.text):
            raise LineError(record.number, "a row whose fields do not line up with the header")
        return numbers >= 3  # a line may total the two counts

    def _read(self, record: Record) -> None:
        fields = self._fields(record)
        if self._is_total(fields):
            # Once the counts grow, nothing else would tell it from a damaged row.
            record.text = "# " + record.text
            return
        is_split = self._has_split_number(record, fields)
        if len(fields) < len(self._places) or (is_split and len(record.cells) > self._width):
            raise InvalidInput(f"{len(record.cells)} fields, but the header has {self._width}")
        if is_split:
            raise InvalidInput("a number seems split at a comma: quote it, or use a decimal point")
        row = _parse_row(fields, self._notation)
        if key_of(row) in self.rows:
            raise InvalidInput(f"N = {row.n}, α = {exact_text(row.alpha)} is listed twice")
        self.rows[key_of(row)] = row
        self._record_of[key_of(row)] = record

    def _is_total(self, fields: dict[str, str]) -> bool:
        """Return whether a line with no policy adds up the counts of the rows above it."""
        above = self.rows.values()
        if _is_policy(fields.get("policy", "")) or len(above) < 2:
            return False
        try:
            counts = [self._notation.count(fields.get(key, "")) for key in ("trials", "successes")]
        except InvalidInput:
            return False
        return counts == [sum(row.trials for row in above), sum(row.successes for row in above)]

    def _has_split_number(self, record: Record, fields: dict[str, str]) -> bool:
        """Detect an unquoted comma in a number, which pushes a count into the place of ci_low."""
        following = record.cells[max(self._places.values()) + 1 :]
        low = fields.get("ci_low", "")
        if not following or not is_formatted_number(plain(following[0])):
            return False
        if re.fullmatch(r"[0-9]*[.,][0-9].*", low):
            return False
        has_surplus = any(is_formatted_number(plain(cell)) for cell in record.cells[self._width :])
        return (has_surplus and low != "0") or re.fullmatch(r"[1-9][0-9]*", low) is not None

    # Writing

    def _add_entries_column(self) -> None:
        if self.rows:
            raise InvalidInput("the file has rows, and no column for their entries")
        self._top = self._top.rstrip("\r\n") + self._delimiter + "entries" + self._ending
        self._places["entries"] = self._width
        self._width += 1

    def _new_record(self, row: SweepRow) -> Record:
        cells = [""] * self._width
        for name, place in self._places.items():
            value = 0 if name.startswith("ci_") else getattr(row, name)
            if isinstance(value, Fraction):
                value = self._notation.spell(value, exact_text(value))
            cells[place] = str(value)
        return Record(0, 0, join_cells(cells, self._delimiter) + self._ending, cells)

    def _write_counts(self, record: Record, row: SweepRow) -> None:
        numbers = {"trials": str(row.trials), "successes": str(row.successes)}
        numbers["ci_low"] = self._notation.marked(f"{row.ci_low:.4f}")
        numbers["ci_high"] = self._notation.marked(f"{row.ci_high:.4f}")
        changes = {
            place: _with_number(record.cells[place], numbers[name])
            for name, place in self._places.items()
            if name in numbers
        }
        record.text = replace_cells(record.text, self._delimiter, changes)
        record.cells = split_cells(record.text, self._delimiter)

    def _insert(self, added: dict[Key, Record]) -> None:
        """Sort the new rows in, unless the user has reordered the rows or put remarks between."""
        ours = set(map(id, self._record_of.values()))
        places = [place for place, record in enumerate(self._records) if id(record) in ours]
        first = places[0] if places else len(self._records)
        stop = places[-1] + 1 if places else len(self._records)
        if stop - first == len(places) and list(self._record_of) == sorted(self._record_of):
            self._record_of = dict(sorted((self._record_of | added).items()))
            self._records[first:stop] = self._record_of.values()
        else:
            self._record_of |= added
            self._records[stop:stop] = added.values()


def _lines_and_header(text: str) -> tuple[list[str], SweepHeader]:
    lines = io.StringIO(text, newline="").readlines()
    header = find_sweep_header(lines)
    if header is None:
        raise InvalidInput(f"this is not a sweep's CSV, whose header is {','.join(COLUMNS)}")
    index = header.number - 1
    for number, line in enumerate(lines[:index], 1):
        if _is_like_row(line) and not _is_comment(line):
            raise LineError(number, "a row stands above the header")
    if unwrapped(lines[index]) != lines[index]:
        lines[index:] = map(unwrapped, lines[index:])
    return lines, header


def _find_columns(header: SweepHeader, records: list[Record]) -> tuple[dict[str, int], int]:
    """Return the place of each of our columns that the file has, and the width of a row."""
    names = header.names
    if header.missing:
        missing = " and ".join(header.missing)
        raise LineError(header.number, f"the header lacks the column {missing}")
    ours = [name for name in (*COLUMNS, "entries") if name in names]
    for name in ours:
        if names.count(name) > 1:
            raise LineError(header.number, f"the header has the column {name} twice")
    # R's write.table gives the rows' labels no cell in the header.
    place = names.index("policy")
    labelled = (len(r.cells) > len(names) and _is_policy(r.cells[place + 1]) for r in records)
    unlabelled = (len(r.cells) > place and _is_policy(r.cells[place]) for r in records)
    shift = int(any(labelled) and not any(unlabelled))
    return {name: names.index(name) + shift for name in ours}, len(names) + shift


def _parse_row(fields: dict[str, str], notation: Notation) -> SweepRow:
    policy = fields["policy"].lower()
    try:
        check_policy_label(policy)
    except InvalidInput as error:
        raise InvalidInput(f"{error}; if the line is a remark, begin it with #") from None
    entries = plain(fields.get("entries", "").partition("#")[0]).lower() or "gaussian"
    if entries not in ENTRIES:
        raise InvalidInput(f"entries: {quote(entries)} is neither gaussian nor signs")
    three_places = all(
        re.fullmatch(r"-?[0-9]+[.,][0-9]{3}", fields[name]) for name in ("kappa", "seed", "n")
    )
    reals: dict[str, Fraction] = {}
    counts: dict[str, int] = {}
    for name in "kappa", "alpha", *_LEAST_COUNTS:
        text = fields[name]
        try:
            if name in _REALS:
                reals[name] = notation.real(text)
            else:
                counts[name] = _as_count(
                    name, text, notation.count(text, three_places=three_places)
                )
        except InvalidInput as error:
            raise InvalidInput(f"{name}: {error}") from None
    row = SweepRow(policy, reals["kappa"], alpha=reals["alpha"], entries=entries, **counts)
    row_count(row.n, row.alpha)  # refuses an impossible shape
    if row.successes > row.trials:
        raise InvalidInput(f"{row.successes} successes in {row.trials} trials")
    return row


def _as_count(name: str, text: str, value: Fraction) -> int:
    least = _LEAST_COUNTS[name]
    if value.denominator != 1 or not least <= value < 2**128:
        raise InvalidInput(f"{quote(text)} is not a whole number from {least} to 2^128 − 1")
    is_rounded = value >= 2**53 and re.search(r"[eEdD]|[.,][0-9]{1,2}$", text) is not None
    parts = re.fullmatch(r"[+-]?([0-9]*)[.,]?([0-9]*)[eEdD]([+-]?[0-9]+)", text)
    if parts and len(parts[2]) < int(parts[3]):  # the exponent stands for digits
        shown = parts[1] + parts[2]
        if name == "seed":  # it may have had any digits there
            is_rounded = len(shown) > 1 or value >= _SPREADSHEET_EXPONENT
        else:  # an N of 1.50E+04 is as round as it looks
            is_rounded = len(shown.strip("0")) > 2 and not shown.endswith("0")
    if is_rounded:
        raise InvalidInput(
            f"{quote(text)} was rounded, as a spreadsheet does to a long number; "
            "put back all its digits, and save the column as text"
        )
    return value.numerator


def _with_number(cell: str, number: str) -> str:
    """Return the cell with a new number. A remark at the end of a line stays behind it."""
    if not cell or is_formatted_number(plain(cell)):
        return number
    return _NUMBER_BEFORE_REMARK.sub(rf"\g<1>{number}", cell)


def _is_comment(line: str) -> bool:
    return line.lstrip('\ufeff \t"').startswith("#")


def _is_like_row(line: str) -> bool:
    """Return whether the line has a policy and a row's numbers, whatever its delimiter."""
    words = [plain(word) for word in re.split(r'[\s,;|#"]+', line)]
    numbers = sum(map(is_formatted_number, words))
    return any(map(_is_policy, words)) and numbers >= 6 and numbers > sum(map(str.isalpha, words))


def _is_policy(cell: str) -> bool:
    return is_policy_label(plain(cell).lower())
