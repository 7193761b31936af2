"""Conditions (a) and (b), and the constants in their proof."""

from fractions import Fraction

import mpmath
import pytest
from abp_threshold.checker.core.scalars import Interval

from abp_threshold.checker.bracket.forward import BELOW_INVERSE_E
from abp_threshold.checker.bracket.theorem import bound_demands, check_upper, enclose_energies, guess_upper
from abp_threshold.checker.bracket.trapezoid import STRIP
from abp_threshold.checker.core.outcome import conclude
from bracket_cases import schedule_of
from reference_backend import real

S, START, SLACK = Fraction(1, 7000), Fraction(1, 4), (Fraction(1), Fraction(1))
HAIR = Fraction(1, 10**60)  # far below the working precision, so only a wrong rounding lets it through
STEP = Fraction(1, 10**20)


def failed_check(backend, k, K, demands, start=START):
    """The check that fails for the upper bound (k + K√s)², if any."""
    with mpmath.workprec(400):
        upper = exact((real(k) + real(K) * mpmath.sqrt(real(S))) ** 2)
    outcome = conclude(lambda ledger: check_upper(upper, Fraction(K), demands, S, start, backend, ledger))
    return None if outcome.accepted else outcome.checks[-1].name


def exact(x):
    return Fraction(int(mpmath.ldexp(x, 350)), 2**350)


def test_energies_and_rises_take_the_worse_end_of_each_cost():
    schedule = schedule_of(0, [5, 3, 2], [1, 2, 6])
    costs = [Interval(Fraction(n), Fraction(n + 1)) for n in (40, 10, 2)]
    energies = enclose_energies(schedule, costs)
    assert energies == [(72, 84), (Fraction(20, 3), Fraction(100, 3)), (20, 30)]
    assert bound_demands(schedule, energies) == [(84, Fraction(230, 3)), (Fraction(100, 3), 316)]


def test_k_must_be_positive(backend):
    assert failed_check(backend, -HAIR, 10**4, [SLACK]) == "k > 0"


def test_K_must_reach_five(backend):
    assert failed_check(backend, 99, 5, [SLACK]) is None
    assert failed_check(backend, 99, 5 - HAIR, [SLACK]) == "K ≥ 5"


def test_condition_a_is_sharp_in_the_rise(backend):
    assert failed_check(backend, 2, 9, [SLACK, (1, 4 - STEP), SLACK]) is None
    assert failed_check(backend, 2, 9, [SLACK, (1, 4 + HAIR), SLACK]) == "k² covers every rise V_i"


@pytest.mark.parametrize("rise", [Fraction(1, 3), Fraction(2), Fraction(399, 100)])
def test_condition_a_is_sharp_in_the_energy(backend, precise, rise):
    most = exact(4 - (2 - mpmath.sqrt(4 - real(rise))) ** 2 / 9)
    assert failed_check(backend, 2, 9, [SLACK, (most - STEP, rise), SLACK]) is None
    assert failed_check(backend, 2, 9, [SLACK, (most + HAIR, rise), SLACK]) == "k² covers every energy e_i"


@pytest.mark.parametrize("K", [6, 7, 9])
def test_condition_b_is_sharp(backend, precise, K):
    least = exact(
        4 * mpmath.exp(-real((K - 1) ** 2) / 4) / (9 * mpmath.sqrt(2 * mpmath.pi * real(S * (1 - S))))
    )
    assert failed_check(backend, 3, K, [SLACK], least * (1 + STEP)) is None
    assert failed_check(backend, 3, K, [SLACK], least * (1 - HAIR)) == "k² covers the last stage"


@pytest.mark.parametrize("demand", [("2", "0"), ("2", "1.9"), ("1", "3"), ("1e-9", "1e-11"), ("400", "2")])
@pytest.mark.parametrize("start", [START, Fraction(1, 10**400)])
def test_the_guess_passes_and_is_nearly_the_least(backend, demand, start):
    demands = [tuple(map(Fraction, demand))]
    upper, K = guess_upper(demands, S, start)
    assert conclude(lambda ledger: check_upper(upper, K, demands, S, start, backend, ledger)).accepted
    less = upper * (1 - Fraction(1, 10**10))
    assert not conclude(lambda ledger: check_upper(less, K, demands, S, start, backend, ledger)).accepted


def test_the_constants_of_the_error_bounds():
    theta = real(STRIP) / mpmath.sqrt(2)
    assert theta < 1 and 2 * mpmath.atanh(theta) < 6
    assert real(BELOW_INVERSE_E) < 1 / mpmath.e


@pytest.mark.parametrize("K", [5, 6, 9, 20])
def test_the_integral_behind_condition_b(K):
    def cost(d):
        return 4 * mpmath.exp(-((d - 1) ** 2) / 2) if d >= 1 else (3 - d) ** 2

    places = [-K - 20, 1 - K, (1 - K) / 2, 0, 20]
    assert mpmath.quad(lambda z: mpmath.ncdf(z) * cost(z + K), places) < 4 * mpmath.exp(-((K - 1) ** 2) / 4)
