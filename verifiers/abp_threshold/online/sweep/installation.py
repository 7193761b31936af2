"""What a machine has installed. Two that differ in it may count differently."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from abp_threshold.online.sweep.batches import Batch, Count, count_successes

PACKAGE = "abp-threshold"

Installation = tuple[
    str, str, str
]  # the package's version, NumPy's, and a digest of the package's code


@cache
def installation() -> Installation:
    """Cached, since a process goes on with the code that it has loaded, whatever is installed later."""
    digest, root = hashlib.sha256(), Path(__file__).parents[2]
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("[!.]*.py")):
        digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return version(PACKAGE), np.__version__, digest.hexdigest()


def difference(theirs: Installation) -> str | None:
    """Follows "it has"."""
    ours = installation()
    for name, there, here in zip((PACKAGE, "NumPy"), theirs, ours, strict=False):
        if there != here:
            return f"{name} {there}, not {here}"
    return None if theirs[2] == ours[2] else f"{PACKAGE} {ours[0]} with other code than here"


def count_if_alike(batch: Batch, expected: Installation) -> Count | None:
    """A cluster's task. Another worker may have taken the address of the one that was probed."""
    return count_successes(batch) if installation() == tuple(expected) else None
