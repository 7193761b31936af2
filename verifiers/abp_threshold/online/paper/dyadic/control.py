"""β on stored dyadic Brownian values. Only the result is rounded, so no error passes from block to block."""

from bisect import bisect_right

from flint import fmpq

from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.dyadic.arithmetic import Arithmetic, exact


class DyadicControlEvaluator:
    """The counterpart of ControlEvaluator in exact rationals."""

    def __init__(self, beta: SimpleControl, M: int, arithmetic: Arithmetic) -> None:
        self._starting = beta.blocks_by_step(arithmetic.N)
        self._arithmetic = arithmetic
        self._integral = [fmpq(0)] * M
        self.value = [0] * M
        self.store(0, [0] * M)

    def store(self, k: int, B: list[int]) -> None:
        """Takes B at time k/N. `value` is then β for step k + 1."""
        arithmetic = self._arithmetic
        for length, function in self._starting.get(k, ()):
            Y = [fmpq(B_i, arithmetic.one) + drift for B_i, drift in zip(B, self._integral, strict=True)]
            arithmetic.charge(len(Y), max(arithmetic.bits, *(y.height_bits() for y in Y)))
            xi, step = [_evaluate(function, y) for y in Y], exact(length)
            self._integral = [drift + step * xi_i for drift, xi_i in zip(self._integral, xi, strict=True)]
            self.value = [arithmetic.round_down(xi_i) for xi_i in xi]


def _evaluate(function: PiecewiseAffine, y: fmpq) -> fmpq:
    piece = bisect_right(function.knots, y, key=exact)
    if piece in (0, len(function.knots)):
        return exact(function.values[max(piece - 1, 0)])
    left, right = map(exact, function.knots[piece - 1 : piece + 1])
    start, end = map(exact, function.values[piece - 1 : piece + 1])
    return start + (y - left) * ((end - start) / (right - left))
