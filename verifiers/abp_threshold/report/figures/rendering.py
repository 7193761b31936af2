"""From charts to the bytes of a file. The same charts give the same bytes."""

import io
import warnings
from collections.abc import Sequence
from math import ceil
from string import ascii_lowercase
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from abp_threshold.report.chart import Chart
from abp_threshold.report.figures.style import SETTINGS

MM_AN_INCH = 25.4
LINE_MM = 4.0  # the height of a line of text
PAGE_MM = 100  # a browser then scales the drawing
TWO_COLUMNS_MM = 150


def for_page(chart: Chart) -> bytes:
    """SVG whose text stays text."""
    metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    return _render([chart], PAGE_MM, "svg", metadata, {"svg.fonttype": "none"})


def for_print(charts: Sequence[Chart], suffix: str, width: float, caption: str) -> bytes:
    """It needs no font of the reader's, and keeps its caption among its properties."""
    metadata: dict[str, dict[str, str | None]] = {
        ".pdf": {"Subject": caption, "CreationDate": None},
        ".svg": {"Description": caption, "Date": None},
        ".png": {"Description": caption},
    }
    return _render(charts, width, suffix[1:], metadata[suffix], {"svg.fonttype": "path"})


def _render(
    charts: Sequence[Chart],
    width: float,
    format_: str,
    metadata: dict[str, Any],
    settings: dict[str, Any],
) -> bytes:
    stream = io.BytesIO()
    # "default" undoes whatever the user's matplotlibrc says.
    with matplotlib.style.context(["default", SETTINGS, settings]), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _lay_out(charts, width).savefig(stream, format=format_, metadata=metadata)
    return stream.getvalue()


def _lay_out(charts: Sequence[Chart], width: float) -> Figure:
    lettered = len(charts) > 1
    columns = 2 if lettered and width >= TWO_COLUMNS_MM else 1
    heights = [
        chart.aspect * width / columns + (chart.lines + lettered) * LINE_MM for chart in charts
    ]
    rows = [
        max(heights[k * columns : (k + 1) * columns]) for k in range(ceil(len(charts) / columns))
    ]
    figure = Figure((width / MM_AN_INCH, sum(rows) / MM_AN_INCH))
    panels = figure.subfigures(len(rows), columns, squeeze=False, height_ratios=rows).flat
    for chart, panel, letter in zip(charts, panels, ascii_lowercase, strict=False):
        axes = panel.add_subplot()
        chart.draw(axes)
        if lettered:
            axes.set_title(f"({letter})", fontweight="bold", pad=3)
    return figure
