import random
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.core.decimals import round_down, round_up
from abp_threshold.core.scalars import exp_bounds, log_bounds, pi_bounds, sqrt_bounds
from reference_backend import EXTREME_BACKENDS, real

pytestmark = pytest.mark.usefixtures("precise")
DRAW = random.Random(1)
POSITIVE = [
    Fraction(DRAW.randint(1, 10**a), DRAW.randint(1, 10**b)) for a in (1, 3, 40) for b in (1, 3, 40) * 8
]


@given(st.fractions(min_value=0), st.integers(0, 80))
def test_square_roots_are_enclosed_with_a_relative_error(x, bits):
    lower, upper = sqrt_bounds(x, bits)
    assert lower >= 0 and lower**2 <= x < upper**2
    assert x == 0 or 0 < upper - lower <= lower / 2**bits


@pytest.mark.parametrize("bits", [2, 7, 90])
def test_log_exp_and_pi_are_enclosed(backend, bits):
    for source in [backend, EXTREME_BACKENDS[0]]:
        cases = [(pi_bounds(source, bits), mpmath.pi)]
        cases += [(log_bounds(source, x, bits), mpmath.log(real(x))) for x in [Fraction(1), *POSITIVE]]
        cases += [(exp_bounds(source, -x, bits), mpmath.exp(-real(x))) for x in [Fraction(0), *POSITIVE]]
        for (lower, upper), value in cases:
            assert real(lower) <= value <= real(upper) <= real(lower + Fraction(5, 2**bits))


@given(st.fractions(), st.integers(1, 30))
def test_decimals_round_outward(x, digits):
    down, up = round_down(x, digits), round_up(x, digits)
    assert Fraction(down) <= x <= Fraction(up)
    assert Fraction(up) - Fraction(down) <= abs(x) * Fraction(10) ** (1 - digits)
    assert max(len(down.as_tuple().digits), len(up.as_tuple().digits)) <= digits


def test_decimals_by_example():
    assert str(round_down(Fraction(2, 3))) == "0.666666666666"
    assert str(round_up(Fraction(1, 3))) == "0.333333333334"
    assert str(round_down(Fraction(-1, 3), 2)) == "-0.34"
    assert str(round_down(Fraction(243, 125))) == str(round_up(Fraction(243, 125))) == "1.944"
    assert str(round_up(1 + Fraction(1, 10**5000), 3)) == "1.01"
