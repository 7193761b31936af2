"""All transcendental arithmetic: one interface, with Arb's balls or MPFR's directed rounding behind it.

Numbers are fixed-point: at `bits` bits, the integer n stands for n/2^bits. Arguments are exact, and
each result is enclosed between two such integers, at most three apart.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal, NamedTuple

import gmpy2
from flint import arb, ctx

from abp_threshold.checker.core.errors import NotProved

Function = Literal["log", "exp", "erfc", "power"]
GUARD_BITS = 32  # results are below 2^32, so their last place is worth at most 2^-bits


class Enclosure(NamedTuple):
    """lower[j] ≤ 2^bits · (true value j) ≤ upper[j]."""

    lower: list[int]
    upper: list[int]


class Backend(ABC):
    """The domains checked here keep every result finite and below 2^32 in size."""

    @abstractmethod
    def _evaluate(
        self, function: Function, values: Sequence[int], bits: int, exponent: int
    ) -> Enclosure: ...

    def log(self, values: Sequence[int], bits: int) -> Enclosure:
        if min(values, default=1) <= 0:
            raise ValueError("log needs positive arguments")
        return self._evaluate("log", values, bits, 0)

    def exp(self, values: Sequence[int], bits: int) -> Enclosure:
        if max(values, default=0) > 0:
            raise ValueError("exp needs arguments that are at most 0")
        return self._evaluate("exp", values, bits, 0)

    def erfc(self, values: Sequence[int], bits: int) -> Enclosure:
        return self._evaluate("erfc", values, bits, 0)

    def power(self, values: Sequence[int], exponent: int, bits: int) -> Enclosure:
        """The exponent is fixed-point too."""
        if exponent <= 0 or min(values, default=0) < 0 or max(values, default=0) > 1 << bits:
            raise ValueError("power needs bases in [0,1] and a positive exponent")
        return self._evaluate("power", values, bits, exponent)


class ArbBackend(Backend):
    def _evaluate(
        self, function: Function, values: Sequence[int], bits: int, exponent: int
    ) -> Enclosure:
        # The precision is global. If another thread lowers it, balls widen and the test below fails.
        saved, ctx.prec = ctx.prec, bits + GUARD_BITS
        try:
            one, scale = arb(1), arb(1 << bits)
            if function == "power":
                (power,) = _arguments([exponent], bits)
                balls = [x**power * scale for x in _arguments(values, bits)]
            else:
                balls = [y * scale for y in map(getattr(arb, function), _arguments(values, bits))]
            # A NaN ball has an infinite radius, and an undecided comparison is False.
            if not all(radius < one for radius in map(arb.rad, balls)):
                raise NotProved(f"Arb could not enclose {function} to {bits} bits")
            floors = list(map(int, map(arb.fmpz, map(arb.floor, map(arb.mid, balls)))))
        finally:
            ctx.prec = saved
        # The midpoint lies in [n, n+1), and the value is within 1 of it.
        return Enclosure([n - 1 for n in floors], [n + 2 for n in floors])


def _arguments(values: Sequence[int], bits: int) -> list[arb]:
    """Balls around n/2^bits. python-flint converts two machine words faster than one longer integer."""
    unit = arb((1, -bits))
    if bits <= 62:
        return [unit * n for n in values]
    word, low_bits = unit * (1 << 62), (1 << 62) - 1
    return [word * (n >> 62) + unit * (n & low_bits) for n in values]


class MpfrBackend(Backend):
    def _evaluate(
        self, function: Function, values: Sequence[int], bits: int, exponent: int
    ) -> Enclosure:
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
