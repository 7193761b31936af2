"""β on stored dyadic Brownian values, to within ε_N however many blocks it has."""

import math
from bisect import bisect_right
from collections.abc import Callable
from functools import cache

import numpy as np

from abp_threshold.online.paper.control import PiecewiseAffine, SimpleControl
from abp_threshold.online.paper.dyadic.arithmetic import Arithmetic


class DyadicControlEvaluator:
    """The counterpart of ControlEvaluator. It keeps Σ ξ_i (s_{i+1} − s_i) on a grid finer than the run's."""

    def __init__(self, beta: SimpleControl, M: int, arithmetic: Arithmetic) -> None:
        self._starting = beta.blocks_by_step(arithmetic.N)
        self._arithmetic = arithmetic
        self._guard = guard_bits(beta)
        self._integral = [0] * M
        self.value = [0] * M
        self.store(0, [0] * M)

    def store(self, k: int, B: list[int]) -> None:
        """Takes B at time k/N. `value` is then β for step k + 1."""
        guard, bits = self._guard, self._arithmetic.bits + self._guard
        for length, function in self._starting.get(k, ()):
            self._arithmetic.charge(len(B), bits)
            f, (top, bottom) = _on_grid(function, bits), length.as_integer_ratio()
            xi = [f((B_i << guard) + drift) for B_i, drift in zip(B, self._integral, strict=True)]
            self._integral = [
                drift + top * xi_i // bottom for drift, xi_i in zip(self._integral, xi, strict=True)
            ]
            self.value = [xi_i >> guard for xi_i in xi]


def guard_bits(beta: SimpleControl) -> int:
    """So many that the roundings of all L blocks move a value of β by less than one step of the run's grid.

    Let f_j be Λ_j-Lipschitz. Its block multiplies the error in Y by at most 1 + Λ_j (s_{j+1} − s_j), and adds
    3 fine steps. So a value is off by less than 4L (1 + max Λ_j) Π (1 + Λ_j (s_{j+1} − s_j)) of them.
    """
    slopes = np.array([_log_slope(function) for function in beta.functions])
    lengths = [
        math.log2(length.numerator) - math.log2(length.denominator)
        for _, length, _ in beta.blocks()
    ]
    growth = np.logaddexp2(0, slopes + lengths).sum() + np.logaddexp2(0, slopes.max())
    return math.ceil(math.log2(4 * len(slopes)) + float(growth)) + 1  # one more for these floats


def _log_slope(function: PiecewiseAffine) -> float:
    """log₂ of its Lipschitz constant."""
    with np.errstate(divide="ignore"):
        slopes = np.log2(np.abs(np.diff(function.values))) - np.log2(np.diff(function.knots))
    return float(slopes.max(initial=-math.inf))


def _on_grid(function: PiecewiseAffine, bits: int) -> Callable[[int], int]:
    """The function with its knots, values and results rounded down, in units of 2^−bits."""
    knots: list[float] = function.knots.tolist()
    values: list[float] = function.values.tolist()

    @cache
    def units(number: float) -> int:
        top, bottom = number.as_integer_ratio()
        return (top << bits) // bottom

    def evaluate(y: int) -> int:
        piece = bisect_right(knots, y, key=units)
        if piece in (0, len(knots)):
            return units(values[max(piece - 1, 0)])
        left, right = units(knots[piece - 1]), units(knots[piece])
        start, end = units(values[piece - 1]), units(values[piece])
        return start + (y - left) * (end - start) // (right - left)

    return evaluate
