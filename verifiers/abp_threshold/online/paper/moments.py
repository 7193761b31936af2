"""Truncated Gaussian moments in floats, with a small relative error however far out in the tail.

Every result is multiplied by exp(nearest²/2), where `nearest` is no more than the distance from the
Gaussian's centre to the range of integration. A ratio of such results neither underflows nor changes.
"""

import math

import numpy as np
import scipy  # it loads scipy.special at first use, which the default policy is then spared

from abp_threshold.online.paper.steering import Vector

# The recurrence U_{n+1} = n U_{n−1} − d U_n loses a factor of about exp(2d√n) upwards, and gains as much
# downwards. These three keep the loss in either direction under seven digits.
MAX_DEGREE = 12
UPWARD_LIMIT = 2.0
DOWNWARD_START = 120


def truncated_moments(degree: int, d: Vector, width: float, nearest: Vector) -> Vector:
    """Row n ≤ degree holds ∫ (t/width)^n φ(t + d) dt over 0 < t < width. Needs width ≥ 1."""
    # Integrate away from the end that is nearer to the centre, so that the smaller tail is subtracted.
    mirrored = d < -width / 2
    d = np.where(mirrored, -d - width, d)
    units = width ** -np.arange(degree + 1.0)[:, None]
    near = units * _half_line_moments(degree, d, nearest)
    far = units * _half_line_moments(degree, d + width, nearest)
    direct = near - _binomials(degree, 1) @ far
    return np.where(mirrored, _binomials(degree, -1) @ direct, direct)


def _binomials(degree: int, sign: int) -> Vector:
    """The matrix that takes the moments of u to those of 1 + sign·u."""
    orders = range(degree + 1)
    return np.array([[math.comb(n, k) * sign**k for k in orders] for n in orders], dtype=np.float64)


def _half_line_moments(degree: int, d: Vector, nearest: Vector) -> Vector:
    """Row n ≤ degree holds U_n = ∫ t^n φ(t + d) dt over t > 0."""
    density = np.exp(np.minimum((nearest - d) * (nearest + d) / 2, 0)) / math.sqrt(2 * math.pi)
    mills = math.sqrt(math.pi / 2) * scipy.special.erfcx(np.abs(d) / math.sqrt(2))
    moments = np.empty((degree + 1, len(d)))
    moments[0] = np.where(d > 0, density * mills, scipy.special.ndtr(-d))

    if degree == 0:
        return moments

    upward = np.minimum(d, UPWARD_LIMIT)
    for n in range(degree):
        moments[n + 1] = (n * moments[n - 1] if n else density) - upward * moments[n]

    tail = d > UPWARD_LIMIT
    distance = d[tail]
    ratio, ratios = np.zeros_like(distance), np.empty((degree, len(distance)))
    for n in range(DOWNWARD_START, 0, -1):
        ratio = n / (distance + ratio)  # U_n / U_{n−1}
        if n <= degree:
            ratios[n - 1] = ratio
    moments[1:, tail] = moments[0, tail] * np.cumprod(ratios, axis=0)
    return moments
