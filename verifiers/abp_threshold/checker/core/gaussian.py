"""The N(0, variance) law at the points x = shift + j·spacing, as fixed-point enclosures."""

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
    """Φ(x/√variance) = erfc(−u)/2, where u = x/√(2·variance)."""
    offset, step = shift.numerator * spacing.denominator, spacing.numerator * shift.denominator
    common = shift.denominator * spacing.denominator
    top, bottom = (4**bits / (2 * variance * common**2)).as_integer_ratio()
    points = [offset + j * step for j in nodes]
    values = backend.erfc(
        [isqrt(x * x * top // bottom) * (-1 if x > 0 else 1) for x in points], bits
    )
    # The root is off by less than a unit and erfc/2 has slope below 1. Halving down loses half a unit.
    lower = [max(0, (n >> 1) - 1) for n in values.lower]
    return Enclosure(lower, [min(1 << bits, (n >> 1) + 2) for n in values.upper])


def gaussian_density(
    backend: Backend,
    variance: Fraction,
    spacing: Fraction,
    nodes: Iterable[int],
    bits: int,
    factor: Fraction,
) -> Enclosure:
    """factor · φ_variance(j·spacing), for factor ≥ 0."""
    top, bottom = (2**bits * spacing**2 / (2 * variance)).as_integer_ratio()
    # The argument is rounded up by less than a unit, and exp has slope at most 1 there.
    values = backend.exp([-(j * j * top // bottom) for j in nodes], bits)
    peak = factor / (2 * variance * PI).sqrt()
    least, most = peak.floor(bits), peak.ceil(bits)
    lower = [max(0, n - 1) * least >> bits for n in values.lower]
    return Enclosure(lower, [(n * most >> bits) + 1 for n in values.upper])
