"""Chooses each stage's lattice, in floats. A poor choice widens the enclosures; it cannot falsify them."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from math import ceil, exp, log, log2, pi, sqrt

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.limits import MAX_STAGES

MAX_KAPPA = 20
MAX_DECADES = 60  # lengths and weights lie between 10^-60 and 10^60
MAX_BITS = 1024
MAX_STAGE_NODES = 2_000_000  # in these two limits a node counts once for each 128 bits, or part of them
MAX_NODES = 40_000_000
MAX_LAST_NODES = 100_000  # each needs an erfc, so here that count is squared


@dataclass(frozen=True)
class Lattice:
    """The nodes j·spacing of one stage. Values are stored for first ≤ j ≤ last."""

    spacing: Fraction
    first: int
    last: int
    bits: int
    reach: int  # J: the kernel between the stage before and this one is cut after so many of these nodes

    @property
    def nodes(self) -> range:
        return range(self.first, self.last + 1)


def check_limits(schedule: Schedule) -> None:
    """The limits that need no look at the lengths and weights."""
    if abs(schedule.kappa) > MAX_KAPPA:
        raise InvalidInput(f"the trapezoid method is limited to |κ| ≤ {MAX_KAPPA}")
    if max(len(schedule.lengths), len(schedule.weights)) > MAX_STAGES:
        raise InvalidInput(f"the trapezoid method is limited to {MAX_STAGES:,} stages")


def plan_lattices(schedule: Schedule, width: Fraction | None) -> list[Lattice]:
    """Lattices that resolve a bracket of this width, or with None a lower bound alone."""
    if min(*schedule.lengths, *schedule.weights) * 10**MAX_DECADES < 1:
        raise InvalidInput(f"the trapezoid method is limited to lengths and weights above 1e-{MAX_DECADES}")
    kappa, lengths, a = (
        float(schedule.kappa),
        [*map(float, schedule.lengths)],
        [*map(float, schedule.weights)],
    )
    size = (max(kappa, 0) + 1.4) ** 2 * exp(-(min(kappa, 0) ** 2) / 2)  # E*(κ), or a few times that
    tolerance = 1e-9 * size
    if width is not None:
        tolerance = float(min(max(width, Fraction(1e-12 * size)), Fraction(1e-4 * size))) / 1000
    depths = _depths(lengths, a, tolerance, size, both_ends=width is not None)

    remaining = [*accumulate(reversed(lengths))][::-1]
    # H_i falls on the left like a Gaussian of variance a_i·Σ Δ_j/a_j; 1 − H_i grows with later a_j·√s_j.
    ease = [*accumulate(lengths[i] / a[i] for i in reversed(range(len(a))))][::-1]
    peak = [*accumulate((a[i] * sqrt(remaining[i]) for i in reversed(range(len(a)))), max)][::-1]
    lattices, level, bits = [], 0, 0
    for i, depth in enumerate(depths):
        before = max(0, i - 1)
        depth_absolute = depth + size / (2 * a[0])  # absolute errors are divided by H_0(0)
        # Where H is near 1, ε_i is an absolute error, and only the bound on L_i feels it.
        decay = (depth if width is None else depth_absolute) + a[i] / a[before] + lengths[i] / lengths[before]
        level = max(level, ceil(log2(decay / (2 * pi * 1.4 * sqrt(lengths[i])))))
        deviations = sqrt(2 * depth_absolute)
        reach = ceil(deviations * sqrt(lengths[before]) * 2**level)
        bits = max(bits, ceil(depth_absolute / log(2) + log2(reach)) + 3)
        left = deviations * sqrt(a[i] * ease[i])
        right = sqrt(2 * (depth_absolute + log(peak[i] / (a[i] * sqrt(remaining[i])))) * remaining[i])
        centre = round(schedule.kappa * 2**level)
        first, last = (centre - ceil(left * 2**level), centre + ceil(right * 2**level)) if i else (0, 0)
        lattices.append(Lattice(Fraction(1, 2**level), first, last, bits, reach))
    _check_work(lattices)
    return lattices


def _depths(
    lengths: list[float], a: list[float], tolerance: float, size: float, both_ends: bool
) -> list[float]:
    """−log of the error allowed at each stage. An error δ in H_j is worth δ·a_j/a_i in H_i."""
    if not both_ends:
        return [log(2 * len(a) * max(1, weight) / tolerance) for weight in a]
    # e_i divides errors in L_i by Δ_i: those that come back from H_j, and those that come forward in G.
    masses = [length * weight for length, weight in zip(lengths, a, strict=True)]
    later = accumulate(reversed(masses))
    forward = max(1, size) * max(rest / mass for rest, mass in zip(later, reversed(masses), strict=True))
    # Each stage adds to the gap in H, and each forward step then adds that gap to G.
    growth = len(a) * (4 + len(a) / 50)
    return [
        log(growth * max(forward, weight / least) / tolerance)
        for weight, least in zip(a, accumulate(masses, min), strict=True)
    ]


def _check_work(lattices: list[Lattice]) -> None:
    if lattices[-1].bits > MAX_BITS:
        raise InvalidInput(f"these weights need {lattices[-1].bits} bits; the limit is {MAX_BITS}")
    work = []
    for earlier, lattice in zip([lattices[0], *lattices], lattices, strict=False):
        span = max(
            lattice.last - lattice.first, (earlier.last - earlier.first) * earlier.spacing // lattice.spacing
        )
        work.append((span + 2 * lattice.reach) * ceil(lattice.bits / 128))
    last = lattices[-1]
    for scope, nodes, limit in (
        ("one stage", max(work), MAX_STAGE_NODES),
        ("all stages", sum(work), MAX_NODES),
        ("the last stage", (last.last - last.first) * ceil(last.bits / 128) ** 2, MAX_LAST_NODES),
    ):
        if nodes > limit:
            raise InvalidInput(
                f"these weights need {nodes:,} lattice nodes in {scope}; the limit is {limit:,}"
            )
