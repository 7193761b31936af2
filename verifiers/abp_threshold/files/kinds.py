"""Recognising the files that are costly to make again."""

import re
from pathlib import Path
from typing import Literal

from abp_threshold.checker.formats.limits import MAX_BYTES
from abp_threshold.common import InvalidInput
from abp_threshold.files.sweep_header import HEAD_CHARACTERS, find_header
from abp_threshold.files.text import as_text

_CERTIFICATE = re.compile(rb'"format"\s*:\s*"(abp-|estar-)|"weighted_HJB_certificate"')
_ASCII_ESCAPE = re.compile(rb"\\u00([0-7][0-9a-fA-F])")


def protected_kind(path: str | Path) -> Literal["certificate", "sweep"] | None:
    """By the look of a regular file, so that a damaged one, or one from a later release, counts too."""
    with open(path, "rb") as raw:
        if _is_certificate(raw.read(MAX_BYTES)):
            return "certificate"
        raw.seek(0)
        try:
            head = as_text(raw, Path(path)).read(HEAD_CHARACTERS)
        except InvalidInput:  # not text
            return None
    return None if find_header(head.split("\n")) is None else "sweep"


def _is_certificate(content: bytes) -> bool:
    content = content.replace(b"\0", b"")  # as in UTF-16 and UTF-32
    if not content.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
        return False
    content = _ASCII_ESCAPE.sub(lambda escape: bytes([int(escape[1], 16)]), content)
    return _CERTIFICATE.search(content) is not None
