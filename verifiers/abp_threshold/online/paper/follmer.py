"""The tent density f_h and its Föllmer feedback (lem:compact-follmer, eq:explicit-follmer-feedback)."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from abp_threshold.common import InvalidInput
from abp_threshold.online.paper.moments import MAX_DEGREE, truncated_moments
from abp_threshold.online.paper.steering import Vector


@dataclass(frozen=True)
class Tent:
    """The terminal law f_h ∝ H_h^p of a final block of length h, for the reduced budget c_F/(2C_p°)."""

    h: Fraction
    p: int
    c_F: float
    C_p: float  # C_p°, which the paper leaves unspecified but for C_p° ≥ 1

    def __post_init__(self) -> None:
        if self.p not in range(6, MAX_DEGREE + 1, 2):
            raise InvalidInput(f"p must be an even integer from 6 to {MAX_DEGREE}, not {self.p}")
        if not 0 < self.c_F < math.inf:
            raise InvalidInput(f"c_F must be positive and finite, not {self.c_F}")
        if not 1 <= self.C_p < math.inf:
            raise InvalidInput(f"C_p° must be at least 1 and finite, not {self.C_p}")
        # The proof of lem:compact-follmer needs r_h ≥ 2√h, which also gives γ_h([0, r_h/2]) ≥ 1/4.
        if self.h <= 0 or self.p * self._logarithm() < 1:
            raise InvalidInput(
                f"the final block's length {self.h} is not between 0 and h_0(p, c_F)"
            )

    @property
    def K(self) -> Fraction:
        return Fraction(self.c_F) / (2 * Fraction(self.C_p) * self.p)

    @property
    def radius(self) -> float:
        """r_h, which is s_p(h, c_F)."""
        return 2 * math.sqrt(self.p * self.h * self._logarithm())

    def _logarithm(self) -> float:
        argument = 4 / (self.K**2 * self.h)
        return math.log(argument.numerator) - math.log(argument.denominator)

    def feedback(self, t: Fraction, x: Vector) -> Vector:
        """v_h(t, x), for 0 ≤ t < h.

        Integrated by parts, the paper's ratio is P_s f′ / P_s f. The plateau then drops out of the
        numerator, and the terms of the denominator are all positive.
        """
        if not 0 <= t < self.h:
            raise InvalidInput(f"the feedback is defined for 0 ≤ t < {self.h}, not at t = {t}")
        p, deviation = self.p, math.sqrt(self.h - t)
        r, y = self.radius / deviation, np.abs(x) / deviation  # v is odd in x
        nearest = np.maximum(y - r, 0)
        right = truncated_moments(p, y - r, r / 2, nearest)
        left = truncated_moments(p, -y - r, r / 2, nearest)
        plateau = truncated_moments(0, y - r / 2, r, nearest)
        slope = (left[p - 1] - right[p - 1]) * (2 * p / self.radius)
        v: Vector = np.sign(x) * slope / (left[p] + plateau[0] + right[p])
        return v
