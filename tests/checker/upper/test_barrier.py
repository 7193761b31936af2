import random
from fractions import Fraction as F
from math import ceil, floor

import mpmath
import pytest

from abp_threshold.checker.upper import barrier
from abp_threshold.checker.upper.barrier import (
    ONE,
    barrier_gap,
    bound_variance,
    envelope,
    least_energy,
    lower_sum,
    power_bounds,
)
from upper_cases import changed, ours


def real(x):
    return mpmath.mpf(x.numerator) / x.denominator


def power_bound(top, bottom, exponent, up):
    return power_bounds([top], bottom, exponent, up=up)[0]


def vbar(c, gamma, s):
    C, G0, K = real(c.C), real(c.G0), real(c.R0 / (c.lambda_ - 2))
    powers = K * s ** real(c.lambda_ - 1) - real(gamma) ** 2 * s ** real(2 * c.Lambda - 1)
    return C * G0 + (G0**2 - C * G0 - K) * s + powers


def random_cases(count):
    draw = random.Random(1).randrange
    for _ in range(count):
        C, G0, R0, gamma = (F(draw(1, 300), 97) for _ in range(4))
        Lambda, lambda_ = 1 + F(draw(0, 30), 17), 2 + F(draw(1, 40), 13)
        yield changed(C=C, G0=G0, R0=R0, Lambda=Lambda, lambda_=lambda_), gamma, draw(1, 8)


@pytest.fixture
def coarse(monkeypatch):
    """So few bits that a rounding in the wrong direction shows."""
    monkeypatch.setattr(barrier, "ONE", 64)
    monkeypatch.setattr(barrier, "EXPONENT_BITS", 2)


def test_powers_are_enclosed_on_a_coarse_lattice(coarse):
    for top in range(14):
        for exponent in range(1, 14):
            low, high = (F(power_bound(top, 13, exponent, up=up), 64) for up in (False, True))
            assert low**4 <= F(top, 13) ** exponent <= high**4
            assert high - low <= F(1, 6)


@pytest.mark.parametrize("exponent", [1 << 32, 3 << 31, (5 << 32) + 12345, (2 << 32) - 1])
@pytest.mark.parametrize(("top", "bottom"), [(0, 5), (1, 8192), (2, 3), (7, 7)])
def test_powers_are_enclosed_tightly(precise, top, bottom, exponent):
    low, high = (power_bound(top, bottom, exponent, up=up) for up in (False, True))
    assert (
        low
        <= (mpmath.mpf(top) / bottom) ** (mpmath.mpf(exponent) / 2**32) * ONE
        <= high
        <= low + 100
    )


@pytest.mark.parametrize("lattice", ["coarse", "usual"])
def test_the_broken_line_lies_above_vbar(precise, request, lattice):
    if lattice == "coarse":
        request.getfixturevalue("coarse")
    for c, gamma, cells in random_cases(40):
        heights = bound_variance(c, gamma, cells)
        assert len(heights) == cells + 1
        for i in range(cells):
            for k in range(5):
                line = F(heights[i] * (4 - k) + heights[i + 1] * k, 4 * barrier.ONE)
                assert real(line) >= vbar(c, gamma, real(F(4 * i + k, 4 * cells)))


def test_every_rounding_of_the_broken_line_is_upward(coarse):
    """Repeat the chords and tangents in fractions, as their slack could hide a wrong rounding."""
    for c, gamma, cells in random_cases(60):
        constant, linear, K, square = (64 * x for x in envelope(c, gamma))
        p, q = ceil(4 * c.positive_exponent), floor(4 * c.negative_exponent)
        for i, height in enumerate(bound_variance(c, gamma, cells)):
            s, middles = (
                F(i, cells),
                [F(2 * j + 1, 2 * cells) for j in (i - 1, i) if 0 <= j < cells],
            )
            below = min(
                floor(power_bound(*m.as_integer_ratio(), p, up=False) * (1 + F(p, 4) * (s - m) / m))
                for m in middles
            )
            powers = F(ceil(K) * power_bound(i, cells, q, up=True) - floor(square) * below, 64)
            assert height == ceil(constant) + ceil(ceil(linear) * s) + ceil(powers)


def test_the_gap_and_the_sum_round_down(coarse):
    heights, energy = [0, 64, 100, 30], F(1299, 640)  # 129.9 units
    assert barrier_gap(heights, energy) == F(29, 64)
    # 64·(129, 65, 29, 99) have the roots 90.9, 64.5, 43.1 and 79.6.
    assert lower_sum(heights, energy) == F(90 + 2 * 64 + 2 * 43 + 79, 6 * 64)


def test_the_sum_is_close_below_the_integral():
    c, gamma = ours(), F(83, 50)
    integral = mpmath.quad(lambda s: mpmath.sqrt(2 - vbar(c, gamma, s)), [0, 0.01, 1])
    for cells, error in (8, 1e-2), (64, 2e-4), (512, 3e-6):
        assert 0 < integral - real(lower_sum(bound_variance(c, gamma, cells), F(2))) < error


def test_the_least_energy_is_rounded_up():
    assert least_energy([ONE, ONE], F(2, 3)) == F("1.44444444445")
    assert least_energy([ONE, ONE], F(30)) == F("901.000000001")
    # Here any energy above the peak will do.
    assert least_energy([ONE, -99 * ONE], F(1)) == F("1.00000000001")
