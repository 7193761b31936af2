"""Opening a user's file or pipe: its encoding, gzip, and how far gzip may expand."""

import gzip
import io
import json
import re
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, TextIO, cast

from abp_threshold.common import InvalidInput

HEAD_BYTES = 1024
CHUNK_BYTES = 2**18
MAX_ARCHIVE_BYTES = 10**9  # of a .npz or .mat file inside gzip
FILLER_BYTES = 2**24  # compressed text may have so much besides its cells
BYTES_PER_CELL = 64
# Either takes about half a second to unpack. From there on, a file's size is extrapolated.
SURVEYED_PACKED_BYTES = 2**25
SURVEYED_BYTES = 2**27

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
    """Open a text file in any encoding. Raises InvalidInput if it is unreadable or no text."""
    try:
        with path.open("rb") as raw:
            yield as_text(raw, path)
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror}") from error


def as_text(raw: IO[bytes], path: Path) -> TextIO:
    """Decode a stream, or raise InvalidInput with the name of its binary format.

    Bytes that do not decode become U+FFFD: harmless in a label, and an error in a number.
    """
    head, raw = _peek(raw)
    for magic, kind in _BINARY_FORMATS.items():
        if re.match(magic, head):
            raise InvalidInput(f"{path} is {kind}, which cannot be read: unpack or export it")
    encoding = _encoding(head)
    if "\0" in head[: HEAD_BYTES // 2].decode(encoding, "replace"):
        raise InvalidInput(f"{path} is a binary file of an unknown kind")
    return io.TextIOWrapper(raw, encoding, errors="replace")


def _peek(stream: IO[bytes]) -> tuple[bytes, IO[bytes]]:
    """Return the first bytes, and a stream that still begins with them."""
    head = stream.read(HEAD_BYTES)
    return head, io.BufferedReader(_Rejoined(head, stream))


class _Rejoined(io.RawIOBase):
    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head = io.BytesIO(head)
        self._rest = rest

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        data = self._head.read(len(target)) or self._rest.read(len(target))
        target[: len(data)] = data
        return len(data)


def _encoding(head: bytes) -> str:
    if (marked := json.detect_encoding(head)) in ("utf-8-sig", "utf-16", "utf-32"):
        return marked
    # Without a mark the detector needs ASCII, which may come only after a title: try each place.
    votes = Counter(json.detect_encoding(head[k : k + 4]) for k in range(0, len(head), 4))
    wide = [name for name, count in votes.most_common() if count > votes.total() / 8]
    return next((name for name in wide if name != "utf-8"), "utf-8")


class Source:
    """The bytes of a file or a pipe, with gzip taken off. `head` has the first of them."""

    def __init__(self, path: Path, raw: IO[bytes], cleanup: ExitStack) -> None:
        self.path = path
        self._cleanup = cleanup
        self.head, rejoined = _peek(raw)
        self._raw = raw if raw.seekable() else rejoined
        self.is_gzip = self.head.startswith(b"\x1f\x8b")
        if self.is_gzip:
            self.head = self.stream().read(HEAD_BYTES)

    def stream(self) -> IO[bytes]:
        """Return the content from its start. Each call ends the use of the streams before it."""
        if not self._raw.seekable():
            self._raw = self._copy(self._raw)
        self._raw.seek(0)
        if self.is_gzip:
            return cast(IO[bytes], gzip.GzipFile(fileobj=self._raw, mode="rb"))
        return self._raw

    def only_stream(self) -> IO[bytes]:
        """Return the content for a reader that needs one pass, so that a pipe is not copied."""
        return self.stream() if self._raw.seekable() else self._raw

    def seekable_stream(self) -> IO[bytes]:
        """Return the content for a reader that jumps about; raise InvalidInput if too large."""
        size = 0
        for chunk, factor in self._survey():
            size += len(chunk)
            if size * factor > MAX_ARCHIVE_BYTES:
                raise self._too_large(f"{MAX_ARCHIVE_BYTES:,} bytes")
        return self._copy(self.stream()) if self.is_gzip else self.stream()

    def check_expansion(self, max_cells: int, max_lines: int, limit: str) -> None:
        """Count compressed text without keeping it. If too long, raise InvalidInput (`limit`)."""
        size = cells = lines = 0
        for chunk, factor in self._survey():
            new_cells, new_lines = _count_cells_and_lines(chunk)
            size += len(chunk)
            cells += new_cells
            lines += new_lines
            if cells * factor > max_cells or lines * factor > max_lines:
                raise self._too_large(limit)
            if size > FILLER_BYTES + BYTES_PER_CELL * cells:
                raise self._too_large(f"{BYTES_PER_CELL} bytes for each entry")

    def _too_large(self, limit: str) -> InvalidInput:
        return InvalidInput(f"{self.path} expands past the limit of {limit}")

    def _survey(self) -> Iterator[tuple[bytes, float]]:
        """Yield gzip's content in chunks, with a factor from the counts so far to the whole."""
        if not self.is_gzip:
            return
        packed = self._raw.seek(-4, io.SEEK_END) + 4
        stated = int.from_bytes(self._raw.read(4), "little")
        stream = self.stream()
        size = 0
        while chunk := stream.read(CHUNK_BYTES):
            size += len(chunk)
            consumed = self._raw.tell()
            is_long = size > SURVEYED_BYTES or consumed > SURVEYED_PACKED_BYTES
            yield chunk, _whole_size(size * packed / consumed, stated) / size if is_long else 1

    def _copy(self, stream: IO[bytes]) -> IO[bytes]:
        try:
            copy = self._cleanup.enter_context(tempfile.SpooledTemporaryFile(2**22))  # noqa: SIM115
            while chunk := stream.read(CHUNK_BYTES):
                copy.write(chunk)
            copy.seek(0)
        except OSError as error:
            raise InvalidInput(
                f"cannot copy {self.path} to a temporary file: {error.strerror} "
                "(TMPDIR names the folder)"
            ) from error
        return copy


def _whole_size(estimate: float, stated: int) -> float:
    """Refine an estimate by the size that gzip states: of its last member, and modulo 2³²."""
    nearest = stated + round((estimate - stated) / 2**32) * 2**32
    return nearest if 0.9 < nearest / estimate < 1.1 else estimate


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    """Open a file or a pipe. Raises InvalidInput if it cannot be read, or its gzip is damaged."""
    try:
        with path.open("rb") as raw, ExitStack() as cleanup:
            yield Source(path, raw, cleanup)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InvalidInput(f"{path} is a damaged or truncated gzip file: {error}") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror or error}") from error


def _count_cells_and_lines(chunk: bytes) -> tuple[int, int]:
    """Count them whatever the delimiter, the decimal mark and the encoding."""
    import numpy as np  # not at the top: every command that writes a file imports this module

    if b"\0" in chunk:
        chunk = chunk.translate(None, b"\0")
    codes = np.frombuffer(chunk, np.uint8)

    def occurrences(mark: bytes) -> int:
        return int(np.count_nonzero(codes == mark[0])) if mark in chunk else 0

    gaps = codes <= ord(" ")
    for mark in b";|":
        if mark in chunk:
            gaps |= codes == mark
    words = int(np.count_nonzero(gaps[:-1] & ~gaps[1:] & (codes[1:] != ord(","))))
    lines = occurrences(b"\n") or occurrences(b"\r")
    delimiters = max(map(occurrences, (b",", b";", b"|", b"\t")))
    # With a decimal comma in each cell, there are as many commas as words.
    return (delimiters + lines if delimiters > words + 1 else words), lines
