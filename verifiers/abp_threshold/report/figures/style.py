"""The look that the figures share. Series differ in dashes or marks as well as colour, to read in grey."""

from math import floor, log10
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from matplotlib.typing import LineStyleType

INK, MUTED, RULE = "#1c2430", "#566070", "#e3e6eb"
# Told apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PURPLE, GOLD = "#0b5fa5", "#d55e00", "#007d5b", "#b5589a", "#b87e00"
GREY, PALE_GREY, PALE_BLUE = "#7d8694", "#eceef1", "#8fbbe0"

COLOURS = BLUE, ORANGE, GREEN, PURPLE, GOLD, INK
DASHES: tuple[LineStyleType, ...] = (
    "solid",
    (0, (4, 1.6)),
    (0, (1, 1.3)),
    (0, (5, 1.3, 1, 1.3)),
    (0, (9, 1.8)),
)
MARKS = "osD^vPX"

SETTINGS: dict[str, Any] = {
    "svg.hashsalt": "abp",  # the same ids on every run
    "pdf.fonttype": 42,  # TrueType: publishers refuse the default, Type 3
    "savefig.dpi": 600,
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
    "grid.color": RULE,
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

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def legend_below(axes: Axes, columns: int, **options: Any) -> None:
    """Outside the axes, where no data can run into it."""
    axes.figure.legend(loc="outside lower center", ncols=columns, **options)


def power_of_ten(power: int) -> str:
    return f"10{str(power).translate(_SUPERSCRIPTS)}"


def logarithmic_ticks(axis: Axis) -> None:
    """Ticks as plain text, which a browser sets better than matplotlib's pieced-together formulas."""

    def spell(value: float, _position: int) -> str:
        if 0.01 <= value <= 1000:
            return f"{value:g}"
        power = floor(log10(value) + 1e-9)
        return f"{value / 10.0**power:g}×".removeprefix("1×") + power_of_ten(power)

    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5), numticks=8))
    axis.set_major_formatter(FuncFormatter(spell))
    axis.set_minor_locator(NullLocator())
