"""Replace a regular file's content, whole or not at all, and change nothing else about it."""

import errno
import os
import secrets
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from abp_threshold.common import signals_held


def replace_file(target: Path, content: bytes) -> None:
    """Give the file this content, through a temporary file beside it. Raises OSError."""
    old = target.stat() if target.exists() else None
    draft = target.parent / f".abp-{secrets.token_hex(8)}.tmp"
    mode = 0o666 if old is None else 0o600  # the content may be private
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            can_rename = old is None or (old.st_nlink == 1 and _copy_metadata(draft, target, old))
            _write_to_disk(stream, content)
        if can_rename and _renamed(draft, target):
            return
    finally:
        draft.unlink(missing_ok=True)
    _overwrite(target, content)  # the draft has shown that there is room


def _copy_metadata(draft: Path, target: Path, old: os.stat_result) -> bool:
    """Give the draft the target's owner, group, mode and access list; say whether that worked."""
    try:
        new = draft.stat()
        if sys.platform != "win32" and (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
            os.chown(draft, old.st_uid, old.st_gid)
        if sys.platform == "linux":
            with suppress(OSError):  # one inherited from the folder could let more people read
                os.removexattr(draft, "system.posix_acl_access")
        shutil.copystat(target, draft)
        os.utime(draft)
    except OSError:
        return False
    return True


def _renamed(draft: Path, target: Path) -> bool:
    """Rename the draft over the target, and say whether the system allows that."""
    try:
        draft.replace(target)
    except OSError as error:
        if error.errno != errno.EBUSY:  # a file that is mounted by itself, as in a container
            raise
        return False
    return True


def _overwrite(target: Path, content: bytes) -> None:
    """Write the file in place, and restore it on failure. This keeps hard links and the owner."""
    with signals_held():
        before = target.read_bytes()
        try:
            with target.open("r+b") as stream:
                _write_to_disk(stream, content)
        except BaseException:
            with target.open("r+b") as stream:
                stream.write(before)
                stream.truncate()
            raise


def _write_to_disk(stream: BinaryIO, content: bytes) -> None:
    """Make the content the file's whole content, and wait until it is on the disk."""
    stream.write(content)
    stream.truncate()
    stream.flush()
    os.fsync(stream.fileno())
