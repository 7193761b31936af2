"""The heat semigroup P_Δ on the two shapes of which every envelope is made: a ramp and a jump."""

from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.gaussian import gaussian_cdf, gaussian_density


@dataclass(frozen=True)
class Kernel:
    """Upper bounds in units of 2^-bits. Entry n is the value at x = (n − reach)·h."""

    reach: int
    bits: int
    ramp: list[
        int
    ]  # P_Δ of the function that rises linearly from 0 at −h to 1 at 0; 2·reach entries
    jump: list[int]  # P_Δ 1_[0,∞); 2·reach + 1 entries


def bound_kernel(
    backend: Backend, length: Fraction, spacing: Fraction, reach: int, bits: int
) -> Kernel:
    """The ramp is the affine cell of eq:exact-affine-cell-convolution with L = 0 and R = 1, continued by 1.

    At −q·h its value is g[q−1] − g[q], where g[q] = (Δ/h)·φ_Δ(qh) − q·Φ(−qh/√Δ).
    """
    one, steps = 1 << bits, range(reach + 1)
    tail = gaussian_cdf(backend, length, -spacing, steps, bits, Fraction(0))
    density = gaussian_density(backend, length, spacing, steps, bits, length / spacing)
    g_lower = [density.lower[q] - q * tail.upper[q] for q in steps]
    g_upper = [density.upper[q] - q * tail.lower[q] for q in steps]
    # Both shapes are symmetric about their half height, so lower bounds on the left give the right half.
    ramp = [g_upper[q - 1] - g_lower[q] for q in reversed(steps[1:])]
    ramp += [one - (g_lower[q - 1] - g_upper[q]) for q in steps[1:]]
    return Kernel(reach, bits, ramp, tail.upper[::-1] + [one - n for n in tail.lower[1:]])
