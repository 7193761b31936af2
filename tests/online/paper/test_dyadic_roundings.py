"""The dyadic version at the last bit: each rounding's direction, and the edges of the budget."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper import Budget, DyadicPolicy, exact_oracle
from abp_threshold.online.paper.algorithm import Parameters
from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.dyadic import default_budget, dyadic_perceptron, dyadic_seconds
from abp_threshold.online.paper.dyadic_steps import (
    Arithmetic,
    BudgetExceeded,
    feedback,
    guard_bits,
    guard_request,
    read_column,
    steer,
)
from paper_cases import narrow_parameters


def arithmetic_for(N):
    return Arithmetic(N, Budget.for_size(1000, N))


def worst_oracle(column, error):
    """Off by the whole 2^−L, for entries that are dyadic."""
    return lambda bits: [entry + error for entry in exact_oracle(column)(bits)]


@pytest.mark.parametrize("N", [2, 3, 1000])
def test_the_grid_is_16_to_32_times_finer_than_epsilon(N):
    assert 16 * N**6 < arithmetic_for(N).one <= 32 * N**6


@pytest.mark.parametrize("middle", [fmpq(k, 7) for k in (-900, -3, 1, 200, 10**9)], ids=str)
def test_an_enclosure_holds_the_whole_ball_and_is_one_step_wide(middle):
    arithmetic = arithmetic_for(5)
    radius = fmpq(1, 10 * arithmetic.one)
    lower, upper = arithmetic.enclose(lambda: arb(middle) + arb(0, radius))
    assert lower <= middle - radius and middle + radius <= upper <= lower + fmpq(1, arithmetic.one)


def test_the_budget_allows_exactly_what_it_says():
    arithmetic = Arithmetic(2, Budget(precision=10, magnitude=3, work=725))
    with pytest.raises(BudgetExceeded, match="11 bits"):
        arithmetic.charge(1, 11)
    arithmetic.charge(5, 10)
    with pytest.raises(BudgetExceeded, match="work"):
        arithmetic.charge(10, 5)
    arithmetic.charge(9, 5)
    assert arithmetic.work == 725

    arithmetic = Arithmetic(2, Budget(precision=100, magnitude=3, work=10**6))
    assert arithmetic.stored([-3 * arithmetic.one]) == [-3 * arithmetic.one]
    with pytest.raises(BudgetExceeded, match="stored"):
        arithmetic.stored([0, -3 * arithmetic.one - 1])


def test_the_default_budget_adds_the_lift_and_the_largest_request():
    functions = tuple(PiecewiseAffine(np.arange(2.0), np.array([0, top])) for top in (6.5, 2))
    beta = SimpleControl((Fraction(0), Fraction(1, 4), Fraction(1, 2)), functions)
    assert default_budget(Parameters(-2.5, beta, 6, 1, 1), 3, 10).magnitude == 1024 * 10**4 + 7 + 30


def test_the_guard_bits_bound_the_growth_of_an_error():
    """With Λ = 62 and 2 on blocks of 1/2 and 1/4, the bound is 4·2·63·32·1.5 = 24192 < 2¹⁵."""
    functions = tuple(
        PiecewiseAffine(np.array([0, 0.5, 9]), np.array([top, 0, 1.0])) for top in (31, 1)
    )
    assert guard_bits(SimpleControl((Fraction(0), Fraction(1, 2), Fraction(3, 4)), functions)) == 16


def test_an_answer_certifies_an_entry_only_with_its_error_added():
    assert read_column(lambda bits: [1, -78], 2, 4, arithmetic_for(5)) == [1, -78]
    with pytest.raises(BudgetExceeded, match="certified"):
        read_column(lambda bits: [1, -79], 2, 4, arithmetic_for(5))


def test_a_guarded_request_never_passes_the_safe_radius(precise):
    """eq:safe-capacity, for requests that pass it by less than a step."""
    for N in range(2, 120):
        arithmetic = arithmetic_for(N)
        radius = (
            (mpmath.sqrt(2 / mpmath.pi) - mpmath.mpf(N) ** -4) * mpmath.sqrt(N) * arithmetic.one
        )
        inside = int(radius)
        for raw in [inside + 1], [inside, -math.isqrt(2 * inside)], [9 * inside, 1]:
            assert radius - 4 < mpmath.norm(guard_request(raw, arithmetic)) <= radius


def test_a_request_of_exactly_twice_tau_is_dropped():
    arithmetic = arithmetic_for(4)
    edge = arithmetic.one // 128
    assert [guard_request([size], arithmetic) for size in (edge, edge + 1)] == [[0], [edge + 1]]


@pytest.mark.parametrize("g", [[0], [1, -1, 2, -2]])
@pytest.mark.parametrize("error", [-1, 0, 1])
def test_no_valid_oracle_makes_a_tie_look_like_plus(error, g):
    """At ⟨g, v⟩ = 0 the true sign is −1."""
    arithmetic = arithmetic_for(30)
    steered = steer([arithmetic.one] * len(g), worst_oracle(g, error), arithmetic)
    assert steered.sigma == -1 or steered.ambiguous


@pytest.mark.parametrize("error", [-1, 1])
def test_the_oracles_errors_do_not_add_up_over_many_rows(error, precise):
    """One row holds half of the request's square, so the reflection passes it √M of the errors."""
    N, M = 5, 4097
    arithmetic = arithmetic_for(N)
    g = [-0.25] + [0] * (M - 1)
    steered = steer(
        [arithmetic.one // 2] + [arithmetic.one // 128] * (M - 1),
        worst_oracle(g, error),
        arithmetic,
    )
    assert steered.sigma == -1
    assert abs(steered.delta_B[0]) <= 2
    assert abs(steered.delta_B[1] + arithmetic.one / mpmath.sqrt(N) / 256) <= 2


def test_an_entry_near_a_large_n_is_still_divided_by_its_root_to_within_epsilon(precise):
    N = 10**6 + 1
    arithmetic = arithmetic_for(N)
    (Z,) = steer([0], exact_oracle([N - 1]), arithmetic).Z
    assert abs(mpmath.mpf(Z) / arithmetic.one - (N - 1) / mpmath.sqrt(N)) * N**6 <= 1


def test_every_row_of_a_step_counts_as_work():
    M = 1000
    guarding = arithmetic_for(5)
    steering = arithmetic_for(5)
    guard_request([0] * M, guarding)
    steer([0] * M, exact_oracle([0] * M), steering)
    assert guarding.work == 2 * M * guarding.bits**2
    assert steering.work == M * (steering.bits + 12) ** 2 + 4 * M * (steering.bits + 15) ** 2


def test_the_feedback_is_odd_to_the_last_bit():
    arithmetic = arithmetic_for(60)
    tent = narrow_parameters().tent(Fraction(1, 4))
    for x in 0, 1, arithmetic.one:
        assert (
            feedback(tent, Fraction(0), x, arithmetic)
            == -feedback(tent, Fraction(0), -x, arithmetic)
            <= 0
        )


def test_the_margins_start_at_zero():
    steps = dyadic_perceptron(
        narrow_parameters(), 2, arithmetic_for(9), lambda: exact_oracle([0, 0])
    )
    assert next(steps).X == [0, 0]


def test_no_oracle_is_taken_after_the_last_column_or_in_place_of_a_function():
    policy = DyadicPolicy(narrow_parameters(), 1, 2, Budget(0, 0, 0))
    assert policy.sign_oracle(exact_oracle([1])) == 1 and policy.gave_up
    with pytest.raises(InvalidInput, match="a function"):
        policy.sign_oracle([1])
    policy.sign_oracle(exact_oracle([1]))
    with pytest.raises(InvalidInput, match="already signed"):
        policy.sign_oracle(exact_oracle([1]))


def test_the_estimate_of_the_cost_counts_entries_columns_and_rows():
    assert dyadic_seconds(500, 2000) == pytest.approx(3.5 + 0.3 + 0.3)
