"""An upper certificate's profile g, and the residuals of eq:profile-inequalities."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from abp_threshold.checker.formats.certificates import UpperCertificate
from abp_threshold.common import cite
from abp_threshold.report.chart import Chart
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.figures.samples import POINTS_A_PIECE, sample_profile
from abp_threshold.report.figures.style import COLOURS, DASHES, legend_below, logarithmic_ticks

MAX_POINTS = 400


def shape_charts(evidence: Evidence) -> list[Chart]:
    caption = f"The certificate's function g between its tails, in the notation of {cite('lem:certified-profile')}."
    return _charts(evidence, "The profile", caption, _draw_shape)


def residual_charts(evidence: Evidence) -> list[Chart]:
    caption = (
        f"Q_1 to Q_5 are the room in the five inequalities of {cite('eq:profile-inequalities')}, in order. "
        f"Each curve joins the least of {POINTS_A_PIECE} samples of Q/g on each piece of the spline."
    )
    return _charts(evidence, "The profile's residuals", caption, _draw_residuals)


def _charts(
    evidence: Evidence, title: str, caption: str, draw: Callable[[UpperCertificate, Axes], None]
) -> list[Chart]:
    entry = evidence.featured("upper")
    if entry is None or not isinstance(certificate := entry.result.certificate, UpperCertificate):
        return []
    return [
        Chart(
            title, caption, "floats", (entry,), partial(draw, certificate), aspect=0.52, lines=1.5
        )
    ]


def _draw_shape(certificate: UpperCertificate, axes: Axes) -> None:
    samples = sample_profile(certificate)
    stride = max(1, samples.z.size // MAX_POINTS)
    curves = {"g": 0, "g + z": 1, "r = Cg − g′²": 4}
    for (label, j), colour, dashes in zip(curves.items(), COLOURS, DASHES, strict=False):
        values = samples.residuals[j].ravel()[::stride]
        axes.plot(samples.z.ravel()[::stride], values, color=colour, ls=dashes, label=label)
    axes.set(xlabel="z", ylabel="value", xlim=(samples.z.min(), samples.z.max()), ylim=(0, None))
    axes.locator_params("x", integer=True)
    legend_below(axes, 3)


def _draw_residuals(certificate: UpperCertificate, axes: Axes) -> None:
    samples = sample_profile(certificate)
    for j, (index, colour, dashes) in enumerate(zip("₁₂₃₄₅", COLOURS, DASHES, strict=False), 1):
        least = (samples.residuals[j] / samples.residuals[0]).min(axis=1)
        shown = np.where(least > 0, least, np.nan)
        axes.plot(samples.z.mean(axis=1), shown, color=colour, ls=dashes, lw=1, label=f"Q{index}")
    axes.set(
        xlabel="z", ylabel="residual / g", xlim=(samples.z.min(), samples.z.max()), yscale="log"
    )
    axes.locator_params("x", integer=True)
    logarithmic_ticks(axes.yaxis)
    legend_below(axes, 5, columnspacing=0.7, handletextpad=0.3, handlelength=2.6)
