"""The tent density f_h and its Föllmer feedback, in floats.

See lem:compact-follmer and eq:explicit-follmer-feedback. The feedback is a ratio of truncated
Gaussian moments, which are computed with a small relative error however far out in the tail.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy  # it loads scipy.special at first use, so the default policy does not wait for that

from abp_threshold.common import InvalidInput
from abp_threshold.online.policy import Vector

# The recurrence U_{n+1} = n·U_{n−1} − d·U_n loses a factor of about exp(2d√n) in accuracy when it
# is run upwards, and gains as much downwards. These keep either loss under seven digits.
MAX_DEGREE = 12
UPWARD_LIMIT = 2.0  # the greatest d for which it is run upwards
DOWNWARD_START = 120  # the n from which it is run downwards


@dataclass(frozen=True)
class Tent:
    """The terminal law f_h ∝ H_h^p of a final block of length h, for the budget c_F/(2C_p°).

    Raises InvalidInput if the parameters are outside the range of lem:compact-follmer.
    """

    h: Fraction
    p: int
    c_F: float
    C_p: float  # C_p°, of which the paper says only that it is at least 1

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
        """The constant K = c_F/(2·C_p°·p)."""
        return Fraction(self.c_F) / (2 * Fraction(self.C_p) * self.p)

    @property
    def radius(self) -> float:
        """The half-width r_h of the tent, which is s_p(h, c_F)."""
        return 2 * math.sqrt(self.p * self.h * self._logarithm())

    def _logarithm(self) -> float:
        """Return log(4/(K²h)), even where that fraction is too large for a float."""
        argument = 4 / (self.K**2 * self.h)
        return math.log(argument.numerator) - math.log(argument.denominator)

    def feedback(self, t: Fraction, x: Vector) -> Vector:
        """Return v_h(t, x). Raises InvalidInput unless 0 ≤ t < h.

        Integrated by parts, the paper's ratio is P_s f′ / P_s f. The tent's flat top then drops
        out of the numerator, and the terms of the denominator are all positive.
        """
        if not 0 <= t < self.h:
            raise InvalidInput(f"the feedback is defined for 0 ≤ t < {self.h}, not at t = {t}")
        p = self.p
        deviation = math.sqrt(self.h - t)
        r = self.radius / deviation
        y = np.abs(x) / deviation  # v is odd in x
        distance = np.maximum(y - r, 0)  # from the tent
        right = truncated_moments(p, y - r, r / 2, distance)
        left = truncated_moments(p, -y - r, r / 2, distance)
        top = truncated_moments(0, y - r / 2, r, distance)
        slope = (left[p - 1] - right[p - 1]) * (2 * p / self.radius)
        v: Vector = np.sign(x) * slope / (left[p] + top[0] + right[p])
        return v


def truncated_moments(degree: int, d: Vector, width: float, distance: Vector) -> Vector:
    """Return exp(distance²/2)·∫ (t/width)^n φ(t + d) dt over 0 < t < width, in row n ≤ degree.

    Needs width ≥ 1, and `distance` no more than that from the Gaussian's centre to the range of
    integration. The factor prevents underflow, and cancels in a ratio.
    """
    # Integrate away from the end nearer to the centre, so that the smaller tail is subtracted.
    mirrored = d < -width / 2
    d = np.where(mirrored, -d - width, d)
    units = width ** -np.arange(degree + 1.0)[:, None]
    near = units * _half_line_moments(degree, d, distance)
    far = units * _half_line_moments(degree, d + width, distance)
    direct = near - _binomial_matrix(degree, 1) @ far
    return np.where(mirrored, _binomial_matrix(degree, -1) @ direct, direct)


def _binomial_matrix(degree: int, sign: int) -> Vector:
    """Return the matrix that takes the moments of u to those of 1 + sign·u."""
    orders = range(degree + 1)
    return np.array([[math.comb(n, k) * sign**k for k in orders] for n in orders], dtype=np.float64)


def _half_line_moments(degree: int, d: Vector, distance: Vector) -> Vector:
    """Return U_n = exp(distance²/2)·∫ t^n φ(t + d) dt over t > 0, in row n ≤ degree."""
    exponent = np.minimum((distance - d) * (distance + d) / 2, 0)
    density = np.exp(exponent) / math.sqrt(2 * math.pi)
    mills_ratio = math.sqrt(math.pi / 2) * scipy.special.erfcx(np.abs(d) / math.sqrt(2))
    moments = np.empty((degree + 1, len(d)))
    moments[0] = np.where(d > 0, density * mills_ratio, scipy.special.ndtr(-d))
    if degree == 0:
        return moments

    # Upwards for every d. The entries beyond the limit are replaced below.
    small_d = np.minimum(d, UPWARD_LIMIT)
    for n in range(degree):
        first_term = n * moments[n - 1] if n else density
        moments[n + 1] = first_term - small_d * moments[n]

    # Downwards, as a continued fraction for U_n/U_{n−1}.
    in_tail = d > UPWARD_LIMIT
    large_d = d[in_tail]
    ratio = np.zeros_like(large_d)
    ratios = np.empty((degree, len(large_d)))
    for n in range(DOWNWARD_START, 0, -1):
        ratio = n / (large_d + ratio)
        if n <= degree:
            ratios[n - 1] = ratio
    moments[1:, in_tail] = moments[0, in_tail] * np.cumprod(ratios, axis=0)
    return moments
