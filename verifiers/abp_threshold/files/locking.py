"""Lock a file, so that only one run at a time writes it."""

import errno
import hashlib
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from abp_threshold.common import InvalidInput

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_PATIENCE_SECONDS = 0.5  # the workers of a killed holder share its lock for a moment longer
_HELD = (errno.EAGAIN, errno.EACCES)
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


class Locked(Exception):
    """Another process or thread holds the lock."""


@contextmanager
def locked(path: str) -> Iterator[None]:
    """Hold the lock on `path` inside the block.

    The system ends the lock with its holder, so a lock file that is left behind does no harm.
    Raises Locked if another run holds it, and InvalidInput if the system refuses it. On a file
    system that has no locks at all, gives a RuntimeWarning and goes on.
    """
    target = Path(os.path.realpath(path))
    name = os.fsencode(target.name)
    # Each save puts a new file in the target's place, so the lock is on a file beside it.
    stem = target.name if len(name) < 200 else hashlib.sha256(name).hexdigest()
    beside = target.with_name(f".{stem}.lock")
    with ExitStack() as stack:
        stack.callback(os.close, _acquire(beside))
        stack.callback(_remove, beside)
        if sys.platform != "win32" and target.is_file() and target.stat().st_nlink > 1:
            stack.callback(os.close, _acquire(target))  # it has other names, and is saved in place
        yield


def _acquire(path: Path) -> int:
    """Return a descriptor of the lock file that holds the lock. Raises as `locked` does."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        with ExitStack() as stack:
            read_only = path.exists() and not os.access(path, os.W_OK)
            descriptor = os.open(path, os.O_RDONLY if read_only else os.O_RDWR | os.O_CREAT, 0o666)
            stack.callback(os.close, descriptor)
            with suppress(
                FileNotFoundError
            ):  # the last holder may have removed it since it was opened
                if _try_lock(descriptor, path) and os.path.samestat(
                    os.fstat(descriptor), path.stat()
                ):
                    stack.pop_all()
                    return descriptor
        if time.monotonic() >= deadline:
            raise Locked
        time.sleep(0.05)


def _try_lock(descriptor: int, path: Path) -> bool:
    """Try once to take the lock, and return False if another run holds it."""
    try:
        if sys.platform == "win32":
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in _HELD:
            return False
        if error.errno not in _NO_LOCKS:
            # NFS locks only a file that is open for writing, which another user's is not.
            raise InvalidInput(
                f"cannot lock {path}: {error.strerror}; another user's run may hold it, "
                "and if none does, delete that file"
            ) from error
        warnings.warn(
            f"cannot lock {path}: {error.strerror}; going on without a lock, "
            "so make sure that no other run writes the same file",
            RuntimeWarning,
            stacklevel=1,
        )
    return True


def _remove(path: Path) -> None:
    """Delete the lock file, if that is allowed."""
    with suppress(OSError):
        path.unlink()
