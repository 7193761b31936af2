"""All that is chosen in floats. Each choice is checked afterwards, so a poor one can only cost a proof."""

from fractions import Fraction
from itertools import accumulate
from math import ceil, exp, floor, log, log2, pi, sqrt
from operator import mul, truediv

from abp_threshold.checker.bracket.moments import Control, Moments
from abp_threshold.checker.bracket.strip import Lattice, Strip
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.interval import Interval
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.limits import at_most

MAX_KAPPA = 20
MAX_DECADES = 60  # lengths and weights lie between 10^-60 and 10^60
MAX_BITS = 1088
MAX_STAGE_NODES = (
    8_000_000  # in these two limits a node counts once for each 128 bits, or part of them
)
MAX_NODES = 80_000_000
MAX_LAST_NODES = 400_000  # each needs an erfc, so here that count is squared
COARSEST, FINEST = 2**-20, 2**-50  # errors that are planned for in an energy, relative to E*


def check_limits(schedule: Schedule) -> None:
    if abs(schedule.kappa) > MAX_KAPPA:
        raise InvalidInput(f"the trapezoid method is limited to |κ| ≤ {MAX_KAPPA}")
    if min(*schedule.lengths, *schedule.weights) * 10**MAX_DECADES < 1:
        raise InvalidInput(
            f"the trapezoid method is limited to lengths and weights above 1e-{MAX_DECADES}"
        )


def for_margin(schedule: Schedule, width: Fraction | None, finest: bool) -> list[float]:
    """The depths for a bracket of this width, or with None for a lower bound alone."""
    check_limits(schedule)
    kappa, a = float(schedule.kappa), [*map(float, schedule.weights)]
    size = (max(kappa, 0) + 1.4) ** 2 * exp(-(min(kappa, 0) ** 2) / 2)  # E*(κ), or a few times that
    if width is None:
        depths = [
            log(2 * len(a) * max(1, weight) / (size * (FINEST if finest else 1e-10)))
            for weight in a
        ]
    else:
        depths = energy_depths(
            schedule, FINEST if finest else tolerance_for(width / Fraction(size)), size
        )
    return [depth + size / (2 * a[0]) for depth in depths]  # absolute errors are divided by H_0(0)


def tolerance_for(width: Fraction) -> float:
    """A thirtieth of the width, cut to a power of 2 so that nearby claims get the same plan."""
    return 2.0 ** floor(log2(min(max(width / 30, Fraction(16 * FINEST)), Fraction(COARSEST))))


def energy_depths(schedule: Schedule, tolerance: float, size: float) -> list[float]:
    """−log of the error that each stage may add. An error δ in H_j is worth δ·a_j/a_i in H_i."""
    lengths, a = [*map(float, schedule.lengths)], [*map(float, schedule.weights)]
    masses = [*map(mul, lengths, a)]
    # The search holds stages of little mass below the others, and a narrow claim counts on that.
    light = 1 / len(a) if FINEST < tolerance < COARSEST else 0
    # But doubt in a stage's debt burdens all the mass that repays it.
    shares, later = map(truediv, lengths, _sums_to_the_end(lengths)), _sums_to_the_end(masses)
    burdens = [
        mass + share**2 * rest for mass, share, rest in zip(masses, shares, later, strict=True)
    ]
    allowed = [size * min(tolerance * max(1, light / burden), 0.01) for burden in burdens]
    budgets = [*map(mul, masses, allowed)]
    # e_i divides errors in L_i by Δ_i: those that come back from H_j, and those that come forward in G.
    forward, least = (
        size * max(map(truediv, _sums_to_the_end(masses), budgets)),
        [*accumulate(budgets, min)],
    )
    # Each stage adds to the gap in H, and each forward step then adds that gap to G.
    growth = len(a) * (4 + len(a) / 50)
    return [
        log(growth * max(forward, weight / error)) for weight, error in zip(a, least, strict=True)
    ]


def plan_lattices(schedule: Schedule, strips: list[Strip], depths: list[float]) -> list[Lattice]:
    lengths, a = [*map(float, schedule.lengths)], [*map(float, schedule.weights)]
    # H_i falls on the left like a Gaussian of variance a_i·Σ Δ_j/a_j; 1 − H_i grows with later a_j·√s_j.
    remaining, ease = _sums_to_the_end(lengths), _sums_to_the_end([*map(truediv, lengths, a)])
    peak = [*accumulate((a[i] * sqrt(remaining[i]) for i in reversed(range(len(a)))), max)][::-1]
    level, bits, work = 0, ceil(depths[0] / log(2)) + 8, []
    lattices = [Lattice(Fraction(1), range(1), bits, 0)]
    for i, strip in enumerate(strips, 1):
        depth, g = depths[i], strip.g.estimate()
        b = min(strip.b.estimate(), sqrt(2 * depth / g))
        level = max(level, ceil(log2((depth / b + g * b / 2) / (2 * pi))))
        reach = ceil(sqrt(2 * depth * lengths[i - 1]) * 2**level)
        bits = max(bits, ceil(depth / log(2) + log2(reach)) + 6)
        left = sqrt(2 * depth * a[i] * ease[i])
        right = sqrt(2 * (depth + log(peak[i] / (a[i] * sqrt(remaining[i])))) * remaining[i])
        centre, spacing = round(schedule.kappa * 2**level), Fraction(1, 2**level)
        nodes = range(centre - ceil(left * 2**level), centre + ceil(right * 2**level) + 1)
        before = lattices[-1]
        span = max(
            nodes.stop - nodes.start,
            (before.nodes[-1] - before.nodes[0]) * before.spacing // spacing,
        )
        work.append((span + 2 * reach) * ceil(bits / 128))
        lattices.append(Lattice(spacing, nodes, bits, reach))
    at_most("the number of bits that these weights need", bits, MAX_BITS)
    at_most("the number of lattice nodes in one stage", max(work, default=0), MAX_STAGE_NODES)
    at_most("the number of lattice nodes in all stages", sum(work), MAX_NODES)
    last = len(lattices[-1].nodes) * ceil(bits / 128) ** 2
    at_most("the number of lattice nodes in the last stage", last, MAX_LAST_NODES)
    return lattices


def _sums_to_the_end(terms: list[float]) -> list[float]:
    return [*accumulate(reversed(terms))][::-1]


def scaled_stages(moments: list[Moments]) -> set[int]:
    """Where scaling needs less than levelling. A steep stage would leave too large a debt."""
    gentle = [
        (i, m) for i, m in enumerate(moments) if m.rho_below.low > 0 and m.e.high >= 2 * m.V.high
    ]
    return {i for i, m in gentle if (m.e / m.rho_below).estimate() < sqrt(_need(m))}


def norm_and_finish(
    moments: list[Moments], control: Control, log_spread: Interval
) -> tuple[Fraction, Fraction]:
    """Just above the least k that (a) and (a′) allow, and the least J that (b) then allows."""
    scaled, delta = control
    needs = [scaled[i].estimate() if i in scaled else _need(m) for i, m in enumerate(moments[:-1])]
    k = sqrt(max(need + debt.estimate() for need, debt in zip(needs, delta, strict=False))) * (
        1 + 4e-15
    )
    depth = 2 * log(2 / (k - sqrt(delta[-1].estimate()))) + (-log_spread).estimate()
    return Fraction(k), 1 + Fraction(2 * sqrt(max(4, depth + 1e-9)))


def _need(stage: Moments) -> float:
    """The least k² in (a). With W = k − √(k² − V), equality reads 5W⁴ + 18(V − 2e)W² + 9V² = 0."""
    e, V = stage.e.estimate(), stage.V.estimate()
    x = min(V / e, 9 / 8)  # past this, k² = V is enough
    return max(V, e + e * x * x / (9 * (2 - x) + 3 * sqrt(9 * (2 - x) ** 2 - 5 * x * x)))


def splitting_point(s0: Fraction, ceiling: Fraction, error: float) -> Fraction:
    """An R beyond which the limit's start adds less than this error to each a_i·L_i."""
    return Fraction(ceil(s0 + sqrt(2 * (s0 + 1) * log(ceiling / error + 9))))


def lead_in_cut(A: Fraction, e: Interval) -> Fraction:
    """The σ that makes the bound T on the limit's lead-in least."""
    return Fraction(max(1, 4 * log(A / e.estimate()) + 2))
