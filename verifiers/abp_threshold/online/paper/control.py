"""A simple predictable control of finitely many Brownian values (def:finite-observation).

On the block (s_j, s_{j+1}] the control is

    ξ_j = F_j(B_{s_0}, …, B_{s_j}) = f_j(B_{s_j} + Σ_{i<j} ξ_i (s_{i+1} − s_i)),

a function f_j of the controlled Brownian state Y_{s_j}. Each f_j is nonnegative, piecewise affine
with rational data, and constant outside an interval. So each F_j is bounded, nonnegative, globally
Lipschitz and rational piecewise affine. It never sees the margins X.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from abp_threshold.common import InvalidInput
from abp_threshold.online.policy import Vector


@dataclass(frozen=True, eq=False)
class PiecewiseAffine:
    """The function through the points (knots, values), and constant beyond them.

    Doubles are rationals, so its data are rational. Raises InvalidInput unless the knots increase
    and the values are nonnegative.
    """

    knots: Vector
    values: Vector

    def __post_init__(self) -> None:
        if self.knots.ndim != 1 or self.knots.shape != self.values.shape or not len(self.knots):
            raise InvalidInput(
                "a coefficient function needs at least one knot, and one value a knot"
            )
        if not (np.isfinite(self.knots).all() and (np.diff(self.knots) > 0).all()):
            raise InvalidInput("the knots of a coefficient function must be finite and increasing")
        if not (np.isfinite(self.values).all() and (self.values >= 0).all()):
            raise InvalidInput(
                "the values of a coefficient function must be finite and nonnegative"
            )

    def __call__(self, y: Vector) -> Vector:
        return np.interp(y, self.knots, self.values)


@dataclass(frozen=True, eq=False, repr=False)
class SimpleControl:
    """The control β on [0, T]. Raises InvalidInput unless each block of time has a function."""

    times: tuple[Fraction, ...]  # 0 = s_0 < … < s_L = T
    functions: tuple[PiecewiseAffine, ...]  # f_0, …, f_{L−1}

    def __post_init__(self) -> None:
        if not self.functions or len(self.times) != len(self.functions) + 1:
            raise InvalidInput("a control needs at least one block, and one function a block")
        if self.times[0] != 0 or any(later <= earlier for earlier, later in pairwise(self.times)):
            raise InvalidInput("the times of a control must start at 0 and increase")

    @property
    def largest_value(self) -> float:
        """The supremum of β."""
        return max(float(function.values.max()) for function in self.functions)

    def __repr__(self) -> str:
        return f"<control up to T = {self.times[-1]}, blocks: {len(self.functions)}>"

    def blocks(self) -> Iterator[tuple[Fraction, Fraction, PiecewiseAffine]]:
        """Yield each block's start s_j, its length s_{j+1} − s_j, and its function f_j."""
        for (start, end), function in zip(pairwise(self.times), self.functions, strict=True):
            yield start, end - start, function

    def blocks_by_step(self, N: int) -> dict[int, list[tuple[Fraction, PiecewiseAffine]]]:
        """Map each step k to the lengths and functions of the blocks with ⌊s_j·N⌋ = k."""
        starting: dict[int, list[tuple[Fraction, PiecewiseAffine]]] = {}
        for start, length, function in self.blocks():
            starting.setdefault(math.floor(start * N), []).append((length, function))
        return starting


class ControlEvaluator:
    """Evaluates β along M Brownian paths, on the mesh of width 1/N.

    Later blocks need the past only through Σ ξ_i (s_{i+1} − s_i). So only that sum is stored, and
    the memory is two vectors, whatever the number of blocks.
    """

    def __init__(self, beta: SimpleControl, M: int, N: int) -> None:
        self._blocks_by_step = beta.blocks_by_step(N)
        self._integral: Vector = np.zeros(M)
        self.value: Vector = np.zeros(M)
        self.store(0, np.zeros(M))

    def store(self, k: int, B: Vector) -> None:
        """Take B at time k/N, and set `value` to β for step k + 1."""
        for length, function in self._blocks_by_step.get(k, ()):
            self.value = function(B + self._integral)
            self._integral += float(length) * self.value
