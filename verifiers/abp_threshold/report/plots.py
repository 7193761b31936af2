"""The figures. Their text is fixed words and numbers: a file's name goes in the caption.

matplotlib is optional, so it is imported only when a figure is drawn.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import cycle
from math import ceil, floor, log2, log10, nan
from typing import TYPE_CHECKING

import numpy as np

from abp_threshold.online.sweep import SweepRow
from abp_threshold.report.evidence import Bounds, Evidence, closed_form
from abp_threshold.report.notation import outward
from abp_threshold.report.samples import Floats, Profile, Stages
from abp_threshold.report.svg import INK, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Told apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PURPLE, SKY, GOLD = "#0b5fa5", "#d55e00", "#009e73", "#b5589a", "#56b4e9", "#e69f00"
SERIES = BLUE, ORANGE, GREEN, PURPLE, GOLD, SKY
GREY, PALE_GREY, PALE_BLUE = "#8b94a1", "#e6e8ec", "#b5d3ec"
CURVE_CELLS = 64

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUBSCRIPTS = "₀₁₂₃₄₅"


def threshold_curve(evidence: Evidence) -> Figure:
    figure, axes = _new("margin κ", "online threshold α", (6.0, 4.2))
    margins = list(evidence.proved)
    pad = Fraction(1, 4) if margins[-1] - margins[0] >= 4 else Fraction(2)
    first, last = margins[0] - pad, margins[-1] + pad
    step = Fraction(2) ** round(log2((last - first) / CURVE_CELLS))
    grid = [j * step for j in range(ceil(first / step), floor(last / step) + 1)]
    low, high = _ends([closed_form(kappa).alpha() for kappa in grid])
    axes.fill_between(_floats(grid), low, high, color=PALE_GREY, lw=0, label="the paper's closed-form bounds")
    for end in low, high:
        axes.plot(_floats(grid), end, color=GREY, lw=0.8)

    both = [kappa for kappa, bounds in evidence.proved.items() if None not in bounds.alpha()]
    if len(both) > 1:
        # Beside a certified margin the band jumps, so it is sampled on either side of each.
        near = {kappa + side * step / 64 for kappa in both for side in (-1, 0, 1)}
        between = sorted(kappa for kappa in {*grid, *near} if both[0] <= kappa <= both[-1])
        band = _ends([evidence.carried(kappa).alpha() for kappa in between])
        axes.fill_between(_floats(between), *band, color=PALE_BLUE, lw=0, label="implied between them")
    low, high = _ends([bounds.alpha() for bounds in evidence.proved.values()])
    x, middle = _floats(margins), np.sqrt(low) * np.sqrt(high)
    axes.vlines(x, low, high, color=BLUE, lw=2)
    for y, marker, label in (
        (middle, "o", "certified brackets"),
        (np.where(np.isnan(high), low, nan), "^", "certified from below only"),
        (np.where(np.isnan(low), high, nan), "v", "certified from above only"),
    ):
        if not np.isnan(y).all():
            axes.plot(x, y, marker, color=BLUE, ms=5.5, mec="white", mew=0.6, label=label)
    if Fraction(0) in both:
        axes.annotate(
            _rounded_out(evidence.proved[Fraction(0)].alpha()),
            (0, middle[margins.index(Fraction(0))]),
            (14, 34),
            textcoords="offset points",
            color=BLUE,
            fontsize=9,
            arrowprops={"arrowstyle": "-", "color": BLUE, "lw": 0.7, "shrinkB": 4},
        )
    axes.set_xlim(float(grid[0]), float(grid[-1]))
    axes.set_yscale("log")
    _powers_of_ten(axes.yaxis)
    handles, labels = axes.get_legend_handles_labels()
    axes.legend(handles[::-1], labels[::-1], loc="upper right")
    return figure


def _rounded_out(alpha: Bounds) -> str:
    return "{} ≤ α ≤ {}".format(*outward(alpha, 7))


def brackets(rows: Sequence[tuple[str, str, Bounds]], window: Bounds) -> Figure:
    """Rows of (label, standing, bounds), within a window. An arrow marks a bar that runs on."""
    figure, axes = _new("E*(0)", "", (4.6, 0.75 + 0.55 * len(rows)))
    (left,), (right,) = _ends([window])
    colours = {"quoted": GREY, "floats": GREY, "proved": GREEN, "not refereed": BLUE}
    for y, (label, standing, bounds) in enumerate(rows):
        (low,), (high,) = _ends([bounds])
        start, stop = (low if low > left else left), (high if high < right else right)
        colour, dashes = colours[standing], (0, (1, 0.6)) if standing == "floats" else "solid"
        axes.plot([start, stop], [y, y], color=colour, lw=5, ls=dashes, solid_capstyle="butt")
        for end, inside, arrow in (start, low > left, "<"), (stop, high < right, ">"):
            axes.plot(end, y, "|" if inside else arrow, color=colour, ms=11 if inside else 8, clip_on=False)
        axes.annotate(label, (0.02, y), (0, 9), axes.get_yaxis_transform(), "offset points", fontsize=9)
    axes.set(xlim=(left, right), ylim=(len(rows) - 0.55, -0.7), yticks=[])
    axes.locator_params("x", nbins=5)
    axes.spines["left"].set_visible(False)
    return figure


def profile(samples: Profile) -> Figure:
    figure, axes = _new("z", "")
    stride = max(1, samples.z.size // 400)
    for j, colour, label in (0, BLUE, "g"), (1, GREEN, "g + z"), (4, ORANGE, "r = Cg − g′²"):
        axes.plot(samples.z.ravel()[::stride], samples.residuals[j].ravel()[::stride], colour, label=label)
    axes.set(xlim=(samples.z.min(), samples.z.max()), ylim=(0, None))
    axes.legend(loc="upper right")
    return figure


def residuals(samples: Profile) -> Figure:
    figure, axes = _new("z", "residual / g")
    edges = np.append(samples.z[:, 0], samples.z[-1, -1])
    for j, colour in (1, GREEN), (2, BLUE), (3, GOLD), (4, ORANGE), (5, PURPLE):
        least = (samples.residuals[j] / samples.residuals[0]).min(axis=1)
        shown = np.where(least > 0, least, nan)
        axes.stairs(shown, edges, baseline=None, color=colour, lw=1.3, label=f"Q{_SUBSCRIPTS[j]}")
    axes.set(xlim=(edges[0], edges[-1]), yscale="log")
    _powers_of_ten(axes.yaxis)
    axes.legend(loc="upper left", ncols=5, columnspacing=1, handlelength=1.2, handletextpad=0.4)
    return figure


def weights(schedules: Sequence[Stages]) -> Figure:
    figure, axes = _stages(schedules, "weight aᵢ")
    axes.set_yscale("log")
    _powers_of_ten(axes.yaxis)
    axes.legend(loc="upper left")
    return figure


def energies(schedules: Sequence[Stages]) -> Figure:
    figure, axes = _stages(schedules, "stage energy eᵢ")
    axes.set_ylim(0, 1.15 * max(stages.values.max() for stages in schedules))
    axes.legend(loc="lower left")
    return figure


def _stages(schedules: Sequence[Stages], quantity: str) -> tuple[Figure, Axes]:
    figure, axes = _new("time left, 1 − t", quantity)
    for stages, colour, width in zip(schedules, (BLUE, ORANGE), (2.2, 1.2), strict=False):
        axes.stairs(stages.values, stages.edges, baseline=None, color=colour, lw=width, label=stages.label)
    axes.set(xscale="log", xlim=(1, min(stages.edges[-1] for stages in schedules)))
    _powers_of_ten(axes.xaxis)
    return figure, axes


def success(rows: Sequence[SweepRow], threshold: Bounds) -> Figure:
    """The rows of one policy at one margin, and the bounds on α_on there."""
    figure, axes = _new("density α = M/N", "share of runs that succeed", (6.0, 3.8))
    several_seeds = len({row.seed for row in rows}) > 1
    series = sorted({(row.n, row.seed) for row in rows})
    for (n, seed), colour, marker in zip(series, cycle(SERIES), cycle("os^Dv")):
        points = sorted((row for row in rows if (row.n, row.seed) == (n, seed)), key=lambda row: row.alpha)
        alpha = _floats([row.alpha for row in points])
        low, high = [row.ci_low for row in points], [row.ci_high for row in points]
        label = f"N = {n:,}" + (f", seed {seed}" if several_seeds else "")
        axes.vlines(alpha, low, high, color=colour, lw=2.5, alpha=0.3)
        shares = [row.successes / row.trials for row in points]
        axes.plot(alpha, shares, marker=marker, ms=4, lw=1.3, color=colour, label=label)
    if None not in threshold:
        (start,), (stop,) = _ends([threshold])
        axes.axvspan(start, stop, color=MUTED, alpha=0.15, lw=0)
        axes.axvline(start, color=INK, lw=1, ls="--", label="certified threshold")
        if stop - start > np.ptp(axes.get_xlim()) / 500:
            axes.axvline(stop, color=INK, lw=1, ls="--")
    axes.set_ylim(-0.03, 1.03)
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def _new(across: str, up: str, inches: tuple[float, float] = (4.6, 3.3)) -> tuple[Figure, Axes]:
    from matplotlib.figure import Figure

    figure = Figure(inches)
    return figure, figure.add_subplot(xlabel=across, ylabel=up)


def _floats(numbers: Sequence[Fraction | None]) -> Floats:
    return np.array([nan if number is None else float(number) for number in numbers])


def _ends(bounds: Sequence[Bounds]) -> tuple[Floats, Floats]:
    return _floats([lower for lower, _ in bounds]), _floats([upper for _, upper in bounds])


def _powers_of_ten(axis: Axis) -> None:
    """Ticks as plain text, which a browser sets better than matplotlib's pieced-together formulas."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

    def spell(value: float, _position: int) -> str:
        if 0.01 <= value <= 1000:
            return f"{value:g}"
        power = floor(log10(value) + 1e-9)
        leading = f"{value / 10.0**power:g}×".removeprefix("1×")
        return f"{leading}10{str(power).translate(_SUPERSCRIPTS)}"

    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5), numticks=8))
    axis.set_major_formatter(FuncFormatter(spell))
    axis.set_minor_locator(NullLocator())
