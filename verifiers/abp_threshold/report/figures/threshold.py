"""α_on against the margin."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from math import ceil, floor, inf, log2

import numpy as np
from matplotlib.axes import Axes

from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.summary import alpha_text
from abp_threshold.common import cite
from abp_threshold.report.chart import Chart
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.figures.samples import Floats, ends, floats
from abp_threshold.report.figures.style import (
    BLUE,
    GREY,
    INK,
    PALE_BLUE,
    PALE_GREY,
    legend_below,
    logarithmic_ticks,
)
from abp_threshold.report.finding import Finding, paper_bounds
from abp_threshold.report.typography import as_label

CELLS = 64
LABEL_DIGITS = 6  # at least
LABEL_CHARACTERS = 42  # that fit on a line of the narrowest figure
DOT = 0.04  # of the axis's height


@dataclass(frozen=True)
class _Marks:
    """The drawing and the caption both come from these, so neither has a part that the other lacks."""

    both: list[Finding]
    from_below: list[Finding]  # α_on is bounded from below only
    from_above: list[Finding]

    @property
    def all(self) -> list[Finding]:
        return [*self.both, *self.from_below, *self.from_above]

    @property
    def zero(self) -> list[Finding]:
        return [finding for finding in self.both if finding.kappa == 0]

    @cached_property
    def grid(self) -> list[Fraction]:
        margins = [finding.kappa for finding in self.all]
        pad = Fraction(3, 8) if max(margins) - min(margins) >= 4 else Fraction(2)
        first, last = min(margins) - pad, max(margins) + pad
        step = Fraction(2) ** round(log2((last - first) / CELLS))
        return [j * step for j in range(floor(first / step) - 1, ceil(last / step) + 2)]

    @cached_property
    def wide(self) -> list[Finding]:
        """Those of `both` that reach beyond their dot."""
        axis = Bounds(paper_bounds(self.grid[0]).lower, paper_bounds(self.grid[-1]).upper)
        return [finding for finding in self.both if _height(finding.bounds) > DOT * _height(axis)]


def charts(evidence: Evidence) -> list[Chart]:
    def bounded(below: bool, above: bool) -> list[Finding]:
        alphas = [(finding, finding.bounds.alpha()) for finding in evidence.findings]
        return [
            finding for finding, a in alphas if (bool(a.lower), bool(a.upper)) == (below, above)
        ]

    marks = _Marks(bounded(True, True), bounded(True, False), bounded(False, True))
    if not marks.all:
        return []
    return [
        Chart(
            "The certified threshold",
            _caption(marks),
            "not refereed" if any(finding.novelty for finding in marks.all) else "proved",
            tuple(entry for finding in marks.all for entry in finding.sources),
            partial(_draw, evidence, marks),
            aspect=0.74,
            lines=1.5 * len(marks.zero),
        )
    ]


def _height(bounds: Bounds) -> float:
    """On a logarithmic axis, where it is the same for E* and α_on."""
    if not (bounds.lower and bounds.upper):
        return inf
    ratio = bounds.upper / bounds.lower
    return log2(ratio.numerator) - log2(ratio.denominator)


def _caption(marks: _Marks) -> str:
    sentences = {
        "A dot lies between a certified lower and upper bound on α_on(κ).": bool(marks.both),
        "The one at κ = 0 has a ring, and its digits are given.": bool(marks.zero),
        "A bar spans bounds that are too far apart for a dot.": bool(marks.wide),
        "A triangle that points up marks a certified lower bound on α_on(κ).": bool(
            marks.from_below
        ),
        "A triangle that points down marks a certified upper bound on α_on(κ).": bool(
            marks.from_above
        ),
        "The darker band is what the certificates imply between the dots, since √E* rises with κ at a rate "
        f"of at most 1 ({cite('lem:estar-lipschitz')}).": len(marks.both) > 1,
        "The pale band is the best of the paper's closed-form bounds.": True,
    }
    return " ".join(sentence for sentence, drawn in sentences.items() if drawn)


def _draw(evidence: Evidence, marks: _Marks, axes: Axes) -> None:
    grid = marks.grid
    low, high = ends([paper_bounds(kappa).alpha() for kappa in grid])
    axes.fill_between(
        floats(grid), low, high, fc=PALE_GREY, ec=GREY, lw=0.6, label="closed-form bounds"
    )
    if len(marks.both) > 1:
        _draw_implied(evidence, [finding.kappa for finding in marks.both], grid, axes)
    _draw_marks(marks, axes)
    handles, labels = axes.get_legend_handles_labels()
    axes.legend(handles[::-1], labels[::-1], loc="upper right", handlelength=1.4)
    for finding in marks.zero:
        _label(finding, axes)
    # The band's outline is cut off at both sides.
    axes.set(xlim=floats([grid[1], grid[-2]]), yscale="log")
    axes.set(xlabel="margin κ", ylabel=as_label("online threshold α_on"))
    logarithmic_ticks(axes.yaxis)


def _draw_implied(
    evidence: Evidence, margins: list[Fraction], grid: list[Fraction], axes: Axes
) -> None:
    # Beside a certified margin the band jumps, so it is sampled on either side of each.
    near = {kappa + side * (grid[1] - grid[0]) / 64 for kappa in margins for side in (-1, 0, 1)}
    between = sorted(kappa for kappa in {*grid, *near} if margins[0] <= kappa <= margins[-1])
    band = ends([evidence.carried(kappa).bounds.alpha() for kappa in between])
    axes.fill_between(floats(between), *band, color=PALE_BLUE, lw=0, label="implied between them")


def _draw_marks(marks: _Marks, axes: Axes) -> None:
    for findings, mark, label in (
        (marks.from_above, "v", "certified upper bound"),
        (marks.from_below, "^", "certified lower bound"),
        (marks.both, "o", "certified bounds"),
    ):
        if findings:
            axes.plot(
                *_places(findings),
                mark,
                color=BLUE,
                ms=4.2,
                mec="white",
                mew=0.4,
                label=label,
                zorder=3,
            )
    for finding in marks.wide:
        (low,), (high,) = ends([finding.bounds.alpha()])
        axes.plot(
            [float(finding.kappa)] * 2, [low, high], marker="_", ms=6, mew=0.8, lw=0.8, color=BLUE
        )


def _places(findings: Sequence[Finding]) -> tuple[Floats, Floats]:
    """The middle of each pair of bounds on a logarithmic axis, or the one bound that there is."""
    logarithms = np.log(ends([finding.bounds.alpha() for finding in findings]))
    return floats([finding.kappa for finding in findings]), np.exp(np.nanmean(logarithms, axis=0))


def _label(finding: Finding, axes: Axes) -> None:
    """The digits show a bracket that is far narrower than any mark."""
    text = as_label(alpha_text(finding.kappa, finding.bounds, LABEL_DIGITS))
    if len(text) > LABEL_CHARACTERS:
        text = text.replace(") ", ")\n")
    ring = axes.plot(*_places([finding]), "o", ms=9, mfc="none", mec=INK, mew=0.7, zorder=4)
    legend_below(axes, 1, handles=ring, labels=[text], handlelength=1.2)
