"""All transcendental functions, with Arb's balls or MPFR's directed rounding behind one interface.

Numbers are fixed-point: at `bits` bits, the integer n stands for n/2^bits. Arguments are exact, and
each result is enclosed between two such integers, at most three apart.
"""

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

import gmpy2
from flint import arb, ctx

from abp_threshold.checker.core.errors import NotProved

Function = Literal["log", "exp", "erfc", "power"]
GUARD_BITS = 32  # results are below 2^32, so their last place is worth at most 2^-bits

_arb_lock = threading.RLock()


def _renew_lock() -> None:
    """Give a forked child its own lock, since a thread that it lacks may hold the parent's."""
    global _arb_lock  # noqa: PLW0603
    _arb_lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class Enclosure(NamedTuple):
    """lower[j] ≤ 2^bits · (true value j) ≤ upper[j]."""

    lower: list[int]
    upper: list[int]


class Backend(ABC):
    """Encloses a function at many arguments.

    Each method raises ValueError outside its domain, which keeps every result below 2^32 in size.
    """

    @abstractmethod
    def _evaluate(
        self, function: Function, values: Sequence[int], bits: int, exponent: int
    ) -> Enclosure:
        """Enclose the function at each value. Only "power" uses the exponent."""

    def log(self, values: Sequence[int], bits: int) -> Enclosure:
        """Enclose log x for each x > 0."""
        if min(values, default=1) <= 0:
            raise ValueError("log needs positive arguments")
        return self._evaluate("log", values, bits, 0)

    def exp(self, values: Sequence[int], bits: int) -> Enclosure:
        """Enclose exp x for each x ≤ 0."""
        if max(values, default=0) > 0:
            raise ValueError("exp needs arguments that are at most 0")
        return self._evaluate("exp", values, bits, 0)

    def erfc(self, values: Sequence[int], bits: int) -> Enclosure:
        """Enclose the complementary error function at each x."""
        return self._evaluate("erfc", values, bits, 0)

    def power(self, values: Sequence[int], exponent: int, bits: int) -> Enclosure:
        """Enclose x^exponent for each x in [0,1]. The exponent is positive, and fixed-point too."""
        if exponent <= 0 or min(values, default=0) < 0 or max(values, default=0) > 1 << bits:
            raise ValueError("power needs bases in [0,1] and a positive exponent")
        return self._evaluate("power", values, bits, exponent)


@contextmanager
def arb_precision(bits: int) -> Iterator[None]:
    """Set Arb's precision for a block, and then restore it.

    All threads share that precision, so only one at a time may be inside such a block.
    """
    with _arb_lock:
        saved = ctx.prec
        try:
            ctx.prec = bits
            yield
        finally:
            ctx.prec = saved


class ArbBackend(Backend):
    """Arb's ball arithmetic, through python-flint."""

    def _evaluate(
        self, function: Function, values: Sequence[int], bits: int, exponent: int
    ) -> Enclosure:
        """Compute a ball for each result. Raises NotProved unless each radius is below one unit."""
        # If other code lowers the precision meanwhile, the balls widen and fail the test below.
        with arb_precision(bits + GUARD_BITS):
            scale = arb(1 << bits)
            if function == "power":
                (power,) = _arguments([exponent], bits)
                balls = [x**power * scale for x in _arguments(values, bits)]
            else:
                evaluate = getattr(arb, function)
                balls = [evaluate(x) * scale for x in _arguments(values, bits)]
            # A NaN ball has an infinite radius, and an undecided comparison is False.
            one = arb(1)
            if not all(ball.rad() < one for ball in balls):
                raise NotProved(f"Arb could not enclose {function} to {bits} bits")
            floors = [int(ball.mid().floor().fmpz()) for ball in balls]
        # The midpoint lies in [n, n+1), and the value is within 1 of it.
        return Enclosure([n - 1 for n in floors], [n + 2 for n in floors])


def _arguments(values: Sequence[int], bits: int) -> list[arb]:
    """Return a ball around n/2^bits for each value n."""
    unit = arb((1, -bits))
    if bits <= 62:
        return [unit * n for n in values]
    # python-flint converts two machine words faster than one longer integer.
    high_unit = unit * (1 << 62)
    low_mask = (1 << 62) - 1
    return [high_unit * (n >> 62) + unit * (n & low_mask) for n in values]


class MpfrBackend(Backend):
    """MPFR's correctly rounded functions, through gmpy2."""

    def _evaluate(
        self, function: Function, values: Sequence[int], bits: int, exponent: int
    ) -> Enclosure:
        """Round each result down, in a private context that leaves the caller's alone."""
        # The precision holds every argument exactly, so only the function rounds.
        widest = max(n.bit_length() for n in (*values, exponent))
        context = gmpy2.context(precision=max(bits + GUARD_BITS, widest), round=gmpy2.RoundDown)
        arguments = [context.div_2exp(n, bits) for n in values]
        if function == "power":
            power = context.div_2exp(exponent, bits)
            results = [context.pow(x, power) for x in arguments]
        else:
            evaluate = getattr(context, function)
            results = [evaluate(x) for x in arguments]
        floors = []
        for result in results:
            mantissa, place = result.as_mantissa_exp()  # raises on NaN and infinity
            shift = int(place) + bits
            floors.append(int(mantissa) << shift if shift >= 0 else int(mantissa) >> -shift)
        # The function and the shift both round down, each by less than one unit.
        return Enclosure(floors, [n + 2 for n in floors])
