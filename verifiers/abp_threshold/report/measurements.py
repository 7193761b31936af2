"""A sweep's CSV, as the page and the figures take it."""

import hashlib
import os
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from abp_threshold.common import InvalidInput
from abp_threshold.files.output import PathName
from abp_threshold.online.sweep import SweepRow, read_sweep

MAX_DRAWN = 12  # pairs of policy and margin


@dataclass(frozen=True)
class Sweep:
    name: str
    sha256: str | None  # None for a pipe
    rows: tuple[SweepRow, ...]

    @property
    def groups(self) -> list[list[SweepRow]]:
        """The rows of each pair of policy and margin."""
        ordered = sorted(
            self.rows, key=lambda row: (row.policy, row.kappa, row.n, row.seed, row.alpha)
        )
        return [list(rows) for _, rows in groupby(ordered, lambda row: (row.policy, row.kappa))]


def load_sweep(path: PathName) -> Sweep:
    rows = read_sweep(path)
    if not rows:
        raise InvalidInput(f"{os.fspath(path)}: the sweep has no rows")
    digest = None
    if os.path.isfile(path):
        with open(path, "rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    return Sweep(Path(path).name, digest, tuple(rows))
