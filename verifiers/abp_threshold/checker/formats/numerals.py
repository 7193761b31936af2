"""Text to exact rationals. Fraction's own parser is too liberal, and too slow on 1e10000000."""

import re
from fractions import Fraction

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.text import MAX_DIGITS, quote

_RATIO = re.compile(r"([+-]?)([0-9]+)/([0-9]+)")
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_TOO_LONG = f"the number is past the limit of {MAX_DIGITS} digits"


def parse_rational(text: str) -> Fraction:
    if len(text) > 2 * MAX_DIGITS + 2:
        raise InvalidInput(_TOO_LONG)
    if ratio := _RATIO.fullmatch(text):
        sign, top, bottom = ratio.groups()
        up = down = 0
    elif decimal := _DECIMAL.fullmatch(text):
        sign, whole, places, exponent = decimal.groups("")
        top, bottom, shift = whole + places, "1", int(exponent or 0) - len(places)
        up, down = max(shift, 0), max(-shift, 0)
    else:
        raise InvalidInput(f"{quote(text)} is not a number such as 2, -0.5, 1e-6 or 243/125")
    if max(len(top) + up, len(bottom) + down) > MAX_DIGITS:
        raise InvalidInput(_TOO_LONG)
    if int(bottom) == 0:
        raise InvalidInput(f"{quote(text)} divides by zero")
    return Fraction(int(sign + top) * 10**up, int(bottom) * 10**down)
