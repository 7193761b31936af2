"""Both sides of eq:transfer-hypotheses, against values that need no lattice."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate

from abp_threshold.online.paper.algorithm import Parameters
from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.hypotheses import (
    Hypothesis,
    Lattice,
    Law,
    estimate_control,
    negligible_mass,
    transfer_hypotheses,
)
from paper_cases import papers_radius, ramp_control


def constants(times, values):
    functions = (PiecewiseAffine(np.zeros(1), np.array([float(value)])) for value in values)
    return SimpleControl(tuple(map(Fraction, times)), tuple(functions))


def gaussian_mean(f, mean, variance, low=-math.inf, high=math.inf):
    def integrand(y):
        return (
            f(y) * math.exp(-((y - mean) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)
        )

    return integrate.quad(integrand, low, high, epsabs=0, epsrel=1e-7, limit=200)[0]


def gaussian_shortfall(a, p, mean, variance):
    return gaussian_mean(lambda y: (a - y) ** p, mean, variance, a - 12, a) ** (1 / p)


def sides(parameters, alpha, r):
    estimate = estimate_control(
        parameters.beta, parameters.a, parameters.p, math.sqrt(2 / (math.pi * alpha))
    )
    return [(each.left, each.right) for each in transfer_hypotheses(parameters, estimate, alpha, r)]


@pytest.fixture(params=[6, 10])
def gaussian_case(request):
    """Y_T is N(1.35, 0.9), h is 0.1, and the largest block of β is the middle one."""
    beta = constants(["0", "0.3", "0.6", "0.9"], [1, 3, 0.5])
    return Parameters(a=0.75, beta=beta, p=request.param, c_F=0.4, C_p=5.0)


def test_the_norm_of_beta_is_that_of_its_largest_block(gaussian_case):
    assert sides(gaussian_case, 0.2, 0)[0] == pytest.approx((3, math.sqrt(10 / math.pi)))


def test_the_second_hypothesis_has_the_lp_shortfall_over_h_plus_c_f(gaussian_case):
    left = gaussian_shortfall(0.75, gaussian_case.p, 1.35, 0.9) / 0.1 + 0.4
    assert sides(gaussian_case, 0.2, 0)[1] == pytest.approx(
        (left, math.sqrt(10 / math.pi)), rel=1e-4
    )


def test_the_third_hypothesis_has_the_whole_radius_and_the_level(gaussian_case):
    radius = papers_radius(0.1, gaussian_case.p, 0.4, 5)
    assert sides(gaussian_case, 0.2, -2)[2] == pytest.approx((radius, 2.75))


def test_the_inequalities_are_strict():
    assert [Hypothesis("", left, 1.0).holds for left in (0.999, 1.0, math.nan)] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("blocks", [4, 32])
@pytest.mark.parametrize(("h", "deviations"), [("1e-2", 7), ("1e-6", 13), ("1e-12", 18)])
def test_a_shortfall_far_below_any_fixed_cut_is_seen(h, deviations, blocks):
    """At h = 10⁻⁶ the sixth moment is about 10⁻⁴², and yet the lift is 0.1."""
    T = 1 - Fraction(h)
    beta = constants([T * j / blocks for j in range(blocks + 1)], [2] * blocks)
    lift = gaussian_shortfall(2 - deviations, 6, 2 * float(T), float(T)) / float(h)
    assert 0.01 < lift < 3
    left = sides(Parameters(2 - deviations, beta, 6, 1.0, 1.0), 0.2, 0)[1][0]
    assert left - 1 == pytest.approx(lift, rel=0.05 if blocks == 4 else 1e-3)


@pytest.mark.parametrize(
    ("a", "height", "in_all"),
    [(10, 1, (0.1 * 3e-4 / 50) ** 6), (-9, 1, (0.1 * 3e-4 / 40) ** 6), (0, 3e26, 1e-60)],
)
def test_the_negligible_mass_follows_from_the_finer_of_the_two_estimates(a, height, in_all):
    beta = constants(["0", "0.5", "0.9"], [height, 0])
    assert negligible_mass(beta, a, 6, c_alpha=3) == pytest.approx(in_all / 2e6, rel=1e-9, abs=0)


def test_a_control_of_zero_has_the_norm_zero():
    assert estimate_control(constants(["0", "0.5"], [0]), 0, 6, 1.0).norm == 0


def test_a_control_that_depends_on_the_state():
    knots = np.linspace(-8, 8, 1601)
    falling = PiecewiseAffine(knots, 2 / (1 + np.exp(knots)))
    idle = constants([0, 1], [0]).functions[0]
    times = (*(Fraction(j, 20) for j in range(11)), Fraction(3, 4))
    estimate = estimate_control(SimpleControl(times, (idle,) * 10 + (falling,)), 0.5, 6, 1.0)

    def f(y):
        return 2 / (1 + math.exp(y))

    moment = gaussian_mean(
        lambda y: gaussian_shortfall(0.5, 6, y + f(y) / 4, 0.25) ** 6, 0, 0.5, -6, 3
    )
    assert estimate.norm == pytest.approx(
        math.sqrt(gaussian_mean(lambda y: f(y) ** 2, 0, 0.5, -8, 8)), rel=1e-4
    )
    assert estimate.terminal.shortfall(0.5, 6) == pytest.approx(moment ** (1 / 6), rel=1e-4)


def test_a_rare_but_huge_request_counts_in_the_norm():
    """It has a mass of 10⁻⁸⁹, which the shortfall alone could neglect."""
    knots = np.linspace(-14, 0, 2801)
    rare = PiecewiseAffine(knots, np.exp(-20 * knots - 100))
    idle = constants([0, 1], [0]).functions[0]
    beta = SimpleControl(tuple(Fraction(j, 32) for j in range(10)), (idle,) * 8 + (rare,))
    with (
        pytest.MonkeyPatch.context() as patch
    ):  # the push itself would carry those rows off any lattice
        after = Law.after
        patch.setattr(
            Law, "after", lambda law, f, *rest: law if f is rare else after(law, f, *rest)
        )
        assert estimate_control(beta, 0, 6, 1.0).norm == pytest.approx(1, rel=0.01)


def test_rows_set_aside_as_safe_still_count_in_the_norm():
    beta = constants(["0", "0.5", "0.9", "0.99", "0.999"], [100, 1, 200, 1])
    estimate = estimate_control(beta, 0, 6, 1.0)
    assert (estimate.norm, estimate.terminal.safe) == pytest.approx((200, 1))
    assert estimate.terminal.shortfall(0, 6) == 0


def test_a_later_block_is_watched_for_wherever_its_knots_are():
    """Every row is far above the target, but not above the last block's ramp."""
    ramp = PiecewiseAffine(np.array([40.0, 60.0]), np.array([300.0, 0.0]))
    early = constants(["0", "0.5", "0.75"], [100, 0])
    beta = SimpleControl((*early.times, Fraction(4, 5)), (*early.functions, ramp))
    assert estimate_control(beta, 0, 6, 1.0).norm == pytest.approx(math.sqrt(150**2 + 15**2 * 0.75))


def test_an_early_block_is_watched_for_too_and_then_forgotten():
    ramp = PiecewiseAffine(np.array([40.0, 60.0]), np.array([300.0, 0.0]))
    push, idle = constants([0, 1, 2], [100, 0]).functions
    times = tuple(map(Fraction, ["0", "0.5", "0.51", "0.6", "0.7", "0.8"]))
    estimate = estimate_control(SimpleControl(times, (push, ramp, idle, idle, idle)), 0, 6, 1.0)
    assert (estimate.norm, estimate.terminal.safe) == pytest.approx(
        (math.sqrt(150**2 + 15**2 / 2), 1)
    )


def test_only_mass_that_cannot_fall_to_the_level_is_set_aside():
    law = Law(np.array([-9.0, 6.9, 7.1, 1.5]), np.array([0.1, 0.3, 0.3, 1e-8]), safe=0.3)
    watched = law.trimmed(1, 0.5, Lattice(1, negligible=0.3 * math.exp(-36)))
    assert (list(watched.nodes), watched.safe) == ([-9, 6.9, 1.5], pytest.approx(0.6))


def test_a_step_keeps_the_mass_and_adds_the_drift_and_the_variance():
    law = Law(np.array([-1.0, 2.0]), np.array([0.2, 0.5]), safe=0.3).after(
        np.abs, 0.25, Lattice(1.5, 1e-20)
    )
    moments = [law.masses @ law.nodes**n for n in range(3)]
    assert moments == pytest.approx(
        [0.7, -0.2 * 0.75 + 0.5 * 2.5, 0.2 * 0.75**2 + 0.5 * 2.5**2 + 0.7 * 0.25]
    )
    assert (law.safe, np.diff(law.nodes).min()) == pytest.approx((0.3, 0.5 / 1.5))
    assert 1e-20 < law.masses.min() < 1e-17


def test_a_step_keeps_every_node_that_is_not_negligible_on_both_sides():
    """φ(9) is 10⁻¹⁸, and φ(10) is 8·10⁻²³."""
    assert list(Law.at_zero().after(np.abs, 1, Lattice(1, 1e-20)).nodes) == list(range(-9, 10))


def test_each_hypothesis_can_fail():
    parameters = Parameters(0.5, ramp_control(), 6, 1.0, 1.0)
    assert [left < right for left, right in sides(parameters, alpha=5, r=0)] == [False] * 3
    assert [left < right for left, right in sides(parameters, alpha=1e-3, r=-10)] == [True] * 3
