"""The normal law N(0, variance) at evenly spaced points, as enclosures in units of 2^-bits."""

from collections.abc import Iterable
from fractions import Fraction
from math import isqrt

from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.interval import PI


def gaussian_cdf(
    backend: Backend,
    variance: Fraction,
    spacing: Fraction,
    nodes: Iterable[int],
    bits: int,
    shift: Fraction,
) -> Enclosure:
    """Enclose Φ(x/√variance) at x = shift + j·spacing, for each j in `nodes`.

    That is erfc(u)/2, where u = −x/√(2·variance).
    """
    # Each x is an integer n over one common denominator.
    denominator = shift.denominator * spacing.denominator
    offset = shift.numerator * spacing.denominator
    step = spacing.numerator * shift.denominator
    numerators = [offset + j * step for j in nodes]

    # (2^bits·u)² = n²·top/bottom, and u has the sign of −n.
    top, bottom = (4**bits / (2 * variance * denominator**2)).as_integer_ratio()
    arguments = [isqrt(n * n * top // bottom) * (-1 if n > 0 else 1) for n in numerators]
    erfc = backend.erfc(arguments, bits)

    # Each argument is off by less than a unit, and erfc/2 has a slope below 1.
    # Halving loses up to half a unit more, downward.
    one = 1 << bits
    lower = [max(0, (n >> 1) - 1) for n in erfc.lower]
    upper = [min(one, (n >> 1) + 2) for n in erfc.upper]
    return Enclosure(lower, upper)


def gaussian_density(
    backend: Backend,
    variance: Fraction,
    spacing: Fraction,
    nodes: Iterable[int],
    bits: int,
    factor: Fraction,
) -> Enclosure:
    """Enclose factor·φ_variance(j·spacing) for each j in `nodes`. The factor is at least 0."""
    top, bottom = (2**bits * spacing**2 / (2 * variance)).as_integer_ratio()
    exp = backend.exp([-(j * j * top // bottom) for j in nodes], bits)

    peak = factor / (2 * variance * PI).sqrt()
    peak_lower = peak.floor(bits)
    peak_upper = peak.ceil(bits)

    # Each argument was rounded up by less than a unit, and exp has a slope of at most 1 there.
    lower = [(max(0, n - 1) * peak_lower) >> bits for n in exp.lower]
    upper = [((n * peak_upper) >> bits) + 1 for n in exp.upper]
    return Enclosure(lower, upper)
