"""Text to doubles: many lines at once where they are regular, and else a cell at a time."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from abp_threshold.common import InvalidInput, quote

_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]+|\.)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?")
_MISSING = re.compile(r"[+-]?(nan|inf|infinity|∞)|n/?a|<na>|null|none|missing|[-.?]", re.IGNORECASE)
_PLAIN_FORMS = str.maketrans(
    "\u2212\u2013－＋．，；０１２３４５６７８９",
    "---+.,;0123456789",
    "\ufeff\u200b\u200e\u200f\x1a",
)
_LOOKALIKE = re.compile(f"[{''.join(map(chr, _PLAIN_FORMS))}]")


def tidy(text: str) -> str:
    """Mends typeset minus signs and full-width forms, and drops invisible marks."""
    if text.isascii() and "\x1a" not in text:
        return text
    text = text.replace("\u2212", "-")  # the usual one, which spares the slow translation
    return text.translate(_PLAIN_FORMS) if _LOOKALIKE.search(text) else text


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def value_of(number: str) -> float:
    return float(number.lower().replace(",", ".").replace("d", "e"))  # Fortran writes 1D-3


def parse_cell(cell: str, place: str, field: int, advice: str = "") -> float:
    if is_number(cell) and math.isfinite(value := value_of(cell)):
        return value
    if not cell:
        raise InvalidInput(f"{place}, field {field} is empty{advice}")
    fault = "a finite number" if is_number(cell) or is_missing(cell) else "a number"
    raise InvalidInput(f"{place}, field {field}: {quote(cell)} is not {fault}{advice}")


def parse_regular(
    lines: list[str], width: int, delimiter: str | None = None
) -> NDArray[np.float64] | None:
    """The rows, if each line is just `width` finite numbers. No delimiter means white space."""
    if not lines or not lines[0].strip():  # loadtxt warns if it finds no data
        return None
    try:
        rows = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return rows if rows.shape == (len(lines), width) and np.isfinite(rows).all() else None
