"""`plot`: check certificates, and make one figure, for a paper or a notebook."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from string import ascii_lowercase
from typing import Any, Literal, get_args

from abp_threshold.checker.verdict import Result, overall_verdict
from abp_threshold.common import (
    InvalidInput,
    NotProved,
    Progress,
    as_fraction,
    as_path,
    shipped_folder,
    silent,
)
from abp_threshold.files.output import PathName, check_output, write_output
from abp_threshold.report import control_charts
from abp_threshold.report.chart import Chart, why_not_drawn
from abp_threshold.report.online_charts import MAX_GROUPS, sweep_charts, trial_charts
from abp_threshold.report.rendering import (
    PRINT_DPI,
    SCREEN_DPI,
    load_matplotlib,
    most_dpi,
    render_file,
)
from abp_threshold.report.run import (
    ZERO,
    Run,
    Sweep,
    check_files,
    list_inputs,
    list_sweeps,
    load_sweep,
    shipped_table,
)
from abp_threshold.report.threshold_chart import threshold_charts
from abp_threshold.report.typography import as_latex, count

FigureName = Literal["threshold", "sweep", "control", "run"]
Panel = Literal["profile", "residuals", "weights", "energies", "drift", "law"]
Format = Literal["pdf", "svg", "png"]

PANELS: tuple[Panel, ...] = get_args(Panel)
FORMATS: tuple[Format, ...] = get_args(Format)
COLUMN_MM = 85  # one column of a journal
LEAST_MM = 75
MOST_MM = 300

# Each panel of the figure "control": its charts, and the kinds of certificate that it draws.
_PANELS: dict[Panel, tuple[Callable[[Run], list[Chart]], tuple[str, ...]]] = {
    "profile": (control_charts.profile_charts, ("upper",)),
    "residuals": (control_charts.residual_charts, ("upper",)),
    "weights": (control_charts.weight_charts, ("lower", "bracket")),
    "energies": (control_charts.energy_charts, ("lower", "bracket")),
    "drift": (control_charts.drift_charts, ("bracket",)),
    "law": (control_charts.law_charts, ("bracket",)),
}
_CAVEATS = {
    "not refereed": " The certified bounds go beyond Jo and Lee's paper, and are not refereed.",
    "floats": " Computed in floating point.",
}


@dataclass(frozen=True, repr=False)
class Plot:
    """A figure and its caption. A notebook shows it inline, if it is a PNG or an SVG."""

    caption: str
    results: tuple[Result, ...]  # every file that was checked; all were accepted
    drawn: tuple[Result, ...]  # those of them that the figure shows
    notes: tuple[str, ...] = ()  # on panels that were left out, and a lowered resolution
    format: Format = "png"
    content: bytes = b""  # the figure's file

    @property
    def latex_caption(self) -> str:
        """The caption as LaTeX, which pdflatex compiles without any package."""
        return as_latex(self.caption)

    def __repr__(self) -> str:
        return f"<Plot: {self.format}, {count(len(self.drawn), 'certificate')} drawn>"

    def _repr_png_(self) -> bytes | None:
        return self.content if self.format == "png" else None

    def _repr_svg_(self) -> str | None:
        return self.content.decode() if self.format == "svg" else None


def plot(
    figure: FigureName,
    path: PathName | None = None,
    files: Sequence[PathName] | None = None,
    *,
    sweep: PathName | Sequence[PathName] | None = None,
    panels: Sequence[Panel] | None = None,
    trial: Mapping[str, Any] | None = None,
    width: Fraction | float = COLUMN_MM,
    format: Format | None = None,
    backend: str = "arb",
    jobs: int | None = None,
    force: bool = False,
    progress: Progress = silent,
    isolate: bool = False,
) -> Plot:
    """Check certificates, draw a figure `width` millimetres wide, and return it.

    The figure is written to `path`. Without one it is a PNG for the screen, which a notebook shows.
    `format` is for a path whose name gives none, such as a stream's.
    `files` are certificates or folders; None stands for the shipped ones that the figure needs.
    The figure "sweep" needs `sweep`, one or more CSV files. `panels` picks parts of "control".
    The figure "run" takes no certificate. It runs one trial, and `trial` may hold any of the
    arguments n, alpha, kappa, policy, seed, trial and entries of `run_trial`.
    With `isolate`, files are checked in worker processes, so an abort in GMP spares the caller.

    Raises NotProved if a certificate is rejected, and InvalidInput for any other fault.
    Nothing is written then.
    """
    sweeps = list_sweeps(sweep)
    _check_request(figure, files, sweeps, panels, trial)
    file_format = _choose_format(path, format)
    millimetres = _check_width(width)
    measured = _load_drawable_sweep(sweeps)
    paths = []
    if figure != "run":
        paths = list_inputs(files, shipped_files(figure, measured, panels or PANELS))
    if path is not None:
        check_output(path, "figure", force=force, inputs=[*paths, *sweeps])
    load_matplotlib()
    results = []
    if paths:
        results = check_files(paths, backend, jobs, progress, isolate)
        _require_accepted(results)
    run = Run(results, measured)

    try:
        charts, notes = _make_charts(figure, run, panels, trial or {}, progress)
        progress("figure", 0, 1)
        caption = _caption(charts)
        dpi = SCREEN_DPI if path is None else PRINT_DPI
        if file_format == "png" and most_dpi(charts, millimetres) < dpi:
            dpi = most_dpi(charts, millimetres)
            notes.append(f"this large PNG has only {dpi} dots an inch; a PDF has no such limit")
        content = render_file(charts, file_format, millimetres, caption, dpi)
    except (InvalidInput, ArithmeticError) as error:
        raise InvalidInput(f"the figure cannot be drawn: {why_not_drawn(error)}") from error
    if path is not None:
        write_output(path, content)
    progress("figure", 1, 1)

    used = {file.number for chart in charts for file in chart.sources}
    drawn = tuple(file.result for file in run.files if file.number in used)
    return Plot(caption, run.results, drawn, tuple(notes), file_format, content)


def shipped_files(
    figure: FigureName, sweep: Sweep | None = None, panels: Sequence[Panel] = PANELS
) -> list[Path]:
    """Return the shipped certificates that this figure is drawn from when it is given none."""
    if sweep is not None:
        return _nearest_table_files(row.kappa for row in sweep.rows)
    if figure == "threshold":
        return list((shipped_table() | {ZERO: shipped_folder() / "bracket.json"}).values())
    needed = {kind for panel in panels for kind in _PANELS[panel][1]}
    kinds = [kind for kind in ("upper", "lower", "bracket") if kind in needed]
    return [shipped_folder() / f"{kind}.json" for kind in kinds]


def _nearest_table_files(margins: Iterable[Fraction]) -> list[Path]:
    """Return the table's file at each margin, or else the nearest one on either side."""
    table = shipped_table()
    needed = set()
    for kappa in margins:
        needed.add(max((row for row in table if row <= kappa), default=None))
        needed.add(min((row for row in table if row >= kappa), default=None))
    return [path for row, path in table.items() if row in needed]


def _check_request(
    figure: str,
    files: Sequence[PathName] | None,
    sweeps: Sequence[str],
    panels: Sequence[str] | None,
    trial: Mapping[str, Any] | None,
) -> None:
    if figure not in get_args(FigureName):
        raise InvalidInput(f"unknown figure {figure!r}; choose threshold, sweep, control or run")
    if (figure == "sweep") != bool(sweeps):
        raise InvalidInput("the figure sweep needs a sweep's CSV, and no other figure takes one")
    if figure == "run" and files is not None:
        raise InvalidInput("the figure run takes no certificates")
    if figure != "run" and trial is not None:
        raise InvalidInput("only the figure run takes the settings of a trial")
    if panels is not None and figure != "control":
        raise InvalidInput("only the figure control has panels to choose from")
    if panels is not None and not (panels and all(panel in PANELS for panel in panels)):
        raise InvalidInput(f"the panels must be a list of one or more of {', '.join(PANELS)}")


def _choose_format(path: PathName | None, chosen: Format | None) -> Format:
    if chosen is not None and chosen not in FORMATS:
        raise InvalidInput(f"unknown format {chosen!r}; choose pdf, svg or png")
    if path is None:
        return chosen or "png"
    name = as_path(path, "the output")
    suffix = Path(name).suffix.lower().removeprefix(".")
    if suffix in ("html", "htm"):
        raise InvalidInput(
            f"cannot write {name}: a figure is no web page; `abp report` writes the page"
        )
    named = next((known for known in FORMATS if known == suffix), None)
    if named and chosen and named != chosen:
        raise InvalidInput(f"cannot write {name}: its name contradicts --format {chosen}")
    file_format = named or chosen
    if file_format is None:
        raise InvalidInput(
            f"cannot write {name}: a figure's name ends in .pdf, .svg or .png; "
            "for a stream or another name, give --format pdf, svg or png"
        )
    return file_format


def _check_width(width: Fraction | float) -> float:
    exact = as_fraction(width, "the width")
    if not LEAST_MM <= exact <= MOST_MM:
        raise InvalidInput(f"the width is in millimetres, from {LEAST_MM} to {MOST_MM}")
    return float(exact)


def _load_drawable_sweep(paths: Sequence[str]) -> Sweep | None:
    sweep = load_sweep(paths)
    if sweep is not None and len(sweep.groups) > MAX_GROUPS:
        raise InvalidInput(
            f"{' with '.join(paths)} has {len(sweep.groups)} pairs of policy and margin, "
            f"and a figure holds at most {MAX_GROUPS}"
        )
    return sweep


def _require_accepted(results: Sequence[Result]) -> None:
    """Raise unless every file is accepted: a figure has no room to say that one was left out."""
    verdict = overall_verdict(results)
    if verdict == "accepted":
        return
    faults = [f"{one.file} is {one.verdict}: {one.reason}" for one in results if not one.accepted]
    error = NotProved if verdict == "rejected" else InvalidInput
    raise error(f"nothing was drawn, because {'; '.join(faults)}")


def _make_charts(
    figure: FigureName,
    run: Run,
    panels: Sequence[Panel] | None,
    trial: Mapping[str, Any],
    progress: Progress,
) -> tuple[list[Chart], list[str]]:
    """Return the figure's charts, and a note on each panel that was left out."""
    notes: list[str] = []
    if figure == "control" and panels:
        charts = [chart for panel in dict.fromkeys(panels) for chart in _chosen_panel(panel, run)]
    elif figure == "control":
        charts, notes = _possible_panels(run)
    elif figure == "run":
        charts = trial_charts(trial, progress)
    elif figure == "sweep":
        charts = sweep_charts(run)
    else:
        charts = threshold_charts(run)
    if not charts:
        needed = "an upper, lower or bracket certificate"
        if figure == "threshold":
            needed += " that bounds α_on"
        raise InvalidInput(f"the figure {figure} needs {needed}, and none was given")
    return charts, notes


def _chosen_panel(panel: Panel, run: Run) -> list[Chart]:
    make_charts, kinds = _PANELS[panel]
    charts = make_charts(run)
    if not charts:
        article = "an" if kinds == ("upper",) else "a"
        needed = f"{article} {' or '.join(kinds)} certificate"
        raise InvalidInput(f"the panel {panel} needs {needed}, and none was given")
    return charts


def _possible_panels(run: Run) -> tuple[list[Chart], list[str]]:
    charts = []
    notes = []
    for panel, (make_charts, _) in _PANELS.items():
        try:
            charts += make_charts(run)
        except InvalidInput as error:
            notes.append(f"the panel {panel} is left out: {error}")
    return charts, notes


def _caption(charts: Sequence[Chart]) -> str:
    parts = [
        f"{chart.title}. {chart.caption}{_CAVEATS.get(chart.badge or '', '')}" for chart in charts
    ]
    if len(parts) > 1:
        parts = [f"({letter}) {part}" for letter, part in zip(ascii_lowercase, parts, strict=False)]
    return " ".join(parts)
