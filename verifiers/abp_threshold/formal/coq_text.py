"""Write numbers and lists in Coq's syntax."""

from collections.abc import Iterable
from fractions import Fraction


def rational(number: Fraction) -> str:
    """Return the number as a term of Coq's type Q, such as `(-1 # 3)`."""
    return f"({number.numerator} # {number.denominator})"


def coq_list(items: Iterable[str]) -> str:
    """Return a list of these Coq terms, one a line. It needs `Import ListNotations`."""
    return "[" + ";\n   ".join(items) + "]"
