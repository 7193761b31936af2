"""Finding a sweep's header in a text. The reader and the check on outputs must agree on it."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

REQUIRED = ("policy", "kappa", "seed", "n", "alpha", "trials", "successes")
COLUMNS = (*REQUIRED, "ci_low", "ci_high")
HEAD_CHARACTERS = 1_000_000  # the header stands within so many

_ENOUGH = 5  # of the required names: a header that has lost a column or two is still a sweep's
_SYMBOLS = {"κ": "kappa", "α": "alpha"}


@dataclass(frozen=True)
class Header:
    index: int  # of its line, from 0
    delimiter: str
    padded: bool  # whether blanks follow the delimiter
    names: tuple[str, ...]

    @property
    def missing(self) -> list[str]:
        return [name for name in REQUIRED if name not in self.names]


def find_header(lines: Iterable[str]) -> Header | None:
    """The first line that lacks the fewest names, whatever stands between them."""
    headers = (header for index, line in enumerate(lines) for header in _readings(index, line))
    return min(headers, key=lambda header: len(header.missing), default=None)


def unwrapped(line: str) -> str:
    """A spreadsheet that expects another delimiter takes a whole line for one cell, and may quote it."""
    cell = re.fullmatch(r'"((?:[^"]|"")*+)"([\r\n]*)', line)
    return line if cell is None else cell[1].replace('""', '"') + cell[2]


def _readings(index: int, line: str) -> Iterator[Header]:
    lowered = line.lower()
    if sum(word in lowered for word in (*REQUIRED, *_SYMBOLS)) < _ENOUGH:
        return
    line = unwrapped(line)
    for delimiter, _ in Counter(re.findall(r'[^\w"\r\n]', line)).most_common(8):
        padded = delimiter == " " or line.count(delimiter + " ") >= _ENOUGH - 1
        try:
            cells = next(
                csv.reader([line.lstrip("\ufeff")], delimiter=delimiter, skipinitialspace=padded)
            )
        except csv.Error:
            continue
        header = Header(index, delimiter, padded, tuple(map(_column_name, cells)))
        if len(REQUIRED) - len(header.missing) >= _ENOUGH:
            yield header


def _column_name(cell: str) -> str:
    name = re.sub(r"[\s.-]+", "_", re.sub(r"^[\s#'\"]+|[\s'\"]+$", "", cell).lower())
    return _SYMBOLS.get(name, name)
