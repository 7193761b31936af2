"""The policy against the theory, and the manual's figures against their data."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import kstest

from abp_threshold.online import extrapolate, fit_transitions, read_sweep, run_trial
from abp_threshold.search.control import optimal_control

DOCS = Path(__file__).parents[2] / "docs"
SWEEPS = sorted((DOCS / "data").glob("sweep*.csv"))


@pytest.mark.slow
def test_the_final_margins_have_the_predicted_law():
    x = np.linspace(-1, 9, 10001)
    cumulative = np.cumsum(optimal_control(0).density(1, x)) * (x[1] - x[0])

    def distance(n, policy):
        margins = run_trial(n, 0.3665, policy=policy, trace=True).margins
        return kstest(margins, lambda y: np.interp(y, x, cumulative)).statistic

    assert distance(10**4, "optimal") < 0.027  # the 1% point of the test, for 3665 rows
    assert distance(10**3, "majority") > 0.085  # and for 366


@pytest.mark.parametrize("path", SWEEPS, ids=lambda path: path.name)
def test_the_manual_has_the_fits_of_its_data(path):
    page = (DOCS / "online.md").read_text("utf-8")
    fits = fit_transitions(read_sweep(path))
    assert fits
    for fit in fits:
        centre = f"{fit.alpha_50:.4f} ({fit.alpha_50_low:.4f}–{fit.alpha_50_high:.4f})"
        width = f"{fit.width:.3f} ({fit.width_low:.3f}–{fit.width_high:.3f})"
        assert f"| {centre} | {width} |" in page
    if line := extrapolate(fits):
        assert f"{line.limit:.4f} ({line.limit_low:.4f}–{line.limit_high:.4f})" in page
