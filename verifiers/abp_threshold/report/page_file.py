"""Check the certificates, and write the page about that run."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from abp_threshold.checker.verdict import Result, Verdict, overall_verdict
from abp_threshold.common import InvalidInput, Progress, silent
from abp_threshold.files.output import PathName, check_output, write_output
from abp_threshold.report import selection
from abp_threshold.report.entries import list_entries
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.gallery import draw_gallery
from abp_threshold.report.measurements import load_sweep
from abp_threshold.report.page import render_page
from abp_threshold.verification import verify_files

PICTURE_SUFFIXES = ".pdf", ".svg", ".png", ".eps", ".ps", ".jpg", ".jpeg", ".tif", ".tiff"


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
    if Path(output).suffix.lower() in PICTURE_SUFFIXES:
        raise InvalidInput(
            f"cannot write {os.fspath(output)}: the report is an HTML page; "
            "`abp plot` writes its figures as .pdf, .svg or .png"
        )
    paths = selection.select(files, selection.for_page())
    check_output(
        output, "report", force=force, inputs=[*paths] if sweep is None else [*paths, sweep]
    )
    measured = None if sweep is None else load_sweep(sweep)
    results = verify_files(paths, backend=backend, jobs=jobs, progress=progress)
    evidence = Evidence(list_entries(results), measured)
    gallery = draw_gallery(evidence, progress)
    write_output(output, render_page(evidence, gallery, backend).encode())
    return Report(tuple(results), tuple(gallery.notes))
