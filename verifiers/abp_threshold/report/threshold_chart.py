"""The chart of α_on against the margin κ."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor, inf, log2
from typing import TYPE_CHECKING

import numpy as np

from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.summary import alpha_text
from abp_threshold.common import cite
from abp_threshold.report.chart import (
    BLUE,
    GREY,
    INK,
    PALE_BLUE,
    PALE_GREY,
    Chart,
    Floats,
    float_ends,
    floats,
    legend_below,
    logarithmic_ticks,
)
from abp_threshold.report.run import ZERO, Run, paper_bounds
from abp_threshold.report.typography import as_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GRID_STEPS = 64  # about; each negative margin costs a quadrature
COARSE_BELOW = -5  # here that is slow and the curves are smooth, so whole margins are enough
LABEL_DIGITS = 6  # at least
LABEL_CHARACTERS = 42  # that fit on a line of the narrowest figure
DOT_HEIGHT = 0.04  # as a share of the axis
LEAST_MARGIN = -38  # below this, α_on is above the largest float
MOST_MARGIN = 10**12  # above this, floats cannot tell the margins of the grid apart


def threshold_charts(run: Run) -> list[Chart]:
    """Return the chart, or an empty list if the run bounds α_on at no margin.

    Raises OverflowError for a margin that floats cannot show.
    """
    alphas = {kappa: proved.bounds.alpha() for kappa, proved in run.by_margin.items()}
    alphas = {kappa: alpha for kappa, alpha in alphas.items() if alpha.lower or alpha.upper}
    if not alphas:
        return []
    if min(alphas) < LEAST_MARGIN or max(alphas) > MOST_MARGIN:
        raise OverflowError("floats cannot show this margin")
    drawing = _Drawing(run, alphas)
    shown = [run.by_margin[kappa] for kappa in alphas]
    chart = Chart(
        "The certified threshold",
        drawing.caption(),
        "not refereed" if any(proved.why_not_refereed for proved in shown) else "proved",
        tuple(file for proved in shown for file in proved.sources),
        drawing.draw,
        aspect=0.74,
        lines=1.5 if ZERO in drawing.dots else 0,
    )
    return [chart]


class _Drawing:
    """The margins that get each kind of mark. The caption and the drawing both come from them."""

    def __init__(self, run: Run, alphas: dict[Fraction, Bounds]) -> None:
        self.run = run
        self.alphas = alphas
        self.axis_ends = _margin_range(min(alphas), max(alphas))
        self.grid = _margin_grid(*self.axis_ends)
        self.dots = [kappa for kappa, alpha in alphas.items() if alpha.lower and alpha.upper]
        self.lower_only = [kappa for kappa, alpha in alphas.items() if not alpha.upper]
        self.upper_only = [kappa for kappa, alpha in alphas.items() if not alpha.lower]
        axis = Bounds(paper_bounds(self.grid[0]).lower, paper_bounds(self.grid[-1]).upper)
        dot = DOT_HEIGHT * _log_height(axis)
        self.bars = [kappa for kappa in self.dots if _log_height(alphas[kappa]) > dot]

    def caption(self) -> str:
        parts = []
        if self.dots:
            parts.append("A dot lies between a certified lower and upper bound on α_on(κ).")
        if ZERO in self.dots:
            parts.append("The one at κ = 0 has a ring, and its digits are given.")
        if self.bars:
            parts.append("A bar spans bounds that are too far apart for a dot.")
        if self.lower_only:
            parts.append("A triangle that points up marks a certified lower bound on α_on(κ).")
        if self.upper_only:
            parts.append("A triangle that points down marks a certified upper bound on α_on(κ).")
        if len(self.dots) > 1:
            parts.append(
                "The darker band is what the certificates imply between the dots, since √E* rises "
                f"with κ at a rate of at most 1 ({cite('lem:estar-lipschitz')})."
            )
        parts.append("The pale band is the best of the paper's closed-form bounds.")
        return " ".join(parts)

    def draw(self, axes: "Axes") -> None:
        margins = floats(self.grid)
        band = float_ends([paper_bounds(kappa).alpha() for kappa in self.grid])
        axes.fill_between(margins, *band, fc=PALE_GREY, ec=GREY, lw=0.6, label="closed-form bounds")
        if len(self.dots) > 1:
            self._draw_implied_band(axes)
        self._draw_marks(axes)
        handles, labels = axes.get_legend_handles_labels()
        axes.legend(handles[::-1], labels[::-1], loc="upper right", handlelength=1.4)
        if ZERO in self.dots:
            self._draw_ring(axes)
        axes.set(xlabel="margin κ", xlim=floats(self.axis_ends))
        axes.set(ylabel=as_label("online threshold α_on"), yscale="log")
        logarithmic_ticks(axes.yaxis)

    def _draw_implied_band(self, axes: "Axes") -> None:
        # The band jumps beside a certified margin, so it is sampled on either side of each.
        offset = (self.axis_ends[1] - self.axis_ends[0]) / 4096
        beside = {kappa + side * offset for kappa in self.dots for side in (-1, 0, 1)}
        margins = sorted({*self.grid, *beside})
        margins = [kappa for kappa in margins if self.dots[0] <= kappa <= self.dots[-1]]
        band = float_ends([self.run.carried(kappa).bounds.alpha() for kappa in margins])
        label = "implied between them"
        axes.fill_between(floats(margins), *band, color=PALE_BLUE, lw=0, label=label)

    def _draw_marks(self, axes: "Axes") -> None:
        for margins, mark, label in (
            (self.upper_only, "v", "certified upper bound"),
            (self.lower_only, "^", "certified lower bound"),
            (self.dots, "o", "certified bounds"),
        ):
            if margins:
                x, y = self._points(margins)
                axes.plot(x, y, mark, c=BLUE, ms=4.2, mec="white", mew=0.4, label=label, zorder=3)
        for kappa in self.bars:
            ends = np.ravel(float_ends([self.alphas[kappa]]))
            axes.plot([float(kappa)] * 2, ends, marker="_", ms=6, mew=0.8, lw=0.8, color=BLUE)

    def _draw_ring(self, axes: "Axes") -> None:
        """Ring the dot at κ = 0 and give its digits: the bracket is far narrower than any mark."""
        text = as_label(alpha_text(ZERO, self.run.by_margin[ZERO].bounds, LABEL_DIGITS))
        if len(text) > LABEL_CHARACTERS:
            text = text.replace(") ", ")\n")
        ring = axes.plot(*self._points([ZERO]), "o", ms=9, mfc="none", mec=INK, mew=0.7, zorder=4)
        legend_below(axes, 1, handles=ring, labels=[text], handlelength=1.2)

    def _points(self, margins: Sequence[Fraction]) -> tuple[Floats, Floats]:
        """Return each margin, and the geometric mean of its two bounds, or else its one bound."""
        logarithms = np.log(float_ends([self.alphas[kappa] for kappa in margins]))
        return floats(margins), np.exp(np.nanmean(logarithms, axis=0))


def _margin_range(least: Fraction, most: Fraction) -> tuple[Fraction, Fraction]:
    """Return the ends of the axis, which leave some room beside these two margins."""
    pad = Fraction(1, 2) if most - least >= 4 else Fraction(2)
    return least - pad, most + pad


def _margin_grid(first: Fraction, last: Fraction) -> list[Fraction]:
    """Return the margins at which curves are sampled. They reach past both ends of the axis."""
    step = Fraction(2) ** round(log2((last - first) / GRID_STEPS))
    even = [j * step for j in range(floor(first / step) - 1, ceil(last / step) + 2)]
    far = [kappa for kappa in even if kappa < COARSE_BELOW]
    whole = {Fraction(outward(kappa)) for kappa in far for outward in (floor, ceil)}
    return sorted(whole | set(even[len(far) :]))


def _log_height(bounds: Bounds) -> float:
    """Return log2(upper/lower), which is the same for bounds on E* and on α_on."""
    if not (bounds.lower and bounds.upper):
        return inf
    ratio = bounds.upper / bounds.lower
    return log2(ratio.numerator) - log2(ratio.denominator)
