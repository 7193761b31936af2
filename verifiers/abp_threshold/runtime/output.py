"""The check on an output path before the work, and a write that leaves the file whole or untouched."""

import os
import re
import secrets
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from abp_threshold.checker.core.errors import InvalidInput

PathName = str | os.PathLike[str]

_SNIFFED_BYTES = 12_000_000
_CERTIFICATE = re.compile(rb'"format"\s*:\s*"(abp-|estar-)|"weighted_HJB_certificate"')
_SWEEP_COLUMNS = (b"policy", b"kappa", b"alpha", b"trials", b"successes")


def check_output(path: PathName, kind: str, *, force: bool = False, inputs: Iterable[PathName] = ()) -> None:
    """Refuses now what would fail, or do harm, after the work. `kind` names what will be written."""
    with _writing(path):
        if _descriptor(path) is not None:
            return
        if any(_same_file(path, source) for source in inputs):
            raise _refusal(path, "it is one of this command's inputs")
        target = _target(path)
        if not target.parent.is_dir():
            raise _refusal(path, f"there is no folder {Path(path).parent}")
        tempfile.TemporaryFile(dir=target.parent).close()
        if not force and (held := _precious_kind(target)) not in (None, kind):
            raise _refusal(path, f"it holds a {held}; choose another name, or give --force to replace it")


def write_output(path: PathName, content: bytes) -> None:
    with _writing(path):
        if (descriptor := _descriptor(path)) is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(content)
            return
        target = _target(path)
        draft = target.parent / f".abp-{secrets.token_hex(8)}.tmp"
        try:
            with draft.open("xb") as stream:
                if target.exists():  # before the content, which may be private
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def is_standard_output(path: PathName) -> bool:
    return _descriptor(path) == 1


def _descriptor(path: PathName) -> int | None:
    """The open stream that the path names. Replacing the file behind it would erase what it holds."""
    for descriptor in 1, 2:
        with suppress(OSError, ValueError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    named = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})", os.path.abspath(path))
    return int(named[1]) if named else None


def _target(path: PathName) -> Path:
    target = Path(os.path.realpath(path))  # write through a link, not over it
    if os.fspath(path).endswith(os.sep) or (target.exists() and not target.is_file()):
        raise _refusal(path, "it is not a regular file")
    # The mode counts for root too, whom os.access lets through.
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise _refusal(path, "it is write-protected")
    return target


def _same_file(first: PathName, second: PathName) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def _precious_kind(target: Path) -> str | None:
    """By its look, so that a damaged file, or one from a later release, is kept too."""
    try:
        with target.open("rb") as stream:
            content = stream.read(_SNIFFED_BYTES).replace(b"\0", b"")  # as in UTF-16 and UTF-32
    except FileNotFoundError:
        return None
    if content.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
        return "certificate" if _CERTIFICATE.search(content) else None
    lines = content[:65536].lower().splitlines()[:50]
    is_sweep = any(b"<" not in line and all(name in line for name in _SWEEP_COLUMNS) for line in lines)
    return "sweep" if is_sweep else None


@contextmanager
def _writing(path: PathName) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _refusal(path, error.strerror or str(error)) from error


def _refusal(path: PathName, cause: str) -> InvalidInput:
    return InvalidInput(f"cannot write {os.fspath(path)}: {cause}")
