"""Rational bounds for single values, to about 2^-bits."""

from fractions import Fraction
from math import ceil, floor, isqrt
from typing import NamedTuple

from abp_threshold.checker.core.backend import Backend, Enclosure


class Interval(NamedTuple):
    lower: Fraction
    upper: Fraction


def sqrt_bounds(x: Fraction, bits: int) -> Interval:
    """For x ≥ 0. The error is relative, so a positive x has a positive lower bound."""
    root = isqrt(x.numerator * x.denominator << 2 * bits)
    return Interval(Fraction(root, x.denominator << bits), Fraction(root + 1, x.denominator << bits))


def pi_bounds(backend: Backend, bits: int) -> Interval:
    return _hull(backend.pi(bits), bits)


def exp_bounds(backend: Backend, x: Fraction, bits: int) -> Interval:
    """For x ≤ 0. The function increases, so its values at the two neighbours of x enclose it."""
    return _hull(backend.exp(_neighbours(x, bits), bits), bits)


def log_bounds(backend: Backend, x: Fraction, bits: int) -> Interval:
    """For x > 0; likewise. The extra bits keep the lower neighbour positive and relatively close."""
    bits += max(0, x.denominator.bit_length() - x.numerator.bit_length() + 1)
    return _hull(backend.log(_neighbours(x, bits), bits), bits)


def _neighbours(x: Fraction, bits: int) -> list[int]:
    return [floor(x * (1 << bits)), ceil(x * (1 << bits))]


def _hull(values: Enclosure, bits: int) -> Interval:
    return Interval(Fraction(values.lower[0], 1 << bits), Fraction(values.upper[-1], 1 << bits))
