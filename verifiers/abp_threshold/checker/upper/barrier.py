"""Parts (iv) and (v) of lem:certified-profile, from a broken line above v̄. Integers count units of 1/ONE."""

from fractions import Fraction
from math import ceil, floor, isqrt

from abp_threshold.checker.formats.certificates import UpperCertificate
from abp_threshold.checker.statement import round_up

ONE = 1 << 64
EXPONENT_BITS = 32
BISECTIONS = 44


def envelope(
    certificate: UpperCertificate, gamma: Fraction
) -> tuple[Fraction, Fraction, Fraction, Fraction]:
    """The factors of 1, s, s^negative_exponent and −s^positive_exponent in the bound on eq:vbar."""
    C, G0, K = certificate.C, certificate.G0, certificate.R0 / (certificate.lambda_ - 2)
    return C * G0, G0**2 - C * G0 - K, K, gamma**2


def bound_variance(certificate: UpperCertificate, gamma: Fraction, cells: int) -> list[int]:
    """Heights at s = 0, 1/cells, …, 1 of a broken line that is nowhere below v̄.

    Both powers are convex: the one that is added lies below its chords, and the one that is subtracted
    lies above its tangents.
    """
    constant, linear, K, gamma_squared = envelope(certificate, gamma)
    # Every factor multiplies something nonnegative, and on [0,1] a power falls as its exponent grows.
    c0, c1, c2, c3 = (
        ceil(constant * ONE),
        ceil(linear * ONE),
        ceil(K * ONE),
        floor(gamma_squared * ONE),
    )
    unit = 1 << EXPONENT_BITS
    p, q = ceil(certificate.positive_exponent * unit), floor(certificate.negative_exponent * unit)
    tangents: list[list[int]] = [[] for _ in range(cells + 1)]
    for i in range(cells):
        # The tangent at the cell's middle m is m^p·(1 ∓ p/(2i+1)) at its ends. With less than m^p in front,
        # it is scaled by some θ in [0,1], and stays below θ·s^p even where it is negative.
        odd = 2 * i + 1
        middle = power_bound(odd, 2 * cells, p, up=False)
        tangents[i].append(middle * (odd * unit - p) // (odd * unit))
        tangents[i + 1].append(middle * (odd * unit + p) // (odd * unit))
    return [
        c0
        + _ceil_div(c1 * i, cells)
        + _ceil_div(c2 * power_bound(i, cells, q, up=True) - c3 * min(ends), ONE)
        for i, ends in enumerate(tangents)
    ]


def power_bound(top: int, bottom: int, exponent: int, *, up: bool) -> int:
    """A bound on (top/bottom)^(exponent/2^EXPONENT_BITS): one square root for each binary place."""
    value = ONE
    for place in range(EXPONENT_BITS):
        square = value * ONE * top // bottom if exponent >> place & 1 else value * ONE
        value = isqrt(square) + up  # ⌊√⌊x⌋⌋ ≤ √x < ⌊√⌊x⌋⌋ + 1
    whole = exponent >> EXPONENT_BITS
    return int(value * top**whole // bottom**whole + up)


def barrier_gap(heights: list[int], energy: Fraction) -> Fraction:
    """A lower bound for energy − v̄ on [0,1]."""
    return Fraction(floor(energy * ONE) - max(heights), ONE)


def lower_sum(heights: list[int], energy: Fraction) -> Fraction:
    """A lower bound for ∫√(energy − v̄), if the gap is not negative.

    The root of an affine function is concave, so the trapezoid rule falls short of its integral.
    """
    level = floor(energy * ONE)
    roots = [isqrt((level - height) * ONE) for height in heights]
    return Fraction(2 * sum(roots) - roots[0] - roots[-1], 2 * (len(heights) - 1) * ONE)


def least_energy(heights: list[int], target: Fraction) -> Fraction:
    """A short decimal near the least energy whose lower sum passes the target. The caller checks it."""
    low = Fraction(max(heights) + 1, ONE)
    high = low + target**2 + 1
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if lower_sum(heights, middle) > target else (middle, high)
    return round_up(high)


def _ceil_div(top: int, bottom: int) -> int:
    return -(-top // bottom)
