"""Charts of the online algorithm at finite N: the success rates of sweeps, and one trial."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import cycle, groupby
from math import ceil, pi
from typing import TYPE_CHECKING, Any

import numpy as np

from abp_threshold.checker.statement import Bounds, exact_text, round_down
from abp_threshold.checker.summary import alpha_text
from abp_threshold.common import InvalidInput, Progress, as_fraction, cite
from abp_threshold.online import (
    Extrapolation,
    SweepRow,
    Transition,
    extrapolate,
    fit_transitions,
    run_trial,
)
from abp_threshold.online.factory import BASELINES, POLICIES
from abp_threshold.online.trials import History
from abp_threshold.report.chart import (
    BLUE,
    COLOURS,
    DASHES,
    INK,
    MARKS,
    MUTED,
    ORANGE,
    PALE_BLUE,
    Chart,
    Floats,
    float_ends,
    floats,
    legend_below,
)
from abp_threshold.report.control_charts import final_law
from abp_threshold.report.run import ProvedBounds, Run
from abp_threshold.report.typography import as_label, count, with_minus
from abp_threshold.search.control import optimal_control

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_GROUPS = 12  # pairs of policy and margin that are drawn
LABEL_DIGITS = 6  # at least
SHORT_LABEL = 19  # characters; two such labels fit side by side in the narrowest figure
TRIAL_SETTINGS = "n", "alpha", "kappa", "policy", "seed", "trial", "entries"
TRIAL_COLUMNS = 10_000
PATHS_DRAWN = 24

Series = dict[str, list[SweepRow]]  # the rows of each curve, by its label


def sweep_charts(run: Run) -> list[Chart]:
    """Return the charts of the run's sweep, for each margin and kind of entries in turn.

    Baselines and a user's own policies share a chart with the policies that they are tried against.
    Any other policy gets a chart of its success, and one of α₅₀ against N if its data allow.
    """
    settings: dict[tuple[Fraction, str], list[list[SweepRow]]] = {}
    for rows in run.sweep.groups[:MAX_GROUPS] if run.sweep else []:
        settings.setdefault((rows[0].kappa, rows[0].entries), []).append(rows)
    charts = []
    for (kappa, _), groups in sorted(settings.items()):
        threshold = run.carried(kappa)
        rivals = [rows for rows in groups if _is_rival(rows[0].policy) and len(groups) > 1]
        for rows in groups:
            if rows not in rivals:
                charts += _policy_charts(rows, threshold)
        if rivals:
            charts.append(_comparison_chart(groups, rivals, threshold))
    return charts


def transition_table(run: Run) -> list[tuple[SweepRow, Transition]]:
    """Return each fit that the run's sweep allows, beside a row that has its policy and margin."""
    groups = run.sweep.groups if run.sweep else []
    return [(rows[0], fit) for rows in groups for fit in fit_transitions(rows)]


def trial_charts(settings: Mapping[str, Any], progress: Progress) -> list[Chart]:
    """Run one trial, and return the charts of its paths and of its final margins.

    `settings` are arguments of `run_trial`. Raises InvalidInput for a bad one.
    """
    if not isinstance(settings, Mapping) or not set(settings) <= set(TRIAL_SETTINGS):
        raise InvalidInput(f"the trial must be a dict with any of {', '.join(TRIAL_SETTINGS)}")
    kappa = as_fraction(settings.get("kappa", 0), "κ")
    control = optimal_control(kappa)
    near_threshold = round_down(Fraction(2 / (pi * control.energy)), 3)
    settings = {"n": TRIAL_COLUMNS, "alpha": near_threshold, "policy": "optimal", **settings}
    score = run_trial(**settings, trace=True, progress=progress)
    if score.margins is None or score.history is None:
        raise TypeError("the trial kept no trace")

    rows = len(score.margins)
    policy = settings["policy"]
    name = policy if isinstance(policy, str) else getattr(policy, "__name__", "own")
    n = int(as_fraction(settings["n"], "N"))
    title = f'One trial of the policy "{name}" at κ = {with_minus(exact_text(kappa))}'
    paths_caption = (
        f"The margins of {min(rows, PATHS_DRAWN)} of the {count(rows, 'row')}, with N = {n:,}"
        f"{_entries_remark(settings.get('entries', 'gaussian'))}. "
        f"{count(score.violated_rows, 'row')} ended below κ, which the horizontal line marks."
    )
    x, density = final_law(control)
    distance = _distance_from_law(score.margins, x, density)
    margins_caption = (
        "Those of all the rows, over the law that the optimal control gives at the threshold, as "
        f"N → ∞. The two distribution functions differ by at most {distance:.3f}."
    )
    draw_paths = partial(_draw_paths, score.history, float(kappa))
    draw_margins = partial(_draw_final_margins, score.margins, x, density)
    return [
        Chart(title, paths_caption, "measured", (), draw_paths, aspect=0.58, lines=1.5),
        Chart("The final margins", margins_caption, "floats", (), draw_margins, 0.58, lines=1.5),
    ]


def _is_rival(policy: str) -> bool:
    """Return whether this is a baseline or a user's own policy."""
    return policy in BASELINES or policy not in POLICIES


def _entries_remark(entries: str) -> str:
    return " and random signs as entries, which the paper does not cover" * (entries == "signs")


def _where(row: SweepRow) -> str:
    return f"at κ = {with_minus(exact_text(row.kappa))}"


def _policy_charts(rows: list[SweepRow], threshold: ProvedBounds) -> list[Chart]:
    title = f'Success of the policy "{rows[0].policy}" {_where(rows[0])}'
    fits = fit_transitions(rows)
    charts = [_success_chart(title, _series(rows, with_policy=False), fits, threshold)]
    if len(fits) > 1:
        charts.append(_transition_chart(rows[0], fits, threshold))
    return charts


def _comparison_chart(
    groups: list[list[SweepRow]], rivals: list[list[SweepRow]], threshold: ProvedBounds
) -> Chart:
    """Return the chart of all the rivals' rows, with the other policies at the same N."""
    sizes = {row.n for rows in rivals for row in rows}
    series: Series = {}
    for rows in sorted(groups, key=lambda rows: rows in rivals):
        shared = [row for row in rows if row.n in sizes]
        series |= _series(shared or rows, with_policy=True)
    return _success_chart(f"The policies compared {_where(groups[0][0])}", series, [], threshold)


def _series(rows: Sequence[SweepRow], with_policy: bool) -> Series:
    several_seeds = len({row.seed for row in rows}) > 1

    def label(row: SweepRow) -> str:
        policy = f"{row.policy}, " if with_policy else ""
        seed = f", seed {row.seed}" if several_seeds else ""
        return f"{policy}N = {row.n:,}{seed}"

    return {name: list(points) for name, points in groupby(rows, label)}


def _two_sided_alpha(threshold: ProvedBounds) -> Bounds | None:
    """Return the bounds on α_on, if it has both."""
    alpha = threshold.bounds.alpha()
    return None if alpha.lower is None or alpha.upper is None else alpha


def _threshold_sentence(kappa: Fraction, threshold: ProvedBounds) -> str:
    if _two_sided_alpha(threshold) is None:
        return (
            "The threshold is not marked: the accepted certificates do not bound it from both "
            "sides at this margin. `abp threshold KAPPA --save FILE` makes one for a margin in its "
            "range."
        )
    text = f"The threshold is marked at {alpha_text(kappa, threshold.bounds, LABEL_DIGITS)}"
    if any(file.result.kappa != kappa for file in threshold.sources):
        text += f", carried from other margins by {cite('lem:estar-lipschitz')}"
    return f"{text}."


def _success_chart(
    title: str, series: Series, fits: list[Transition], threshold: ProvedBounds
) -> Chart:
    first = next(iter(series.values()))[0]
    alpha = _two_sided_alpha(threshold)
    caption = "Measured in random trials"
    if first.entries == "signs":
        caption += " with random signs as entries, which the paper's threshold does not cover"
    caption += ". Bars are Wilson's 95% intervals. "
    if len(fits) == 1:  # several fits get a chart of their own
        (fit,) = fits
        caption += (
            f"At N = {fit.n:,} the fitted success is one half at α_50 = {fit.alpha_50:.4g} "
            f"({fit.alpha_50_low:.4g} to {fit.alpha_50_high:.4g}). "
        )
    caption += _threshold_sentence(first.kappa, threshold)
    columns = 2 if max(map(len, series)) <= SHORT_LABEL else 1
    return Chart(
        title,
        caption,
        threshold.badge if alpha else None,
        threshold.sources if alpha else (),
        partial(_draw_success, series, alpha, columns),
        lines=0.5 + ceil((len(series) + bool(alpha)) / columns),
    )


def _transition_chart(row: SweepRow, fits: list[Transition], threshold: ProvedBounds) -> Chart:
    alpha = _two_sided_alpha(threshold)
    line = extrapolate(fits)
    caption = "Half of the trials succeed at the fitted density α_50. Bars are 95% intervals. "
    if line is None:
        caption += "An extrapolation needs three values of N. "
    else:
        caption += (
            f"A line in 1/√N, whose form is an assumption, gives {line.limit:.4g} "
            f"({line.limit_low:.4g} to {line.limit_high:.4g}) as N → ∞. "
        )
        if not line.fits:
            caption += "The points do not fit that line. "
    return Chart(
        f'The transition of the policy "{row.policy}" {_where(row)}',
        caption + _threshold_sentence(row.kappa, threshold),
        threshold.badge if alpha else None,
        threshold.sources if alpha else (),
        partial(_draw_transitions, fits, line, alpha),
        lines=2.5,
    )


def _draw_success(series: Series, threshold: Bounds | None, columns: int, axes: "Axes") -> None:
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
        _draw_threshold(threshold, axes, vertical=True)
    axes.set(xlabel="density α = M/N", ylabel="share of trials that succeed", ylim=(-0.03, 1.03))
    axes.locator_params("x", nbins=7)
    legend_below(axes, columns)


def _draw_transitions(
    fits: list[Transition], line: Extrapolation | None, threshold: Bounds | None, axes: "Axes"
) -> None:
    x = np.array([fit.n for fit in fits], float) ** -0.5
    low = [fit.alpha_50_low for fit in fits]
    high = [fit.alpha_50_high for fit in fits]
    axes.vlines(x, low, high, color=BLUE, lw=0.8)
    axes.plot(x, [fit.alpha_50 for fit in fits], "o", c=BLUE, ms=3.5, label=as_label("fitted α_50"))
    if line is not None:
        ends = np.array([0, x.max()])
        values = line.limit + line.slope * ends
        (drawn,) = axes.plot(ends, values, c=ORANGE, ls=DASHES[1], lw=1, label="extrapolation")
        drawn.set(marker="D", markevery=[0], ms=3.5, mfc="white", zorder=1.9)
        axes.vlines(0, line.limit_low, line.limit_high, color=ORANGE, lw=0.8, zorder=1.8)
    if threshold is not None:
        _draw_threshold(threshold, axes, vertical=False)
    axes.set(xlabel="1/√N", xlim=(-0.04 * x.max(), 1.06 * x.max()), ylabel=as_label("density α_50"))
    axes.locator_params(nbins=6)
    legend_below(axes, 2)


def _draw_threshold(threshold: Bounds, axes: "Axes", vertical: bool) -> None:
    """Draw the threshold as a band if its width can be seen, and else as a line."""
    (start,), (stop,) = float_ends([threshold])
    limits = axes.get_xlim() if vertical else axes.get_ylim()
    label = "certified threshold"
    if stop - start > np.ptp([start, stop, *limits]) / 200:
        draw_band = axes.axvspan if vertical else axes.axhspan
        draw_band(start, stop, fc=(MUTED, 0.18), ec=INK, lw=0.5, zorder=1, label=label)
        axes.use_sticky_edges = False
    else:
        draw_line = axes.axvline if vertical else axes.axhline
        draw_line(start, color=INK, lw=0.8, zorder=1, label=label)


def _distance_from_law(margins: Floats, x: Floats, density: Floats) -> float:
    """Return the Kolmogorov distance between the margins and the law with this density."""
    masses = np.diff(x) * (density[1:] + density[:-1]) / 2
    predicted = np.interp(np.sort(margins), x, np.append(0, np.cumsum(masses)))
    steps = np.linspace(0, 1, len(margins) + 1)
    return float(max(np.max(predicted - steps[:-1]), np.max(steps[1:] - predicted)))


def _draw_paths(history: History, kappa: float, axes: "Axes") -> None:
    paths = axes.plot(history.times, history.paths[:, :PATHS_DRAWN], c=BLUE, lw=0.4, alpha=0.7)
    paths[0].set_label("some rows")
    least = history.least_margins
    axes.plot(history.times, least, c=ORANGE, ls=DASHES[1], label="least of all rows")
    axes.axhline(kappa, color=INK, lw=0.8)
    axes.set(xlabel="share of the columns signed, t", xlim=(0, 1), ylabel="margin")
    legend_below(axes, 2)


def _draw_final_margins(margins: Floats, x: Floats, density: Floats, axes: "Axes") -> None:
    # One edge is at κ, so that no bar mixes violated rows with others.
    bars = min(max(round(len(margins) ** 0.5), 5), 60)
    width = max(float(np.ptp(margins)), 1) / bars
    first, last = (np.array([margins.min(), margins.max()]) - x[0]) // width
    edges = x[0] + width * np.arange(first, last + 2)
    heights, _ = np.histogram(margins, edges, density=True)
    axes.stairs(heights, edges, fill=True, color=PALE_BLUE, label="this trial")
    axes.plot(x, density, c=INK, lw=1, label="predicted law")
    axes.set(xlabel="final margin", ylabel="density", ylim=(0, None))
    legend_below(axes, 2)
