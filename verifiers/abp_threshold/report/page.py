"""`write_report`: check certificates, and write one HTML page about that run."""

import os
import platform
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from abp_threshold import provenance
from abp_threshold.checker import paper, statement, summary
from abp_threshold.checker.verdict import Result, Verdict, overall_verdict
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
from abp_threshold.report import control_charts, online_charts
from abp_threshold.report.bracket_charts import PAPER_ESTIMATE, bracket_charts, intervals_at_zero
from abp_threshold.report.chart import Chart, why_not_drawn
from abp_threshold.report.rendering import load_matplotlib, render_for_page
from abp_threshold.report.run import (
    ProvedBounds,
    Run,
    list_inputs,
    load_sweep,
    paper_bounds,
    shipped_table,
)
from abp_threshold.report.threshold_chart import threshold_charts
from abp_threshold.report.typography import as_html, count
from abp_threshold.verification import verify_files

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
}


@dataclass(frozen=True)
class Report:
    """What `write_report` found."""

    results: tuple[Result, ...]
    notes: tuple[str, ...]  # which figures the page lacks, and why

    @property
    def verdict(self) -> Verdict:
        return overall_verdict(self.results)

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
    sweep: PathName | None = None,
    backend: str = "arb",
    jobs: int | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Report:
    """Check `files`, write the page to `output` whatever the verdicts, and return them.

    `files` are certificates or folders; None stands for the shipped certificates and table.
    `sweep` is a CSV of measurements to show. Raises InvalidInput for a bad output or sweep.
    """
    if Path(output).suffix.lower() in PICTURE_SUFFIXES:
        raise InvalidInput(
            f"cannot write {os.fspath(output)}: the report is an HTML page; "
            "`abp plot` writes its figures as .pdf, .svg or .png"
        )
    paths = list_inputs(files, shipped_files())
    check_output(output, "report", force=force, inputs=[*paths, *filter(None, [sweep])])
    measured = None if sweep is None else load_sweep(sweep)
    run = Run(verify_files(paths, backend=backend, jobs=jobs, progress=progress), measured)
    figures = draw_figures(run, progress)
    write_output(output, render_page(run, figures, backend).encode())
    return Report(run.results, tuple(figures.notes))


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


def render_page(run: Run, figures: PageFigures, backend: str) -> str:
    """Return the page's HTML. The templates get the digits of every bound from the checker."""
    float_libraries = ["numpy", "scipy"] if figures.why_none else ["numpy", "scipy", "matplotlib"]
    page = _template_environment().get_template("page.html")
    return page.render(
        run=run,
        figures=figures,
        verdict=overall_verdict(run.results),
        unproved=Counter(result.verdict for result in run.results if not result.accepted),
        intervals_at_zero=intervals_at_zero(run),
        backend=backend,
        finished=datetime.now(UTC),
        platform=f"{platform.system()} {platform.machine()}",
        verdict_versions=provenance.environment(),
        float_versions={name: version(name) for name in float_libraries},
    )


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
