"""The one parser of numbers in users' files, and the tests that tell a number from a name.

A matrix wants floats, and takes only plain numbers: `parse_float` and `parse_lines`.
A sweep wants exact numbers, and also takes a spreadsheet's formatting: `plain` and `Notation`.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

from abp_threshold.common import InvalidInput, parse_rational, quote

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_EXPONENT = r"[eEdD][+-]?[0-9]+"  # Fortran writes 1D-3
_NUMBER = re.compile(rf"[+-]?([0-9]+([.,][0-9]+|\.)?|\.[0-9]+)({_EXPONENT})?")
_MISSING = re.compile(r"[+-]?(nan|inf|infinity|∞)|n/?a|<na>|null|none|missing|[-.?]", re.I)

_LOOKALIKES = str.maketrans(
    "\u2212\u2013－＋．，；０１２３４５６７８９",
    "---+.,;0123456789",
    "\ufeff\u200b\u200e\u200f\x1a",
)
_LOOKALIKE = re.compile(f"[{''.join(map(chr, _LOOKALIKES))}]")


def tidy(text: str) -> str:
    """Return the text with ASCII for typeset and full-width signs, and no invisible marks."""
    if text.isascii() and "\x1a" not in text:
        return text
    text = text.replace("\u2212", "-")  # the usual case, which spares the slow translation
    return text.translate(_LOOKALIKES) if _LOOKALIKE.search(text) else text


# What a cell holds

# These look for the parts that every spelling shares, whatever stands around them.
# Which digit is which must not matter to them: matrix.py checks labels with 0 for each digit.
_HAS_DECIMAL = re.compile(
    r"""
      \d [^\w\s:/#&|+^'-] \d            # 1.5f, tensor(1.5), 1,5 kg, 1·5
    | \d \{ [.,] \} \d                  # 1{,}5 in LaTeX
    | (?<![\w.,]) [.,] \d               # .5f, but not a.1
    | (?<!\w) \d+ \. (?!\ ?[^\W\d_]{2}) # tensor(1.), but not 1.jpg or 1. Quartal
    | ^ [+-] \d                         # -1L
    | (?i: \b (u?int|float|double|tensor|array|decimal|fraction|mp[fqz]) \d* \( \W* \d )
    """,
    re.VERBOSE,
)
_HAS_EXPONENT = re.compile(
    r"""
      \d \.? \ ? [eE] \ ? [+-] \d | \d \.? [dDqQ] [+-] \d   # USD1e-3
    | (?<![^\W_]) \d+ \.? [eEdDqQ] \d                       # 1e3f, but not s1e3
    | (?<![^\W_]) \d+ \ ? (\*?\^|\*\*|<sup>) [\ ({+-]* \d   # 10^3, 2**-3, 1*^3, but not x1^2
    | \d \ ? [xX×*] \ ? \d\d \ ? [-^*]                      # 1x10^3
    | (?i: \b 0x [0-9a-f.]+ p [+-]? \d )                    # 0x1.ap3
    | ^ (e[+-]|E\+) \d+ $                                   # split from its number by a blank
    """,
    re.VERBOSE,
)
# Spares most names the two searches above.
_MAY_HOLD_NUMBER = re.compile(r"[^a-zA-Z0-9_\s]|[0-9][eEdDqQx]")
_SUPERSCRIPT = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_DATE = r"[0-9]{4}([-/.])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/.])[0-9]{1,2}\2[0-9]{4}"
_STARTS_WITH_DATE = re.compile(_DATE)
# Their points and their letter e belong to no number.
_DATE_TIME_OR_HASH = re.compile(
    rf"(?<![0-9.])(?:{_DATE}|[0-9]{{1,2}}(?::[0-9][0-9])+(?:[.,][0-9]+)?)"
    r"|(?i:\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b"
    r"|(?<![\w.,])(?=[0-9]*[a-f])[0-9a-f]{7,64}\b(?![-+.,][0-9]))"
)
_MISTYPED = re.compile(
    r"[-+(\[{$'=]*[.,]?\d[-+\d.,٫eEijJ/%'()\[\]};\\\s]*"  # digits and punctuation
    r"|\d+:(-\d+|\d)"  # column:value, which is no time of day
)


def is_number(cell: str) -> bool:
    """Return whether the cell is a plain number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_whole(cell: str) -> bool:
    """Return whether the cell is spelled as an integer."""
    return re.fullmatch(r"[+-]?[0-9]+", cell) is not None


def is_surely_failed(cell: str) -> bool:
    """Return whether the cell is a failed formula that no one would write as a label: `#N/B`."""
    return cell == cell.upper() and bool(re.fullmatch(r"#([^\s#]+ ?[!?]|[^\W\d]+/\w+)", cell))


def is_failed(cell: str) -> bool:
    """Return whether a spreadsheet in some language shows a failed formula so: `#NV`, `###`."""
    if not cell.startswith(("#", "Err:")):
        return False
    if re.fullmatch(r"#{3,20}|#[^\s#]+ ?[!?]|Err:[0-9]+", cell):
        return True
    return is_surely_failed(cell) or (cell.isupper() and bool(re.fullmatch(r"#[^\W\d]{2,}", cell)))


def is_value(cell: str) -> bool:
    """Return whether the cell is a plain number, a missing one or a failed formula."""
    return is_number(cell) or _MISSING.fullmatch(cell) is not None or is_failed(cell)


def are_mostly_values(cells: list[str]) -> bool:
    """Return whether most of the first cells, empty ones apart, are values."""
    filled = [cell for cell in cells[:50] if cell]
    return 2 * sum(map(is_value, filled)) > len(filled)


def holds_number(text: str) -> bool:
    """Return whether a decimal number or an exponent stands anywhere in the text."""
    if not _MAY_HOLD_NUMBER.search(text):
        return False
    text = _for_search(text)
    return bool(_HAS_DECIMAL.search(text) or _HAS_EXPONENT.search(text))


def holds_exponent(text: str) -> bool:
    """Return whether an exponent stands anywhere in the text."""
    return _HAS_EXPONENT.search(_for_search(text)) is not None


def is_name(cell: str) -> bool:
    """Return whether the cell is text that cannot be an entry, however badly spelled."""
    if not cell or is_value(cell) or holds_number(cell):
        return False
    return bool(_STARTS_WITH_DATE.match(cell)) or not _MISTYPED.fullmatch(cell)


def _for_search(text: str) -> str:
    if not text.isascii():
        text = _SUPERSCRIPT.sub(r"^\g<0>", text)
        text = tidy(unicodedata.normalize("NFKC", text))
    return _DATE_TIME_OR_HASH.sub("date", text)


# Floats


def _standard(number: str) -> str:
    """Return a plain number as Python spells it."""
    return number.lower().replace(",", ".").replace("d", "e")


def to_float(number: str) -> float:
    """Return the value of a cell for which `is_number` holds."""
    return float(_standard(number))


def parse_float(cell: str, place: str) -> float:
    """Return the cell's finite value, or raise InvalidInput with `place` and the cell's text."""
    if is_number(cell) and math.isfinite(value := to_float(cell)):
        return value
    if not cell:
        raise InvalidInput(f"{place} is empty")
    wanted = "a finite number" if is_number(cell) or _MISSING.fullmatch(cell) else "a number"
    raise InvalidInput(f"{place}: {quote(cell)} is not {wanted}")


def parse_lines(
    lines: list[str], width: int, delimiter: str | None = None
) -> "NDArray[np.float64] | None":
    """Return the lines as rows, quickly, or None unless each is just `width` finite numbers.

    No delimiter means white space. This reads nothing that `parse_float` would refuse.
    """
    import numpy as np  # not at the top: every command that writes a file imports this module

    if not lines or not lines[0].strip():  # loadtxt warns if it finds no data
        return None
    try:
        rows = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return rows if rows.shape == (len(lines), width) and np.isfinite(rows).all() else None


# Exact numbers

_SEPARATORS = {"’": "'", "ʼ": "'", "٫": ".", "٬": "'"}
_FORMATTED = re.compile(rf"[+-]?[.,]?[0-9][0-9.,' /]*({_EXPONENT})?%?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # 1.500 is 3/2 or 1500
_DECIMAL_MARK = re.compile(rf"[+-]?[0-9]*([.,])[0-9]+({_EXPONENT})?%?")
_GROUPED = re.compile(  # India has groups of two
    r"([+-]?[1-9][0-9]{0,2}([.,' ])(?:[0-9]{2,3}\2)*[0-9]{3})((?!\2)[.,][0-9]*)?"
)


@lru_cache(maxsize=4096)
def plain(cell: str) -> str:
    """Return the cell in ASCII digits and signs, without a spreadsheet's quotes and brackets."""
    if not cell.isascii():
        with suppress(UnicodeError):  # bytes that are not UTF-8 are most often from Windows
            cell = re.sub("[\udc80-\udcff]", _from_windows, cell)
        cell = "".join(map(_plain_character, tidy(cell)))
    cell = re.sub(r"""^=?["']\s*|\s*["']$""", "", cell.strip())
    if negative := re.fullmatch(r"\(([0-9.,]+)\)|([0-9.,]+)-|- +([0-9.,/]+)", cell):
        return "-" + "".join(negative.groups(""))
    return cell.replace(" %", "%")


def is_formatted_number(text: str) -> bool:
    """Return whether `plain` text is a number, perhaps a fraction, grouped or in per cent."""
    return _FORMATTED.fullmatch(text) is not None


@dataclass(frozen=True)
class Notation:
    """The decimal marks of one file, which tell what its 10.000 means.

    Its methods take `plain` text, and raise InvalidInput if that is no number or is ambiguous.
    """

    decimal_marks: frozenset[str] = frozenset()

    @classmethod
    def shown_by(cls, reals: Iterable[str]) -> "Notation":
        """Return the notation of the file that has these real numbers."""
        clear = (text for text in reals if not _AMBIGUOUS.fullmatch(text))
        return cls(frozenset(found[1] for found in map(_DECIMAL_MARK.fullmatch, clear) if found))

    def real(self, text: str) -> Fraction:
        """Return the exact value of a real number."""
        if (unclear := _AMBIGUOUS.fullmatch(text)) and self.decimal_marks - {unclear[1]}:
            raise _ambiguity(text, unclear[1])
        if text.endswith("%"):
            return _to_fraction(text[:-1]) / 100
        number = _to_fraction(text)
        digits = len(re.sub(r"[eEdD].*|[^0-9]", "", text).lstrip("0"))
        # %.17g and numpy.savetxt spell out the float that stood for a short decimal.
        if "/" not in text and number.denominator > 1 and digits >= 17:
            nearest = float(number)
            if Fraction(f"{nearest:.{digits - 1}e}") == number:
                return Fraction(repr(nearest))
        return number

    def count(self, text: str, *, three_places: bool = False) -> Fraction:
        """Return the exact value of a count. `three_places`: its neighbours have three decimals."""
        unclear = _AMBIGUOUS.fullmatch(text)
        if unclear and self.decimal_marks and unclear[1] not in self.decimal_marks:
            return _to_fraction(text.replace(unclear[1], ""))
        if unclear and not three_places:
            raise _ambiguity(text, unclear[1])
        return _to_fraction(text)

    def marked(self, decimal: str) -> str:
        """Return a decimal with the file's mark in place of its point."""
        return decimal.replace(".", ",") if "," in self.decimal_marks else decimal

    def spell(self, number: Fraction, decimal: str) -> str:
        """Return `decimal`, or another spelling of `number` if that would not read back."""
        decimal = self.marked(decimal)
        with suppress(InvalidInput):
            if self.real(decimal) == number:
                return decimal
        return decimal + "0" if _AMBIGUOUS.fullmatch(decimal) else str(number)


def _to_fraction(text: str) -> Fraction:
    if not text:
        raise InvalidInput("the cell is empty")
    if not _AMBIGUOUS.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return parse_rational(_standard(text) if is_formatted_number(text) else text)


def _ambiguity(text: str, mark: str) -> InvalidInput:
    return InvalidInput(
        f"in {quote(text)}, {mark!r} may be a thousands separator or a decimal mark; "
        "save the file without thousands separators, and with one decimal mark"
    )


def _from_windows(byte: re.Match[str]) -> str:
    return byte[0].encode("ascii", "surrogateescape").decode("cp1252")


def _plain_character(character: str) -> str:
    category = unicodedata.category(character)
    if category == "Nd":
        return str(unicodedata.decimal(character))
    return {"Pd": "-", "Zs": " ", "Cf": ""}.get(category, _SEPARATORS.get(character, character))
