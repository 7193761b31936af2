from fractions import Fraction as F
from math import comb, factorial

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.polynomial import Polynomial
from abp_threshold.checker.upper.signs import Budget, Sign, halve, prove_sign, to_bernstein

integer_lists = st.lists(st.integers(-50, 50), min_size=1, max_size=8)


def sign(coefficients, strict, budget=None):
    return prove_sign(Polynomial.from_coefficients(coefficients), budget or Budget(), strict=strict)


def square_plus(root, shift):
    return [root**2 + shift, -2 * root, 1]


def from_bernstein(row, t):
    n = len(row) - 1
    return sum(b * comb(n, k) * t**k * (1 - t) ** (n - k) for k, b in enumerate(row))


@given(integer_lists)
def test_conversion_and_halving_keep_the_polynomial(coefficients):
    n, row = len(coefficients) - 1, to_bernstein(coefficients)
    left, right = halve(row)
    for t in (F(k, 8) for k in range(9)):
        assert from_bernstein(row, t) == factorial(n) * sum(
            c * t**i for i, c in enumerate(coefficients)
        )
        assert from_bernstein(left, t) == 2**n * from_bernstein(row, t / 2)
        assert from_bernstein(right, t) == 2**n * from_bernstein(row, (1 + t) / 2)


@pytest.mark.parametrize(
    ("coefficients", "zero"),
    [
        ([], 0),
        ([0, 1], 0),
        ([1, -1], 1),
        (square_plus(F(1, 2), 0), F(1, 2)),
        (square_plus(F(5, 8), 0), F(5, 8)),
    ],
)
def test_a_zero_separates_strict_from_non_strict(coefficients, zero):
    assert sign(coefficients, strict=False) == Sign(margin=0)
    assert sign(coefficients, strict=True) == Sign(counterexample=zero)


def test_the_least_integers_on_either_side():
    assert sign([1], strict=True) == Sign(margin=1)
    assert sign([-1], strict=False) == Sign(counterexample=0)
    assert sign([1, -1], strict=True) == Sign(counterexample=1)
    assert sign([0, -1], strict=False) == Sign(counterexample=1)


@pytest.mark.parametrize("root", [F(1, 2), F(1, 4), F(7, 8)])
def test_the_margin_is_exact_at_a_dyadic_minimum(root):
    assert sign(square_plus(root, F(1, 1000)), strict=True) == Sign(margin=F(1, 1000))


def test_margins_of_different_depths_are_compared_on_one_scale():
    # t·((t − 3/4)² + 1/1000) + 1/10^6 is least at 0, in a cell that is halved less than others.
    assert sign([F(1, 10**6), *square_plus(F(3, 4), F(1, 1000))], strict=True) == Sign(
        margin=F(1, 10**6)
    )


def test_a_narrow_dip_is_found_and_a_narrow_miss_is_proved():
    tiny = F(1, 10**30)
    point = sign(square_plus(F(1, 3), -tiny), strict=False).counterexample
    assert (point - F(1, 3)) ** 2 < tiny
    assert 0 < sign(square_plus(F(1, 3), tiny), strict=True).margin <= tiny


def test_a_dip_below_the_greatest_depth_is_not_accepted():
    assert sign(square_plus(F(1, 3), -F(1, 10**60)), strict=False) == Sign(counterexample=F(1, 3))
    assert sign([F(1, 4) - F(1, 10**60), 0, -1, 0, 1], strict=False) == Sign()  # at 1/√2


def test_a_tangency_that_bisection_never_meets():
    assert sign(square_plus(F(1, 3), 0), strict=True) == Sign(counterexample=F(1, 3))
    assert sign(square_plus(F(1, 3), 0), strict=False) == Sign()


def test_a_tangency_hides_no_counterexample():
    p = Polynomial.from_coefficients(square_plus(F(1, 3), 0))
    p *= Polynomial.from_coefficients(square_plus(F(4, 5), -F(1, 10**6)))
    assert p(prove_sign(p, Budget(), strict=False).counterexample) < 0


@given(integer_lists, st.integers(0, 60))
def test_verdicts_agree_with_root_counting(coefficients, lift):
    coefficients = [coefficients[0] + lift, *coefficients[1:]]
    p, found = Polynomial.from_coefficients(coefficients), sign(coefficients, strict=True)
    positive = p(0) > 0 and sympy.Poly(coefficients[::-1], sympy.Symbol("t")).count_roots(0, 1) == 0
    if positive:
        assert 0 < found.margin <= min(p(F(k, 32)) for k in range(33))
    else:
        assert found.margin is None
        assert 0 <= found.counterexample <= 1 and p(found.counterexample) <= 0


def test_the_budget_is_shared_and_exact():
    one_halving, budget = square_plus(F(1, 2), 0), Budget(2 * 11**2)
    assert sign(one_halving, False, budget) == sign(one_halving, False, budget) == Sign(margin=0)
    assert sign([1, 1], False, budget) == Sign(margin=1)
    with pytest.raises(InvalidInput, match=r"limit on subdivision work \(242 steps\)"):
        sign(one_halving, False, budget)


def test_long_numbers_cost_more():
    budget = Budget(1000)
    budget.pay_for_halving([1, -(1 << 2048)])
    assert budget.left == 700
