"""Enclosures from MPFR's directed rounding."""

from collections.abc import Sequence

import gmpy2

from abp_threshold.checker.core.backend import Backend, Enclosure, Function

GUARD_BITS = 32  # results are below 2^32, so their last place is worth at most 2^-bits


class MpfrBackend(Backend):
    def _evaluate(self, function: Function, values: Sequence[int], bits: int, exponent: int) -> Enclosure:
        # A private context, wide enough for every argument to be exact: only the function rounds.
        widest = max(n.bit_length() for n in (*values, exponent))
        context = gmpy2.context(precision=max(bits + GUARD_BITS, widest), round=gmpy2.RoundDown)
        arguments = [context.div_2exp(n, bits) for n in values]
        if function == "power":
            power = context.div_2exp(exponent, bits)
            results = [context.pow(x, power) for x in arguments]
        else:
            results = list(map(getattr(context, function), arguments))
        floors = []
        for result in results:
            mantissa, place = result.as_mantissa_exp()  # raises on NaN and infinity
            shift = int(place) + bits
            floors.append(int(mantissa) << shift if shift >= 0 else int(mantissa) >> -shift)
        # The function and the shift both round down, each by less than one unit.
        return Enclosure(floors, [n + 2 for n in floors])
