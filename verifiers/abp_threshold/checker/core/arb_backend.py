"""Enclosures from Arb's balls."""

from collections.abc import Sequence

from flint import arb, ctx

from abp_threshold.checker.core.backend import Backend, Enclosure, Function
from abp_threshold.checker.core.errors import NotProved

GUARD_BITS = 32


class ArbBackend(Backend):
    def _evaluate(self, function: Function, values: Sequence[int], bits: int, exponent: int) -> Enclosure:
        # The precision is global. If another thread lowers it, balls widen and the test below fails.
        saved, ctx.prec = ctx.prec, bits + GUARD_BITS
        try:
            one, scale = arb(1), arb(1 << bits)
            if function == "power":
                (power,) = _arguments([exponent], bits)
                balls = [x**power * scale for x in _arguments(values, bits)]
            else:
                apply = getattr(arb, function)
                balls = [apply(x) * scale for x in _arguments(values, bits)]
            # A NaN ball has an infinite radius, and an undecided comparison is False.
            if not all(ball.rad() < one for ball in balls):
                raise NotProved(f"Arb could not enclose {function} to {bits} bits")
            floors = [int(ball.mid().floor().fmpz()) for ball in balls]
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
