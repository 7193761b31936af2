"""Check the certificates, and write one of the page's figures as a file for a paper."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from string import ascii_lowercase
from typing import Literal, get_args

from abp_threshold.checker.verdict import Result, overall_verdict
from abp_threshold.common import (
    InvalidInput,
    NotProved,
    Progress,
    as_fraction,
    as_path,
    default_files,
    silent,
)
from abp_threshold.files.output import PathName, check_output, write_output
from abp_threshold.report import selection
from abp_threshold.report.chart import Chart, Figures, load_figures, why_not_drawn
from abp_threshold.report.entries import list_entries
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.measurements import MAX_DRAWN, Sweep, load_sweep
from abp_threshold.verification import verify_files

Subject = Literal["threshold", "sweep", "control"]
Panel = Literal["profile", "residuals", "weights", "energies"]
Format = Literal["pdf", "svg", "png"]

PANELS: tuple[Panel, ...] = get_args(Panel)
FORMATS: tuple[Format, ...] = get_args(Format)
COLUMN_MM, LEAST_MM, MOST_MM = 85, 75, 300

_NEEDS = {
    "threshold": "an upper, lower or bracket certificate that bounds α_on",
    "control": "an upper, lower or bracket certificate",
    **dict.fromkeys(["profile", "residuals"], "an upper certificate"),
    **dict.fromkeys(["weights", "energies"], "a lower or bracket certificate"),
}
_CAVEATS = {
    "not refereed": " The certified bounds go beyond Jo and Lee's paper, and are not refereed.",
    "floats": " Computed in floating point.",
}


@dataclass(frozen=True)
class Plot:
    """A figure that was written."""

    caption: str
    results: tuple[Result, ...]  # every file that was checked; all were accepted
    drawn: tuple[Result, ...]  # those of them that the figure shows


def plot(
    figure: Subject,
    path: PathName,
    files: Sequence[PathName] | None = None,
    *,
    sweep: PathName | None = None,
    panels: Sequence[Panel] | None = None,
    width: Fraction | float = COLUMN_MM,
    format: Format | None = None,
    backend: str = "arb",
    jobs: int | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Plot:
    """Writes the figure, `width` millimetres wide, or raises and writes nothing.

    `files` are certificates or folders, all of which must be accepted; None stands for shipped ones.
    The figure "sweep" needs `sweep`, a CSV. `panels` picks parts of the figure "control".
    `format` is for a path whose name does not give one, such as a stream's.
    """
    _check_request(figure, sweep, panels)
    suffix, millimetres = _suffix(path, format), _millimetres(width)
    measured = None if sweep is None else _drawable_sweep(sweep)
    paths = selection.select(files, _shipped(figure, measured, panels or PANELS))
    check_output(path, "figure", force=force, inputs=[*paths] if sweep is None else [*paths, sweep])
    figures = load_figures()
    results = _all_accepted(verify_files(paths, backend=backend, jobs=jobs, progress=progress))
    charts = _charts(figures, Evidence(list_entries(results), measured), figure, panels)
    caption = _caption(charts)
    progress("figure", 0, 1)
    try:
        content = figures.for_print(charts, suffix, millimetres, caption)
    except (InvalidInput, ArithmeticError) as error:
        raise InvalidInput(f"the figure cannot be drawn: {why_not_drawn(error)}") from error
    write_output(path, content)
    progress("figure", 1, 1)
    numbers = sorted({entry.number for chart in charts for entry in chart.sources})
    return Plot(caption, tuple(results), tuple(results[number - 1] for number in numbers))


def _check_request(figure: str, sweep: PathName | None, panels: Sequence[str] | None) -> None:
    if figure not in get_args(Subject):
        raise InvalidInput(f"unknown figure {figure!r}; choose threshold, sweep or control")
    if (figure == "sweep") != (sweep is not None):
        raise InvalidInput("the figure sweep needs a sweep's CSV, and no other figure takes one")
    if panels is not None and figure != "control":
        raise InvalidInput("only the figure control has panels to choose from")
    if panels is not None and not (panels and all(panel in PANELS for panel in panels)):
        raise InvalidInput(f"the panels must be a list of one or more of {', '.join(PANELS)}")


def _suffix(path: PathName, chosen: str | None) -> str:
    name = as_path(path, "the output")
    named = Path(name).suffix.lower().removeprefix(".")
    if chosen is not None and chosen not in FORMATS:
        raise InvalidInput(f"unknown format {chosen!r}; choose pdf, svg or png")
    if named in ("html", "htm"):
        raise InvalidInput(
            f"cannot write {name}: a figure is no web page; `abp report` writes the page"
        )
    if chosen is None and named not in FORMATS:
        raise InvalidInput(
            f"cannot write {name}: a figure's name ends in .pdf, .svg or .png; "
            "for a stream or another name, give --format pdf, svg or png"
        )
    if named in FORMATS and chosen not in (None, named):
        raise InvalidInput(f"cannot write {name}: its name contradicts --format {chosen}")
    return f".{chosen or named}"


def _millimetres(width: Fraction | float) -> float:
    exact = as_fraction(width, "the width")
    if not LEAST_MM <= exact <= MOST_MM:
        raise InvalidInput(f"the width is in millimetres, from {LEAST_MM} to {MOST_MM}")
    return float(exact)


def _drawable_sweep(path: PathName) -> Sweep:
    sweep = load_sweep(path)
    if len(sweep.groups) > MAX_DRAWN:
        raise InvalidInput(
            f"{os.fspath(path)} has {len(sweep.groups)} pairs of policy and margin, "
            f"and a figure holds at most {MAX_DRAWN}"
        )
    return sweep


def _shipped(figure: Subject, sweep: Sweep | None, panels: Sequence[Panel]) -> list[Path]:
    if sweep is not None:
        return selection.for_margins(row.kappa for row in sweep.rows)
    if figure == "threshold":
        return selection.for_threshold()
    wanted = {panel in ("profile", "residuals") for panel in panels}
    return [path for path in default_files() if (path.stem == "upper") in wanted]


def _all_accepted(results: list[Result]) -> list[Result]:
    """A figure has no room to say that a file was left out, as the page has."""
    verdict = overall_verdict(results)
    if verdict == "accepted":
        return results
    faults = "; ".join(f"{r.file} is {r.verdict}: {r.reason}" for r in results if not r.accepted)
    raise (NotProved if verdict == "rejected" else InvalidInput)(
        f"nothing was drawn, because {faults}"
    )


def _charts(
    figures: Figures, evidence: Evidence, figure: str, panels: Sequence[str] | None
) -> list[Chart]:
    subjects = dict.fromkeys(panels or (PANELS if figure == "control" else [figure]))
    charts = {subject: figures.CHARTS[subject](evidence) for subject in subjects}
    if empty := [panel for panel in panels or () if not charts[panel]]:
        raise InvalidInput(f"the panel {empty[0]} needs {_NEEDS[empty[0]]}, and none was given")
    if not any(charts.values()):
        raise InvalidInput(f"the figure {figure} needs {_NEEDS[figure]}, and none was given")
    return [chart for group in charts.values() for chart in group]


def _caption(charts: Sequence[Chart]) -> str:
    parts = [
        f"{chart.title}. {chart.caption}{_CAVEATS.get(chart.standing or '', '')}"
        for chart in charts
    ]
    if len(parts) == 1:
        return parts[0]
    return " ".join(
        f"({letter}) {part}" for letter, part in zip(ascii_lowercase, parts, strict=False)
    )
