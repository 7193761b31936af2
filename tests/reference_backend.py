"""Back ends from mpmath that use up the interface's whole freedom, so that a missing unit shows."""

from fractions import Fraction

import mpmath

from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.interval import PI, Interval, enclose


def real(x):
    x = Fraction(x)
    return mpmath.mpf(x.numerator) / x.denominator


class ReferenceBackend(Backend):
    """The tightest enclosure, widened by so many units below and above."""

    def __init__(self, below=0, above=0):
        self.below, self.above = below, above

    def _evaluate(self, function, values, bits, exponent):
        with mpmath.workprec(2 * bits + 200):
            extra = [mpmath.ldexp(exponent, -bits)] if function == "power" else []
            exact = [
                mpmath.ldexp(getattr(mpmath, function)(mpmath.ldexp(n, -bits), *extra), bits)
                for n in values
            ]
            return Enclosure(
                [int(mpmath.floor(x)) - self.below for x in exact],
                [int(mpmath.ceil(x)) + self.above for x in exact],
            )


EXTREME_BACKENDS = [ReferenceBackend(), ReferenceBackend(below=2), ReferenceBackend(above=2)]
# Still true, so a bound that uses one must still hold. A flipped end would not.
WIDE_PI = [Interval(enclose(3).low, PI.high), Interval(PI.low, enclose(4).high)]
