"""α₅₀, the width and the extrapolation, on counts whose true law is known."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import binom, norm

from abp_threshold import InvalidInput
from abp_threshold.online import SweepRow, Transition, extrapolate, fit_transitions

pytestmark = pytest.mark.filterwarnings("error")
ALPHAS = np.arange(33, 43) / 100


def rows_of(successes, trials=50, n=1000, alphas=ALPHAS):
    return [
        SweepRow("optimal", Fraction(0), 0, n, Fraction(str(alpha)), trials, int(count))
        for alpha, count in zip(alphas, successes, strict=False)
    ]


def sampled(generator, alpha_50, deviation, n=1000):
    return rows_of(generator.binomial(50, norm.cdf((alpha_50 - ALPHAS) / deviation)), n=n)


def test_the_fit_has_the_greatest_likelihood():
    counts = [50, 50, 48, 44, 34, 30, 16, 7, 5, 2]

    def cost(point):
        return -binom.logpmf(counts, 50, norm.cdf((point[0] - ALPHAS) / point[1])).sum()

    alpha_50, deviation = minimize(cost, [0.38, 0.02], method="Nelder-Mead", tol=1e-9).x
    (fit,) = fit_transitions(rows_of(counts))
    assert fit.alpha_50 == pytest.approx(alpha_50, abs=1e-6)
    assert fit.width == pytest.approx(2 * norm.ppf(0.9) * deviation, abs=1e-6)
    ends = fit.alpha_50 + np.array([-0.5, 0, 0.5]) * fit.width
    assert fit.success_rate(ends) == pytest.approx([0.9, 0.5, 0.1])
    assert repr(fit).startswith(f"<Transition at N = 1000: α₅₀ ≈ {alpha_50:.4f} (0.37")


def test_the_intervals_cover_the_truth_about_95_times_in_100():
    generator = np.random.default_rng(0)
    covered = []
    for _ in range(200):
        rows = [
            row
            for n in (400, 1600, 10000)
            for row in sampled(generator, 0.366 + 0.4 / np.sqrt(n), 0.015, n)
        ]
        fits = fit_transitions(rows)
        line = extrapolate(fits)
        covered.append(
            [
                fits[0].alpha_50_low < 0.386 < fits[0].alpha_50_high,
                fits[0].width_low < 2.5631 * 0.015 < fits[0].width_high,
                line.limit_low < 0.366 < line.limit_high,
                line.fits,
            ]
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.955] * 4, abs=0.035)


@pytest.mark.parametrize(
    "counts",
    [
        [],
        [25],
        [50, 50, 50],
        [0, 0],
        [50, 50, 0, 0],
        [50, 25, 0],
        [0, 25, 50],
        [10, 25, 40],
        [26, 25, 24],
        [25, 25],
        [50, 48, 44, 36],
    ],
    ids=str,
)
def test_counts_that_do_not_locate_a_fall_give_no_fit(counts):
    assert fit_transitions(rows_of(counts)) == []


def test_densities_with_the_same_matrices_count_once():
    rows = rows_of([48, 40, 25, 10, 2], n=100)
    again = [replace(row, alpha=row.alpha + Fraction(1, 200)) for row in rows]
    assert fit_transitions(rows + again) == fit_transitions(again) == fit_transitions(rows) != []


def test_scatter_about_the_curve_widens_the_interval():
    (smooth,) = fit_transitions(rows_of([48, 44, 36, 25, 14, 6, 2]))
    (rough,) = fit_transitions(rows_of([50, 34, 46, 25, 4, 16, 0]))
    assert rough.alpha_50_high - rough.alpha_50_low > 2 * (
        smooth.alpha_50_high - smooth.alpha_50_low
    )


def test_a_far_density_does_not_move_the_fit():
    near = rows_of([48, 40, 25, 10, 2])
    (fit,) = fit_transitions(near + rows_of([50, 0], alphas=[0.001, 900]))
    assert fit.alpha_50 == pytest.approx(0.35)
    assert fit.width == pytest.approx(fit_transitions(near)[0].width)


def test_any_counts_give_ordered_finite_intervals_or_no_fit():
    generator = np.random.default_rng(1)
    for _ in range(400):
        size = generator.integers(2, 7)
        trials = int(generator.choice([1, 3, 20, 10**4, 10**15]))
        shares = np.sort(generator.random(size) ** generator.choice([0.01, 1, 30]))[::-1]
        alphas = np.sort(np.round(10 ** generator.uniform(-3, generator.choice([-2, 3]), size), 3))
        for fit in fit_transitions(rows_of(np.round(shares * trials), trials, alphas=alphas)):
            assert -np.inf < fit.alpha_50_low <= fit.alpha_50 <= fit.alpha_50_high < np.inf
            assert 0 < fit.width_low <= fit.width <= fit.width_high < np.inf


def points(*alphas):
    return [
        Transition(100**k, alpha, alpha - 1e-3, alpha + 1e-3, 1, 1, 1)
        for k, alpha in enumerate(alphas, 1)
    ]


def test_the_extrapolation_needs_three_sizes_and_says_if_they_are_off_the_line():
    assert extrapolate(points(0.5, 0.32)) is None
    line = extrapolate(points(0.5, 0.32, 0.302))
    assert (line.limit, line.slope, line.fits) == (pytest.approx(0.3), pytest.approx(2), True)
    bent = extrapolate(points(0.5, 0.4, 0.3))
    assert not bent.fits
    assert repr(bent).endswith(", poor fit>")
    assert bent.limit_high - bent.limit_low > 0.1


def test_bad_arguments():
    rows = rows_of([48, 25, 2])
    for bad in None, "sweep.csv", [1], [*rows, replace(rows[0], policy="greedy")]:
        with pytest.raises(InvalidInput):
            fit_transitions(bad)
    for bad in None, rows:
        with pytest.raises(InvalidInput):
            extrapolate(bad)
