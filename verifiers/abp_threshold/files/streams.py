"""Write to outputs that must never be replaced: open descriptors, pipes and devices."""

import errno
import os
import re
import select
import stat
import sys
import time
from contextlib import suppress

READER_SECONDS = 2.0  # for a named pipe's reader to arrive

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})")
_MAX_LINKS = 40

# Held from the check to the write, because closing a named pipe would end its reader.
_opened: dict[str, int] = {}


def is_stream(path: str) -> bool:
    """Say whether the path names an open descriptor, a pipe or a device."""
    if _named_descriptor(path) or _standard_descriptors(path):
        return True
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def is_standard_output(path: str | os.PathLike[str]) -> bool:
    """Say whether writing to the path writes to this process's standard output."""
    return os.fspath(path) != os.devnull and 1 in _standard_descriptors(os.fspath(path))


def open_stream(path: str) -> int:
    """Return a descriptor of the stream that is open for writing, or raise OSError."""
    descriptor = _own_descriptor(path)
    if descriptor is None:
        if path not in _opened:
            _opened[path] = _open_by_name(path)
        return _opened[path]
    try:
        os.write(descriptor, b"")
    except OSError as error:
        if error.errno == errno.EBADF:
            raise OSError(errno.EBADF, "it is not open for writing") from None
        raise
    return descriptor


def write_stream(path: str, content: bytes) -> None:
    """Write all the content to the stream, or raise OSError."""
    descriptor = open_stream(path)
    left = memoryview(content)
    try:
        for earlier in sys.stdout, sys.stderr:  # what a caller has printed comes first
            with suppress(AttributeError, OSError, ValueError):
                earlier.flush()
        while left:
            try:
                left = left[os.write(descriptor, left) :]
            except BlockingIOError:
                select.select([], [descriptor], [])
    finally:
        if path in _opened:
            os.close(_opened.pop(path))


def _own_descriptor(path: str) -> int | None:
    """Return the descriptor of this process that the path stands for, if there is one."""
    if (named := _named_descriptor(path)) and named[1] in (None, str(os.getpid())):
        return int(named[2])
    return next(iter(_standard_descriptors(path)), None)


def _named_descriptor(path: str) -> re.Match[str] | None:
    """Return the match of _DESCRIPTOR that the path leads to, if there is one."""
    # Links are followed one at a time, since the last leads on to the file behind the descriptor.
    for _ in range(_MAX_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        named = _DESCRIPTOR.fullmatch(os.path.join(folder, os.path.basename(path)))
        if named or not os.path.islink(path):
            return named
        path = os.path.join(folder, os.readlink(path))
    return None


def _standard_descriptors(path: str) -> list[int]:
    """Return those of the descriptors 1 and 2 that are open on the path's file."""
    found = []
    for descriptor in 1, 2:
        with suppress(OSError, ValueError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                found.append(descriptor)
    return found


def _open_by_name(path: str) -> int:
    """Open a pipe or a device for writing. A named pipe's reader gets a moment to arrive."""
    flags = os.O_WRONLY | os.O_APPEND | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_NOCTTY", 0)
    deadline = time.monotonic() + READER_SECONDS
    while True:
        try:
            return os.open(path, flags)
        except OSError as error:
            if error.errno != errno.ENXIO or not stat.S_ISFIFO(os.stat(path).st_mode):
                raise
        if time.monotonic() >= deadline:
            raise OSError(errno.ENXIO, "it is not a regular file, but a pipe that nothing reads")
        time.sleep(0.02)
