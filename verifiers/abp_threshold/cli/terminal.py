"""Write to the terminal: text and tables in 80 columns and any encoding, errors, and progress."""

import codecs
import io
import os
import re
import sys
import time
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import zip_longest
from unicodedata import combining

from abp_threshold.common import NotProved, Progress, describe_failure, printable, silent

_SPELLINGS = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "−": "-",
    "–": "-",
    "—": "-",
    "±": "+/-",
    "·": "*",
    "×": "x",
    "′": "'",
    "″": "''",
    "√": "sqrt",
    "∞": "inf",
    "∫": "int",
    "∈": "in",
    "→": "->",
    "²": "^2",
    "³": "^3",
    "λ": "lambda",
    "Λ": "Lambda",
    "\u0304": "bar",
}
_BAR_CELLS = 24
_REDRAW_SECONDS = 0.1


WIDTH = 80
GAP = "  "  # between columns

_SIGN = r"(?:[<>]=?|[≤≥≈~=#])"
_PHRASE = re.compile(rf" *\S+(?: {_SIGN} \S+)*")  # a word, or a whole chain such as 1 ≤ x < 2
_LINK = re.compile(rf" *(?:{_SIGN} )?\S+")  # of such a chain: a term, with the sign before it


def as_shown(text: str) -> str:
    """Return the text as standard output will spell it, so that its width can be measured."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "abp-spell").decode(encoding)


def spell_out_symbols() -> None:
    """Make both output streams write `kappa` and `<=` where their encoding has no κ or ≤."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="abp-spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Return ASCII for the first symbol that could not be encoded, and where to go on."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    symbol = error.object[error.start]
    name = unicodedata.name(symbol, "")
    plain = unicodedata.normalize("NFKC", symbol)
    if symbol in _SPELLINGS:
        plain = _SPELLINGS[symbol]
    elif name.startswith("GREEK") and " LETTER " in name:
        plain = name.split()[-1].capitalize() if symbol.isupper() else name.split()[-1].lower()
    elif not plain.isascii():
        plain = symbol.encode("ascii", "backslashreplace").decode("ascii")
    return plain, error.start + 1


codecs.register_error("abp-spell", _spell)


def complain(message: str) -> None:
    """Write one line on standard error. If that is closed too, the exit status still tells."""
    _to_stderr(f"abp: {printable(message)}\n")


def exit_status(error: Exception) -> int:
    """Return 1 for a claim that was not proved, and 2 for any other failure."""
    return 1 if isinstance(error, NotProved) else 2


def report_failure(error: Exception) -> int:
    """Say on standard error why the run ended, and return the exit status for that."""
    complain(describe_failure(error))
    return exit_status(error)


def _to_stderr(text: str) -> None:
    """Write to standard error, unless it is closed."""
    if sys.stderr is not None:
        with suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a progress callback that draws on standard error, if that is a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield silent
        return
    drawn_at = 0.0
    drawn_width = 0

    def draw(task: str, done: int, total: int) -> None:
        nonlocal drawn_at, drawn_width
        if time.monotonic() - drawn_at < _REDRAW_SECONDS:
            return
        filled = min(_BAR_CELLS, _BAR_CELLS * done // max(total, 1))
        line = f"[{'#' * filled:.<{_BAR_CELLS}}] {done}/{total} {as_shown(task)}"[: _columns() - 1]
        padded = line.ljust(drawn_width)
        drawn_at = time.monotonic()
        drawn_width = len(padded)
        _to_stderr("\r" + padded)

    try:
        yield draw
    finally:
        if drawn_width:
            _to_stderr("\r" + " " * drawn_width + "\r")


def _columns() -> int:
    """Return the terminal's width."""
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (OSError, ValueError):
        return 80


def width_of(text: str) -> int:
    """Return the number of columns that the text takes. An accent, as in v̄, takes none."""
    return sum(not combining(character) for character in text)


def wrapped(text: str, hang: int = 0, width: int = WIDTH) -> list[str]:
    """Break the text into lines. Those after the first are indented by `hang`.

    A word or a number is never cut. An inequality is cut only if no line can hold it.
    """
    lines = [""]
    for piece in _pieces(as_shown(text), width - hang):
        if lines[-1] and width_of(lines[-1] + piece) > width:
            lines.append(" " * hang + piece.lstrip())
        else:
            lines[-1] += piece
    return lines


def _pieces(text: str, room: int) -> Iterator[str]:
    """Yield the parts of the text that must each stay on one line of width `room`."""
    for match in _PHRASE.finditer(text):
        phrase = match[0].lstrip() if match.start() else match[0]
        yield from [match[0]] if width_of(phrase) <= room else _LINK.findall(match[0])


def columns(
    rows: Sequence[Sequence[str]], indent: int = 0, flexible: int | None = None
) -> list[str]:
    """Return the lines of a table. If it is too wide, the column numbered `flexible` wraps."""
    cells = [[[as_shown(cell)] for cell in row] for row in rows]
    widths = [max(width_of(cell[0]) for cell in column) for column in zip(*cells, strict=True)]
    excess = indent + sum(widths) + len(GAP) * (len(widths) - 1) - WIDTH
    if flexible is not None and excess > 0:
        widths[flexible] = max(widths[flexible] - excess, WIDTH // 4)
        for row in cells:
            row[flexible] = wrapped(row[flexible][0], 2, widths[flexible])
    return [
        (" " * indent + GAP.join(map(_padded, line, widths))).rstrip()
        for row in cells
        for line in zip_longest(*row, fillvalue="")
    ]


def _padded(text: str, width: int) -> str:
    """Return the text, filled with blanks to this width."""
    return text + " " * (width - width_of(text))


def paragraphs(*blocks: Sequence[str]) -> str:
    """Join the blocks that have any lines, with an empty line between each two."""
    return "\n\n".join("\n".join(block) for block in blocks if block)
