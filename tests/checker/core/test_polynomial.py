from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.checker.core.polynomial import Polynomial

x, y = sympy.symbols("x y")
rationals = st.fractions(-9, 9, max_denominator=12)
powers = st.tuples(st.integers(-2, 3), st.integers(-2, 3))
polynomials = st.dictionaries(powers, rationals, max_size=4).map(Polynomial.from_terms)


def symbolic(p):
    return sympy.Add(*(sympy.Rational(c) * x**i * y**j for (i, j), c in p.terms().items()))


def test_the_product_that_flint_gets_wrong():
    a = 2**286 - 1
    product = Polynomial.from_coefficients([a] * 8) * Polynomial.from_coefficients([-a] * 8)
    assert product.denominator == 1
    assert product.dense_numerators() == [-min(k + 1, 15 - k) * a * a for k in range(15)]


@given(polynomials, polynomials, rationals)
def test_operations_agree_with_sympy(p, q, factor):
    P, Q = symbolic(p), symbolic(q)
    for ours, theirs in [
        (p + q, P + Q),
        (p - q, P - Q),
        (-p, -P),
        (p * q, P * Q),
        (p.scaled(factor), sympy.Rational(factor) * P),
        (p.d_dx(), P.diff(x)),
        (p.d_dy(), P.diff(y)),
    ]:
        assert sympy.expand(symbolic(ours) - theirs) == 0
        assert ours.denominator > 0
        assert all(ours.numerators.values())


def test_constructors_keep_the_coefficients():
    terms = {(-1, 2): F(-5, 6), (3, 0): F(1, 4), (0, 0): 2}
    assert Polynomial.from_terms(terms | {(1, 1): 0}).terms() == terms
    p = Polynomial.from_coefficients([F(1, 2), 0, F(-2, 3), 0])
    assert (p.dense_numerators(), p.denominator) == ([3, 0, -4], 6)
    assert Polynomial({(2, 1): 3}).terms() == {(2, 1): 3}


def test_values_are_exact_at_integers_and_negative_powers():
    p = Polynomial.from_terms({(-2, 0): 1, (1, -1): F(1, 7), (2, 3): -2})
    assert p(3, 5) == F(1, 9) + F(3, 35) - 2250
    assert p(3) == F(1, 9) + F(3, 7) - 18
    assert p(F(1, 2), F(-1, 3)) == 4 - F(3, 14) + F(1, 54)
    assert Polynomial.from_coefficients([F(2, 3), 5])(0) == F(2, 3)


def test_the_zero_polynomial():
    zero = Polynomial.from_coefficients([])
    assert (zero.dense_numerators(), zero(7)) == ([0], 0)


@pytest.mark.parametrize("powers", [(-1, 0), (0, 1), (2, -1)])
def test_no_term_is_dropped_from_a_dense_list(powers):
    with pytest.raises(ValueError, match="x alone"):
        Polynomial({(0, 0): 1, powers: 1}).dense_numerators()
