"""P_Δ as a sum over a lattice, with all its errors: sections 6.1 to 6.3 of proofs/bracket.md."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from abp_threshold.checker.bracket.strip import Strip
from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.convolution import convolve
from abp_threshold.checker.core.gaussian import gaussian_density
from abp_threshold.checker.core.interval import PI, Interval
from abp_threshold.checker.core.outcome import Ledger

MAX_BITS = 1088  # below an Interval's own precision, so that it holds a node's value exactly
LABEL = "bracket:lattices"


class Lattice(NamedTuple):
    """A stage's points j·h, for all whole j."""

    h: Fraction
    window: range  # the j at which values are stored
    bits: int  # a stored value n stands for n/2^bits
    reach: int  # the kernel from the stage before is cut after so many nodes of this lattice


def check_lattices(lattices: Sequence[Lattice], m: int, ledger: Ledger) -> None:
    """Check all that section 6 assumes of the lattices of m stages. Raises NotProved."""
    counts = f"{len(lattices)} lattices, {m} stages"
    ledger.require("one lattice a stage", LABEL, len(lattices) == m, detail=counts)

    positive = all(lattice.h > 0 for lattice in lattices)
    nested = positive and all(earlier.h % later.h == 0 for earlier, later in pairwise(lattices))
    ledger.require("lattices are nested", LABEL, nested)

    windows = [lattice.window for lattice in lattices]
    ledger.require("the first window is the start point", LABEL, windows[0] == range(1))
    ledger.require("windows have no gaps", LABEL, all(window.step == 1 for window in windows))
    ledger.require("windows are not empty", LABEL, all(windows))

    reach = min((lattice.reach for lattice in lattices[1:]), default=1)
    ledger.require("each kernel has reach ≥ 1", LABEL, reach >= 1, detail=f"least reach {reach}")

    bits = [lattice.bits for lattice in lattices]
    allowed = min(bits) >= 1 and max(bits) <= MAX_BITS
    found = f"{min(bits)} to {max(bits)} bits, where 1 to {MAX_BITS} are allowed"
    ledger.require("bits are within the limit", LABEL, allowed, detail=found)
    ledger.require("bits never decrease", LABEL, bits == sorted(bits))


def enclose_epsilons(
    strips: Sequence[Strip], lattices: Sequence[Lattice], backend: Backend, ledger: Ledger
) -> list[Interval]:
    """Return ε_i = 2χ_i/(1 − χ_i) of (6b), for each strip and its lattice.

    Raises NotProved unless every χ_i < 1/3, which makes ε_i < 1.
    """
    chis = [
        enclose_chi(strip, lattice, backend)
        for strip, lattice in zip(strips, lattices, strict=True)
    ]
    ledger.positive("trapezoid errors are below 1", LABEL, [1 - 3 * chi for chi in chis])
    return [2 * chi / (1 - chi) for chi in chis]


def enclose_chi(strip: Strip, lattice: Lattice, backend: Backend) -> Interval:
    """Return χ = exp(g·b²/2 − 2πb/h) of (6b), where b is the least of b_i and 2π/(g·h)."""
    frequency = 2 * PI / lattice.h
    b = strip.b.min(frequency / strip.g)
    exponent = b * (strip.g * b / 2 - frequency)  # negative, since g·b ≤ frequency
    return exponent.exp(backend, lattice.bits)


@dataclass(frozen=True)
class HeatStep:
    """P_Δ between the lattices of two successive stages, in either direction.

    The later lattice is f times finer, so the earlier node j is the later node j·f. Both
    directions are computed as a convolution over later nodes.
    """

    earlier: Lattice
    later: Lattice
    kernel: Enclosure  # h·φ_Δ(j·h) for j = 0 … reach, with the later lattice's h and bits
    omitted: Interval  # at least the sum of the kernel over |j| > reach

    @property
    def f(self) -> int:
        """The number of later nodes to one earlier node."""
        return self.earlier.h // self.later.h

    def backward(self, F: Enclosure, epsilon: Interval) -> Enclosure:
        """Return P_Δ F on the earlier window.

        F is given on the later window. It never decreases, and takes values in [0, 1].
        `epsilon` is the later lattice's ε.
        """
        later = self.later
        first = self.earlier.window[0] * self.f - later.reach
        last = self.earlier.window[-1] * self.f + later.reach
        needed = range(first, last + 1)
        one = 1 << later.bits
        # Section 6.3: left of its window F is at most its first value, and right of it at least
        # its last.
        extended = Enclosure(
            extend(F.lower, later.window, needed, left=0, right=F.lower[-1]),
            extend(F.upper, later.window, needed, left=F.upper[0], right=one),
        )
        H = self._convolve(
            extended,
            F_bound=one,
            F_bits=later.bits,
            factor=1 / (1 + epsilon.either_sign()),
            stride=self.f,
            result_bits=self.earlier.bits,
        )
        return at_most_one(H, self.earlier.bits)

    def forward(self, F: Enclosure, epsilon: Interval, peak: Interval) -> Enclosure:
        """Return P_Δ F on the later window.

        F is given on the earlier window, and 0 ≤ F ≤ peak on the whole line. `epsilon` is the
        earlier lattice's ε.
        """
        later = self.later
        needed = range(later.window.start - later.reach, later.window.stop + later.reach)
        F_bound = peak.ceil(self.earlier.bits)
        refined = Enclosure(
            self._refine(F.lower, needed, outside=0),
            self._refine(F.upper, needed, outside=F_bound),
        )
        # The sum is over the earlier lattice, whose spacing is f times the h in the kernel.
        return self._convolve(
            refined,
            F_bound=F_bound,
            F_bits=self.earlier.bits,
            factor=self.f / (1 + epsilon.either_sign()),
            stride=1,
            result_bits=later.bits,
        )

    def _refine(self, values: list[int], needed: range, outside: int) -> list[int]:
        """Move values from the earlier window to the needed later nodes, with zeros between."""
        f = self.f
        # The earlier nodes j with needed.start ≤ j·f < needed.stop.
        earlier_nodes = range(divide_up(needed.start, f), divide_up(needed.stop, f))
        first_index = earlier_nodes.start * f - needed.start
        refined = [0] * len(needed)
        refined[first_index::f] = extend(
            values, self.earlier.window, earlier_nodes, left=outside, right=outside
        )
        return refined

    def _convolve(
        self,
        F: Enclosure,
        *,
        F_bound: int,
        F_bits: int,
        factor: Interval,
        stride: int,
        result_bits: int,
    ) -> Enclosure:
        """Return factor·Σ_j kernel(j)·F(x − j), where j runs over all whole numbers.

        F is given at consecutive later nodes, and is from 0 to F_bound at all others. The nodes
        x begin `reach` after F's first, go up by `stride`, and end `reach` before F's last.
        """
        kernel = self._whole_kernel(factor)
        # Term n of the convolution is centred on entry n − reach of F.
        centres = slice(2 * self.later.reach, len(F.lower), stride)
        shift = F_bits + self.later.bits - result_bits
        lower = convolve(F.lower, kernel.lower, centres, shift)
        upper = convolve(F.upper, kernel.upper, centres, shift)
        # The omitted terms are nonnegative, so a lower bound can leave them out.
        omitted = factor * self.omitted * Interval(0, F_bound, F_bits)
        added = omitted.ceil(result_bits) + 1  # the 1 makes up for the shift, which rounds down
        return Enclosure(lower, [n + added for n in upper])

    def _whole_kernel(self, factor: Interval) -> Enclosure:
        """Return factor·kernel(j) for j = −reach … reach."""
        bits = self.later.bits
        least = factor.floor(bits)
        most = factor.ceil(bits)
        lower = [(n * least) >> bits for n in self.kernel.lower]
        upper = [((n * most) >> bits) + 1 for n in self.kernel.upper]
        return Enclosure(lower[:0:-1] + lower, upper[:0:-1] + upper)


def heat_step(Delta: Fraction, earlier: Lattice, later: Lattice, backend: Backend) -> HeatStep:
    """Return P_Δ between these lattices, which must have passed `check_lattices`."""
    kernel = gaussian_density(backend, Delta, later.h, range(later.reach + 1), later.bits, later.h)
    return HeatStep(earlier, later, kernel, omitted_mass(kernel, Delta, later))


def omitted_mass(kernel: Enclosure, Delta: Fraction, lattice: Lattice) -> Interval:
    """Return the bound (6d) on the kernel past its cut at x = reach·h: 2Δ·φ_Δ(x)/x."""
    x = lattice.reach * lattice.h
    last_term = Interval(0, kernel.upper[-1], lattice.bits)  # h·φ_Δ(x)
    return last_term * (2 * Delta / (x * lattice.h))


def extend(values: list[int], window: range, needed: range, *, left: int, right: int) -> list[int]:
    """Return the values at the needed nodes: `left` before their window, and `right` after it."""
    count_left = min(needed.stop, window.start) - needed.start  # none, if this is negative
    count_right = needed.stop - max(needed.start, window.stop)
    start = max(needed.start - window.start, 0)
    stop = max(needed.stop - window.start, 0)
    return [left] * count_left + values[start:stop] + [right] * count_right


def at_most_one(H: Enclosure, bits: int) -> Enclosure:
    """Lower to 1 the upper bounds of a function that is known to be at most 1."""
    one = 1 << bits
    return Enclosure(H.lower, [n if n < one else one for n in H.upper])


def divide_up(n: int, divisor: int) -> int:
    """Return ⌈n/divisor⌉."""
    return -(-n // divisor)
