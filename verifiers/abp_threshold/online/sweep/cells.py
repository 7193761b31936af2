"""A sweep's numbers, as spreadsheets and data frames of any language write them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from abp_threshold.checker.statement import exact_text
from abp_threshold.common import InvalidInput, parse_rational, quote

_SIGNS = {"−": "-", "’": "'", "ʼ": "'", "٫": ".", "٬": "'", "．": ".", "，": ","}
_NUMBER_LIKE = re.compile(r"[+-]?[.,]?[0-9][0-9.,' /]*(?:[eE][+-]?[0-9]+)?%?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # 1.500 is 3/2 or 1500
# India has groups of two.
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([.,' ])(?:[0-9]{2,3}\2)*[0-9]{3})((?!\2)[.,][0-9]*)?")
_DECIMAL_MARK = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?%?")
_EXPONENT = re.compile(r"[+-]?([0-9]*)[.,]?([0-9]*)[eE]([+-]?[0-9]+)")
_SPREADSHEET_EXPONENT = 10**11  # from here on, a spreadsheet shows a whole number with an exponent
_FLOAT_EXACT = 2**53


@lru_cache(maxsize=4096)
def plain(cell: str) -> str:
    """The cell without what only typesets or protects it."""
    if not cell.isascii():
        with suppress(UnicodeError):  # bytes that are not UTF-8 are most often from Windows
            cell = re.sub("[\udc80-\udcff]", _from_windows, cell)
        cell = "".join(map(_plain_character, cell))
    cell = re.sub(r"""^=?["']\s*|\s*["']$""", "", cell.strip())
    negative = re.fullmatch(r"\(([0-9.,]+)\)|([0-9.,]+)-|- +([0-9.,/]+)", cell)
    return cell.replace(" %", "%") if negative is None else "-" + "".join(negative.groups(""))


def is_number_like(text: str) -> bool:
    return _NUMBER_LIKE.fullmatch(text) is not None


@dataclass(frozen=True)
class Notation:
    """Reads and writes plain cells. Only the file's other numbers can tell what 10.000 means."""

    decimal_marks: frozenset[str] = frozenset()

    @classmethod
    def shown_by(cls, reals: Iterable[str]) -> "Notation":
        marks = (_DECIMAL_MARK.fullmatch(text) for text in reals if not _AMBIGUOUS.fullmatch(text))
        return cls(frozenset(mark[1] for mark in marks if mark))

    def real(self, text: str) -> Fraction:
        if (unclear := _AMBIGUOUS.fullmatch(text)) and self.decimal_marks - {unclear[1]}:
            raise _ambiguity(text, unclear[1])
        if text.endswith("%"):
            return _number(text[:-1]) / 100
        number, digits = _number(text), re.sub(r"[eE].*|[^0-9]", "", text).lstrip("0")
        # %.17g and numpy.savetxt spell out the float that stood for a short decimal.
        if "/" not in text and number.denominator > 1 and len(digits) >= 17:
            nearest = float(number)
            if Fraction(f"{nearest:.{len(digits) - 1}e}") == number:
                return Fraction(repr(nearest))
        return number

    def whole(self, text: str, *, three_places: bool = False) -> Fraction:
        """`three_places` says that the row's other numbers have three decimal places too."""
        if (unclear := _AMBIGUOUS.fullmatch(text)) is None:
            return _number(text)
        if self.decimal_marks and unclear[1] not in self.decimal_marks:
            return _number(text.replace(unclear[1], ""))
        if three_places:
            return _number(text)
        raise _ambiguity(text, unclear[1])

    def marked(self, decimal: str) -> str:
        return decimal.replace(".", ",") if "," in self.decimal_marks else decimal

    def text(self, number: Fraction) -> str:
        """In a form that reads back as the same number."""
        decimal = self.marked(exact_text(number))
        with suppress(InvalidInput):
            if self.real(decimal) == number:
                return decimal
        return decimal + "0" if _AMBIGUOUS.fullmatch(decimal) else str(number)


def check_unrounded(text: str, value: int, *, arbitrary: bool) -> None:
    """An N of 1.50E+04 is as round as it looks. A seed is `arbitrary`: any of its digits may be lost."""
    rounded = value >= _FLOAT_EXACT and re.search(r"[eE]|[.,][0-9]{1,2}$", text) is not None
    if (parts := _EXPONENT.fullmatch(text)) and len(parts[2]) < int(parts[3]):
        shown = parts[1] + parts[2]
        if arbitrary:
            rounded = len(shown) > 1 or value >= _SPREADSHEET_EXPONENT
        else:
            rounded = len(shown.strip("0")) > 2 and not shown.endswith("0")
    if rounded:
        raise InvalidInput(
            f"{quote(text)} was rounded, as a spreadsheet does to a long number; "
            "put back all its digits, and save the column as text"
        )


def _number(text: str) -> Fraction:
    if not _AMBIGUOUS.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if not text:
        raise InvalidInput("the cell is empty")
    return parse_rational(text.replace(",", ".") if is_number_like(text) else text)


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
    return {"Pd": "-", "Zs": " ", "Cf": ""}.get(category, _SIGNS.get(character, character))
