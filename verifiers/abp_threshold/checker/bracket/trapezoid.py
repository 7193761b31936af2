"""P_Δ as a lattice sum, with the errors of the trapezoid rule and of the kernel's cut."""

from fractions import Fraction
from itertools import pairwise
from math import ceil, floor

from abp_threshold.checker.bracket.plan import Lattice
from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.convolution import convolve
from abp_threshold.checker.core.gaussian import gaussian_cdf, gaussian_density
from abp_threshold.checker.core.outcome import Ledger
from abp_threshold.checker.core.scalars import exp_bounds, pi_bounds, sqrt_bounds
from abp_threshold.checker.core.schedule import Schedule

STRIP = Fraction(7, 5)  # the integrands are analytic for |Im x| ≤ STRIP·√Δ_i, as STRIP < √2


def check_lattices(
    schedule: Schedule, lattices: list[Lattice], backend: Backend, ledger: Ledger
) -> list[Fraction]:
    """Upper bounds on ε_i, the relative error of a sum over stage i's lattice. Stage 0 has no such sum."""
    ledger.require("one lattice a stage", "bracket:lattices", len(lattices) == len(schedule.lengths))
    ratios = [earlier.spacing / later.spacing for earlier, later in pairwise(lattices)]
    nested = all(f.denominator == 1 and f > 0 for f in ratios) and lattices[0].spacing > 0
    nodes = sum(len(lattice.nodes) for lattice in lattices)
    ledger.require("lattices are nested", "bracket:lattices", nested, detail=f"{nodes:,} nodes")
    ledger.require("the first window is the start point", "bracket:lattices", lattices[0].nodes == range(1))
    lengths, pi, errors = schedule.lengths, pi_bounds(backend, 64).lower, [Fraction(0)]
    for i, r in enumerate(schedule.ratios(), 1):
        decay = 2 * pi * STRIP * sqrt_bounds(lengths[i], 64).lower / lattices[i].spacing
        growth = r + lengths[i] / lengths[i - 1]
        # 2e^growth/(e^decay − 1) ≤ 2q/(1 − q) if q ≥ e^(growth − decay). Either cap gives 2, which fails.
        q = min(Fraction(1, 2), exp_bounds(backend, min(Fraction(0), growth - decay), lattices[i].bits).upper)
        errors.append(2 * q / (1 - q))
    ledger.require("trapezoid errors are below 1", "bracket:lattices", max(errors) < 1, 1 - max(errors))
    return errors


class HeatStep:
    """P_Δ between a stage's lattice and the next stage's, which is f times finer."""

    def __init__(self, backend: Backend, length: Fraction, earlier: Lattice, later: Lattice) -> None:
        self.earlier, self.later, self.f = earlier, later, int(earlier.spacing / later.spacing)
        spacing, reach, bits = later.spacing, later.reach, later.bits
        half = gaussian_density(backend, length, spacing, range(reach + 1), bits, spacing)
        self.kernel = Enclosure(half.lower[:0:-1] + half.lower, half.upper[:0:-1] + half.upper)
        # The density falls away from 0, so the terms past the cut sum to less than the two tails.
        self.dropped = Fraction(
            2 * gaussian_cdf(backend, length, spacing, [-reach], bits).upper[0], 1 << bits
        )

    def backward_upper(self, values: list[int], error: Fraction) -> list[int]:
        """Upper bounds on P_Δ F at the earlier nodes, from those on a nondecreasing F ≤ 1 at the later."""
        padded = self._around_earlier(values, values[0], 1 << self.later.bits)
        sums = self._upper(
            padded, 2 * self.later.bits, self.earlier.bits, 1 / (1 - error), Fraction(1), self.f
        )
        one = 1 << self.earlier.bits
        return [n if n < one else one for n in sums]

    def backward_lower(self, values: list[int], error: Fraction) -> list[int]:
        """Lower bounds, likewise, for F ≥ 0."""
        padded = self._around_earlier(values, 0, values[-1])
        return self._lower(padded, 2 * self.later.bits, self.earlier.bits, 1 / (1 + error), self.f)

    def forward(self, values: Enclosure, error: Fraction, supremum: Fraction) -> Enclosure:
        """P_Δ F at the later nodes, from 0 ≤ F ≤ supremum at the earlier: each weighs f times more."""
        product_bits, bits = self.earlier.bits + self.later.bits, self.later.bits
        lower = self._around_later(values.lower, 0)
        upper = self._around_later(values.upper, ceil(supremum * 2**self.earlier.bits))
        return Enclosure(
            self._lower(lower, product_bits, bits, self.f / (1 + error), 1),
            self._upper(upper, product_bits, bits, self.f / (1 - error), supremum, 1),
        )

    def _around_earlier(self, values: list[int], left: int, right: int) -> list[int]:
        """The later nodes within reach of the earlier window."""
        start, stop = (
            self.earlier.first * self.f - self.later.reach,
            self.earlier.last * self.f + self.later.reach,
        )
        return _extend(values, start - self.later.first, stop - self.later.first, left, right)

    def _around_later(self, values: list[int], outside: int) -> list[int]:
        """The later nodes within reach of the later window: 0 at those that are no earlier node."""
        start, stop = self.later.first - self.later.reach, self.later.last + self.later.reach
        first, last = -(-start // self.f), stop // self.f
        spread = [0] * (stop - start + 1)
        offset = self.earlier.first
        spread[first * self.f - start :: self.f] = _extend(
            values, first - offset, last - offset, outside, outside
        )
        return spread

    def _lower(
        self, values: list[int], product_bits: int, bits: int, factor: Fraction, stride: int
    ) -> list[int]:
        scale, shift = floor(factor * 2**self.later.bits), product_bits - bits
        kernel = [n * scale >> self.later.bits for n in self.kernel.lower]
        return [n >> shift for n in convolve(values, kernel, slice(len(kernel) - 1, len(values), stride))]

    def _upper(
        self,
        values: list[int],
        product_bits: int,
        bits: int,
        factor: Fraction,
        supremum: Fraction,
        stride: int,
    ) -> list[int]:
        scale, shift = ceil(factor * 2**self.later.bits), product_bits - bits
        kernel = [(n * scale >> self.later.bits) + 1 for n in self.kernel.upper]
        extra = ceil(factor * supremum * self.dropped * 2**bits) + 1  # the cut, and the shift's rounding
        return [
            (n >> shift) + extra
            for n in convolve(values, kernel, slice(len(kernel) - 1, len(values), stride))
        ]


def _extend(values: list[int], start: int, stop: int, left: int, right: int) -> list[int]:
    """Entries start … stop, inclusive, of the list continued by a constant on either side."""
    inside = values[max(start, 0) : max(stop + 1, 0)]
    return [left] * (min(stop + 1, 0) - start) + inside + [right] * (stop + 1 - max(start, len(values)))
