"""From the control value E*(κ) to the threshold α_on(κ) = 2/(πE*(κ)) of thm:main."""

from fractions import Fraction

from abp_threshold.closed_forms.rounding import as_fraction, down, up
from abp_threshold.core.errors import InvalidInput

# π cut after 40 decimals, so that a verdict on E* needs no further library to become one on α_on.
PI_LOWER = Fraction("3.1415926535897932384626433832795028841971")
PI_UPPER = PI_LOWER + Fraction(1, 10**40)


def alpha_bounds(lower: Fraction | None, upper: Fraction | None) -> tuple[Fraction | None, Fraction | None]:
    """Lower and upper bounds on α_on from those on E*, rounded outward to 12 digits.

    The ends change places. A bound that is missing or not positive gives None.
    """
    lower, upper = (None if end is None else as_fraction(end) for end in (lower, upper))
    if lower is not None and upper is not None and 0 < upper < lower:
        raise InvalidInput("the lower bound on E* exceeds the upper one")
    return (
        None if upper is None or upper <= 0 else down(2 / (PI_UPPER * upper)),
        None if lower is None or lower <= 0 else up(2 / (PI_LOWER * lower)),
    )
