"""What each figure draws, and that its caption says just that."""

import io
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from abp_threshold import verify_file
from abp_threshold.common import silent
from abp_threshold.online import run_trial
from abp_threshold.report.online_charts import trial_charts
from abp_threshold.report.page import CHARTS
from abp_threshold.search.control import optimal_control
from cli_cases import BRACKET, LOWER, UPPER, saved
from report_cases import LIMIT, NARROW, ROWS, SIZES, checked, falling, made_up, run_of

BELOW, ABOVE = made_up("lower", lower="1.7364"), made_up("upper", upper="1.94")
AT_ONE = made_up("bracket", "4.197", "4.198", kappa=1)


def drawn(chart):
    axes = Figure().add_subplot()
    chart.draw(axes)
    return axes


def legend_below(axes):
    return [text.get_text() for legend in axes.figure.legends for text in legend.get_texts()]


@pytest.mark.parametrize(
    ("results", "parts"),
    [
        ([BELOW, ABOVE], {"A dot", "a ring"}),
        ([BELOW], {"points down"}),
        ([ABOVE, AT_ONE], {"A dot", "points up"}),
        ([NARROW, AT_ONE, LIMIT], {"A dot", "a ring", "darker band"}),
        ([made_up("bracket", 2, 8, kappa=1)], {"A dot", "A bar"}),
    ],
)
def test_the_thresholds_caption_names_just_what_is_drawn(results, parts):
    (chart,) = CHARTS["threshold"](run_of(*results))
    axes = drawn(chart)
    labels = axes.get_legend_handles_labels()[1]
    seen = {
        "A dot": "certified bounds" in labels,
        "points up": "certified lower bound" in labels,
        "points down": "certified upper bound" in labels,
        "darker band": "implied between them" in labels,
        "A bar": any(line.get_marker() == "_" for line in axes.lines),
        "a ring": bool(axes.figure.legends),
    }
    assert (
        {part for part in seen if seen[part]}
        == {part for part in seen if part in chart.caption}
        == parts
    )


def test_the_thresholds_label_has_the_digits_of_a_narrow_bracket():
    axes = drawn(*CHARTS["threshold"](run_of(NARROW)))
    assert legend_below(axes) == ["0.3664909248572 ≤ αₒₙ(0) ≤ 0.3664909248779"]
    assert axes.lines[0].get_xydata().tolist() == [[0, pytest.approx(0.36649092487)]]


@pytest.mark.parametrize("power", [5, 10, 20])
def test_a_bracket_of_any_width_fills_a_third_of_a_figure(power):
    lower = Fraction("1.737068312345")
    *_, chart = CHARTS["brackets"](
        run_of(made_up("bracket", lower, lower + Fraction(2, 10**power)))
    )
    axes = drawn(chart)
    (start, stop), (left, right) = axes.lines[0].get_xdata(), axes.get_xlim()
    assert (stop - start, right - left) == pytest.approx((2, 6))
    origin = Fraction(axes.get_xlabel().split()[2].rstrip(","))
    assert float((lower - origin) * 10**power) == pytest.approx(start)
    assert "arrow" not in chart.caption


@pytest.mark.parametrize(
    "results", [[BELOW], [ABOVE], [BELOW, ABOVE], [NARROW, made_up("bracket", 1, 2)]]
)
def test_arrows_are_explained_just_where_they_are(results):
    charts = CHARTS["brackets"](run_of(*results))
    assert charts
    for chart in charts:
        assert any(line.get_marker() in "<>" for line in drawn(chart).lines) == (
            "arrow" in chart.caption
        )


@pytest.mark.parametrize(
    ("results", "words", "lines", "bands"),
    [
        ([NARROW], "marked at 0.3664909248572 ≤ α_on(0) ≤ 0.3664909248779.", 2, 0),
        ([BELOW, ABOVE], "marked at 0.328154 ≤ α_on(0) ≤ 0.366632.", 1, 1),
        ([AT_ONE], "carried from other margins by Lemma 5.10", 1, 1),
        ([BELOW, LIMIT], "not marked", 1, 0),
    ],
)
def test_a_sweeps_threshold(results, words, lines, bands):
    (chart,) = CHARTS["sweep"](run_of(*results, rows=ROWS))
    axes = drawn(chart)
    assert words in chart.caption
    assert (len(axes.lines), len(axes.patches)) == (lines, bands)
    assert axes.lines[0].get_xydata().tolist() == [[0.3, 11 / 20], [0.4, 7 / 20]]


def in_black(handle):
    """The pixels of a short sample of the series, without its colour."""
    figure = Figure((1, 0.2))
    sample = Line2D([0.1, 0.9], [0.5, 0.5], lw=handle.get_linewidth())
    if isinstance(handle, Line2D):
        sample.update_from(handle)
    sample.set(color="black", mfc="black", mec="black", transform=figure.transFigure, clip_on=False)
    figure.add_artist(sample)
    stream = io.BytesIO()
    figure.savefig(stream, format="raw")
    return stream.getvalue()


def test_series_differ_without_their_colours():
    rows = [replace(row, n=100 * k) for k in range(1, 9) for row in ROWS]
    everything = run_of(*map(checked, [UPPER, LOWER, BRACKET]), rows=rows)
    for subject in "sweep", "profile", "residuals", "weights", "energies", "drift", "law":
        handles, _ = drawn(*CHARTS[subject](everything)).get_legend_handles_labels()
        assert len({in_black(handle) for handle in handles}) == len(handles) > 1


def test_no_figure_comes_from_a_rejected_file_or_a_limit():
    rejected = [replace(checked(path), verdict="rejected") for path in (UPPER, LOWER, BRACKET)]
    assert [chart for make in CHARTS.values() for chart in make(run_of(*rejected, LIMIT))] == []


def test_a_figure_shows_the_certificate_that_was_checked(tmp_path):
    path = saved(tmp_path, LOWER.read_bytes())
    result = verify_file(path)
    path.unlink()
    (steps,) = drawn(*CHARTS["weights"](run_of(result))).patches
    assert list(steps.get_data().values) == list(
        map(float, checked(LOWER).certificate.schedule.weights)
    )


def labelled(axes):
    return {line.get_label(): line for line in axes.lines}


def test_the_transition_is_extrapolated_beside_the_threshold():
    _, chart = CHARTS["sweep"](run_of(NARROW, rows=SIZES))
    lines = labelled(drawn(chart))
    points = lines["fitted α₅₀"].get_xydata()
    assert points == pytest.approx(np.array([[0.05, 0.41], [0.02, 0.38], [0.01, 0.37]]))
    assert lines["extrapolation"].get_xydata()[0] == pytest.approx([0, 0.36])
    assert lines["certified threshold"].get_ydata()[0] == pytest.approx(0.36649092)
    assert "an assumption, gives 0.36 (" in chart.caption and "do not fit" not in chart.caption


def test_a_transition_says_what_its_data_do_not_allow():
    (one,) = CHARTS["sweep"](run_of(NARROW, rows=SIZES[:5]))
    assert "At N = 400 the fitted success is one half at α_50 = 0.41 (" in one.caption
    _, two = CHARTS["sweep"](run_of(NARROW, rows=SIZES[:10]))
    assert "needs three" in two.caption and "extrapolation" not in labelled(drawn(two))
    _, bent = CHARTS["sweep"](run_of(NARROW, rows=[*SIZES[:10], *falling(10_000, "0.41")]))
    assert "do not fit" in bent.caption


def test_baselines_stand_beside_the_optimal_policy_at_their_sizes():
    rows = [*SIZES, *falling(400, "0.1", "greedy"), *falling(2500, "0.3", "potential")]
    *own, compared = CHARTS["sweep"](run_of(NARROW, rows=rows))
    assert all('"optimal"' in chart.title for chart in own)
    assert legend_below(drawn(compared)) == [
        "optimal, N = 400",
        "optimal, N = 2,500",
        "greedy, N = 400",
        "potential, N = 2,500",
        "certified threshold",
    ]


def test_random_signs_are_not_mixed_with_gaussian_entries():
    rows = [*falling(400, "0.41"), *falling(400, "0.3", entries="signs")]
    charts = CHARTS["sweep"](run_of(NARROW, rows=rows))
    assert ["does not cover" in chart.caption for chart in charts] == [False, True]


def test_the_control_is_drawn_at_the_brackets_margin():
    (drift,), (law,) = (CHARTS[topic](run_of(AT_ONE)) for topic in ("drift", "law"))
    x, u = labelled(drawn(drift))["t = 0"].get_data()
    assert np.interp(0, x, u) ** 2 == pytest.approx(optimal_control(1).energy, rel=0.005)
    x, density = labelled(drawn(law))["optimal control"].get_data()
    assert x[0] == pytest.approx(1, abs=1e-3) and "κ = 1" in law.title
    assert np.trapezoid(density, x) == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize(("policy", "least", "most"), [("optimal", 0, 0.05), ("majority", 0.1, 1)])
def test_a_trials_margins_follow_the_predicted_law_under_the_optimal_policy(policy, least, most):
    settings = {"n": 2000, "alpha": 0.366, "policy": policy, "seed": 3}
    paths, final = trial_charts(settings, silent)
    margins = run_trial(**settings, trace=True).margins
    ends = [line.get_ydata()[-1] for line in drawn(paths).lines[:25]]
    assert ends == pytest.approx([*margins[:24], margins.min()])
    heights, edges, _ = drawn(final).patches[0].get_data()
    assert edges[0] <= margins.min() and margins.max() <= edges[-1]
    assert heights * np.diff(edges) * len(margins) == pytest.approx(np.histogram(margins, edges)[0])
    assert least < float(final.caption.split()[-1].rstrip(".")) < most


def test_a_far_negative_margin_needs_few_closed_forms():
    (chart,) = CHARTS["threshold"](run_of(made_up("lower", lower="1e-90", kappa="-19.5")))
    axes = drawn(chart)
    sampled = set(axes.collections[0].get_paths()[0].vertices[:, 0])
    assert axes.get_xlim() == (-21.5, -17.5) and sampled == set(range(-22, -16))
