"""Rationals rounded to significant decimal digits, in a stated direction."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

DIGITS = 12  # of every bound that a verifier reports


def round_down(x: Fraction, digits: int = DIGITS) -> Decimal:
    return Context(digits, ROUND_FLOOR).divide(Decimal(x.numerator), Decimal(x.denominator))


def round_up(x: Fraction, digits: int = DIGITS) -> Decimal:
    return Context(digits, ROUND_CEILING).divide(Decimal(x.numerator), Decimal(x.denominator))
