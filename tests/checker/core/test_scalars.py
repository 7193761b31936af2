import random
from fractions import Fraction

import mpmath
import pytest
from abp_threshold.checker.core.scalars import exp_bounds, log_bounds, pi_bounds, sqrt_bounds
from hypothesis import given
from hypothesis import strategies as st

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
