"""A simple predictable control of finitely many Brownian values (def:finite-observation).

On the block (s_j, s_{j+1}] the control is

    ξ_j = F_j(B_{s_0}, …, B_{s_j}) = f_j(B_{s_j} + Σ_{i<j} ξ_i (s_{i+1} − s_i)),

a function f_j of the controlled Brownian state Y_{s_j}. Each f_j is nonnegative, piecewise affine with
rational data, and constant outside an interval. So each F_j is bounded, nonnegative, globally Lipschitz and
rational piecewise affine. It never sees the margins X.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper.steering import Vector


@dataclass(frozen=True, eq=False)
class PiecewiseAffine:
    """The function through the points (knots, values), constant beyond them. A double is a rational."""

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


@dataclass(frozen=True, eq=False)
class SimpleControl:
    """β on [0, T]."""

    times: tuple[Fraction, ...]  # 0 = s_0 < … < s_L = T
    functions: tuple[PiecewiseAffine, ...]  # f_0, …, f_{L−1}

    def __post_init__(self) -> None:
        if not self.functions or len(self.times) != len(self.functions) + 1:
            raise InvalidInput("a control needs at least one block, and one function a block")
        if self.times[0] != 0 or any(later <= earlier for earlier, later in pairwise(self.times)):
            raise InvalidInput("the times of a control must start at 0 and increase")

    def blocks(self) -> Iterator[tuple[Fraction, Fraction, PiecewiseAffine]]:
        """s_j, the length s_{j+1} − s_j, and f_j."""
        for (start, end), function in zip(pairwise(self.times), self.functions, strict=True):
            yield start, end - start, function

    def blocks_by_step(self, N: int) -> dict[int, list[tuple[Fraction, PiecewiseAffine]]]:
        """The lengths and functions of the blocks whose s_j rounds down to k/N, under the key k."""
        starting: dict[int, list[tuple[Fraction, PiecewiseAffine]]] = {}
        for start, length, function in self.blocks():
            starting.setdefault(math.floor(start * N), []).append((length, function))
        return starting


class ControlEvaluator:
    """β along M Brownian paths on the mesh of width 1/N.

    Later coefficients need the past mesh values only through Σ ξ_i (s_{i+1} − s_i). Each value is stored by
    folding it into that sum, so the memory is two vectors whatever the number of blocks.
    """

    def __init__(self, beta: SimpleControl, M: int, N: int) -> None:
        self._starting = beta.blocks_by_step(N)
        self._integral: Vector = np.zeros(M)
        self.value: Vector = np.zeros(M)
        self.store(0, np.zeros(M))

    def store(self, k: int, B: Vector) -> None:
        """Takes B at time k/N. `value` is then β for step k + 1."""
        for length, function in self._starting.get(k, ()):
            self.value = function(B + self._integral)
            self._integral += float(length) * self.value
