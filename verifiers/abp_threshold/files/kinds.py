"""Recognising certificates and sweeps, which are costly to make again.

The check on outputs and the reader of sweeps find a sweep's header in the same way.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from abp_threshold.checker.formats.limits import MAX_BYTES
from abp_threshold.common import InvalidInput
from abp_threshold.files.table import WHITE_SPACE, split_cells, unwrapped
from abp_threshold.files.text import as_text

SWEEP_NAMES = ("policy", "kappa", "seed", "n", "alpha", "trials", "successes")
HEAD_CHARACTERS = 1_000_000  # the header stands within so many

_ENOUGH_NAMES = 5  # a header that has lost a column or two is still a sweep's
_SYMBOLS = {"κ": "kappa", "α": "alpha"}
_CERTIFICATE = re.compile(rb'"format"\s*:\s*"(abp-|estar-)|"weighted_HJB_certificate"')
_ASCII_ESCAPE = re.compile(rb"\\u00([0-7][0-9a-fA-F])")


def protected_kind(path: str | Path) -> Literal["certificate", "sweep"] | None:
    """Return what a regular file looks like, if either. A damaged or a later format counts too."""
    with open(path, "rb") as raw:
        if _is_certificate(raw.read(MAX_BYTES)):
            return "certificate"
        raw.seek(0)
        try:
            head = as_text(raw, Path(path)).read(HEAD_CHARACTERS)
        except InvalidInput:  # not text
            return None
    return None if find_sweep_header(head.split("\n")) is None else "sweep"


def _is_certificate(content: bytes) -> bool:
    content = content.replace(b"\0", b"")  # as in UTF-16 and UTF-32
    if not content.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
        return False
    content = _ASCII_ESCAPE.sub(lambda escape: bytes([int(escape[1], 16)]), content)
    return _CERTIFICATE.search(content) is not None


@dataclass(frozen=True)
class SweepHeader:
    """The line that names a sweep's columns."""

    number: int
    delimiter: str
    names: tuple[str, ...]

    @property
    def missing(self) -> list[str]:
        """The columns that a sweep needs and this header lacks."""
        return [name for name in SWEEP_NAMES if name not in self.names]


def find_sweep_header(lines: Iterable[str]) -> SweepHeader | None:
    """Return the first header that lacks the fewest names, whatever its delimiter, or None."""
    headers = []
    for number, line in enumerate(lines, 1):
        lowered = line.lower()
        if sum(word in lowered for word in (*SWEEP_NAMES, *_SYMBOLS)) < _ENOUGH_NAMES:
            continue
        text = unwrapped(lowered).lstrip("\ufeff")
        marks = Counter(re.findall(r'[^\w"\r\n]', text)).most_common(8)
        # White space comes last, since it also pads the other delimiters.
        for delimiter in sorted(dict(marks), key=lambda mark: mark == WHITE_SPACE):
            names = tuple(map(_column_name, split_cells(text, delimiter)))
            if len(set(names) & set(SWEEP_NAMES)) >= _ENOUGH_NAMES:
                headers.append(SweepHeader(number, delimiter, names))
    return min(headers, key=lambda header: len(header.missing), default=None)


def _column_name(cell: str) -> str:
    name = re.sub(r"[\s.-]+", "_", cell.lstrip("# \t'\"").rstrip(" \t'\""))
    return _SYMBOLS.get(name, name)
