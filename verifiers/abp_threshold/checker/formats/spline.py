"""Pieces of a profile from its values and derivatives, and those of the two tails."""

from fractions import Fraction
from math import isqrt
from typing import NamedTuple

from abp_threshold.checker.formats.certificates import Piece


class Jet(NamedTuple):
    """g and its first two derivatives in z, at one point."""

    g: Fraction
    slope: Fraction
    curvature: Fraction

    def r(self, C: Fraction) -> Fraction:
        return C * self.g - self.slope**2

    def r_slope(self, C: Fraction) -> Fraction:
        return (C - 2 * self.curvature) * self.slope


def rational_root(x: Fraction) -> Fraction:
    """√x, if that is rational."""
    return Fraction(isqrt(x.numerator), isqrt(x.denominator))


def left_tail(a: Fraction, d: Fraction, root: Fraction) -> tuple[Fraction, Fraction]:
    """The value and the slope of a·(−z) + d/√(−z), at z = −root²."""
    return a * root**2 + d / root, d / (2 * root**3) - a


def right_tail(A: Fraction, z: Fraction) -> Jet:
    """That of z·(w + w²), where w = A and w′ = −z·A."""
    w1, w2, w4 = A + A**2, A + 2 * A**2, A + 4 * A**2
    return Jet(z * w1, w1 - z**2 * w2, z**3 * w4 - 3 * z * w2)


def quintic(left: Fraction, right: Fraction, start: Jet, end: Jet) -> Piece:
    h = right - left
    c0, c1, c2 = start.g, h * start.slope, h**2 * start.curvature / 2
    # What the three higher terms must add at t = 1: to the value, the slope and half the second derivative.
    u, v, w = end.g - c0 - c1 - c2, h * end.slope - c1 - 2 * c2, h**2 * end.curvature / 2 - c2
    return Piece(
        left, right, (c0, c1, c2, 10 * u - 4 * v + w, 7 * v - 15 * u - 2 * w, 6 * u - 3 * v + w)
    )
