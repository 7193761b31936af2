"""Parts (iv) and (v) of lem:certified-profile, from a broken line above v̄.

The argument is in proofs/upper.md, section 5. An integer n here stands for n/ONE.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor

from gmpy2 import isqrt, mpz

from abp_threshold.checker.formats.certificates import UpperCertificate
from abp_threshold.checker.statement import round_up

ONE = 1 << 64
EXPONENT_BITS = 32  # an exponent is a whole number of units 2^-EXPONENT_BITS
BISECTIONS = 44


def envelope(
    certificate: UpperCertificate, gamma: Fraction
) -> tuple[Fraction, Fraction, Fraction, Fraction]:
    """Return the factors of 1, s, s^q and −s^p in the bound eq:barrier-rational-envelope on v̄."""
    C = certificate.C
    G0 = certificate.G0
    K = certificate.R0 / (certificate.lambda_ - 2)
    return C * G0, G0**2 - C * G0 - K, K, gamma**2


def bound_variance(certificate: UpperCertificate, gamma: Fraction, cells: int) -> list[int]:
    """Return the heights, at s = 0, 1/cells, …, 1, of a broken line that is nowhere below v̄.

    Both powers are convex. So s^q, which is added, lies below its chords, and s^p, which is
    subtracted, lies above its tangents.
    """
    # Each factor multiplies something nonnegative, so these roundings raise the bound.
    constant, linear, K, gamma_squared = envelope(certificate, gamma)
    constant_up = ceil(constant * ONE)
    linear_up = ceil(linear * ONE)
    K_up = ceil(K * ONE)
    gamma_squared_down = floor(gamma_squared * ONE)

    # On [0,1] a power falls as its exponent grows, so these do too.
    p = ceil(certificate.positive_exponent * (1 << EXPONENT_BITS))
    q = floor(certificate.negative_exponent * (1 << EXPONENT_BITS))

    chords = power_bounds(range(cells + 1), cells, q, up=True)
    tangents = _line_below_power(p, cells)
    heights = []
    for i in range(cells + 1):
        powers = K_up * chords[i] - gamma_squared_down * tangents[i]
        heights.append(constant_up + _ceil_div(linear_up * i, cells) + _ceil_div(powers, ONE))
    return heights


def _line_below_power(p: int, cells: int) -> list[int]:
    """Return the heights, at s = 0, 1/cells, …, 1, of a broken line that is nowhere above s^p."""
    unit = 1 << EXPONENT_BITS
    odd_numbers = range(1, 2 * cells, 2)  # cell i has its middle at m = (2i + 1)/(2·cells)
    middles = power_bounds(odd_numbers, 2 * cells, p, up=False)
    # At the cell's ends, the tangent at m is m^p·(1 ∓ p/(2i + 1)). A lower bound for m^p scales it
    # by some θ in [0,1]. It then stays below θ·s^p ≤ s^p, even where it is negative.
    at_left_end = []
    at_right_end = []
    for odd, middle in zip(odd_numbers, middles, strict=True):
        at_left_end.append(middle * (odd * unit - p) // (odd * unit))
        at_right_end.append(middle * (odd * unit + p) // (odd * unit))
    # Where two cells meet, the lower of their two values serves both.
    inner = map(min, at_right_end[:-1], at_left_end[1:])
    return [at_left_end[0], *inner, at_right_end[-1]]


def power_bounds(tops: Sequence[int], bottom: int, exponent: int, *, up: bool) -> list[int]:
    """Return an upper (if `up`) or a lower bound on (top/bottom)^exponent for each top.

    Each binary place of the exponent takes one square root. Every step is increasing, so steps that
    all round one way give a bound on that side.
    """
    extra = 1 if up else 0  # ⌊√⌊x⌋⌋ ≤ √x < ⌊√⌊x⌋⌋ + 1
    one = mpz(ONE)
    scaled_tops = [one * top for top in tops]
    values = [one] * len(tops)
    for place in range(EXPONENT_BITS):
        if (exponent >> place) & 1:
            pairs = zip(values, scaled_tops, strict=True)
            values = [isqrt(value * top // bottom) + extra for value, top in pairs]
        else:
            values = [isqrt(value * one) + extra for value in values]
    whole = exponent >> EXPONENT_BITS
    divisor = bottom**whole
    return [int(v * top**whole // divisor) + extra for v, top in zip(values, tops, strict=True)]


def barrier_gap(heights: list[int], energy: Fraction) -> Fraction:
    """Return a lower bound for energy − v̄ on [0,1]."""
    return Fraction(floor(energy * ONE) - max(heights), ONE)


def lower_sum(heights: list[int], energy: Fraction) -> Fraction:
    """Return a lower bound for ∫√(energy − v̄) over [0,1]. The gap must not be negative.

    The root of an affine function is concave, so the trapezoid rule falls short of its integral.
    """
    level = mpz(floor(energy * ONE))
    one = mpz(ONE)
    roots = [isqrt((level - height) * one) for height in heights]
    cells = len(heights) - 1
    twice_the_sum = 2 * sum(roots) - roots[0] - roots[-1]
    return Fraction(int(twice_the_sum), 2 * cells * ONE)


def proves(heights: list[int], energy: Fraction, target: Fraction) -> bool:
    """Return whether the broken line shows that v̄ < energy and ∫√(energy − v̄) > target."""
    return barrier_gap(heights, energy) > 0 and lower_sum(heights, energy) > target


def least_energy(heights: list[int], target: Fraction) -> Fraction:
    """Return a short decimal near the least energy that the line proves. The caller checks it."""
    low = Fraction(max(heights) + 1, ONE)
    high = low + target**2 + 1
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if lower_sum(heights, middle) > target:
            high = middle
        else:
            low = middle
    return round_up(high)


def _ceil_div(top: int, bottom: int) -> int:
    """Return ⌈top/bottom⌉."""
    return -(-top // bottom)
