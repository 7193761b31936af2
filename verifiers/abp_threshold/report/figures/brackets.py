"""The intervals for E*(0), one above the other, on ever finer scales."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import floor, log10

from matplotlib.axes import Axes

from abp_threshold.checker.paper import PAPER_LOWER
from abp_threshold.checker.statement import Bounds, exact_text
from abp_threshold.report.chart import Chart
from abp_threshold.report.comparison import PAPER_ESTIMATE, ZERO, Row, rows_at_zero
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.figures.style import BLUE, DASHES, GREEN, GREY, power_of_ten

MAX_BRACKETS = 4
LABEL_DIGITS = 4  # at least
_COLOURS = {"quoted": GREY, "floats": GREY, "proved": GREEN, "not refereed": BLUE}


@dataclass(frozen=True)
class _Window:
    """x is drawn at (x − origin)/10^power. That is formed exactly, as floats would blur a narrow bracket."""

    left: Fraction
    right: Fraction
    origin: Fraction = ZERO
    power: int = 0

    def place(self, x: Fraction) -> float:
        return float(
            (min(max(x, self.left), self.right) - self.origin) / Fraction(10) ** self.power
        )

    def holds(self, end: Fraction | None) -> bool:
        return end is not None and self.left < end < self.right


def charts(evidence: Evidence) -> list[Chart]:
    paper, *ours = rows_at_zero(evidence)
    if not ours:
        return []
    rows = [paper, Row("the paper's uncertified estimate", "floats", PAPER_ESTIMATE), *ours]
    ends = [end for row in rows for end in (row.bounds.lower, row.bounds.upper) if end is not None]
    pad = (max(ends) - min(ends)) / 20
    whole = _Window(min(ends) - pad, max(ends) + pad)
    made = [
        _chart(
            "The brackets for E*(0)",
            "The table's intervals, and the paper's estimate.",
            rows,
            whole,
        )
    ]
    if any(row.bounds.implies(Bounds(PAPER_LOWER)) for row in ours):
        close = _Window(Fraction("1.7362"), Fraction("1.7376"))
        made.append(
            _chart("The lower end, enlarged", "The same intervals, on a finer scale.", rows, close)
        )
    return made + _narrowest(evidence)


def _narrowest(evidence: Evidence) -> list[Chart]:
    """On a scale that the best bracket sets, however narrow it is."""
    lower, upper = (bounds := evidence.proved(ZERO, "bracket").bounds).lower, bounds.upper
    if lower is None or upper is None or not 0 < upper - lower < Fraction(1, 1000):
        return []
    width = upper - lower
    power = floor(log10(width))
    unit = Fraction(10) ** (power + 1)
    window = _Window(lower - width, upper + width, (lower - width) // unit * unit, power)
    entries = {entry.result.bounds: entry for entry in evidence.at(ZERO, "bracket")}
    widest_first = sorted(entries, key=lambda one: (one.lower or ZERO) - (one.upper or ZERO))[
        -MAX_BRACKETS:
    ]
    rows = [
        Row(one.interval(LABEL_DIGITS), "not refereed", one, (entries[one],))
        for one in widest_first
    ]
    return [
        _chart("The narrowest bracket, enlarged", "Each bar is one certificate's.", rows, window)
    ]


def _chart(title: str, caption: str, rows: Sequence[Row], window: _Window) -> Chart:
    if not all(window.holds(row.bounds.lower) and window.holds(row.bounds.upper) for row in rows):
        caption += " An arrow marks an interval that goes on."
    return Chart(
        title,
        caption,
        "not refereed" if any(row.standing == "not refereed" for row in rows) else "proved",
        tuple(entry for row in rows for entry in row.sources),
        partial(_draw, rows, window),
        aspect=0,
        lines=3.4 + 2.4 * len(rows),
    )


def _draw(rows: Sequence[Row], window: _Window, axes: Axes) -> None:
    for y, row in enumerate(rows):
        lower, upper, colour = row.bounds.lower, row.bounds.upper, _COLOURS[row.standing]
        start = window.place(window.left if lower is None else lower)
        stop = window.place(window.right if upper is None else upper)
        dashes = DASHES[2] if row.standing == "floats" else DASHES[0]
        axes.plot([start, stop], [y, y], color=colour, lw=3, ls=dashes, solid_capstyle="butt")
        for end, x in (
            (lower, start),
            (upper, stop),
        ):  # these keep a bar of no visible width in sight
            mark = "|" if window.holds(end) else "<" if x == window.place(window.left) else ">"
            axes.plot(x, y, mark, color=colour, ms=8 if mark == "|" else 6, mew=1.2, clip_on=False)
        axes.annotate(row.label, (0.02, y), (0, 7), axes.get_yaxis_transform(), "offset points")
    shifted = f"E*(0) − {exact_text(window.origin)}, in units of {power_of_ten(window.power)}"
    axes.set(
        xlim=(window.place(window.left), window.place(window.right)), ylim=(len(rows) - 0.55, -0.7)
    )
    axes.set(xlabel=shifted if window.power else "E*(0)", yticks=[])
    axes.locator_params("x", nbins=5)
    axes.spines["left"].set_visible(False)
