"""Writing a file so that it appears whole or not at all."""

import os
import secrets
from pathlib import Path

from abp_threshold.core.errors import InvalidInput


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = target.parent / f".abp-{secrets.token_hex(8)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InvalidInput(f"cannot write {os.fspath(path)}: it is not a regular file")
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InvalidInput(f"cannot write {os.fspath(path)}: {error.strerror}") from error
