"""What a run established. Every bound on the page comes through here, from accepted results alone."""

import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.formats.certificates import Certificate
from abp_threshold.checker.formats.limits import MAX_BYTES
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.verdict import Result
from abp_threshold.closed_forms import alpha_bounds, carry_bounds, closed_form_bounds
from abp_threshold.online.sweep import SweepRow, read_sweep
from abp_threshold.runtime.shipped import default_files, shipped_folder


class Bounds(NamedTuple):
    """None stands for no bound."""

    lower: Fraction | None
    upper: Fraction | None

    def alpha(self) -> "Bounds":
        """On α_on, if these are on E*."""
        return Bounds(*alpha_bounds(self.lower, self.upper))


@dataclass(frozen=True)
class Entry:
    """One file's result. Neither `name` nor the result's reason holds a folder of this machine."""

    number: int
    name: str
    shipped: bool
    result: Result

    @property
    def bounds(self) -> Bounds:
        """A rejected file may have proved a weaker bound on the way, but the page takes nothing from it."""
        return Bounds(self.result.lower, self.result.upper) if self.result.accepted else Bounds(None, None)

    def certificate(self) -> Certificate:
        """Reads the file again, and refuses any bytes but the ones that were accepted."""
        data = b""
        if self.result.accepted and os.path.isfile(self.result.file):  # a pipe would block
            with open(self.result.file, "rb") as stream:
                data = stream.read(MAX_BYTES)
        if not data or hashlib.sha256(data).hexdigest() != self.result.sha256:
            raise InvalidInput(f"the accepted bytes of {self.name} could not be read a second time")
        return read_certificate(data)


@dataclass(frozen=True)
class Sweep:
    name: str
    sha256: str | None  # None for a pipe
    rows: tuple[SweepRow, ...]


@dataclass(frozen=True)
class Evidence:
    entries: tuple[Entry, ...]
    backend: str
    sweep: Sweep | None = None

    def accepted(self, *kinds: str, kappa: Fraction | None = None) -> list[Entry]:
        return [
            entry
            for entry in self.entries
            if entry.result.accepted
            and (not kinds or entry.result.kind in kinds)
            and kappa in (None, entry.result.kappa)
        ]

    @cached_property
    def proved(self) -> dict[Fraction, Bounds]:
        """The best bounds on E* at each margin that has an accepted certificate, in order of margin."""
        margins = sorted({e.result.kappa for e in self.accepted() if e.result.kappa is not None})
        return {kappa: best_bounds(self.accepted(kappa=kappa)) for kappa in margins}

    def featured(self, kind: str) -> Entry | None:
        """The one of its kind that is drawn: the nearest to κ = 0, and of those the strongest."""

        def rank(entry: Entry) -> tuple[Fraction, Fraction]:
            lower, upper = entry.bounds
            return abs(entry.result.kappa or Fraction(0)), (upper or Fraction(0)) - (lower or Fraction(0))

        return min(self.accepted(kind), key=rank, default=None)

    def carried(self, target: Fraction) -> Bounds:
        """What the accepted certificates say about E* at any margin, by lem:estar-lipschitz."""
        return intersect(
            bounds if kappa == target else carry_bounds(kappa, *bounds, target)
            for kappa, bounds in self.proved.items()
        )


def best_bounds(entries: Iterable[Entry]) -> Bounds:
    return intersect(entry.bounds for entry in entries)


def closed_form(kappa: Fraction) -> Bounds:
    """The best of the paper's closed forms at each end."""
    try:
        return intersect((form.lower, form.upper) for form in closed_form_bounds(kappa))
    except InvalidInput:  # a margin past their limits
        return Bounds(None, None)


def intersect(bounds: Iterable[tuple[Fraction | None, Fraction | None]]) -> Bounds:
    pairs = list(bounds)
    return Bounds(
        max((lower for lower, _ in pairs if lower is not None), default=None),
        min((upper for _, upper in pairs if upper is not None), default=None),
    )


def default_paths() -> list[Path]:
    """Those of a bare `abp verify`, and the table in order of margin."""

    def margin(path: Path) -> float:
        match = re.fullmatch(r"kappa_(-?\d+(\.\d+)?)", path.stem)
        return float(match[1]) if match else float("inf")

    return [*default_files(), *sorted(sorted((shipped_folder() / "table").glob("*.json")), key=margin)]


def list_entries(results: Sequence[Result]) -> tuple[Entry, ...]:
    shipped = {result.file: _shipped_name(result.file) for result in results}
    names = {path: name or Path(path).name or path for path, name in shipped.items()}
    paths = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))
    return tuple(
        Entry(
            number,
            names[result.file],
            shipped[result.file] is not None,
            replace(result, reason=result.reason and paths.sub(lambda path: names[path[0]], result.reason)),
        )
        for number, result in enumerate(results, 1)
    )


def _shipped_name(path: str) -> str | None:
    try:
        within = Path(os.path.realpath(path)).relative_to(os.path.realpath(shipped_folder()))
    except ValueError:
        return None
    return f"certificates/{within.as_posix()}"


def load_sweep(path: str | os.PathLike[str]) -> Sweep:
    rows = read_sweep(path)
    if not rows:
        raise InvalidInput(f"{os.fspath(path)}: the sweep has no rows")
    digest = None
    if os.path.isfile(path):
        with open(path, "rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    return Sweep(Path(path).name, digest, tuple(rows))
