"""The bytes of a file or a pipe, with gzip taken off."""

import gzip
import io
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, cast

from abp_threshold.common import InvalidInput
from abp_threshold.files.matrix.limits import MAX_ARCHIVE_BYTES
from abp_threshold.files.text import HEAD_BYTES, peek

CHUNK_BYTES = 2**18
# Either takes about half a second to unpack. From there on, a file is judged by extrapolation.
SURVEYED_PACKED_BYTES = 2**25
SURVEYED_BYTES = 2**27


class Source:
    def __init__(self, path: Path, raw: IO[bytes], cleanup: ExitStack) -> None:
        self.path, self._cleanup = path, cleanup
        self.head, rejoined = peek(raw)
        self._raw = raw if raw.seekable() else rejoined
        self.packed = self.head.startswith(b"\x1f\x8b")
        if self.packed:
            self.head = self.stream().read(HEAD_BYTES)

    def stream(self) -> IO[bytes]:
        """The content from its start. Each call ends the use of the streams before it."""
        if not self._raw.seekable():
            self._raw = self._copy(self._raw)
        self._raw.seek(0)
        return (
            cast(IO[bytes], gzip.GzipFile(fileobj=self._raw, mode="rb"))
            if self.packed
            else self._raw
        )

    def only_stream(self) -> IO[bytes]:
        """For a reader that needs one pass, so that a pipe is not copied."""
        return self.stream() if self._raw.seekable() else self._raw

    def file(self) -> IO[bytes]:
        """For a reader that jumps about."""
        if not self.packed:
            return self.stream()
        size = 0
        for chunk, factor in self.survey():
            size += len(chunk)
            if size * factor > MAX_ARCHIVE_BYTES:
                raise InvalidInput(
                    f"{self.path} expands past the limit of {MAX_ARCHIVE_BYTES:,} bytes"
                )
        return self._copy(self.stream())

    def survey(self) -> Iterator[tuple[bytes, float]]:
        """A compressed file's content in chunks, each with a factor from the counts so far to the whole."""
        if not self.packed:
            return
        total = self._raw.seek(-4, io.SEEK_END) + 4
        stated, size, stream = int.from_bytes(self._raw.read(4), "little"), 0, self.stream()
        while chunk := stream.read(CHUNK_BYTES):
            size, consumed = size + len(chunk), self._raw.tell()
            is_long = size > SURVEYED_BYTES or consumed > SURVEYED_PACKED_BYTES
            yield chunk, _whole_size(size * total / consumed, stated) / size if is_long else 1

    def _copy(self, stream: IO[bytes]) -> IO[bytes]:
        try:
            copy = self._cleanup.enter_context(tempfile.SpooledTemporaryFile(2**22))  # noqa: SIM115
            while chunk := stream.read(CHUNK_BYTES):
                copy.write(chunk)
            copy.seek(0)
        except OSError as error:
            raise InvalidInput(
                f"cannot copy {self.path} to a temporary file: {error.strerror} (TMPDIR names the folder)"
            ) from error
        return copy


def _whole_size(estimate: float, stated: int) -> float:
    """gzip states the size modulo 2³², and only that of its last member."""
    nearest = stated + round((estimate - stated) / 2**32) * 2**32
    return nearest if 0.9 < nearest / estimate < 1.1 else estimate


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    try:
        with path.open("rb") as raw, ExitStack() as cleanup:
            yield Source(path, raw, cleanup)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InvalidInput(f"{path} is a damaged or truncated gzip file: {error}") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror or error}") from error
