import math
from fractions import Fraction

import numpy as np
import pytest

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.common import InvalidInput
from abp_threshold.online.paper import (
    describe_plan,
    highest_density,
    make_paper_policy,
    plan,
    planner,
)
from abp_threshold.online.paper.hypotheses import estimate_control, transfer_hypotheses
from paper_cases import gaussian_columns, papers_radius, signs

ZERO = Fraction(0)


def verdicts(hypotheses):
    return [each.holds for each in hypotheses]


def least_margin(M, N, kappa, seed):
    columns = gaussian_columns(M, N, seed)
    return (signs(make_paper_policy(M, N, Fraction(kappa)), columns) @ columns).min() / math.sqrt(N)


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "kappa"), [(270, 0), (900, -1), (110, 1)])
def test_the_policy_succeeds_at_three_quarters_of_the_threshold(rows, kappa):
    assert sum(least_margin(rows, 1000, kappa, seed) >= kappa for seed in range(8)) >= 7


def test_the_policy_fails_well_above_the_threshold():
    assert least_margin(500, 1000, 0, seed=0) < 0


@pytest.mark.parametrize(("rows", "columns"), [(1, 2), (3, 5), (500, 3), (1, 200)])
def test_extreme_shapes_get_signs(rows, columns):
    assert set(signs(make_paper_policy(rows, columns, ZERO), gaussian_columns(rows, columns))) <= {
        1,
        -1,
    }


@pytest.mark.parametrize(("kappa", "e_star"), [(-1, 0.51814), (0, 1.73707), (1, 4.19766)])
def test_at_the_threshold_stage_one_aims_at_the_margin(kappa, e_star):
    assert plan(Fraction(2 / (math.pi * e_star)), Fraction(kappa), 20).aim == pytest.approx(
        kappa, abs=0.02
    )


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
    assert "Proposition 4.7 does not cover" in text and "hypotheses (25)" in text
    assert "T = 1 − 3/1000," in text and " blocks and aims" in text


@pytest.mark.parametrize(("alpha", "kappa"), [(0.05, -3), (0.3, 1), (0.3, -6)])
def test_the_hypotheses_are_those_for_kappa_and_for_twice_p(alpha, kappa):
    chosen = plan(alpha, kappa, 100)
    c_alpha = math.sqrt(2 / (math.pi * alpha))
    given = chosen.parameters
    third = chosen.hypotheses[2]
    assert (given.T, given.p, given.C_p) == (Fraction(97, 100), 6, 12)
    assert given.c_F == pytest.approx(c_alpha / 2)
    assert third.left == pytest.approx(papers_radius(0.03, 6, c_alpha / 2, C_p=12))
    assert third.right == given.a - kappa
    assert chosen.meets_hypotheses == (kappa < 0)
    assert given.a == pytest.approx(kappa + (third.left + 0.1 if chosen.meets_hypotheses else 0.3))


@pytest.mark.parametrize(
    ("columns", "T"), [(2, "1/2"), (3, "2/3"), (5, "3/5"), (6, "1/2"), (7, "4/7")]
)
def test_each_stage_has_a_column(columns, T):
    assert Fraction(T) == plan(1, 0, columns).parameters.T


def test_the_papers_own_density_is_reached():
    chosen = plan(0.3274, 0, 10**9)
    assert chosen.meets_hypotheses
    assert Fraction(3, 10**8) == 1 - chosen.parameters.T  # no finer than it needs
    assert chosen.parameters.beta.times[1] == Fraction(1, 100)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.345, 0.362])
def test_densities_past_the_papers_are_reached(alpha):
    assert plan(alpha, 0, 10**9).meets_hypotheses


@pytest.mark.slow
@pytest.mark.parametrize("kappa", [-3, 0, 2])
def test_the_hypotheses_never_hold_above_the_certified_threshold(kappa, shipped, monkeypatch):
    monkeypatch.setattr(planner, "FINEST_BLOCK", 4e-3)  # for speed; bench_paper.py has the finest
    certificate = read_certificate((shipped / "table" / f"kappa_{kappa}.json").read_bytes())
    threshold = 2 / (math.pi * float(certificate.lower))
    assert not plan(threshold, kappa, 10**12).meets_hypotheses
    assert plan(0.95 * threshold, kappa, 10**12).meets_hypotheses


@pytest.mark.parametrize(
    ("gap", "mesh", "lengths"),
    [
        (0.2, 10**9, [0.01, 0.01 / 3, 0.001]),
        (0.2, 10**4, [0.01, 0.007]),
        (0.0175, 10**9, [0.0175 / 4, 0.0175 / 12, 0.001]),
        (0, 10**9, [0.001]),
        (0.0175, 100, [0.07]),
    ],
)
def test_the_first_block_shrinks_to_the_finest_that_the_mesh_can_use(gap, mesh, lengths):
    assert list(planner.first_blocks(gap, mesh)) == pytest.approx(lengths)


@pytest.mark.parametrize(
    ("alpha", "kappa", "columns", "first_block"),
    [
        (0.2, 0, 10**4, 0.01),  # it meets the hypotheses at once
        (0.3, 0, 10**4, 0.01),  # it fails by more than its blocks waste
        (0.2133, 0, 10**4, 0.007),  # finer blocks help
        (0.148, 1, 10**5, 0.0081),  # a quarter of the gap, as the threshold is 0.1517
    ],
)
def test_blocks_are_refined_only_while_that_may_help(alpha, kappa, columns, first_block):
    times = plan(alpha, kappa, columns).parameters.beta.times
    assert float(times[1]) == pytest.approx(first_block, rel=0.03)


def test_a_plan_that_fails_by_less_than_its_blocks_waste_asks_for_finer_ones():
    outcomes = [
        planner.plan_with_blocks(0.36, kappa, 10**8, 0.1, 12.0) for kappa in (-0.04, 0, 0.02)
    ]
    assert [(found.meets_hypotheses, finer) for found, finer in outcomes] == [
        (True, False),
        (False, True),
        (False, False),
    ]


def test_the_waste_is_measured_from_the_aim_at_any_margin():
    assert [
        planner.plan_with_blocks(0.15166, kappa, 10**6, 0.1, 12.0)[1] for kappa in (0.922, 0.98)
    ] == [
        True,
        False,
    ]


@pytest.mark.parametrize("kappa", [-3, 0])
def test_no_target_is_judged_above_the_one_that_the_law_was_estimated_for(kappa):
    """Rows above that target are set aside, so a higher one would miss their shortfall."""
    chosen = plan(0.3, kappa, 100).parameters
    too_low = estimate_control(chosen.beta, chosen.a - 1e-9, 6, 1.5)
    with pytest.raises(ValueError, match="lower target"):
        transfer_hypotheses(chosen, too_low, 0.3, kappa)


def test_a_plan_has_a_short_repr():
    chosen = plan(0.3, 0, 100)
    assert repr(chosen).endswith("meets 1 of 3 hypotheses, by estimate>")
    assert "beta=<control up to T = 97/100, blocks: " in repr(chosen.parameters)


def test_a_target_far_above_the_aim_sees_every_row():
    """The rows end near 1.1, and the target is 50.3."""
    far = plan(0.3, 50, 100)
    assert far.hypotheses[1].left * 0.03 == pytest.approx(49.2, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "kappa"), [(Fraction(1, 10**12), 10**12), (10**12, -(10**12))])
def test_the_limits_themselves_get_a_plan(alpha, kappa):
    assert verdicts(plan(alpha, kappa, 10).hypotheses) == [True, kappa < 0, kappa < 0]


def test_a_margin_far_out_of_reach_gets_a_cheap_mesh():
    assert Fraction(3, 10**5) == 1 - plan(0.3, 10, 10**18).parameters.T
    assert [planner.mesh_for_gap(gap) for gap in (3.2, 3.1, 0.11, 0)] == [
        10**5,
        10**6,
        10**8,
        10**12,
    ]


@pytest.mark.slow
def test_the_highest_density_is_at_the_edge_for_margin_zero_by_default():
    alpha = highest_density(200)
    assert [plan(alpha + step, 0, 200).meets_hypotheses for step in (0, Fraction(1, 10**5))] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("edge", "columns", "found"),
    [("0.36649", 10**9, "0.3664"), ("0.1", 10, "0.1"), ("0.0999", 10, None), ("0.33335", 3, None),
     ("0.3334", 3, "0.3334"), ("9.9999e7", 5, "9.999e7"), ("1e13", 5, "1e12"),
     ("1e-12", 10**15, "1e-12"), ("0", 10**15, None)],
)  # fmt: skip
def test_the_search_finds_any_edge_to_four_digits(edge, columns, found):
    def passes(alpha):
        assert max(Fraction(1, columns), Fraction(1, 10**12)) <= alpha <= 10**12
        return alpha <= Fraction(edge)

    seen = []
    result = planner.bisect_densities(
        passes, columns, lambda task, done, total: seen.append((done, total))
    )
    assert result == (found and Fraction(found))
    assert seen == sorted(seen) and seen[0][0] == 0 < seen[-1][0] < seen[-1][1]


@pytest.mark.slow
def test_estimates_match_a_simulation_of_the_planned_control():
    chosen = plan(Fraction(27, 100), ZERO, 1000)
    random = np.random.default_rng(5)
    Y = np.zeros(40000)
    norms = []
    for _, length, function in chosen.parameters.beta.blocks():
        xi = function(Y)
        norms.append(math.sqrt(np.mean(xi**2)))
        Y += float(length) * xi + math.sqrt(length) * random.standard_normal(len(Y))
    estimate = estimate_control(chosen.parameters.beta, 1, 6, 1.5)
    assert np.median(norms) == pytest.approx(estimate.norm, rel=0.02)
    assert estimate.terminal.shortfall(1, 6) == pytest.approx(
        np.mean(np.maximum(1 - Y, 0) ** 6) ** (1 / 6), rel=0.02
    )


@pytest.mark.parametrize(
    "arguments",
    [(0, 0, 10), (-1, 0, 10), (10**400, 0, 10), (1, -(10**400), 10), (1, 0, 1), (1, 0, 10, 0.5)],
)
def test_bad_requests_for_a_plan_are_refused(arguments):
    with pytest.raises(InvalidInput):
        plan(*arguments)
