"""Results under the names that a reader sees, which hold no folder of the machine that ran the check."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from abp_threshold.checker.verdict import Result
from abp_threshold.common import shipped_folder


@dataclass(frozen=True)
class Entry:
    number: int
    name: str
    shipped: bool
    reason: str | None  # the result's, with names in place of paths
    result: Result


def list_entries(results: Sequence[Result]) -> tuple[Entry, ...]:
    shipped = {result.file: _shipped_name(result.file) for result in results}
    names = {path: name or Path(path).name or path for path, name in shipped.items()}
    paths = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))
    return tuple(
        Entry(
            number,
            names[result.file],
            shipped[result.file] is not None,
            result.reason and paths.sub(lambda path: names[path[0]], result.reason),
            result,
        )
        for number, result in enumerate(results, 1)
    )


def _shipped_name(path: str) -> str | None:
    try:
        within = Path(os.path.realpath(path)).relative_to(os.path.realpath(shipped_folder()))
    except ValueError:
        return None
    return f"certificates/{within.as_posix()}"
