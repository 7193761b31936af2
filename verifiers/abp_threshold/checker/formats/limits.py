"""What a certificate file may hold. The verifiers limit their own work separately."""

from collections.abc import Iterable
from fractions import Fraction
from math import lcm

from abp_threshold.checker.core.digits import text_up
from abp_threshold.checker.core.errors import InvalidInput

MAX_BYTES = 12_000_000
MAX_NESTING = 16
MAX_VALUES = 200_000  # of any type, in the whole file
MAX_FIELDS = 200  # of one object
MAX_COMMON_DIGITS = 600  # of the common denominator of numbers that get added together
MAX_DEGREE = 24
MAX_PIECES = 2_000
MAX_KNOTS = 800  # in the authors' format, whose pieces the reader must compute
MAX_STAGES = 10_000

_COMMON_BOUND = 10**MAX_COMMON_DIGITS


def limit_denominators(numbers: Iterable[Fraction], place: str) -> None:
    """Raise InvalidInput, naming `place`, if the numbers' common denominator is too long.

    An exact sum of numbers with unrelated denominators is as long as all of them together.
    """
    common = 1
    for number in numbers:
        common = lcm(common, number.denominator)
        if common >= _COMMON_BOUND:
            raise InvalidInput(
                f"{place}: the common denominator is past the limit of {MAX_COMMON_DIGITS} digits"
            )


def at_most(what: str, size: Fraction | int, limit: int) -> None:
    """Raise InvalidInput if `size` is past the limit. `what` is the subject of the message."""
    if size > limit:
        raise InvalidInput(f"{what} is {text_up(Fraction(size))}, past the limit of {limit:,}")
