"""Which certificates are checked: the user's, or those of the shipped ones that are needed."""

import os
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path

from abp_threshold.common import InvalidInput, default_files, shipped_folder
from abp_threshold.files.output import PathName
from abp_threshold.verification import list_files


def select(files: Sequence[PathName] | None, default: Sequence[Path]) -> list[str]:
    """Folders are opened here, so that the output can be held against every input."""
    if files is not None and (isinstance(files, str | os.PathLike) or not files):
        raise InvalidInput("expected a list of one or more paths")
    return list_files(default if files is None else files)


def for_page() -> list[Path]:
    return [*default_files(), shipped_folder() / "limit.json", *_table().values()]


def for_threshold() -> list[Path]:
    return list((_table() | {Fraction(0): shipped_folder() / "bracket.json"}).values())


def for_margins(margins: Iterable[Fraction]) -> list[Path]:
    """The table's row at each margin, or else the nearest row on either side."""
    table, needed = _table(), set()
    for kappa in margins:
        needed.add(max((row for row in table if row <= kappa), default=None))
        needed.add(min((row for row in table if row >= kappa), default=None))
    return [path for row, path in table.items() if row in needed]


def _table() -> dict[Fraction, Path]:
    """In order of margin. A file's name only chooses it: its margin is then read by the checker."""
    paths = (shipped_folder() / "table").glob("*.json")
    named = [(re.fullmatch(r"kappa_(-?\d+(\.\d+)?)", path.stem), path) for path in paths]
    return dict(sorted((Fraction(match[1]), path) for match, path in named if match))
