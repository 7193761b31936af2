"""Upper bounds on H_{m−1}, …, H_0 at the nodes x_j = j·h (app:lower-certificate).

The sections that are named here are those of proofs/lower.md.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, isqrt

from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.convolution import convolve
from abp_threshold.checker.core.gaussian import gaussian_cdf, gaussian_density
from abp_threshold.checker.core.interval import PI, enclose
from abp_threshold.checker.core.schedule import Schedule

SCALAR_BITS = 64
LONG_WINDOW = 16_000  # over more nodes than this, H changes so slowly that chords lose very little
LONG_STRIDE = 4  # so only every fourth power is evaluated there


@dataclass(frozen=True)
class Grid:
    """The nodes j·spacing with |j| ≤ edge. Values are counted in units of 2^-bits.

    `useful_bits`, `reach` and `kernel_bits` only say where more work would not improve the bounds.
    The bounds hold whatever they return.
    """

    spacing: Fraction
    edge: int
    bits: int
    window: int | None = None  # the most nodes that one stage hands to the next

    def clip(self, first: int, last: int) -> range:
        """Return the grid's nodes from first to last, or else the nearest one."""
        first = max(-self.edge, min(self.edge, first))
        last = max(-self.edge, min(self.edge, last))
        return range(first, last + 1)

    def coarser(self) -> "Grid":
        """Return the grid of the even nodes, on which node 2j has become node j."""
        return replace(self, spacing=2 * self.spacing, edge=self.edge // 2)

    @property
    def useful_bits(self) -> int:
        """The bits of an error 2^-11·h², which is far below the curvature term of h²/34 or more."""
        return min(self.bits, 11 + ceil(self.spacing**-2).bit_length())

    def reach(self, length: Fraction) -> int:
        """Return J: beyond so many cells, N(0, length) has a mass of about 2^-useful_bits."""
        return isqrt(ceil(Fraction(5, 4) * self.useful_bits * length / self.spacing**2)) + 1

    def kernel_bits(self, reach: int) -> int:
        """Return the bits for a kernel. Its terms are up to `reach` times their difference."""
        return self.useful_bits + reach.bit_length() + 3


@dataclass(frozen=True)
class NodeBounds:
    """A nondecreasing function into [0,1] is at most values[k] at the node first + k."""

    first: int
    values: list[int]


@dataclass(frozen=True)
class Kernel:
    """Upper bounds on P_Δ of a ramp and of a jump, the two shapes that make up an envelope.

    They are in units of 2^-bits. Entry n is the value at x = (n − reach)·h.
    """

    reach: int
    bits: int
    ramp: list[int]  # the ramp rises linearly from 0 at −h to 1 at 0; 2·reach entries
    jump: list[int]  # the jump is 1_[0,∞); 2·reach + 1 entries


def bound_stages(schedule: Schedule, grid: Grid, backend: Backend) -> Iterator[NodeBounds]:
    """Yield bounds on H_{m−1} first, and on H_0 last. The spacing may double between two."""
    bounds = bound_last_stage(schedule, grid, backend)
    yield bounds
    for i in reversed(range(len(schedule.ratios))):
        while grid.window and len(bounds.values) > grid.window:
            bounds, grid = keep_even_nodes(bounds, grid)
        # H_i = P_{Δ_i}(H_{i+1}^{r_i}).
        correction = bound_curvature(schedule.lengths[i + 1], grid, backend)
        envelope = bound_power(bounds, correction, schedule.ratios[i], grid, backend)
        length = schedule.lengths[i]
        reach = grid.reach(length)
        kernel = bound_kernel(backend, length, grid.spacing, reach, grid.kernel_bits(reach))
        bounds = bound_heat(envelope, kernel, grid)
        yield bounds


def bound_last_stage(schedule: Schedule, grid: Grid, backend: Backend) -> NodeBounds:
    """Return bounds on H_{m−1}(x) = Φ((x − κ)/√Δ_{m−1}) at the nodes around κ."""
    length = schedule.lengths[-1]
    centre = round(schedule.kappa / grid.spacing)
    reach = grid.reach(length) + 1
    nodes = grid.clip(centre - reach, centre + reach)
    values = gaussian_cdf(backend, length, grid.spacing, nodes, grid.bits, -schedule.kappa)
    return NodeBounds(nodes.start, values.upper)


def keep_even_nodes(bounds: NodeBounds, grid: Grid) -> tuple[NodeBounds, Grid]:
    """Return the bounds at the even nodes, and the grid with twice the spacing that they are on."""
    skipped = bounds.first % 2
    first = (bounds.first + skipped) // 2
    return NodeBounds(first, bounds.values[skipped::2]), grid.coarser()


def bound_curvature(length: Fraction, grid: Grid, backend: Backend) -> int:
    """Return c = M·h²/8 of eq:lower-interpolation-envelope, rounded up. M is 1/(√(2πe)·length)."""
    inverse_e = enclose(-1).exp(backend, SCALAR_BITS)
    steepest_slope = (inverse_e / (2 * PI)).sqrt()  # of the standard normal density
    return (steepest_slope * (grid.spacing**2 / (8 * length))).ceil(grid.bits)


def bound_power(
    bounds: NodeBounds, correction: int, ratio: Fraction, grid: Grid, backend: Backend
) -> NodeBounds:
    """Return the corners of an envelope of H^ratio, from bounds on H (section 3).

    The envelope is constant left of its corners, affine between them, and 1 to their right.
    """
    one = 1 << grid.bits
    # Upper bounds on an increasing sequence are still upper bounds on it once they are sorted.
    corrected = sorted([n + correction for n in bounds.values])

    # A cell with an end above 1 gets the bound 1 throughout. Lowering that end could cut into H.
    stop = bisect_right(corrected, one)
    if stop == 0:
        return NodeBounds(bounds.first, [one])

    # Any start is sound, as H increases. This one skips the nodes where the bound is nearly flat.
    flat = corrected[0] + (one >> grid.useful_bits)
    start = bisect_right(corrected, flat, hi=stop) - 1

    stride = LONG_STRIDE if stop - start > LONG_WINDOW else 1
    powers = sorted(chord_powers(corrected[start:stop], ratio, stride, grid.bits, backend))
    return NodeBounds(bounds.first + start, [n if n < one else one for n in powers])


def chord_powers(
    bases: list[int], ratio: Fraction, stride: int, bits: int, backend: Backend
) -> list[int]:
    """Return upper bounds on base^ratio, for sorted bases in [0,1] and a ratio of at least 1.

    Only one power in `stride` is evaluated. By convexity, the others lie below the chords.
    """
    knots = [*bases[::stride], bases[-1]]
    exponent = floor(ratio * (1 << bits))  # a smaller exponent gives a larger power
    heights = backend.power(knots, exponent, bits).upper
    powers = []
    for k in range(len(knots) - 1):
        left = knots[k]
        height = heights[k]
        run = (knots[k + 1] - left) or 1  # between equal knots, every base is at `left`
        rise = heights[k + 1] - height
        for base in bases[k * stride : (k + 1) * stride]:
            # Flooring the negated rise rounds the chord up.
            powers.append(height - (-rise * (base - left)) // run)
    return powers


def bound_kernel(
    backend: Backend, length: Fraction, spacing: Fraction, reach: int, bits: int
) -> Kernel:
    """Return the kernel of P_Δ for Δ = length, up to `reach` cells on each side (section 4).

    At −q·h, P_Δ of the ramp is g(q−1) − g(q), where g(q) = (Δ/h)·φ_Δ(qh) − q·Φ(−qh/√Δ). This is
    eq:exact-affine-cell-convolution with L = 0 and R = 1, continued by 1.
    """
    steps = range(reach + 1)
    tail = gaussian_cdf(backend, length, -spacing, steps, bits, Fraction(0))
    density = gaussian_density(backend, length, spacing, steps, bits, length / spacing)
    g_lower = [density.lower[q] - q * tail.upper[q] for q in steps]
    g_upper = [density.upper[q] - q * tail.lower[q] for q in steps]

    # Both shapes are symmetric about their half height. So 1 minus a lower bound on the left is an
    # upper bound on the right.
    one = 1 << bits
    ramp_left = [g_upper[q - 1] - g_lower[q] for q in reversed(steps[1:])]
    ramp_right = [one - (g_lower[q - 1] - g_upper[q]) for q in steps[1:]]
    jump_left = tail.upper[::-1]
    jump_right = [one - n for n in tail.lower[1:]]
    return Kernel(reach, bits, ramp_left + ramp_right, jump_left + jump_right)


def bound_heat(envelope: NodeBounds, kernel: Kernel, grid: Grid) -> NodeBounds:
    """Return bounds on P_Δ of an envelope (section 5).

    The envelope is its first corner, plus a ramp for each cell, plus a jump to 1 at the end.
    """
    corners = envelope.values
    reach = kernel.reach
    one = 1 << grid.bits

    # Entry k of `passed`, `ramps` and `jump` belongs to the node origin + k.
    origin = envelope.first - reach
    nodes = grid.clip(origin, origin + len(corners) + 2 * reach - 1)
    keep = slice(nodes.start - origin, nodes.stop - origin)

    # The first corner, and the ramps that end `reach` or more nodes to the left, count in full.
    # Together they sum to one corner.
    passed = [corners[0]] * (2 * reach) + corners

    # The nearer ramps, and the jump, are weighted by the kernel.
    rises = [0] + [later - earlier for earlier, later in pairwise(corners)]
    ramps = [*convolve(rises, kernel.ramp), 0]
    jump = [0] * (len(corners) - 1) + kernel.jump
    jump_height = one - corners[-1]

    # All that lies further right rises by at most 1, and is weighted by the kernel's tail.
    far = one * kernel.jump[0]

    bits = kernel.bits
    round_up = (1 << bits) - 1
    values = [
        corner + ((ramp + jump_height * step + far + round_up) >> bits)
        for corner, ramp, step in zip(passed[keep], ramps[keep], jump[keep], strict=True)
    ]
    return NodeBounds(nodes.start, values)
