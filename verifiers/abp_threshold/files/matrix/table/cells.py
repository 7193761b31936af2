"""Splitting a line into cells, and telling values from names by their form."""

import csv
import re

from abp_threshold.files.matrix.numbers import is_missing, is_number

WHITE_SPACE = " "

_NUMBER_LIKE = re.compile(
    r"[-+(\[{$'=]*[.,]?\d[-+\d.,٫eEijJ/%'()\[\]};\\\s]*"
    r"|[-+]?1[.,]#\w+"
    r"|[^\w#%]{0,9}\d+[.,]\d+([eE][-+]?\d+)?\W{0,9}"  # a decimal in any punctuation, such as 0.52*
    r"|\d+:(-\d+|\d)(\.\d+)?([eE][-+]?\d+)?"  # column:value, and no time of day
)
_DATE = re.compile(
    r"([0-9]{4}([-/.])[0-9]{1,2}\2[0-9]{1,2}|[0-9]{1,2}([-/.])[0-9]{1,2}\3[0-9]{4}).*"
)
_WHOLE = re.compile(r"[+-]?[0-9]+")


def is_whole(cell: str) -> bool:
    return _WHOLE.fullmatch(cell) is not None


def is_error(cell: str) -> bool:
    """What a spreadsheet in any language may show for a failed formula: `#NV`, `#Num!`, `###`, `Err:502`."""
    if re.fullmatch(r"#{3,20}|#[^\s#]+ ?[!?]|Err:[0-9]+", cell):
        return True
    return (re.fullmatch(r"#[^\W\d]{2,}", cell) is not None and cell.isupper()) or is_surely_error(
        cell
    )


def is_surely_error(cell: str) -> bool:
    """Such as `#N/B` and `#¡VALOR!`, which no one writes as a comment or a label."""
    form = re.fullmatch(r"#([^\s#]+ ?[!?]|[^\W\d]+/\w+)", cell)
    return form is not None and cell == cell.upper()


def is_value(cell: str) -> bool:
    """A number, or what stands in for one."""
    return is_number(cell) or is_missing(cell) or is_error(cell)


def is_name(cell: str) -> bool:
    """Neither a number, nor a mistyped, missing or failed one."""
    if _DATE.fullmatch(cell):
        return True
    return bool(cell) and not (is_value(cell) or _NUMBER_LIKE.fullmatch(cell))


def are_mostly_values(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:50] if cell]
    return 2 * sum(map(is_value, filled)) > len(filled)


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


def split_leniently(line: str, delimiter: str) -> list[str]:
    """For text that may be a comment, where a stray quote is no fault."""
    try:
        return split(line, delimiter)
    except csv.Error:
        return split(line.replace('"', ""), delimiter)
