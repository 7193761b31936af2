"""Build pieces of a profile g from its values and derivatives, and give those of the two tails."""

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
        """Return 𝔯 = C·g − g′²."""
        return C * self.g - self.slope**2

    def r_slope(self, C: Fraction) -> Fraction:
        """Return 𝔯′ = (C − 2g″)·g′."""
        return (C - 2 * self.curvature) * self.slope


def rational_root(x: Fraction) -> Fraction:
    """Return √x if that is rational, for x ≥ 0. The caller must square the result to know."""
    return Fraction(isqrt(x.numerator), isqrt(x.denominator))


def left_tail(a: Fraction, d: Fraction, root: Fraction) -> tuple[Fraction, Fraction]:
    """Return the value and the slope of g = a·(−z) + d/√(−z), at z = −root²."""
    value = a * root**2 + d / root
    slope = d / (2 * root**3) - a
    return value, slope


def right_tail(A: Fraction, z: Fraction) -> Jet:
    """Return the jet of g = z·(w + w²) at the start of the right tail: w = A, and w′ = −z·A."""
    value = z * (A + A**2)
    slope = A + A**2 - z**2 * (A + 2 * A**2)
    curvature = z**3 * (A + 4 * A**2) - 3 * z * (A + 2 * A**2)
    return Jet(value, slope, curvature)


def quintic(left: Fraction, right: Fraction, start: Jet, end: Jet) -> Piece:
    """Return the piece of degree 5 that has these jets at its two ends."""
    h = right - left
    c0 = start.g
    c1 = h * start.slope
    c2 = h**2 * start.curvature / 2
    # What the three higher terms must add at t = 1.
    value = end.g - c0 - c1 - c2
    slope = h * end.slope - c1 - 2 * c2
    half_curvature = h**2 * end.curvature / 2 - c2
    c3 = 10 * value - 4 * slope + half_curvature
    c4 = 7 * slope - 15 * value - 2 * half_curvature
    c5 = 6 * value - 3 * slope + half_curvature
    return Piece(left, right, (c0, c1, c2, c3, c4, c5))
