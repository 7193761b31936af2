"""Write to the terminal: symbols in any encoding, error lines, and a progress bar."""

import codecs
import io
import os
import sys
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from abp_threshold.common import Progress, printable, silent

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
