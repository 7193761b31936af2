from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import log_ndtr, logsumexp

from abp_threshold.search.recursion import LimitRecursion, Recursion, backward_tables
from bracket_cases import UNEVEN, graded, reference, schedule_of


def evaluate(schedule):
    lengths, weights = (
        np.array(column, dtype=float) for column in (schedule.lengths, schedule.weights)
    )
    return Recursion(float(schedule.kappa), lengths).evaluate(weights)


def level(kappa, stages):
    return schedule_of(kappa, graded(kappa, stages).lengths, [1] * stages)


@pytest.mark.parametrize("schedule", UNEVEN)
def test_value_and_energies_match_quadrature(schedule):
    evaluation, exact = evaluate(schedule), reference(schedule)
    assert evaluation.value == pytest.approx(float(exact.value), rel=1e-10)
    assert evaluation.energies == pytest.approx([float(e) for e in exact.e], rel=1e-9)


@pytest.mark.parametrize("stages", [1, 2, 100])
@pytest.mark.parametrize("kappa", [-6, "-1/3", 0, 10])
def test_equal_weights_give_the_closed_form(kappa, stages):
    expected = -2 * log_ndtr(-float(Fraction(kappa)))
    assert evaluate(level(kappa, stages)).value == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("lengths", [[0.7, 0.3], [6, 3, 1, 0.1, 0.01]])
def test_in_the_limit_equal_weights_give_costs_by_quadrature(lengths):
    """Then H_i = Φ(y/√s_i) and G_i = exp(y − s_i/2)."""

    def cost(s):
        def integrand(y):
            return -np.exp(y - s / 2 + log_ndtr(y / s**0.5)) * log_ndtr(y / s**0.5)

        return quad(integrand, -12 * s**0.5, s + 12 * s**0.5, epsabs=0, epsrel=1e-12)[0]

    lengths = np.array(lengths, dtype=float)
    costs = np.array([*(cost(lengths[i:].sum()) for i in range(len(lengths))), 0])
    evaluation = LimitRecursion(lengths).evaluate(np.full(len(lengths), 3.0))
    assert (evaluation.cost, evaluation.value) == pytest.approx((costs[0], 6 * costs[0]), rel=1e-10)
    assert evaluation.energies == pytest.approx(-2 * np.diff(costs) / lengths, rel=1e-8)


@pytest.mark.parametrize("kappa", [-6, 0, 10])
def test_tables_for_equal_weights_are_log_phi_in_both_tails(kappa):
    schedule = level(kappa, 60)
    tables = backward_tables(schedule)
    assert len(tables) == 60
    for i, table in enumerate(tables):
        assert table.remaining == pytest.approx(float(sum(schedule.lengths[i:])), rel=1e-12, abs=0)
        assert table.z[0] <= -10 - max(kappa, 0) * table.remaining**0.5
        assert table.z[-1] >= 10 + max(-kappa, 0) * table.remaining**0.5
        assert np.diff(table.z) == pytest.approx(table.z[1] - table.z[0])
        assert table.log_h == pytest.approx(log_ndtr(table.z), rel=1e-6, abs=0)


def test_tables_stay_accurate_where_h_underflows():
    schedule = schedule_of(15, [1, 9], [1, 4])
    table = backward_tables(schedule)[0]
    y, step = np.linspace(-40, 25, 6501, retstep=True)
    terms = 4 * log_ndtr(y / 0.9**0.5) - (table.z[:, None] - y) ** 2 / 0.2
    expected = logsumexp(terms, axis=1) + np.log(step / np.sqrt(0.2 * np.pi))
    assert expected[0] < -800
    assert table.log_h[table.z < 0] == pytest.approx(expected[table.z < 0], rel=1e-9)
