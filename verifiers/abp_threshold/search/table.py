"""Certified brackets at several margins, which a folder can keep from one run to the next."""

import os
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
    silent,
)
from abp_threshold.files.output import PathName, check_output, write_output
from abp_threshold.search.threshold import MAX_DIGITS, Threshold, certify_threshold, prove_threshold
from abp_threshold.workers.local import job_count, map_in_workers


@dataclass(frozen=True)
class TableRow:
    """What became of one margin. It is true only if it has a bracket."""

    kappa: Fraction
    threshold: Threshold | None = None
    error: Exception | None = None  # why there is no bracket, or why it was not saved
    file: Path | None = None  # which holds the certificate
    reused: bool = False  # whether that file was there already
    note: str | None = None  # what became of a file of that name which would not do

    def __bool__(self) -> bool:
        return self.threshold is not None

    @property
    def reason(self) -> str | None:
        return None if self.error is None else describe_failure(self.error)


def certify_table(
    kappas: Iterable[Fraction | int | float | str],
    digits: int = 4,
    *,
    save: PathName | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> list[TableRow]:
    """One row a margin, in order. A margin that fails has the error in its row, and costs no other."""
    if isinstance(kappas, str | bytes) or not isinstance(kappas, Iterable):
        raise InvalidInput("expected a list of margins")
    margins = [as_fraction(kappa, "κ") for kappa in kappas]
    if not margins:  # all([]) would pass for a proof
        raise InvalidInput("expected one or more margins")
    digits, jobs = as_whole(digits, "digits", 1, MAX_DIGITS), job_count(jobs)
    certify = partial(_row, digits=digits, folder=None if save is None else make_folder(save))
    places = {kappa: place for place, kappa in enumerate(dict.fromkeys(margins), 1)}

    def label(kappa: Fraction) -> str:
        return f"κ = {exact_text(kappa)} ({places[kappa]} of {len(places)})"

    outcomes = map_in_workers(certify, list(places), jobs=jobs, progress=progress, label=label)
    rows = {
        kappa: TableRow(kappa, error=outcome) if isinstance(outcome, Exception) else outcome
        for kappa, outcome in zip(places, outcomes, strict=True)
    }
    _refuse_contradictions(rows)
    return [rows[kappa] for kappa in margins]


def make_folder(path: PathName) -> Path:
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
    """The margin is spelt exactly, so no two share a name."""
    return f"kappa_{exact_text(kappa).replace('/', '_over_')}.json"


def _row(kappa: Fraction, digits: int, folder: Path | None, progress: Progress) -> TableRow:
    if folder is None:
        return TableRow(kappa, certify_threshold(kappa, digits, progress))
    path, fault = folder / file_name(kappa), None
    try:
        if os.path.isfile(path) and (kept := _recheck(path, kappa, digits, progress)):
            return TableRow(kappa, kept, file=path, reused=True)
    except (InvalidInput, NotProved) as error:
        fault = str(error)
    check_output(path, "certificate", force=True)  # what is there is either superseded or set aside
    threshold, note = certify_threshold(kappa, digits, progress), None
    try:
        if fault is not None:
            note = f"{path} was not used ({fault}), and is now {_set_aside(path).name}"
        write_output(path, threshold.certificate)
    except (InvalidInput, OSError) as error:
        return TableRow(kappa, threshold, error, note=note)
    return TableRow(kappa, threshold, file=path, note=note)


def _recheck(path: Path, kappa: Fraction, digits: int, progress: Progress) -> Threshold | None:
    """None for a wider bracket at this margin, which a new one supersedes. Any other misfit raises."""
    data = read_file(path)
    certificate = read_certificate(data)
    if not isinstance(certificate, BracketCertificate) or certificate.schedule.kappa != kappa:
        raise NotProved("it is no bracket for this margin")
    if certificate.upper > certificate.lower * (1 + Fraction(1, 10**digits)):
        return None
    return prove_threshold(data, kappa, digits, progress)


def _set_aside(path: Path) -> Path:
    """The new name does not end in .json, so `abp verify FOLDER` passes it by."""
    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))


def _refuse_contradictions(rows: Mapping[Fraction, TableRow]) -> None:
    """E* increases with κ. As in `abp verify`, brackets that deny it are all withdrawn."""
    so_far = Bounds()
    for kappa in sorted(rows):
        if threshold := rows[kappa].threshold:
            so_far = best([so_far, Bounds(threshold.lower)])
            if so_far.contradicts(Bounds(upper=threshold.upper)):
                raise NotProved(
                    f"contradiction: the upper bound at κ = {exact_text(kappa)} is below the lower bound "
                    "at a smaller margin, so a verifier or this machine is at fault"
                )
