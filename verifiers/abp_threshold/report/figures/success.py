"""The share of a sweep's trials that succeed, against the density."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle, groupby
from math import ceil

import numpy as np
from matplotlib.axes import Axes

from abp_threshold.checker.statement import Bounds, exact_text
from abp_threshold.checker.summary import alpha_text
from abp_threshold.common import cite
from abp_threshold.online.sweep import SweepRow
from abp_threshold.report.chart import Chart
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.figures.samples import ends, floats
from abp_threshold.report.figures.style import COLOURS, DASHES, INK, MARKS, MUTED, legend_below
from abp_threshold.report.measurements import MAX_DRAWN
from abp_threshold.report.typography import with_minus

LABEL_DIGITS = 6  # at least
SHORT_LABEL = 19  # characters, of which two fit side by side in the narrowest figure


def charts(evidence: Evidence) -> list[Chart]:
    groups = [] if evidence.sweep is None else evidence.sweep.groups
    return [_chart(rows, evidence) for rows in groups[:MAX_DRAWN]]


def _chart(rows: Sequence[SweepRow], evidence: Evidence) -> Chart:
    kappa, finding = rows[0].kappa, evidence.carried(rows[0].kappa)
    alpha, series = finding.bounds.alpha(), _series(rows)
    marked = alpha.lower is not None and alpha.upper is not None
    caption = "Measured in random trials. Bars are Wilson's 95% intervals. "
    if marked:
        caption += f"The threshold is marked at {alpha_text(kappa, finding.bounds, LABEL_DIGITS)}"
        carried = any(entry.result.kappa != kappa for entry in finding.sources)
        caption += (
            f", carried from other margins by {cite('lem:estar-lipschitz')}." if carried else "."
        )
    else:
        caption += (
            "The threshold is not marked: the accepted certificates do not bound it from both sides at this "
            "margin. `abp threshold KAPPA --save FILE` makes one for a margin in its range."
        )
    columns = 2 if max(map(len, series)) <= SHORT_LABEL else 1
    return Chart(
        with_minus(f'Success of the policy "{rows[0].policy}" at κ = {exact_text(kappa)}'),
        caption,
        finding.standing if marked else None,
        finding.sources if marked else (),
        partial(_draw, series, alpha if marked else None, columns),
        lines=0.5 + ceil((len(series) + marked) / columns),
    )


def _series(rows: Sequence[SweepRow]) -> dict[str, list[SweepRow]]:
    several_seeds = len({row.seed for row in rows}) > 1

    def label(row: SweepRow) -> str:
        return f"N = {row.n:,}" + (f", seed {row.seed}" if several_seeds else "")

    return {name: list(points) for name, points in groupby(rows, label)}


def _draw(
    series: dict[str, list[SweepRow]], threshold: Bounds | None, columns: int, axes: Axes
) -> None:
    looks = zip(cycle(COLOURS), cycle(MARKS), cycle(DASHES), cycle([None, "white"]))
    for (label, points), (colour, mark, dashes, fill) in zip(series.items(), looks, strict=False):
        alpha, shares = (
            floats([row.alpha for row in points]),
            [row.successes / row.trials for row in points],
        )
        low, high = [row.ci_low for row in points], [row.ci_high for row in points]
        axes.vlines(alpha, low, high, color=colour, lw=0.6)
        axes.plot(
            alpha,
            shares,
            marker=mark,
            ms=3.5,
            mfc=fill,
            mew=0.8,
            lw=1,
            ls=dashes,
            c=colour,
            label=label,
        )
    if threshold is not None:
        _mark(threshold, axes)
    axes.set(xlabel="density α = M/N", ylabel="share of trials that succeed", ylim=(-0.03, 1.03))
    axes.locator_params("x", nbins=7)
    legend_below(axes, columns)


def _mark(threshold: Bounds, axes: Axes) -> None:
    """A band where its width can be seen, and else a line."""
    (start,), (stop,) = ends([threshold])
    if stop - start > np.ptp([start, stop, *axes.get_xlim()]) / 200:
        axes.axvspan(
            start, stop, fc=(MUTED, 0.18), ec=INK, lw=0.5, zorder=1, label="certified threshold"
        )
        axes.use_sticky_edges = False
    else:
        axes.axvline(start, color=INK, lw=0.8, zorder=1, label="certified threshold")
