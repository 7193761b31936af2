"""Upper bounds on H_{m−1}, …, H_0 at the nodes x_j = j·h (app:lower-certificate)."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, isqrt
from operator import sub

from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.convolution import convolve
from abp_threshold.checker.core.gaussian import gaussian_cdf
from abp_threshold.checker.core.interval import PI, enclose
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.lower.kernel import Kernel, bound_kernel

SCALAR_BITS = 64
LONG_WINDOW = (
    16_000  # over more nodes than this, H changes so slowly that chords lose next to nothing
)


@dataclass(frozen=True)
class Grid:
    """The nodes j·spacing with |j| ≤ edge. Values are counted in units of 2^-bits."""

    spacing: Fraction
    edge: int
    bits: int
    window: int | None = None  # the most nodes that one stage hands to the next

    def clip(self, first: int, last: int) -> range:
        """The grid's nodes from first to last, or else the nearest one."""
        first, last = (max(-self.edge, min(self.edge, j)) for j in (first, last))
        return range(first, last + 1)

    # These two only say where work stops paying. The bounds hold whatever they are.
    @property
    def useful_bits(self) -> int:
        """Errors of 2^-11·h² vanish beside the curvature term, which is at least h²/34."""
        return min(self.bits, 11 + ceil(self.spacing**-2).bit_length())

    def reach(self, length: Fraction) -> int:
        """The number of cells beyond which N(0, length) has a mass of about 2^-useful_bits."""
        return isqrt(ceil(Fraction(5, 4) * self.useful_bits * length / self.spacing**2)) + 1


@dataclass(frozen=True)
class NodeBounds:
    """A nondecreasing function into [0,1] is at most values[k] at the node first + k."""

    first: int
    values: list[int]


def bound_stages(schedule: Schedule, grid: Grid, backend: Backend) -> Iterator[NodeBounds]:
    """Bounds on H_{m−1} first, and on H_0 last. The spacing may double between two of them."""
    lengths, ratios = schedule.lengths, schedule.ratios
    centre, reach = round(schedule.kappa / grid.spacing), grid.reach(lengths[-1]) + 1
    nodes = grid.clip(centre - reach, centre + reach)
    terminal = gaussian_cdf(backend, lengths[-1], grid.spacing, nodes, grid.bits, -schedule.kappa)
    bounds = NodeBounds(nodes.start, terminal.upper)
    yield bounds
    for i in reversed(range(len(ratios))):
        while grid.window and len(bounds.values) > grid.window:
            bounds, grid = keep_even_nodes(bounds, grid)
        correction = bound_curvature(lengths[i + 1], grid, backend)
        envelope = bound_power(bounds, correction, ratios[i], grid, backend)
        # The kernel's terms are up to `reach` times their difference, which costs that many bits.
        reach = grid.reach(lengths[i])
        bits = grid.useful_bits + reach.bit_length() + 3
        bounds = bound_heat(
            envelope, bound_kernel(backend, lengths[i], grid.spacing, reach, bits), grid
        )
        yield bounds


def keep_even_nodes(bounds: NodeBounds, grid: Grid) -> tuple[NodeBounds, Grid]:
    """Node 2j becomes node j of a grid with twice the spacing. Its bound is unchanged."""
    odd = bounds.first % 2
    coarse = replace(grid, spacing=2 * grid.spacing, edge=grid.edge // 2)
    return NodeBounds((bounds.first + odd) // 2, bounds.values[odd::2]), coarse


def bound_curvature(length: Fraction, grid: Grid, backend: Backend) -> int:
    """c = M·h²/8 of eq:lower-interpolation-envelope, with M = 1/(√(2πe)·length), rounded up."""
    peak = (enclose(-1).exp(backend, SCALAR_BITS) / (2 * PI)).sqrt()
    return (peak * (grid.spacing**2 / (8 * length))).ceil(grid.bits)


def bound_power(
    bounds: NodeBounds, correction: int, ratio: Fraction, grid: Grid, backend: Backend
) -> NodeBounds:
    """The corners of an envelope of H^ratio: level to their left, affine between them, 1 to their right."""
    one = 1 << grid.bits
    # Upper bounds on an increasing sequence are still upper bounds on it once they are sorted.
    corrected = sorted([n + correction for n in bounds.values])
    # A cell with an end above 1 gets the bound 1 throughout: lowering that end to 1 could cut into H.
    stop = bisect_right(corrected, one)
    if stop == 0:
        return NodeBounds(bounds.first, [one])
    # Any start is sound, as H increases. This one skips the nodes where the bound has levelled out.
    start = bisect_right(corrected, corrected[0] + (one >> grid.useful_bits), hi=stop) - 1
    stride = 4 if stop - start > LONG_WINDOW else 1
    powers = sorted(chord_powers(corrected[start:stop], ratio, stride, grid.bits, backend))
    return NodeBounds(bounds.first + start, [n if n < one else one for n in powers])


def chord_powers(
    bases: list[int], ratio: Fraction, stride: int, bits: int, backend: Backend
) -> list[int]:
    """Upper bounds on base^ratio for sorted bases. Between two evaluations, convexity gives the chord."""
    knots = [*bases[::stride], bases[-1]]
    # The bases are at most 1, so a smaller exponent gives a larger power.
    powers = backend.power(knots, floor(ratio * (1 << bits)), bits).upper
    chords = zip(range(0, len(bases), stride), pairwise(knots), pairwise(powers), strict=True)
    return [
        low - (low - high) * (n - left) // (right - left or 1)
        for k, (left, right), (low, high) in chords
        for n in bases[k : k + stride]
    ]


def bound_heat(envelope: NodeBounds, kernel: Kernel, grid: Grid) -> NodeBounds:
    """P_Δ of an envelope, which is its left level, plus a ramp for each cell, plus the jump to 1."""
    corners, reach, one = envelope.values, kernel.reach, 1 << grid.bits
    origin = envelope.first - reach  # the node of entry 0 in the three lists below
    nodes = grid.clip(origin, origin + len(corners) + 2 * reach - 1)
    keep = slice(nodes.start - origin, nodes.stop - origin)
    # The left level, and the ramps at least `reach` nodes to the left, count in full: they sum to a corner.
    passed = [corners[0]] * (2 * reach) + corners
    near = [*convolve([0, *map(sub, corners[1:], corners)], kernel.ramp), 0]
    jump = [0] * (len(corners) - 1) + kernel.jump
    # What lies beyond `reach` on the right rises by at most 1, and is seen through this Gaussian tail.
    far, height = one * kernel.jump[0], one - corners[-1]
    terms = zip(passed[keep], near[keep], jump[keep], strict=True)
    return NodeBounds(
        nodes.start, [p - (-(n + height * j + far) >> kernel.bits) for p, n, j in terms]
    )
