"""What the page and the figures are made from: the files of one run, and the bounds they prove.

Every bound that is shown comes from a method of `Run`, which uses accepted results only.
"""

import hashlib
import os
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import groupby
from pathlib import Path
from typing import Literal

from abp_threshold.checker.formats.certificates import Kind
from abp_threshold.checker.paper import THEOREM_ZERO
from abp_threshold.checker.statement import Bounds, best
from abp_threshold.checker.verdict import Result
from abp_threshold.closed_forms import best_closed_form, carry_bounds
from abp_threshold.common import InvalidInput, Progress, as_path, shipped_folder
from abp_threshold.files.output import PathName
from abp_threshold.online.sweep import SweepRow, read_sweep
from abp_threshold.verification import list_files, verify_files, verify_in_workers

# The word beside a number or a figure that says what it rests on. See templates/trust.html.
Badge = Literal["proved", "not refereed", "quoted", "floats", "measured"]

ZERO = Fraction(0)


@dataclass(frozen=True)
class CheckedFile:
    """A result, under a name that holds no folder of the machine that checked it."""

    number: int  # its place in the run, from 1
    name: str
    shipped: bool
    reason: str | None  # the result's reason, with names in place of paths
    result: Result


@dataclass(frozen=True)
class ProvedBounds:
    """Bounds on E*(kappa), and the files that prove them.

    If `kappa` is None, they bound the limit points of E*(−K)/(K²Φ(−K)) instead.
    """

    kappa: Fraction | None
    bounds: Bounds
    sources: tuple[CheckedFile, ...]

    @property
    def why_not_refereed(self) -> str:
        """Say how this goes beyond the paper, or return "" if it does not."""
        if self.kappa is None or any(file.result.beyond_paper for file in self.sources):
            return "by arguments beyond the paper"
        if not paper_bounds(self.kappa).implies(self.bounds):
            return "sharper than the paper's theorems state"
        return ""

    @property
    def badge(self) -> Badge:
        return "not refereed" if self.why_not_refereed else "proved"


@dataclass(frozen=True)
class Sweep:
    """The rows of one or more CSV files of `abp online sweep`."""

    files: tuple[tuple[str, str | None], ...]  # each one's name and SHA-256, which a pipe lacks
    rows: tuple[SweepRow, ...]

    @property
    def groups(self) -> list[list[SweepRow]]:
        """Return the rows of each policy, margin and kind of entries, sorted by N, seed and α."""

        def group(row: SweepRow) -> tuple[str, Fraction, str]:
            return row.policy, row.kappa, row.entries

        ordered = sorted(self.rows, key=lambda row: (group(row), row.n, row.seed, row.alpha))
        return [list(rows) for _, rows in groupby(ordered, group)]


class Run:
    """The verdicts of one run, and the sweep that was given with them."""

    def __init__(self, results: Sequence[Result], sweep: Sweep | None = None) -> None:
        self.results = tuple(results)
        self.files = _name_files(results)
        self.sweep = sweep

    def accepted(self, *kinds: Kind) -> list[CheckedFile]:
        """Return the accepted files of these kinds, or of any kind if none is named."""
        accepted = [file for file in self.files if file.result.accepted]
        return [file for file in accepted if not kinds or file.result.kind in kinds]

    def at(self, kappa: Fraction, *kinds: Kind) -> list[CheckedFile]:
        """Return the accepted files of these kinds at the margin `kappa`."""
        return [file for file in self.accepted(*kinds) if file.result.kappa == kappa]

    def proved(self, kappa: Fraction, *kinds: Kind) -> ProvedBounds:
        """Return the best bounds on E*(kappa) that files of these kinds prove."""
        return _best(kappa, [(file, file.result.bounds) for file in self.at(kappa, *kinds)])

    def claimed(self, kappa: Fraction, *kinds: Kind) -> ProvedBounds:
        """Return the best bounds on E*(kappa) that accepted files of these kinds claim."""
        return _best(kappa, [(file, file.result.claim) for file in self.at(kappa, *kinds)])

    @cached_property
    def by_margin(self) -> dict[Fraction, ProvedBounds]:
        """The best bounds at each margin that has an accepted file, in order of margin."""
        margins = {file.result.kappa for file in self.accepted() if file.result.kappa is not None}
        return {kappa: self.proved(kappa) for kappa in sorted(margins)}

    @property
    def main_margin(self) -> Fraction:
        """The certified margin that is nearest to 0."""
        return min(self.by_margin, key=abs, default=ZERO)

    def carried(self, target: Fraction) -> ProvedBounds:
        """Return what all the margins imply about E*(target), by lem:estar-lipschitz."""
        files = [file for proved in self.by_margin.values() for file in proved.sources]
        return _best(target, [(file, _carry(file.result, target)) for file in files])

    @property
    def limit(self) -> ProvedBounds:
        """The best bounds of the limit certificates."""
        return _best(None, [(file, file.result.limit_bounds) for file in self.accepted("limit")])

    def main_file(self, kind: Kind) -> CheckedFile | None:
        """Return the file of this kind to draw: the strongest of those nearest to κ = 0."""

        def rank(file: CheckedFile) -> tuple[Fraction, Fraction]:
            result = file.result
            return abs(result.kappa or ZERO), (result.upper or ZERO) - (result.lower or ZERO)

        return min(self.accepted(kind), key=rank, default=None)


@lru_cache(maxsize=512)  # a negative margin costs a quadrature
def paper_bounds(kappa: Fraction) -> Bounds:
    """Return the best bounds on E*(kappa) that the paper itself gives."""
    try:
        return THEOREM_ZERO if kappa == 0 else best_closed_form(kappa)
    except InvalidInput:  # a margin past the limits of the closed forms
        return Bounds()


def list_inputs(files: Sequence[PathName] | None, default: Sequence[Path]) -> list[str]:
    """Return the paths to check: `files` with their folders opened, or else `default`.

    Raises InvalidInput unless `files` is None or a list of one or more paths.
    """
    return list_files(default if files is None else files)


def check_files(
    paths: Sequence[str], backend: str, jobs: int | None, progress: Progress, isolate: bool
) -> list[Result]:
    """Verify the files. With `isolate` that is done in workers, which warn before a long run."""
    if not isolate:
        return verify_files(paths, backend=backend, jobs=jobs, progress=progress)
    warn = partial(warnings.warn, category=RuntimeWarning)
    return verify_in_workers(paths, backend=backend, jobs=jobs, progress=progress, warn=warn)


def shipped_table() -> dict[Fraction, Path]:
    """Return the files of the shipped table, by the margin in their names, in order."""
    table = {}
    for path in (shipped_folder() / "table").glob("*.json"):
        if match := re.fullmatch(r"kappa_(-?\d+(\.\d+)?)", path.stem):
            table[Fraction(match[1])] = path
    return dict(sorted(table.items()))


def list_sweeps(sweep: PathName | Sequence[PathName] | None) -> list[str]:
    """Return the paths that the argument `sweep` names, or raise InvalidInput."""
    if sweep is None:
        return []
    paths = sweep if isinstance(sweep, list | tuple) else [sweep]
    return [as_path(path, "the sweep") for path in paths]


def load_sweep(paths: Sequence[str]) -> Sweep | None:
    """Read the CSV files as one sweep, or return None if there are none.

    Raises InvalidInput if a file cannot be read, has no rows, or repeats another file's trials.
    """
    files = []
    rows: list[SweepRow] = []
    for path in paths:
        new_rows = read_sweep(path)
        if not new_rows:
            raise InvalidInput(f"{path}: the sweep has no rows")
        if set(map(_trial_settings, new_rows)) & set(map(_trial_settings, rows)):
            raise InvalidInput(f"{path} repeats trials of an earlier sweep; give only one of them")
        rows += new_rows
        files.append((Path(path).name, _checksum(path)))
    return Sweep(tuple(files), tuple(rows)) if files else None


def _trial_settings(row: SweepRow) -> SweepRow:
    return replace(row, trials=0, successes=0)


def _checksum(path: str) -> str | None:
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _best(kappa: Fraction | None, offers: Iterable[tuple[CheckedFile, Bounds]]) -> ProvedBounds:
    """Return the best of these bounds on one quantity, with the files that reach an end of it."""
    offers = list(offers)
    bounds = best(offer for _, offer in offers)
    sources = [
        file
        for file, offer in offers
        if (offer.lower is not None and offer.lower == bounds.lower)
        or (offer.upper is not None and offer.upper == bounds.upper)
    ]
    return ProvedBounds(kappa, bounds, tuple(sources))


def _carry(result: Result, target: Fraction) -> Bounds:
    if result.kappa is None or result.kappa == target:  # carry_bounds would round a narrow bracket
        return result.bounds
    return Bounds(*carry_bounds(result.kappa, result.lower, result.upper, target))


def _name_files(results: Sequence[Result]) -> tuple[CheckedFile, ...]:
    shipped = {result.file: _shipped_name(result.file) for result in results}
    names = {path: name or Path(path).name or path for path, name in shipped.items()}
    longest_first = sorted(names, key=len, reverse=True)
    any_path = re.compile("|".join(map(re.escape, longest_first)))
    files = []
    for number, result in enumerate(results, 1):
        reason = result.reason and any_path.sub(lambda path: names[path[0]], result.reason)
        is_shipped = shipped[result.file] is not None
        files.append(CheckedFile(number, names[result.file], is_shipped, reason, result))
    return tuple(files)


def _shipped_name(path: str) -> str | None:
    try:
        within = Path(os.path.realpath(path)).relative_to(os.path.realpath(shipped_folder()))
    except ValueError:
        return None
    return f"certificates/{within.as_posix()}"
