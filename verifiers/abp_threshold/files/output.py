"""Check an output path before the work, and write to it afterwards."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from abp_threshold.common import InvalidInput, as_path
from abp_threshold.files.kinds import protected_kind
from abp_threshold.files.replacing import replace_file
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
