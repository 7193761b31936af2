"""Outward rounding to significant digits that stays quick for values as small as Φ(−1500)."""

from fractions import Fraction

from abp_threshold.core.decimals import DIGITS
from abp_threshold.formats.numerals import parse_rational


def as_fraction(number: Fraction | int | str) -> Fraction:
    """Text is read exactly, and a float as the decimal that it prints as."""
    return Fraction(number) if isinstance(number, Fraction | int) else parse_rational(str(number))


def down(x: Fraction, digits: int = DIGITS) -> Fraction:
    """The largest number of so many significant digits that is at most x."""
    # 30103/100000 is near log10(2): the first cut keeps a few digits to spare.
    place = (x.numerator.bit_length() - x.denominator.bit_length()) * 30103 // 100000 - digits - 3
    scale = Fraction(10) ** place
    leading = x // scale
    spare: int = 10 ** max(0, len(str(abs(leading))) - digits)
    return leading // spare * spare * scale


def up(x: Fraction, digits: int = DIGITS) -> Fraction:
    return -down(-x, digits)
