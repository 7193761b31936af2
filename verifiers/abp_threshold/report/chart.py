"""The type `Chart`, and the colours and helpers that all charts share.

Series differ in dashes or marks as well as in colour, so that they can be told apart in grey.
Building a chart does not need matplotlib: only rendering.py loads it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor, log10
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from abp_threshold.checker.statement import Bounds
from abp_threshold.common import InvalidInput
from abp_threshold.report.run import Badge, CheckedFile
from abp_threshold.report.typography import power_of_ten

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.typing import LineStyleType

Floats = NDArray[np.float64]

INK = "#1c2430"
MUTED = "#566070"
GRID = "#e3e6eb"
GREY = "#7d8694"
PALE_GREY = "#eceef1"
PALE_BLUE = "#8fbbe0"
# These five can be told apart under the common kinds of colour blindness.
BLUE = "#0b5fa5"
ORANGE = "#d55e00"
GREEN = "#007d5b"
PURPLE = "#b5589a"
GOLD = "#b87e00"

COLOURS = BLUE, ORANGE, GREEN, PURPLE, GOLD, INK
DASHES: "tuple[LineStyleType, ...]" = (
    "solid",
    (0, (4, 1.6)),
    (0, (1, 1.3)),
    (0, (5, 1.3, 1, 1.3)),
    (0, (9, 1.8)),
)
MARKS = "osD^vPX"


@dataclass(frozen=True)
class Chart:
    """One panel of a figure: its caption, and a function that draws it. It shows no file's name."""

    title: str
    caption: str
    badge: Badge | None  # of the bounds or curves that it takes from certificates
    sources: tuple[CheckedFile, ...]
    draw: "Callable[[Axes], None]"
    aspect: float = 0.66  # height over width, without the lines of text
    lines: float = 0  # lines of text, which take the same height at any width


def why_not_drawn(error: Exception) -> str:
    """Say, for a user, why building or drawing a chart raised this error."""
    if isinstance(error, OverflowError):
        return "its numbers are beyond the range of floats"
    if isinstance(error, InvalidInput):
        return str(error)
    return f"it failed ({type(error).__name__})"


def floats(numbers: Sequence[Fraction | None]) -> Floats:
    """Return the numbers as an array, with NaN for None."""
    return np.array([np.nan if number is None else float(number) for number in numbers])


def float_ends(bounds: Sequence[Bounds]) -> tuple[Floats, Floats]:
    """Return the lower ends and the upper ends as two arrays."""
    return floats([one.lower for one in bounds]), floats([one.upper for one in bounds])


def legend_below(axes: "Axes", columns: int, **options: Any) -> None:
    """Put the legend below the axes, where no data can run into it."""
    axes.figure.legend(loc="outside lower center", ncols=columns, **options)


def logarithmic_ticks(axis: "Axis") -> None:
    """Label a logarithmic axis in plain text, which a browser sets better than formulas."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

    def spell(value: float, _position: int) -> str:
        if 0.01 <= value <= 1000:
            return f"{value:g}"
        power = floor(log10(value) + 1e-9)
        return f"{value / 10.0**power:g}×".removeprefix("1×") + power_of_ten(power)

    low, high = sorted(axis.get_view_interval())
    multiples = (1,) if high > 100 * low else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=multiples, numticks=8))
    axis.set_major_formatter(FuncFormatter(spell))
    axis.set_minor_locator(NullLocator())
