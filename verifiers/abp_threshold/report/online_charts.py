"""Charts of the online algorithm at finite N: the success rates of a sweep."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle, groupby
from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from abp_threshold.checker.statement import Bounds, exact_text
from abp_threshold.checker.summary import alpha_text
from abp_threshold.common import cite
from abp_threshold.online.sweep import SweepRow
from abp_threshold.report.chart import (
    COLOURS,
    DASHES,
    INK,
    MARKS,
    MUTED,
    Chart,
    float_ends,
    floats,
    legend_below,
)
from abp_threshold.report.run import Run
from abp_threshold.report.typography import with_minus

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_GROUPS = 12  # pairs of policy and margin that are drawn
LABEL_DIGITS = 6  # at least
SHORT_LABEL = 19  # characters; two such labels fit side by side in the narrowest figure


def sweep_charts(run: Run) -> list[Chart]:
    """Return a chart of success against α for each policy and margin of the run's sweep."""
    groups = [] if run.sweep is None else run.sweep.groups
    return [_success_chart(rows, run) for rows in groups[:MAX_GROUPS]]


def _success_chart(rows: Sequence[SweepRow], run: Run) -> Chart:
    kappa = rows[0].kappa
    proved = run.carried(kappa)
    alpha = proved.bounds.alpha()
    series = _series(rows)
    marked = alpha.lower is not None and alpha.upper is not None
    caption = "Measured in random trials. Bars are Wilson's 95% intervals. "
    if marked:
        caption += f"The threshold is marked at {alpha_text(kappa, proved.bounds, LABEL_DIGITS)}"
        if any(file.result.kappa != kappa for file in proved.sources):
            caption += f", carried from other margins by {cite('lem:estar-lipschitz')}"
        caption += "."
    else:
        caption += (
            "The threshold is not marked: the accepted certificates do not bound it from both "
            "sides at this margin. `abp threshold KAPPA --save FILE` makes one for a margin in its "
            "range."
        )
    columns = 2 if max(map(len, series)) <= SHORT_LABEL else 1
    return Chart(
        with_minus(f'Success of the policy "{rows[0].policy}" at κ = {exact_text(kappa)}'),
        caption,
        proved.badge if marked else None,
        proved.sources if marked else (),
        partial(_draw_success, series, alpha if marked else None, columns),
        lines=0.5 + ceil((len(series) + marked) / columns),
    )


def _series(rows: Sequence[SweepRow]) -> dict[str, list[SweepRow]]:
    several_seeds = len({row.seed for row in rows}) > 1

    def label(row: SweepRow) -> str:
        return f"N = {row.n:,}" + (f", seed {row.seed}" if several_seeds else "")

    return {name: list(points) for name, points in groupby(rows, label)}


def _draw_success(
    series: dict[str, list[SweepRow]], threshold: Bounds | None, columns: int, axes: "Axes"
) -> None:
    looks = zip(cycle(COLOURS), cycle(MARKS), cycle(DASHES), cycle([None, "white"]))
    for (label, rows), (colour, mark, dashes, fill) in zip(series.items(), looks, strict=False):
        alpha = floats([row.alpha for row in rows])
        shares = [row.successes / row.trials for row in rows]
        low = [row.ci_low for row in rows]
        high = [row.ci_high for row in rows]
        axes.vlines(alpha, low, high, color=colour, lw=0.6)
        (line,) = axes.plot(alpha, shares, c=colour, ls=dashes, lw=1, label=label)
        line.set(marker=mark, ms=3.5, mfc=fill or colour, mew=0.8)
    if threshold is not None:
        _draw_threshold(threshold, axes)
    axes.set(xlabel="density α = M/N", ylabel="share of trials that succeed", ylim=(-0.03, 1.03))
    axes.locator_params("x", nbins=7)
    legend_below(axes, columns)


def _draw_threshold(threshold: Bounds, axes: "Axes") -> None:
    """Draw the threshold as a band if its width can be seen, and else as a line."""
    (start,), (stop,) = float_ends([threshold])
    label = "certified threshold"
    if stop - start > np.ptp([start, stop, *axes.get_xlim()]) / 200:
        axes.axvspan(start, stop, fc=(MUTED, 0.18), ec=INK, lw=0.5, zorder=1, label=label)
        axes.use_sticky_edges = False
    else:
        axes.axvline(start, color=INK, lw=0.8, zorder=1, label=label)
