"""Round exact numbers to decimals in a stated direction, and write them. All in integers."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

MAX_DIGITS = 300  # of a numerator or a denominator in a file, with any exponent written out
DIGITS = 12  # the fewest significant digits of a bound that a verifier reports


class _Decimal(NamedTuple):
    """The number mantissa·10^exponent, and whether it came about without rounding."""

    mantissa: int
    exponent: int
    exact: bool


def round_down(x: Fraction, digits: int = DIGITS) -> Fraction:
    """Return the greatest number with so many significant digits that is at most x."""
    mantissa, exponent, _ = _floor_decimal(x, digits)
    if exponent >= 0:
        return Fraction(mantissa * _ten_to(exponent))
    return Fraction(mantissa, _ten_to(-exponent))


def round_up(x: Fraction, digits: int = DIGITS) -> Fraction:
    """Return the least number with so many significant digits that is at least x."""
    return -round_down(-x, digits)


def text_down(x: Fraction, digits: int = DIGITS, *, plain: bool = False) -> str:
    """Return `round_down` as text. Unless `plain`, a very small or large x gets an exponent."""
    return _write(_floor_decimal(x, digits), plain)


def text_up(x: Fraction, digits: int = DIGITS, *, plain: bool = False) -> str:
    """Return `round_up` as text, in the manner of `text_down`."""
    mantissa, exponent, exact = _floor_decimal(-x, digits)
    return _write(_Decimal(-mantissa, exponent, exact), plain)


def exact_text(x: Fraction) -> str:
    """Return x exactly: as a decimal if that is not much longer, and else as a fraction."""
    fraction = str(x)
    decimal = _floor_decimal(x, MAX_DIGITS)
    text = _write(decimal, plain=True)
    if decimal.exact and len(text) <= min(len(fraction) + 8, MAX_DIGITS):
        return text
    return fraction


def number_text(x: Fraction) -> str:
    """Return x for a message: exactly if that is short, and else "about" its first digits."""
    decimal = _floor_decimal(x, 2 * DIGITS)
    if decimal.exact:
        return _write(decimal, plain=False)
    if max(abs(x.numerator), x.denominator) < 10**6:
        return str(x)
    return f"about {text_down(x)}"


def decade(x: Fraction) -> int:
    """Return ⌊log10 |x|⌋, for x ≠ 0. It only decides how many digits are kept."""
    bits = x.numerator.bit_length() - x.denominator.bit_length()
    too_low = bits * 30_102_999_566 // 10**11 - 2  # log10 2 = 0.30102999566
    leading, _ = _divide_by_power_of_ten(abs(x), too_low)
    return too_low + len(str(leading)) - 1


def _floor_decimal(x: Fraction, digits: int) -> _Decimal:
    """Round x down to so many significant digits. The result is at most x for any exponent."""
    exponent = decade(x) + 1 - digits if x else 0
    mantissa, remainder = _divide_by_power_of_ten(x, exponent)
    return _Decimal(mantissa, exponent, exact=remainder == 0)


def _divide_by_power_of_ten(x: Fraction, exponent: int) -> tuple[int, int]:
    """Return ⌊x/10^exponent⌋, and a remainder that is 0 only if nothing was cut off."""
    if exponent >= 0:
        return divmod(x.numerator, x.denominator * _ten_to(exponent))
    return divmod(x.numerator * _ten_to(-exponent), x.denominator)


@lru_cache(maxsize=64)
def _ten_to(exponent: int) -> int:
    """Return 10^exponent. It is cached, as an exponent near 490,000 takes a tenth of a second."""
    return int(10**exponent)


def _write(decimal: _Decimal, plain: bool) -> str:
    """Return the decimal as text. Zeros at the end stay only if it was rounded."""
    mantissa, exponent, exact = decimal
    while exact and exponent < 0 and mantissa % 10 == 0:
        mantissa //= 10
        exponent += 1
    sign = "-" if mantissa < 0 else ""
    figures = str(abs(mantissa))

    magnitude = len(figures) + exponent - 1
    very_small = magnitude < -6
    very_large = exponent > 0 and magnitude > 15
    if (very_small or very_large) and not plain:
        leading = f"{figures[0]}.{figures[1:]}".rstrip(".")
        return f"{sign}{leading}e{magnitude:+}"
    if exponent >= 0:
        return sign + figures + "0" * exponent
    figures = figures.zfill(1 - exponent)
    return f"{sign}{figures[:exponent]}.{figures[exponent:]}"
