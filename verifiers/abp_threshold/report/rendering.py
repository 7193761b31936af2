"""Turns charts into PDF, SVG or PNG with matplotlib. The same charts give the same bytes."""

import io
import os
import re
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from math import sqrt
from string import ascii_lowercase
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element, fromstring, tostring

from markupsafe import Markup

from abp_threshold.common import InvalidInput
from abp_threshold.report.chart import GRID, INK, MUTED, Chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MM_PER_INCH = 25.4
LINE_MM = 4.0  # the height of a line of text
PAGE_MM = 100  # the width of a figure on the page, which a browser then scales
TWO_COLUMNS_MM = 150  # from this width on, panels stand two abreast
PRINT_DPI = 600
SCREEN_DPI = 160
MAX_PIXELS = 35_000_000  # of a PNG; each takes 4 bytes while it is drawn

_STYLE: dict[str, Any] = {
    "svg.hashsalt": "abp",  # the same ids on every run
    "pdf.fonttype": 42,  # TrueType: publishers refuse the default, Type 3
    "text.parse_math": False,
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],  # the first comes with matplotlib
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.0,
    "legend.borderaxespad": 0.2,
    "figure.constrained_layout.use": True,
}
_SVG_REFERENCE = re.compile(r"(?<=^url\(#)\w+(?=\)$)|(?<=^#)\w+$")

# matplotlib's settings are global. Without the lock, one thread would save another's temporary
# settings as the caller's, and restore those.
_MATPLOTLIB_LOCK = threading.Lock()


def load_matplotlib() -> None:
    """Import matplotlib, which is optional. Raises InvalidInput if that fails."""
    try:
        with _MATPLOTLIB_LOCK:
            if "matplotlib" not in sys.modules:
                _import_whatever_the_backend()
            import_module("matplotlib")
            import_module("matplotlib.figure")
        return
    except ImportError:
        cause = "is not installed: run `pip install matplotlib` in the environment that has abp"
    except Exception as error:
        cause = f"did not load ({type(error).__name__}: {error})"
    raise InvalidInput(f"no figures, because matplotlib {cause}")


def render_file(
    charts: Sequence[Chart], file_format: str, width: float, caption: str, dpi: int
) -> bytes:
    """Return a "pdf", "svg" or "png" file, `width` millimetres wide, with a panel for each chart.

    The file needs none of the reader's fonts, and keeps the caption among its properties.
    """
    metadata: dict[str, dict[str, str | None]] = {
        "pdf": {"Subject": caption, "CreationDate": None},
        "svg": {"Description": caption, "Date": None},
        "png": {"Description": caption},
    }
    settings = {"svg.fonttype": "path", "savefig.dpi": dpi}
    return _render(charts, width, file_format, metadata[file_format], settings)


def most_dpi(charts: Sequence[Chart], width: float) -> int:
    """Return the highest resolution at which this figure, as a PNG, stays within MAX_PIXELS."""
    area = width * sum(_row_heights(charts, width))
    return int(MM_PER_INCH * sqrt(MAX_PIXELS / area))


def render_for_page(chart: Chart, id_prefix: str) -> Markup:
    """Return the chart as an <svg> element, whose text stays text.

    Its ids begin with `id_prefix`, since ids must be unique in the whole page.
    """
    metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    root = fromstring(_render([chart], PAGE_MM, "svg", metadata, {"svg.fonttype": "none"}))
    for element in root.iter():
        _adapt_to_html(element, id_prefix)
    for definitions in root.findall("defs"):
        for sheet in definitions.findall("style"):  # it would apply to the whole page
            definitions.remove(sheet)
    root.attrib.update({"role": "img", "aria-label": chart.title, "stroke-linejoin": "round"})
    return Markup(tostring(root, encoding="unicode"))  # which has escaped all text and attributes


def _import_whatever_the_backend() -> None:
    """Import matplotlib with MPLBACKEND hidden: a bad value stops the import, and files need none.

    A good value is then applied, as the import would have done, for the caller's own plots.
    """
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        matplotlib = import_module("matplotlib")
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend


def _render(
    charts: Sequence[Chart],
    width: float,
    file_format: str,
    metadata: dict[str, Any],
    settings: dict[str, Any],
) -> bytes:
    import matplotlib.style

    stream = io.BytesIO()
    styles: list[Any] = ["default", _STYLE, settings]  # "default" undoes the user's matplotlibrc
    with _MATPLOTLIB_LOCK, matplotlib.style.context(styles), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _lay_out(charts, width).savefig(stream, format=file_format, metadata=metadata)
    return stream.getvalue()


def _columns(charts: Sequence[Chart], width: float) -> int:
    return 2 if len(charts) > 1 and width >= TWO_COLUMNS_MM else 1


def _row_heights(charts: Sequence[Chart], width: float) -> list[float]:
    """Return the height of each row of panels, in millimetres."""
    columns = _columns(charts, width)
    letter_lines = 1 if len(charts) > 1 else 0
    heights = [
        chart.aspect * width / columns + (chart.lines + letter_lines) * LINE_MM for chart in charts
    ]
    return [max(heights[first : first + columns]) for first in range(0, len(charts), columns)]


def _lay_out(charts: Sequence[Chart], width: float) -> "Figure":
    """Draw the charts in one or two columns. Several charts get the letters (a), (b) and so on."""
    from matplotlib.figure import Figure

    columns = _columns(charts, width)
    rows = _row_heights(charts, width)
    figure = Figure((width / MM_PER_INCH, sum(rows) / MM_PER_INCH))
    panels = figure.subfigures(len(rows), columns, squeeze=False, height_ratios=rows).flat
    for chart, panel, letter in zip(charts, panels, ascii_lowercase, strict=False):
        axes = panel.add_subplot()
        chart.draw(axes)
        if len(charts) > 1:
            axes.set_title(f"({letter})", fontweight="bold", pad=3)
    return figure


def _adapt_to_html(element: Element, id_prefix: str) -> None:
    """Drop XML namespaces, put the prefix on ids, and cut coordinates to two decimals."""
    element.tag = element.tag.rpartition("}")[2]
    element.tail = None if element.tag == "tspan" else "\n"
    element.text = element.text if (element.text or "").strip() else None
    attributes = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
    if element.tag == "g":
        attributes.pop("id", None)
    for name, value in attributes.items():
        if name == "id":
            attributes[name] = f"{id_prefix}-{value}"
        elif name in ("href", "clip-path"):
            attributes[name] = _SVG_REFERENCE.sub(lambda match: f"{id_prefix}-{match[0]}", value)
        elif name in ("d", "x", "y"):
            attributes[name] = " ".join(re.sub(r"(\.\d\d)\d+", r"\1", value).split())
    element.attrib = attributes
