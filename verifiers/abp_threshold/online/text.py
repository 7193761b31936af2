"""Opening a text file in whichever encoding it was saved."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from abp_threshold.checker.core.errors import InvalidInput

_BINARY_FORMATS = {
    b"PK\x03\x04": "a zip archive, such as .npz or .xlsx",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
}


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """Bytes that do not decode become U+FFFD: harmless in a label, and an error in a number."""
    try:
        with path.open("rb") as raw:
            head = raw.peek(512)[:512]
            for magic, kind in _BINARY_FORMATS.items():
                if head.startswith(magic):
                    raise InvalidInput(f"{path} is {kind}, which cannot be read: unpack or export it")
            encoding = _encoding(head)
            if "\0" in head.decode(encoding, "replace"):
                raise InvalidInput(f"{path} is a binary file of an unknown kind")
            with io.TextIOWrapper(raw, encoding, errors="replace") as stream:
                yield stream
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror}") from error


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows in the zero half of each digit.
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8-sig"
