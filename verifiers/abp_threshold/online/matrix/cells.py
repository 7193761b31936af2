"""Splitting the lines of a text matrix into cells, and telling numbers from names."""

import csv
import re
from collections import Counter

WHITE_SPACE = " "
DELIMITERS = ("\t", ";", "|", ",", WHITE_SPACE)  # a comma comes late, as it may be a decimal mark

_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]+|\.)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?")
_MISSING = re.compile(
    r"[+-]?(nan|inf|infinity|∞)|n/?a|<na>|null|none|missing|[-.?]|#(n/a|nv|[a-z/0]+[!?]|#+)", re.IGNORECASE
)
_NUMBER_LIKE = re.compile(r"[-+(\[$'=]*[.,]?[0-9][-+0-9.,eEijJ/%'()\[\]\s]*")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}.*")
_LOOKALIKES = {"\u2212": "-", "\u2013": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}


def tidy(line: str) -> str:
    """Mends typeset minus signs and drops invisible marks."""
    for mark, plain in _LOOKALIKES.items():
        line = line.replace(mark, plain)
    return line


def is_comment(line: str) -> bool:
    """`#N/A` and `#DIV/0!` begin as comments do, but are a spreadsheet's missing numbers."""
    text = line.lstrip()
    return text.startswith(("#", "```")) and not re.match(r"#([A-Z/0]+[!?]|N/A|NV\b|#+[,;\t])", text)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_name(cell: str) -> bool:
    """Neither a number, nor a mistyped or missing one."""
    if _DATE.fullmatch(cell):
        return True
    return bool(cell) and not (is_number(cell) or is_missing(cell) or _NUMBER_LIKE.fullmatch(cell))


def split(line: str, delimiter: str) -> list[str]:
    """The cells, unquoted and trimmed, without empty ones at the end. Raises csv.Error on a stray quote."""
    if delimiter == WHITE_SPACE:
        line = " ".join(line.split())
    if '"' in line:
        padless = re.sub(f'" +(?=[{delimiter}]|$)', '"', line.rstrip("\n"))
        cells = next(csv.reader([padless], delimiter=delimiter, skipinitialspace=True, strict=True))
    else:
        cells = line.split(delimiter)
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_delimiter(lines: list[str]) -> str:
    """Each line votes for the first delimiter that cuts it into numbers, but perhaps for a label."""
    votes: Counter[str] = Counter()
    for line in lines:
        for delimiter in DELIMITERS:
            try:
                cells = [cell for cell in split(line, delimiter)[1:50] if cell]
            except csv.Error:
                continue
            if 2 * sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells):
                votes[delimiter] += 1
                break
    if votes:
        return max(DELIMITERS, key=lambda delimiter: votes[delimiter])
    return next((delimiter for delimiter in DELIMITERS if delimiter in lines[-1]), WHITE_SPACE)
