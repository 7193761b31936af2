"""One writer at a time for a file that is saved again and again."""

import errno
import hashlib
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_PATIENCE_SECONDS = 0.5  # the workers of a killed holder share its lock for a moment longer


class Locked(Exception):
    """Another process or thread holds the lock."""


@contextmanager
def locked(path: str) -> Iterator[None]:
    """The system ends the lock with its holder, so a lock file that is left behind does no harm."""
    target = Path(os.path.realpath(path))
    name = os.fsencode(target.name)
    # Each save puts a new file in the target's place, so the lock is on a file beside it.
    beside = target.with_name(
        f".{target.name if len(name) < 200 else hashlib.sha256(name).hexdigest()}.lock"
    )
    with ExitStack() as stack:
        stack.callback(os.close, _acquire(beside))
        stack.callback(_remove, beside)
        if sys.platform != "win32" and target.exists() and target.stat().st_nlink > 1:
            stack.callback(os.close, _acquire(target))  # it has other names, and is saved in place
        yield


def _acquire(path: Path) -> int:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        with ExitStack() as stack:
            theirs = path.exists() and not os.access(path, os.W_OK)
            descriptor = os.open(path, os.O_RDONLY if theirs else os.O_RDWR | os.O_CREAT, 0o666)
            stack.callback(os.close, descriptor)
            with suppress(
                FileNotFoundError
            ):  # the last holder may have removed it since it was opened
                if _take(descriptor) and os.path.samestat(os.fstat(descriptor), path.stat()):
                    stack.pop_all()
                    return descriptor
        if time.monotonic() >= deadline:
            raise Locked
        time.sleep(0.05)


def _take(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error comes from a file system without locks, which must stay usable.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
