from fractions import Fraction as F

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.checker.core.polynomial import Polynomial
from abp_threshold.checker.upper.signs import Budget, Sign, prove_left_sign, prove_right_sign


def left(terms, strict=False):
    return prove_left_sign(
        Polynomial({(i, 0): c for i, c in terms.items()}), F(-4), Budget(), strict=strict
    )


def right(terms, start=F(3), A=F(1, 10)):
    return prove_right_sign(Polynomial.from_terms(terms), start, A)


def value_on_right(terms, z, start, A):
    with mpmath.workprec(200):
        z, start, A = (mpmath.mpf(x.numerator) / x.denominator for x in (z, start, A))
        w = A * mpmath.exp((start**2 - z**2) / 2)
        return sum(c * z**m * w**k for (m, k), c in terms.items())


def test_left_signs_ignore_the_lowest_power():
    assert left({-2: 3, 1: -1}, strict=True) == left({4: 3, 7: -1}, strict=True) == Sign(margin=2)


def test_a_zero_on_the_left_tail():
    touching = {-2: 1, -1: -4, 0: 4}  # at t = 1/2
    assert left(touching) == left({}) == Sign(margin=0)
    assert left(touching, strict=True) == Sign(counterexample=-16)
    assert left({}, strict=True) == Sign(counterexample=-4)


def test_a_fault_far_out_on_the_left_gets_a_finite_point():
    assert left({-2: -2, -1: 2000}) == Sign(
        counterexample=-4 * 1001**2
    )  # the zero is at t = 1/1000


def test_an_open_sign_on_the_left_stays_open():
    assert left({0: 1, 1: -6, 2: 9}) == Sign()


def test_the_right_margin_counts_every_negative_term_and_no_positive_one():
    terms = {(1, 1): 5, (0, 1): -3, (3, 2): -2, (0, 3): -7, (5, 2): 1000}
    assert right(terms) == Sign(margin=5 - F(3, 3) - F(2 * 9, 10) - F(7, 300))
    assert right({(0, 0): 1, (0, 1): F(1, 2)}) == Sign(margin=1)
    assert right({(0, 0): 1, (0, 1): F(-1, 2)}) == Sign(margin=F(19, 20))


def test_the_right_margin_must_be_positive():
    assert right({(1, 1): 1, (1, 2): -10}) == Sign()
    assert right({(1, 1): 1, (1, 2): F(-101, 10)}) == Sign(counterexample=3)
    assert right({}) == Sign()


def test_a_term_that_still_grows_is_not_bounded_by_its_start():
    A = F(1, 10**7)
    assert right({(1, 1): 1, (10, 2): -1}, A=A) == Sign(margin=1 - 3**9 * A)
    assert right({(1, 1): 1, (11, 2): -1}, A=A) == Sign(margin=1 - 4**10 * A)
    assert right({(1, 1): 1, (19, 3): -1}, A=A) == Sign(margin=1 - 3**18 * A**2)
    assert right({(0, 0): 1, (19, 2): -1}, A=A) == Sign(margin=1 - 4**19 * A**2)
    # Positive at z = 1, and negative at z = 3.
    assert right({(0, 0): 1, (9, 1): -1}, F(1), F(1, 2)).margin is None


@pytest.mark.parametrize(
    "terms", [{(2, 1): -1, (1, 1): 20}, {(1, 1): -1, (1, 2): 10**9}, {(0, 1): -1, (6, 2): 1}]
)
def test_a_fault_far_out_on_the_right_gets_a_point(terms):
    z = right(terms).counterexample
    assert (
        value_on_right(terms, F(3), F(3), F(1, 10)) > 0 > value_on_right(terms, z, F(3), F(1, 10))
    )


def test_a_point_on_the_right_lies_past_the_change_of_sign():
    for bits in range(4, 200):
        terms = {(1, 1): -1, (1, 2): 2**bits}
        assert value_on_right(terms, right(terms).counterexample, F(3), F(1, 10)) < 0


@given(
    st.dictionaries(
        st.tuples(st.integers(0, 6), st.integers(0, 3)), st.integers(-20, 40), max_size=5
    ),
    st.fractions(F(1, 2), 4, max_denominator=4),
    st.fractions(F(1, 100), 1, max_denominator=100),
)
def test_right_verdicts_are_true(terms, start, A):
    margin, z = right(terms, start, A)
    if margin is not None:
        assert all(value_on_right(terms, start + F(k, 4), start, A) > 0 for k in range(24))
    if z is not None:
        assert z >= start and value_on_right(terms, z, start, A) < 0
