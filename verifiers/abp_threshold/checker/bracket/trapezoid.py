"""P_Δ as a lattice sum, with the errors of the trapezoid rule and of the kernel's cut."""

from fractions import Fraction

from abp_threshold.checker.bracket.strip import Lattice
from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.convolution import convolve
from abp_threshold.checker.core.gaussian import gaussian_density
from abp_threshold.checker.core.interval import Interval


class HeatStep:
    """P_Δ between a stage's lattice and the next stage's, which is f times finer."""

    def __init__(
        self, backend: Backend, length: Fraction, earlier: Lattice, later: Lattice
    ) -> None:
        self.earlier, self.later, self.f = earlier, later, earlier.spacing // later.spacing
        h, _, bits, reach = later
        self.half = gaussian_density(backend, length, h, range(reach + 1), bits, h)
        # φ falls, so the terms past the cut at x sum to less than its two tails: by Mills, 2φ(x)·Δ/x.
        self.dropped = Interval(0, self.half.upper[-1], bits) * (2 * length / (reach * h * h))

    def backward(self, F: Enclosure, error: Interval) -> Enclosure:
        """P_Δ F at the earlier nodes, from a nondecreasing F into [0, 1] at the later ones."""
        _, nodes, bits, reach = self.later
        near = range(
            self.earlier.nodes[0] * self.f - reach, self.earlier.nodes[-1] * self.f + reach + 1
        )
        lower = _extend(F.lower, nodes, near, 0, F.lower[-1])
        upper = _extend(F.upper, nodes, near, F.upper[0], 1 << bits)
        H, one = (
            self._sums(Enclosure(lower, upper), 1 << bits, error, forward=False),
            1 << self.earlier.bits,
        )
        return Enclosure(H.lower, [n if n < one else one for n in H.upper])

    def forward(self, F: Enclosure, error: Interval, peak: Interval) -> Enclosure:
        """P_Δ F at the later nodes, from 0 ≤ F ≤ peak at the earlier ones."""
        start, stop = (
            self.later.nodes.start - self.later.reach,
            self.later.nodes.stop + self.later.reach,
        )
        near, most = range(-(-start // self.f), -(-stop // self.f)), peak.ceil(self.earlier.bits)
        lower, upper = (
            [0] * (stop - start),
            [0] * (stop - start),
        )  # 0 at a later node that is no earlier one
        lower[-start % self.f :: self.f] = _extend(F.lower, self.earlier.nodes, near, 0, 0)
        upper[-start % self.f :: self.f] = _extend(F.upper, self.earlier.nodes, near, most, most)
        return self._sums(Enclosure(lower, upper), most, error, forward=True)

    def _sums(self, F: Enclosure, most: int, error: Interval, *, forward: bool) -> Enclosure:
        """The integrals, from 0 ≤ F ≤ most at all the later nodes within reach."""
        bits, reach = self.later.bits, self.later.reach
        given, wanted = (self.earlier.bits, bits) if forward else (bits, self.earlier.bits)
        weight, stride = (
            (self.f, 1) if forward else (1, self.f)
        )  # an earlier node stands for f later ones
        factor = weight / (1 + error.either_sign())
        low, high = factor.floor(bits), factor.ceil(bits)
        below = [n * low >> bits for n in self.half.lower]
        above = [(n * high >> bits) + 1 for n in self.half.upper]
        whole, shift = slice(2 * reach, len(F.lower), stride), given + bits - wanted
        extra = (factor * self.dropped * Interval(0, most, given)).ceil(
            wanted
        ) + 1  # the cut, and the shift
        upper = [n + extra for n in convolve(F.upper, above[:0:-1] + above, whole, shift)]
        return Enclosure(convolve(F.lower, below[:0:-1] + below, whole, shift), upper)


def _extend(values: list[int], nodes: range, wanted: range, left: int, right: int) -> list[int]:
    """The values at the wanted nodes, when continued by a constant on either side of their own."""
    start, stop = wanted.start - nodes.start, wanted.stop - nodes.start
    inside = values[max(start, 0) : max(stop, 0)]
    return [left] * (min(stop, 0) - start) + inside + [right] * (stop - max(start, len(values)))
