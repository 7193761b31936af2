"""Charts of the intervals for E*(0), one above the other, on ever finer scales."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import floor, log10
from typing import TYPE_CHECKING

from abp_threshold.audit.printed import PAPER
from abp_threshold.checker.paper import PAPER_LOWER, THEOREM_ZERO
from abp_threshold.checker.statement import Bounds, exact_text
from abp_threshold.common import cite
from abp_threshold.report.chart import BLUE, DASHES, GREEN, GREY, Chart
from abp_threshold.report.run import ZERO, Badge, CheckedFile, Run
from abp_threshold.report.typography import power_of_ten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The paper's estimate of the best lower bound that its method can give: rem:weighted-numerics.
PAPER_ESTIMATE = Bounds(Fraction(PAPER.family_value_from), Fraction(PAPER.family_value_to))
MAX_BRACKETS = 4
LABEL_DIGITS = 4  # at least
_COLOURS = {"quoted": GREY, "floats": GREY, "proved": GREEN, "not refereed": BLUE}


@dataclass(frozen=True)
class LabelledInterval:
    """An interval for E*(0): one bar of a chart, and one row of the page's table."""

    label: str
    badge: Badge
    bounds: Bounds
    sources: tuple[CheckedFile, ...] = ()


@dataclass(frozen=True)
class _Scale:
    """An axis from `left` to `right`, on which x is drawn at (x − origin)/10^power."""

    left: Fraction
    right: Fraction
    origin: Fraction = ZERO
    power: int = 0

    def place(self, x: Fraction) -> float:
        """Return where x is drawn. The shift is exact, as floats would blur a narrow bracket."""
        clipped = min(max(x, self.left), self.right)
        return float((clipped - self.origin) / Fraction(10) ** self.power)

    def shows(self, end: Fraction | None) -> bool:
        return end is not None and self.left < end < self.right


def intervals_at_zero(run: Run) -> list[LabelledInterval]:
    """Return the paper's interval for E*(0), and then the run's by each method that it used."""
    intervals = [LabelledInterval(f"the paper's {cite('thm:zero')}", "quoted", THEOREM_ZERO)]
    methods = {
        "this run, upper and lower certificates": run.proved(ZERO, "upper", "lower"),
        "this run, two-sided bracket": run.proved(ZERO, "bracket"),
    }
    for label, proved in methods.items():
        if proved.sources:
            intervals.append(LabelledInterval(label, proved.badge, proved.bounds, proved.sources))
    return intervals


def bracket_charts(run: Run) -> list[Chart]:
    """Return up to three charts of the intervals, or none if the run proved nothing at κ = 0."""
    paper, *ours = intervals_at_zero(run)
    if not ours:
        return []
    estimate = LabelledInterval("the paper's uncertified estimate", "floats", PAPER_ESTIMATE)
    bars = [paper, estimate, *ours]
    ends = [end for bar in bars for end in (bar.bounds.lower, bar.bounds.upper) if end is not None]
    pad = (max(ends) - min(ends)) / 20
    scale = _Scale(min(ends) - pad, max(ends) + pad)
    caption = "The table's intervals, and the paper's estimate."
    charts = [_chart("The brackets for E*(0)", caption, bars, scale)]
    if any(bar.bounds.implies(Bounds(PAPER_LOWER)) for bar in ours):
        scale = _Scale(Fraction("1.7362"), Fraction("1.7376"))
        caption = "The same intervals, on a finer scale."
        charts.append(_chart("The lower end, enlarged", caption, bars, scale))
    return charts + _narrowest_chart(run)


def _narrowest_chart(run: Run) -> list[Chart]:
    """Return a chart on a scale three times as wide as the best bracket, if that is narrow."""
    best = run.proved(ZERO, "bracket").bounds
    if best.lower is None or best.upper is None:
        return []
    width = best.upper - best.lower
    if not 0 < width < Fraction(1, 1000):
        return []
    power = floor(log10(width))
    unit = Fraction(10) ** (power + 1)
    left = best.lower - width
    scale = _Scale(left, best.upper + width, origin=left // unit * unit, power=power)
    files = {file.result.bounds: file for file in run.at(ZERO, "bracket")}
    widest_first = sorted(files, key=lambda one: (one.lower or ZERO) - (one.upper or ZERO))
    bars = [
        LabelledInterval(bounds.interval(LABEL_DIGITS), "not refereed", bounds, (files[bounds],))
        for bounds in widest_first[-MAX_BRACKETS:]
    ]
    caption = "Each bar is one certificate's."
    return [_chart("The narrowest bracket, enlarged", caption, bars, scale)]


def _chart(title: str, caption: str, bars: Sequence[LabelledInterval], scale: _Scale) -> Chart:
    if not all(scale.shows(bar.bounds.lower) and scale.shows(bar.bounds.upper) for bar in bars):
        caption += " An arrow marks an interval that goes on."
    return Chart(
        title,
        caption,
        "not refereed" if any(bar.badge == "not refereed" for bar in bars) else "proved",
        tuple(file for bar in bars for file in bar.sources),
        partial(_draw, bars, scale),
        aspect=0,
        lines=3.4 + 2.4 * len(bars),
    )


def _draw(bars: Sequence[LabelledInterval], scale: _Scale, axes: "Axes") -> None:
    for y, bar in enumerate(bars):
        _draw_bar(bar, y, scale, axes)
    label = "E*(0)"
    if scale.power:
        label += f" − {exact_text(scale.origin)}, in units of {power_of_ten(scale.power)}"
    axes.set(xlabel=label, xlim=(scale.place(scale.left), scale.place(scale.right)))
    axes.set(yticks=[], ylim=(len(bars) - 0.55, -0.7))
    axes.locator_params("x", nbins=5)
    axes.spines["left"].set_visible(False)


def _draw_bar(bar: LabelledInterval, y: int, scale: _Scale, axes: "Axes") -> None:
    colour = _COLOURS[bar.badge]
    dashes = DASHES[2] if bar.badge == "floats" else DASHES[0]
    start = scale.place(scale.left if bar.bounds.lower is None else bar.bounds.lower)
    stop = scale.place(scale.right if bar.bounds.upper is None else bar.bounds.upper)
    axes.plot([start, stop], [y, y], color=colour, lw=3, ls=dashes, solid_capstyle="butt")
    # The marks at the ends keep a bar of no visible width in sight.
    for end, x in (bar.bounds.lower, start), (bar.bounds.upper, stop):
        arrow = "<" if x == scale.place(scale.left) else ">"
        mark = "|" if scale.shows(end) else arrow
        axes.plot(x, y, mark, color=colour, ms=8 if mark == "|" else 6, mew=1.2, clip_on=False)
    axes.annotate(bar.label, (0.02, y), (0, 7), axes.get_yaxis_transform(), "offset points")
