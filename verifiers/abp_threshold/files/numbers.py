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
    "\u2010\u2011\u2212\u2013－＋．，；０１２３４５６７８９",
    "-----+.,;0123456789",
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
#
# Spellings of numbers cannot be listed, so names are described instead. Text with a digit is a
# name only if it has the form _NAME and holds no decimal or exponent. All else may be a number.

_LETTER = r"[^\W\d_]"
_NAME = re.compile(
    rf"""
      (?![+-]) [\W_]* {_LETTER}                         # a letter comes first: x1, Run 5, $x_1$
    | (\#|\.\.\.) \d+ $ | \d+ (st|nd|rd|th) \b          # #1, R's ...1, 2nd
    | \d+ _ [A-Z] | \d{{3,}} _ {_LETTER} \D             # 1_S1, 1007_s_at, but not 1_dp
    | \d [\w%+-]* [\ _-] {_LETTER}{{4,}}+ (?!\ ?\d)     # 3 months, but not 3 kg or 1 over 2
    | \d+ \  .* \  {_LETTER}{{4,}} $                    # 3 x 4 matrix
    """,
    re.VERBOSE,
)
_WRAPPED = re.compile(  # whole numbers that would pass for _NAME
    rf"""
      {_LETTER}{{2}} \d* [({{<>] \W*+ \d [\W\d]* ($|[)}}<>])    # Float(1), but not y(1)
    | \b [A-Z] {_LETTER}+ \[ \W* \d | ^ \w+ [€$£¥]              # Sqrt[2], R$5
    """,
    re.VERBOSE,
)
_CURRENCY = r"\b(?!N[or])(?:[A-Z][a-z]|[A-Z]{3})"  # Rs or USD, but not the No of No.5

# Which digit is which must not matter below: matrix.py checks labels with 0 for each digit.
_HAS_DECIMAL = re.compile(
    rf"""
      \d [^\w\s:/#&|+^')-] \d | \d \{{ [.,] \}} \d      # a mark between digits: 1.5f, 1·5
    | (?<![\w.,]) [.,] \d | {_CURRENCY} \. \d           # before them: .5f, Rs.5, but not a.1
    | (?<!\w) \d+ \. (?!\w) | (?<![\w/-]) \d+ \.        # after them: 5.kg, but not run-1.log
    | {_CURRENCY} \d+ \. | ^ [+-] \d
    """,
    re.VERBOSE,
)
_HAS_EXPONENT = re.compile(
    rf"""
      \d \.? \ ? [eE] \ ? [+-] \d                       # e and a sign, anywhere
    | {_LETTER} \d+ \.? [dDfqQ] [+-] \d                 # USD1d-3
    | ( (?<![^\W_]) \d+ \.? [eE] | ({_CURRENCY}|\#\w) \d+ e ) \d    # 1e3f, but not s1e3 or CYP2E1
    | (?<!\w) (?<!\w-) \d+ \.? [^\s\dxX_:/,;)\]'-]      # any letter or mark after a number:
      ( [+¯~-] \d | (?<={_LETTER}) \d{{1,3}} (?!{_LETTER}{{2}}|\d) )    # 1@-3, 1f0, but not 3x4
    | (?<!\w) (\d+|[xX]\d\d) \ ? (\*?\^|\*\*|<sup>) [\ ({{+-]* \d       # 2**-3, but not x1^2
    | \d [^\d\s]+ \d\d \ ? (\^|\*\*)                    # 5\cdot10^3
    | \d \ ? [xX×*] \ ? \d\d \ ? [-^*]                  # 1 x 10-3
    | (?i: \b 0x [0-9a-f.]+ p [+-]? \d )                # 0x1.ap3
    | ^ (e[+-]|E\+) \d+ $                               # split from its number by a blank
    """,
    re.VERBOSE,
)
# Their points, commas and letters belong to no number.
_NO_NUMBER = re.compile(
    rf"""
      (?<![\d.]) (
          \d{{4}} (?P<a>[-/.]) \d\d? (?P=a) \d\d?                       # 2024-12-31
        | \d\d? (?P<b>[-/.]) \d\d? (?P=b) (\d{{4}} | \d\d (?!\d))       # 31.12.24
        | \d\d? (- {_LETTER}{{3}} \b | \ {_LETTER}{{3}} \ \d\d $)       # 31-Dec, 31 Dec 24
        | \d\d? \.? \ ? {_LETTER}{{3,}} \ ? \d{{4}} | \d{{8}} T \d+     # 31Dec2024, 20241231T10
        | \d{{4}} [- ]? ([QqH] \d | [MmW] \d\d?) \b | \d+ [年月년월]    # 2024Q1
        | \d\d? (:\d\d)+ ([.,]\d+)?                                     # 10:15.5
        | \d+ \. (?i: png|jpe?g|tiff?|bmp|wav|txt|csv|dat|npy|mat ) $   # 7.png
        | ^ \d+ \. \ (?=[A-Z]{_LETTER}{{4}})                            # 1. Quartal
        | ^ \d+ [x×] \d+ \ (?={_LETTER}{{4}})                           # 4×3 Matrix
      )
    | \b ([a-z]\w*|[A-Z]) \[ \d+ (,\ ?\d+)* \]                          # beta[1,1]
    | \b [A-Z]{{4,}} - \d [A-Z] - \d{{4}} \b                            # TCGA-3E-0001
    | (?i: \b [\da-f]{{8}} (-[\da-f]{{4}}){{3}} - [\da-f]{{12}} \b      # a UUID
      | (?<![\w.,]) (?! \d++ [bdef]? \d{{0,4}} ([df](\d\d)?)? \b )      # unless like 12345e1f,
        [\da-f]{{7,64}} \b (?![-+.,]\d) )                               # a hash
    """,
    re.VERBOSE,
)
# Spares most names the searches above.
_MAY_HOLD_NUMBER = re.compile(r"[^a-zA-Z0-9_\s]|[0-9][a-zA-Z]")
_SUPERSCRIPT = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")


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
    if cell.isascii() and cell[0].isalpha() and cell.isidentifier():  # the usual case, quickly
        return True
    text = _for_search(cell)
    return not re.search(r"\d", text) or bool(_NAME.match(text) and not _WRAPPED.search(text))


def may_be_number(cell: str) -> bool:
    """Return whether the cell is neither a value nor a name, as `1.5f` and `3L` are."""
    return bool(cell) and not is_value(cell) and not is_name(cell)


def are_likely_names(cells: list[str]) -> bool:
    """Return whether most cells look more like names than entries, though they may hold numbers.

    Such names differ from each other, and are like `PM2.5`, or like `t=0.5` with rising values.
    """
    words = [cell for cell in cells if is_name(cell) and not re.search(r"\d", cell)]
    form = rf"(?!{_CURRENCY}[ .-]?\d){_LETTER}([\w.]| (?!-)|-(?!\d+\.))*"
    names = {cell for cell in cells if is_name(cell) or re.fullmatch(form, cell)}
    names = {cell for cell in names if re.search(r"\d", cell)}
    settings = [found for cell in cells if (found := re.fullmatch(r"(\w+) ?= ?(.+)", cell))]
    values = [to_float(found[2]) for found in settings if is_number(found[2])]
    rise = len(values) > 1 and values == sorted(set(values))
    if rise and len({found[1] for found in settings}) == 1:
        names.update(found[0] for found in settings if is_number(found[2]))
    return 2 * (len(words) + len(names)) > len(cells)


def _for_search(text: str) -> str:
    """Return the text in plain characters, with a word for each date, time, index and hash."""
    if not text.isascii():
        text = _SUPERSCRIPT.sub(r"^\g<0>", text)
        text = tidy(unicodedata.normalize("NFKC", text))
    text = re.sub(r"\x1b\[[\d;]*[a-zA-Z]", "", text)  # a terminal's colours
    return _NO_NUMBER.sub("word_", text)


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
