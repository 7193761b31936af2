"""The weights and the stage energies of a bracket certificate and a lower one."""

from collections.abc import Callable
from functools import partial

from matplotlib.axes import Axes

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import BracketCertificate, LowerCertificate
from abp_threshold.common import cite
from abp_threshold.report.chart import Chart
from abp_threshold.report.evidence import Evidence
from abp_threshold.report.figures.samples import Floats, floats, stage_edges, stage_energies
from abp_threshold.report.figures.style import INK, PALE_BLUE, legend_below, logarithmic_ticks
from abp_threshold.report.typography import count, with_minus

Schedules = dict[str, Schedule]  # by the kind of certificate


def weight_charts(evidence: Evidence) -> list[Chart]:
    caption = (
        f"The a_i of {cite('thm:weighted-recursion')}. Time runs from left to right, and the last stage goes "
        "on to t = 1."
    )
    return _charts(evidence, "The weights", caption, _draw_weights)


def energy_charts(evidence: Evidence) -> list[Chart]:
    caption = (
        "The mean of E u² over each stage, for the control u that is optimal under the weights."
    )
    return _charts(evidence, "The stage energies", caption, _draw_energies)


def _charts(
    evidence: Evidence, title: str, caption: str, draw: Callable[[Schedules, Axes], None]
) -> list[Chart]:
    entries = tuple(filter(None, [evidence.featured("bracket"), evidence.featured("lower")]))
    schedules: Schedules = {
        certificate.kind: certificate.schedule
        for entry in entries
        if isinstance(
            certificate := entry.result.certificate, BracketCertificate | LowerCertificate
        )
    }
    if not schedules:
        return []
    lines = 0.5 + len(schedules)
    return [
        Chart(title, caption, "floats", entries, partial(draw, schedules), aspect=0.52, lines=lines)
    ]


def _draw_weights(schedules: Schedules, axes: Axes) -> None:
    _draw_steps(schedules, lambda schedule: floats(schedule.weights), axes)
    axes.set(ylabel="weight aᵢ", yscale="log")
    logarithmic_ticks(axes.yaxis)


def _draw_energies(schedules: Schedules, axes: Axes) -> None:
    _draw_steps(schedules, stage_energies, axes)
    axes.set(ylabel="stage energy eᵢ", ylim=(0, 1.12 * axes.dataLim.ymax))


def _draw_steps(schedules: Schedules, quantity: Callable[[Schedule], Floats], axes: Axes) -> None:
    # Two schedules nearly coincide, so a thin dark line lies on a broad pale one.
    looks = [(PALE_BLUE, 2.6), (INK, 0.8)][-len(schedules) :]
    for (kind, schedule), (colour, width) in zip(schedules.items(), looks, strict=True):
        label = with_minus(
            f"{kind}, κ = {float(schedule.kappa):g}, {count(len(schedule.lengths), 'stage')}"
        )
        axes.stairs(
            quantity(schedule),
            stage_edges(schedule),
            baseline=None,
            color=colour,
            lw=width,
            label=label,
        )
    last = min(stage_edges(schedule)[-1] for schedule in schedules.values())
    axes.set(xlabel="time left, 1 − t", xscale="log", xlim=(1, last))
    logarithmic_ticks(axes.xaxis)
    legend_below(axes, 1)
