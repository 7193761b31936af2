import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.online.paper import describe_plan, make_paper_policy, plan
from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.hypotheses import estimate_control, transfer_hypotheses
from abp_threshold.online.paper.parameters import Parameters
from paper_cases import gaussian_columns, ramp_control, signs

ZERO = Fraction(0)


def verdicts(hypotheses):
    return [each.holds for each in hypotheses]


def least_margin(M, N, kappa, seed):
    columns = gaussian_columns(M, N, seed)
    return (signs(make_paper_policy(M, N, Fraction(kappa)), columns) @ columns).min() / math.sqrt(N)


@pytest.mark.parametrize(("rows", "kappa"), [(270, 0), (900, -1), (110, 1)])
def test_the_policy_succeeds_at_three_quarters_of_the_threshold(rows, kappa):
    assert sum(least_margin(rows, 1000, kappa, seed) >= kappa for seed in range(8)) >= 7


def test_the_policy_fails_well_above_the_threshold():
    assert least_margin(500, 1000, 0, seed=0) < 0


@pytest.mark.parametrize(("rows", "columns"), [(1, 2), (3, 5), (500, 3), (1, 200)])
def test_extreme_shapes_get_signs(rows, columns):
    assert set(signs(make_paper_policy(rows, columns, ZERO), gaussian_columns(rows, columns))) <= {1, -1}


@pytest.mark.parametrize(("kappa", "e_star"), [(-1, 0.51814), (0, 1.73707), (1, 4.19766)])
def test_at_the_threshold_stage_one_aims_at_the_margin(kappa, e_star):
    assert plan(Fraction(2 / (math.pi * e_star)), Fraction(kappa), 20).aim == pytest.approx(kappa, abs=0.02)


def test_all_hypotheses_hold_at_a_low_density():
    assert verdicts(plan(Fraction(9, 100), ZERO, 1000).hypotheses) == [True] * 3
    assert "fails" not in describe_plan(90, 1000, ZERO)


def test_a_larger_constant_widens_the_tent_until_the_hypotheses_fail():
    assert not plan(Fraction(9, 100), ZERO, 1000, C_p=1e12).meets_hypotheses


@pytest.mark.parametrize("rows", [270, 500])
def test_a_plan_outside_the_proposition_says_so(rows):
    assert verdicts(plan(Fraction(rows, 1000), ZERO, 1000).hypotheses) == [True, False, False]
    text = describe_plan(rows, 1000, ZERO)
    assert text.count("fails") == 2
    assert "does not cover" in text


def test_each_hypothesis_can_fail():
    parameters = Parameters(0.5, ramp_control(), 6, 1.0, 1.0)
    estimate = estimate_control(parameters.beta)
    assert verdicts(transfer_hypotheses(parameters, estimate, alpha=5, r=0)) == [False] * 3
    assert verdicts(transfer_hypotheses(parameters, estimate, alpha=1e-3, r=-10)) == [True] * 3


def test_estimates_match_a_simulation_of_the_planned_control():
    chosen = plan(Fraction(27, 100), ZERO, 1000)
    random, Y, norms = np.random.default_rng(5), np.zeros(40000), []
    for _, length, function in chosen.parameters.beta.blocks():
        xi = function(Y)
        norms.append(math.sqrt(np.mean(xi**2)))
        Y += float(length) * xi + math.sqrt(length) * random.standard_normal(len(Y))
    estimate = estimate_control(chosen.parameters.beta)
    assert np.median(norms) == pytest.approx(estimate.norm, rel=0.02)
    assert estimate.terminal.shortfall(1, 6) == pytest.approx(
        np.mean(np.maximum(1 - Y, 0) ** 6) ** (1 / 6), rel=0.02
    )


@pytest.mark.parametrize("deviations", [0, 7])
def test_the_shortfall_of_a_constant_control_is_accurate_deep_in_the_tail(deviations):
    constant = PiecewiseAffine(np.zeros(1), np.array([2.0]))
    estimate = estimate_control(SimpleControl(tuple(Fraction(j, 32) for j in range(9)), (constant,) * 8))
    moment = integrate.quad(lambda t: t**6 * stats.norm.pdf(t + deviations), 0, 20, epsabs=0)[0]
    assert estimate.norm == pytest.approx(2)
    assert estimate.terminal.shortfall(0.5 - deviations / 2, 6) == pytest.approx(
        moment ** (1 / 6) / 2, rel=1e-3
    )


@pytest.mark.parametrize(
    "arguments", [(0, 0, 10), (-1, 0, 10), (10**400, 0, 10), (1, -(10**400), 10), (1, 0, 1), (1, 0, 10, 0.5)]
)
def test_bad_requests_for_a_plan_are_refused(arguments):
    with pytest.raises(InvalidInput):
        plan(*arguments)
