"""Certified brackets at several margins, which a folder can keep from one run to the next."""

import os
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import count
from pathlib import Path

from abp_threshold.checker.formats.certificates import BracketCertificate
from abp_threshold.checker.formats.reader import read_certificate, read_file
from abp_threshold.checker.statement import Bounds, best, exact_text
from abp_threshold.common import (
    InvalidInput,
    NotProved,
    Progress,
    as_fraction,
    as_whole,
    describe_failure,
    signals_held,
    silent,
)
from abp_threshold.files.output import PathName, check_output, write_output
from abp_threshold.search.threshold import (
    MAX_DIGITS,
    Threshold,
    both_inequalities,
    certify_threshold,
    prove_threshold,
)
from abp_threshold.workers.local import job_count, map_in_workers


@dataclass(frozen=True, repr=False)
class TableRow:
    """The outcome for one margin. A row is true only if it has a bracket."""

    kappa: Fraction
    threshold: Threshold | None = None
    error: Exception | None = None  # why there is no bracket, or why it was not saved
    file: Path | None = None  # where the certificate is saved
    reused: bool = False  # whether that file was there already
    note: str | None = None  # why an older file of that name was renamed, and to what

    def __bool__(self) -> bool:
        return self.threshold is not None

    @property
    def reason(self) -> str | None:
        """The error's message, or None."""
        return None if self.error is None else describe_failure(self.error)

    def __repr__(self) -> str:
        if self.threshold is None:
            outcome = f"no bracket ({self.reason})"
        elif self.error is None:
            outcome = both_inequalities(self.threshold)
        else:
            outcome = f"{both_inequalities(self.threshold)}, not saved ({self.reason})"
        return f"<TableRow at κ = {exact_text(self.kappa)}: {outcome}>"


def certify_table(
    kappas: Iterable[Fraction | int | float | str],
    digits: int = 4,
    *,
    save: PathName | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
    isolate: bool = False,
) -> list[TableRow]:
    """Return a row for each margin, in order, with brackets as from `certify_threshold`.

    A margin that fails has the error in its row, and the others go on. `save` names a folder that
    keeps the certificates; those already there are verified and reused. Up to `jobs` processes do
    the work, and with `isolate` even a single job gets its own.

    Raises InvalidInput for a bad argument, and NotProved if two brackets contradict each other.
    """
    if isinstance(kappas, str | bytes) or not isinstance(kappas, Iterable):
        raise InvalidInput("expected a list of margins")
    margins = [as_fraction(kappa, "κ") for kappa in kappas]
    if not margins:  # all([]) is true, and would pass for a proof
        raise InvalidInput("expected one or more margins")
    digits = as_whole(digits, "digits", 1, MAX_DIGITS)
    jobs = job_count(jobs)
    folder = None if save is None else make_folder(save)
    numbers = {kappa: number for number, kappa in enumerate(dict.fromkeys(margins), 1)}

    def label(kappa: Fraction) -> str:
        return f"κ = {exact_text(kappa)} ({numbers[kappa]} of {len(numbers)})"

    certify = partial(certify_row, digits=digits, folder=folder)
    outcomes = map_in_workers(
        certify, list(numbers), jobs=jobs, progress=progress, label=label, isolate=isolate
    )
    rows = {
        kappa: TableRow(kappa, error=outcome) if isinstance(outcome, Exception) else outcome
        for kappa, outcome in zip(numbers, outcomes, strict=True)
    }
    _refuse_contradictions(rows)
    return [rows[kappa] for kappa in margins]


def certify_row(kappa: Fraction, digits: int, folder: Path | None, progress: Progress) -> TableRow:
    """Return the row of one margin, reusing or saving its file if there is a folder.

    Raises as `certify_threshold` does, and InvalidInput if the file could not be written there.
    """
    if folder is None:
        return TableRow(kappa, certify_threshold(kappa, digits, progress))
    path = folder / file_name(kappa)
    fault = None
    if os.path.isfile(path):
        try:
            saved = _recheck(path, kappa, digits, progress)
            if saved is not None:
                return TableRow(kappa, saved, file=path, reused=True)
        except (InvalidInput, NotProved) as error:
            fault = str(error)

    # `force` is safe: a file that is there is either a wider bracket, or kept as a backup.
    check_output(path, "certificate", force=True)
    threshold = certify_threshold(kappa, digits, progress)
    try:
        if fault is None:
            write_output(path, threshold.certificate)
            return TableRow(kappa, threshold, file=path)
        backup = _replace_with_backup(path, threshold.certificate)
    except (InvalidInput, OSError) as error:
        return TableRow(kappa, threshold, error)
    note = f"{path} was not used ({fault}), and is now {backup.name}"
    return TableRow(kappa, threshold, file=path, note=note)


def make_folder(path: PathName) -> Path:
    """Make a folder to save in, unless it exists, and return it. Raises InvalidInput on failure."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InvalidInput("expected the name of a folder to save in")
    try:
        os.makedirs(path, exist_ok=True)
    except FileExistsError:
        raise InvalidInput(f"cannot save in {os.fspath(path)}: it is not a folder") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InvalidInput(f"cannot save in {os.fspath(path)}: {cause}") from None
    return Path(path)


def file_name(kappa: Fraction) -> str:
    """Return the name of a margin's file. It spells the margin exactly, so no two share one."""
    return f"kappa_{exact_text(kappa).replace('/', '_over_')}.json"


def _recheck(path: Path, kappa: Fraction, digits: int, progress: Progress) -> Threshold | None:
    """Return what a saved file proves, or None if it is a wider bracket at this margin.

    Raises InvalidInput or NotProved for any other file.
    """
    data = read_file(path)
    certificate = read_certificate(data)
    if not isinstance(certificate, BracketCertificate) or certificate.schedule.kappa != kappa:
        raise NotProved("it is not a bracket for this margin")
    if certificate.upper > certificate.lower * (1 + Fraction(1, 10**digits)):
        return None
    return prove_threshold(data, kappa, digits, progress)


def _replace_with_backup(path: Path, data: bytes) -> Path:
    """Put `data` at `path`, and return the name under which the old file is kept.

    The old file is not touched until the new one is complete on the disk. The backup's name does
    not end in .json, so `abp verify FOLDER` skips it.
    """
    draft = path.with_name(f".abp-{secrets.token_hex(8)}.tmp")
    try:
        write_output(draft, data)
        names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
        backup = next(name for name in names if not os.path.lexists(name))
        with signals_held():
            path.rename(backup)
            try:
                draft.replace(path)
            except BaseException:
                backup.rename(path)
                raise
        return backup
    finally:
        draft.unlink(missing_ok=True)


def _refuse_contradictions(rows: Mapping[Fraction, TableRow]) -> None:
    """Raise NotProved if the brackets contradict the fact that E* increases with κ."""
    so_far = Bounds()
    for kappa in sorted(rows):
        threshold = rows[kappa].threshold
        if threshold is None:
            continue
        so_far = best([so_far, Bounds(threshold.lower)])
        if so_far.contradicts(Bounds(upper=threshold.upper)):
            raise NotProved(
                f"contradiction: the upper bound at κ = {exact_text(kappa)} is below the lower "
                "bound at a smaller margin, so a verifier or this machine is at fault"
            )
