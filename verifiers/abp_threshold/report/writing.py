"""Check the certificates, and write the page about that run."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from abp_threshold.batch import overall_verdict, verify_files
from abp_threshold.core.errors import InvalidInput
from abp_threshold.core.outcome import Progress, silent
from abp_threshold.files import write_atomically
from abp_threshold.generation import check_writable
from abp_threshold.report.evidence import Evidence, default_paths, list_entries, load_sweep
from abp_threshold.report.gallery import Gallery
from abp_threshold.report.page import render_page
from abp_threshold.verification import Result, Verdict

PathName = str | os.PathLike[str]


@dataclass(frozen=True)
class Report:
    results: tuple[Result, ...]
    notes: tuple[str, ...]  # which figures the page lacks, and why

    @property
    def verdict(self) -> Verdict:
        return overall_verdict(self.results)

    def __bool__(self) -> bool:
        """So that `if write_report(path):` cannot pass an unproved claim."""
        return self.verdict == "accepted"


def write_report(
    output: PathName,
    files: Sequence[PathName] | None = None,
    *,
    sweep: PathName | None = None,
    backend: str = "arb",
    jobs: int | None = None,
    progress: Progress = silent,
) -> Report:
    """The page is written whatever the verdicts. None stands for the shipped certificates and table."""
    paths = default_paths() if files is None else files
    check_writable(output)
    _check_not_an_input(output, [*paths] if sweep is None else [*paths, sweep])
    measured = None if sweep is None else load_sweep(sweep)
    results = verify_files(paths, backend=backend, jobs=jobs, progress=progress)
    gallery = Gallery(progress)
    page = render_page(Evidence(list_entries(results), backend, measured), gallery)
    write_atomically(output, page.encode())
    return Report(tuple(results), tuple(gallery.notes))


def _check_not_an_input(output: PathName, inputs: Sequence[PathName]) -> None:
    for path in inputs:
        with suppress(OSError, ValueError):
            if os.path.samefile(output, path):
                break
    else:
        return
    raise InvalidInput(f"cannot write {os.fspath(output)}: it is one of this report's inputs")
