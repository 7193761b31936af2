"""Check the certificates, and write the page about that run."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from abp_threshold.checker.core.outcome import Progress, silent
from abp_threshold.checker.verdict import Result, Verdict, overall_verdict
from abp_threshold.report.evidence import Evidence, default_paths, list_entries, load_sweep
from abp_threshold.report.gallery import Gallery
from abp_threshold.report.page import render_page
from abp_threshold.runtime.batch import list_files, verify_files
from abp_threshold.runtime.output import check_output, write_output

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
    force: bool = False,
    progress: Progress = silent,
) -> Report:
    """The page is written whatever the verdicts. None stands for the shipped certificates and table."""
    paths = default_paths() if files is None else list_files(files)
    check_output(output, "report", force=force, inputs=[*paths] if sweep is None else [*paths, sweep])
    measured = None if sweep is None else load_sweep(sweep)
    results = verify_files(paths, backend=backend, jobs=jobs, progress=progress)
    gallery = Gallery(progress)
    page = render_page(Evidence(list_entries(results), backend, measured), gallery)
    write_output(output, page.encode())
    return Report(tuple(results), tuple(gallery.notes))
