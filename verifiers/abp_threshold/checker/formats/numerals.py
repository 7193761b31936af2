"""Read exact numbers. Fraction's own parser is too liberal, and too slow on 1e10000000."""

import re
from fractions import Fraction

from abp_threshold.checker.core.digits import MAX_DIGITS
from abp_threshold.checker.core.errors import InvalidInput, quote

_RATIO = re.compile(r"([+-]?)([0-9]+)/([0-9]+)")
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_TOO_LONG = f"the number is past the limit of {MAX_DIGITS} digits"


def parse_rational(text: str) -> Fraction:
    """Return the value of an integer, a fraction, or a decimal with or without an exponent.

    Raises InvalidInput for any other text, and past the limit on digits.
    """
    if len(text) > 2 * MAX_DIGITS + 2:
        raise InvalidInput(_TOO_LONG)
    if ratio := _RATIO.fullmatch(text):
        sign, top, bottom = ratio.groups()
        shift = 0
    elif decimal := _DECIMAL.fullmatch(text):
        sign, whole, places, exponent = decimal.groups("")
        top = whole + places
        bottom = "1"
        shift = int(exponent or 0) - len(places)
    else:
        raise InvalidInput(f"{quote(text)} is not a number such as 2, -0.5, 1e-6 or 243/125")

    # The value is ±top/bottom·10^shift.
    top_zeros = max(shift, 0)
    bottom_zeros = max(-shift, 0)
    if max(len(top) + top_zeros, len(bottom) + bottom_zeros) > MAX_DIGITS:
        raise InvalidInput(_TOO_LONG)
    if int(bottom) == 0:
        raise InvalidInput(f"{quote(text)} divides by zero")
    return Fraction(int(sign + top) * 10**top_zeros, int(bottom) * 10**bottom_zeros)
