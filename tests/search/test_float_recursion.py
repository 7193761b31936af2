from fractions import Fraction

import numpy as np
import pytest
from scipy.special import log_ndtr, logsumexp

from abp_threshold.checker.bracket.backward import enclose_backward
from abp_threshold.checker.bracket.forward import enclose_costs
from abp_threshold.checker.bracket.plan import plan_lattices
from abp_threshold.checker.bracket.theorem import enclose_energies
from abp_threshold.checker.bracket.trapezoid import check_lattices
from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.core.outcome import Ledger, silent
from abp_threshold.search.bracket import find_bracket
from abp_threshold.search.recursion import Recursion, backward_tables
from bracket_cases import UNEVEN, graded, reference, schedule_of


def evaluate(schedule):
    lengths, weights = (np.array(column, dtype=float) for column in (schedule.lengths, schedule.weights))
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


@pytest.mark.parametrize("kappa", [-6, 10])
def test_energies_match_the_rigorous_enclosures_at_the_ends_of_the_range(kappa):
    schedule, backend = find_bracket(Fraction(kappa), stages=70).schedule, ArbBackend()
    evaluation = evaluate(schedule)
    lattices = plan_lattices(schedule, Fraction(evaluation.value) / 10**8)
    errors = check_lattices(schedule, lattices, backend, Ledger())
    start, stages = enclose_backward(schedule, lattices, errors, backend, silent)
    exact = enclose_energies(schedule, enclose_costs(schedule, start, stages, errors, backend, silent))
    assert schedule.lengths[-1] < 1e-11
    assert evaluation.energies == pytest.approx([float(e.upper) for e in exact], rel=1e-8, abs=0)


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
