"""`write_report`: check certificates, and write one HTML page about that run."""

import os
import platform
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from abp_threshold import provenance
from abp_threshold.audit import Statement, list_statements
from abp_threshold.checker import paper, statement, summary
from abp_threshold.checker.verdict import EXIT_STATUS, Result, Verdict, overall_verdict
from abp_threshold.common import (
    InvalidInput,
    Progress,
    cite,
    default_files,
    printable,
    shipped_folder,
    silent,
)
from abp_threshold.files.output import PathName, check_output, write_output
from abp_threshold.formal import FormalResult, verify_in_coq
from abp_threshold.report import control_charts, online_charts
from abp_threshold.report.bracket_charts import PAPER_ESTIMATE, bracket_charts, intervals_at_zero
from abp_threshold.report.chart import Chart, why_not_drawn
from abp_threshold.report.rendering import load_matplotlib, render_for_page
from abp_threshold.report.run import (
    CheckedFile,
    ProvedBounds,
    Run,
    check_files,
    list_inputs,
    list_sweeps,
    load_sweep,
    paper_bounds,
    shipped_table,
)
from abp_threshold.report.threshold_chart import threshold_charts
from abp_threshold.report.typography import as_html, count

PICTURE_SUFFIXES = ".pdf", ".svg", ".png", ".eps", ".ps", ".jpg", ".jpeg", ".tif", ".tiff"

# The charts of each topic, in the page's order. A topic with no accepted file has no chart.
CHARTS: dict[str, Callable[[Run], list[Chart]]] = {
    "brackets": bracket_charts,
    "threshold": threshold_charts,
    "sweep": online_charts.sweep_charts,
    "profile": control_charts.profile_charts,
    "residuals": control_charts.residual_charts,
    "weights": control_charts.weight_charts,
    "energies": control_charts.energy_charts,
    "drift": control_charts.drift_charts,
    "law": control_charts.law_charts,
}


CoqResults = list[tuple[CheckedFile, FormalResult]]


@dataclass(frozen=True)
class Report:
    """What `write_report` found."""

    results: tuple[Result, ...]
    notes: tuple[str, ...]  # which figures the page lacks, and why
    formal: tuple[FormalResult, ...] | None = None  # Coq's results, if it was asked for

    @property
    def verdict(self) -> Verdict:
        """The worst of all verdicts. It is "invalid" if Coq was asked for and had no file."""
        verdicts = [overall_verdict(self.results)]
        if self.formal is not None:
            verdicts += [result.verdict for result in self.formal] or ["invalid"]
        return max(verdicts, key=EXIT_STATUS.__getitem__)

    def __bool__(self) -> bool:
        """Be true only if every claim is proved, so that `if write_report(path):` is safe."""
        return self.verdict == "accepted"


@dataclass
class PageFigures:
    """The figures that were drawn, and notes on those that were not."""

    drawn: list[tuple[str, Chart, Markup]] = field(default_factory=list)  # topic, chart and SVG
    left_out: list[tuple[str, str]] = field(default_factory=list)  # topic and note
    why_none: str | None = None  # set if there can be no figures at all

    @property
    def notes(self) -> list[str]:
        return [self.why_none] if self.why_none else [note for _, note in self.left_out]

    def leave_out(self, topic: str, title: str, error: Exception) -> None:
        self.left_out.append((topic, f"the figure “{title}” is left out: {why_not_drawn(error)}"))


def write_report(
    output: PathName,
    files: Sequence[PathName] | None = None,
    *,
    sweep: PathName | Sequence[PathName] | None = None,
    formal: bool = False,
    backend: str = "arb",
    jobs: int | None = None,
    force: bool = False,
    progress: Progress = silent,
    isolate: bool = False,
) -> Report:
    """Check `files`, write the page to `output` whatever the verdicts, and return them.

    `files` are certificates or folders; None stands for the shipped certificates and table.
    `sweep` is one or more CSV files of measurements to show. With `formal`, Coq also checks the
    upper and lower certificates. Raises InvalidInput for a bad output or sweep.
    With `isolate`, files are checked in worker processes, so an abort in GMP spares the caller.
    """
    if Path(output).suffix.lower() in PICTURE_SUFFIXES:
        raise InvalidInput(
            f"cannot write {os.fspath(output)}: the report is an HTML page; "
            "`abp plot` writes its figures as .pdf, .svg or .png"
        )
    paths = list_inputs(files, shipped_files())
    sweeps = list_sweeps(sweep)
    check_output(output, "report", force=force, inputs=[*paths, *sweeps])
    measured = load_sweep(sweeps)
    run = Run(check_files(paths, backend, jobs, progress, isolate), measured)
    coq = _check_in_coq(run, jobs, progress) if formal else None
    figures = draw_figures(run, progress)
    write_output(output, render_page(run, figures, backend, _audit(run), coq).encode())
    coq_results = None if coq is None else tuple(result for _, result in coq)
    return Report(run.results, tuple(figures.notes), coq_results)


def shipped_files() -> list[Path]:
    """Return the certificates that the page is about when it is given none."""
    return [*default_files(), shipped_folder() / "limit.json", *shipped_table().values()]


def draw_figures(run: Run, progress: Progress = silent) -> PageFigures:
    """Draw every chart of the run. A failure becomes a note, as the page is still worth having."""
    try:
        load_matplotlib()
    except InvalidInput as error:
        return PageFigures(why_none=str(error))
    figures = PageFigures()
    for done, (topic, make_charts) in enumerate(CHARTS.items()):
        progress("figures", done, len(CHARTS))
        try:
            charts = make_charts(run)
        except Exception as error:
            figures.leave_out(topic, topic, error)
            continue
        for chart in charts:
            try:
                svg = render_for_page(chart, id_prefix=f"f{len(figures.drawn) + 1}")
                figures.drawn.append((topic, chart, svg))
            except Exception as error:
                figures.leave_out(topic, chart.title, error)
    return figures


def render_page(
    run: Run,
    figures: PageFigures,
    backend: str,
    statements: Sequence[Statement] = (),
    coq: CoqResults | None = None,
) -> str:
    """Return the page's HTML. The templates get the digits of every bound from the checker."""
    float_libraries = ["numpy", "scipy"] if figures.why_none else ["numpy", "scipy", "matplotlib"]
    page = _template_environment().get_template("page.html")
    return page.render(
        run=run,
        figures=figures,
        statements=statements,
        coq=coq,
        transitions=online_charts.transition_table(run),
        verdict=overall_verdict(run.results),
        unproved=Counter(result.verdict for result in run.results if not result.accepted),
        intervals_at_zero=intervals_at_zero(run),
        backend=backend,
        finished=datetime.now(UTC),
        platform=f"{platform.system()} {platform.machine()}",
        verdict_versions=provenance.environment(),
        float_versions={name: version(name) for name in float_libraries},
    )


def _audit(run: Run) -> tuple[Statement, ...]:
    """Return the rows of the audit that this run's accepted files allow."""
    authors: dict[str, Result] = {
        result.kind: result
        for result in run.results
        if result.accepted and result.kind and provenance.authors_file(result.sha256)
    }
    return list_statements(run.results, authors)


def _check_in_coq(run: Run, jobs: int | None, progress: Progress) -> CoqResults:
    """Run Coq on each upper and lower certificate, whatever the Python verifiers said of it."""
    files = [file for file in run.files if file.result.kind in ("upper", "lower")]
    if not files:
        return []
    results = verify_in_coq([file.result.file for file in files], jobs=jobs, progress=progress)
    pairs = []
    for file, result in zip(files, results, strict=True):
        # Coq's run reads the file again, and the page shows its theorem under the first checksum.
        if result.accepted and result.certificate != file.result.certificate:
            pairs.append((file, FormalResult(result.file, "invalid", "it changed during the run")))
        else:
            reason = result.reason and result.reason.replace(result.file, file.name)
            pairs.append((file, replace(result, reason=reason)))
    return pairs


def _template_environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("abp_threshold.report"),
        autoescape=True,
        finalize=_without_control_characters,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(typeset=as_html)
    environment.globals.update(
        provenance=provenance,
        paper=paper,
        statement=statement,
        summary=summary,
        cite=cite,
        count=count,
        paper_bounds=paper_bounds,
        ProvedBounds=ProvedBounds,
        PAPER_ESTIMATE=PAPER_ESTIMATE,
        MAX_GROUPS=online_charts.MAX_GROUPS,
    )
    return environment


def _without_control_characters(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
