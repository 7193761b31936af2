"""Check an output path before the work, and write to it afterwards."""

import errno
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from abp_threshold.common import InvalidInput, as_path, signals_held
from abp_threshold.files.kinds import protected_kind
from abp_threshold.files.streams import is_stream, open_stream, write_stream

PathName = str | os.PathLike[str]


def check_output(
    path: PathName, kind: str, *, force: bool = False, inputs: Iterable[PathName] = ()
) -> None:
    """Raise InvalidInput now if writing to the path later would fail or do harm.

    `kind` names what will be written. A certificate or a sweep is replaced by another kind only
    with `force`, and one of the `inputs` never is.
    """
    name = as_path(path, "the output")
    with _writing(name):
        if os.path.isfile(name) and any(_same_file(name, source) for source in inputs):
            raise _refusal(name, "it is one of this command's inputs")
        if is_stream(name):
            open_stream(name)
            return
        target = _target(name)
        if not target.parent.is_dir():
            folder = target.parent if os.path.islink(name) else Path(name).parent
            raise _refusal(name, f"there is no folder {folder}")
        _try_folder(name, target.parent)
        if not force and target.exists() and (held := protected_kind(target)) not in (None, kind):
            raise _refusal(
                name, f"it holds a {held}; choose another name, or give --force to replace it"
            )


def write_output(path: PathName, content: bytes) -> None:
    """Write the content to a file or a stream, or raise InvalidInput and keep the old file."""
    name = as_path(path, "the output")
    with _writing(name):
        if is_stream(name):
            write_stream(name, content)
        else:
            replace_file(_target(name), content)


def _target(name: str) -> Path:
    """Return the regular file that the name leads to, or raise InvalidInput."""
    target = Path(os.path.realpath(name))  # write through a link, not over it
    if target.is_symlink():
        raise _refusal(name, "its links form a loop")
    if os.path.basename(name) in ("", ".", "..") or target.is_dir():
        raise _refusal(name, "it names a folder, and is not a regular file")
    if target.exists() and not target.is_file():
        raise _refusal(name, "it is not a regular file")
    if target.exists() and not (_mode_allows_writing(target) and os.access(target, os.W_OK)):
        raise _refusal(name, "it is write-protected")
    return target


def _try_folder(name: str, folder: Path) -> None:
    """Raise InvalidInput unless a file can be made in the folder."""
    # Some systems give root's own home the mode 550.
    if not _mode_allows_writing(folder) and not _same_file(folder, os.path.expanduser("~")):
        raise _refusal(name, "its folder is write-protected")
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise _refusal(name, f"no file can be made in its folder: {error.strerror}") from error


def _mode_allows_writing(path: Path) -> bool:
    """Say whether the mode has a write bit. The system does not ask that of root, but we do."""
    return bool(path.stat().st_mode & 0o222)


def _same_file(first: PathName, second: PathName) -> bool:
    """Say whether both paths exist and lead to one file."""
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


@contextmanager
def _writing(name: str) -> Iterator[None]:
    """Turn an OSError inside the block into InvalidInput that names the output."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _refusal(name, error.strerror or str(error)) from error


def _refusal(name: str, cause: str) -> InvalidInput:
    """Return the error for an output that cannot be written."""
    return InvalidInput(f"cannot write {name}: {cause}")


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
