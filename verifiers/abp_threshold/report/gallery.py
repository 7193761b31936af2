"""Draws the page's figures. The page is worth having without them, so no failure here stops it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from markupsafe import Markup

from abp_threshold.common import InvalidInput, Progress, silent
from abp_threshold.report.chart import Chart, load_figures, why_not_drawn
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.inline_svg import inline_svg


@dataclass(frozen=True)
class Exhibit:
    subject: str  # a key of figures.CHARTS
    number: int
    chart: Chart
    svg: Markup


@dataclass
class Gallery:
    exhibits: list[Exhibit] = field(default_factory=list)
    failures: list[tuple[str, str]] = field(
        default_factory=list
    )  # the subject, and what is left out
    lack: str | None = None  # why there can be no figures at all

    @property
    def notes(self) -> list[str]:
        return [self.lack] if self.lack else [note for _, note in self.failures]

    @contextmanager
    def leaving_out(self, subject: str, title: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failures.append(
                (subject, f"the figure “{title}” is left out: {why_not_drawn(error)}")
            )


def draw_gallery(evidence: Evidence, progress: Progress = silent) -> Gallery:
    try:
        figures = load_figures()
    except InvalidInput as error:
        return Gallery(lack=str(error))
    gallery, charts = Gallery(), list[tuple[str, Chart]]()
    for subject, make in figures.CHARTS.items():
        with gallery.leaving_out(subject, subject):
            charts += [(subject, chart) for chart in make(evidence)]
    for done, (subject, chart) in enumerate(charts):
        progress("figures", done, len(charts))
        number = len(gallery.exhibits) + 1
        with gallery.leaving_out(subject, chart.title):
            svg = inline_svg(figures.for_page(chart), chart.title, f"f{number}")
            gallery.exhibits.append(Exhibit(subject, number, chart, svg))
    return gallery
