"""Opening a user's text file, or pipe, in whichever encoding it was saved."""

import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TextIO

from abp_threshold.common import InvalidInput

HEAD_BYTES = 1024

_BINARY_FORMATS = {
    rb"PK\x03\x04": "a zip archive, such as .npz or .xlsx",
    rb"\x1f\x8b": "compressed with gzip",
    rb"BZh[1-9]1AY&SY": "compressed with bzip2",
    rb"\xfd7zXZ": "compressed with xz",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"(?s).{257}ustar( {2})?\0": "a tar archive",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB 5\.0 MAT": "a MATLAB file",
    rb"Octave-1-[LB]": "in Octave's binary format",
    rb"RD[ABX][23]\n|[ABX]\n\0\0\0|A\n[23]\n[0-9]{6}\n[0-9]{6}\n": "an R data file",
    rb"\x80(\x02c|\x03c|[\x04\x05]\x95)": "a Python pickle",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow file",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook",
}


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    try:
        with path.open("rb") as raw:
            yield as_text(raw, path)
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror}") from error


def as_text(raw: IO[bytes], path: Path) -> TextIO:
    """Bytes that do not decode become U+FFFD: harmless in a label, and an error in a number."""
    head, raw = peek(raw)
    for magic, kind in _BINARY_FORMATS.items():
        if re.match(magic, head):
            raise InvalidInput(f"{path} is {kind}, which cannot be read: unpack or export it")
    encoding = _encoding(head)
    if "\0" in head[: HEAD_BYTES // 2].decode(encoding, "replace"):
        raise InvalidInput(f"{path} is a binary file of an unknown kind")
    return io.TextIOWrapper(raw, encoding, errors="replace")


def peek(stream: IO[bytes]) -> tuple[bytes, IO[bytes]]:
    """The first bytes, however slowly a pipe gives them, and a stream that still begins with them."""
    head = stream.read(HEAD_BYTES)
    return head, io.BufferedReader(_Rejoined(head, stream))


class _Rejoined(io.RawIOBase):
    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        data = self._head.read(len(target)) or self._rest.read(len(target))
        target[: len(data)] = data
        return len(data)


def _encoding(head: bytes) -> str:
    if (marked := json.detect_encoding(head)) in ("utf-8-sig", "utf-16", "utf-32"):
        return marked
    # Without a mark, the detector expects ASCII first, where a table may have a title or a typeset minus.
    votes = Counter(json.detect_encoding(head[k : k + 4]) for k in range(0, len(head), 4))
    quorum = votes.total() / 8
    return next(
        (name for name, count in votes.most_common() if name != "utf-8" and count > quorum), "utf-8"
    )
