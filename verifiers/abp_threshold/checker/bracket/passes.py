"""The backward pass encloses H_i, and the forward pass G_i and L_i: section 6 of proofs/bracket.md.

Values at nodes are whole numbers of units 2^-bits. For a product p of two of them, `p >> bits`
is a lower bound and `(p >> bits) + 1` an upper bound.
"""

import marshal
from collections.abc import Sequence
from fractions import Fraction
from math import ceil
from operator import mul
from typing import NamedTuple

from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.bracket.strip import C2_CONSTANT, enclose_strips
from abp_threshold.checker.bracket.trapezoid import (
    HeatStep,
    Lattice,
    check_lattices,
    enclose_epsilons,
    heat_step,
)
from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.gaussian import gaussian_cdf
from abp_threshold.checker.core.interval import PI, Interval, enclose
from abp_threshold.checker.core.outcome import Ledger, Progress


class Powers(NamedTuple):
    """The three functions of H = H_i that the passes need, where r = r_{i−1}."""

    power: Enclosure  # H^r
    multiplier: Enclosure  # H^(r−1)
    cost: Enclosure  # −H^r·log H


class SavedStage(NamedTuple):
    """What the backward pass keeps of a stage i ≥ 1 for the forward pass."""

    step: HeatStep  # between stage i−1 and this one
    epsilon: Interval
    H_first: Interval  # H_i at the first node of the window
    H_last: Interval  # H_i at the last node
    multiplier: bytes  # packed, which takes a third of the memory of lists
    cost: bytes

    @property
    def lattice(self) -> Lattice:
        """This stage's lattice."""
        return self.step.later


class Start(NamedTuple):
    """How the forward pass begins (section 6.3). The true G_i is `factor` times the carried one."""

    G: Enclosure  # the carried G_1 on its window: P_{Δ_0} of a probability law
    factor: Interval
    mass: Interval  # at least ∫G_i·H_i^r, for every i
    Lambda: Interval  # at least a_i·L_i, for every i


def backward_pass(
    stages: Stages,
    barrier: Fraction,
    lattices: Sequence[Lattice],
    backend: Backend,
    ledger: Ledger,
    progress: Progress,
) -> tuple[Interval, list[SavedStage]]:
    """Enclose H_i by (1a), from the last stage to the first, for paths that end above `barrier`.

    Returns H_0(0), and the stages 1 … m−1. Raises NotProved if the lattices fail a check.
    """
    m = len(stages.lengths)
    lattices = tuple(lattices)  # a copy, so that what is checked is what is used
    check_lattices(lattices, m, ledger)
    epsilons = enclose_epsilons(enclose_strips(stages), lattices[1:], backend, ledger)

    last = lattices[-1]
    H = gaussian_cdf(backend, stages.lengths[-1], last.h, last.window, last.bits, -barrier)
    saved = []
    for i in range(m - 1, 0, -1):  # H is H_i, and becomes H_{i−1}
        bits = lattices[i].bits
        powers = enclose_powers(H, stages.r(i - 1), bits, backend)
        stage = SavedStage(
            step=heat_step(stages.lengths[i - 1], lattices[i - 1], lattices[i], backend),
            epsilon=epsilons[i - 1],  # the list begins with ε_1
            H_first=value_at(H, 0, bits),
            H_last=value_at(H, -1, bits),
            multiplier=pack(powers.multiplier),
            cost=pack(powers.cost),
        )
        saved.append(stage)
        H = stage.step.backward(powers.power, stage.epsilon)
        progress("backward recursion", len(saved), m - 1)
    return value_at(H, 0, lattices[0].bits), saved[::-1]


def enclose_powers(H: Enclosure, r: Fraction, bits: int, backend: Backend) -> Powers:
    """Enclose H^r, H^(r−1) and −H^r·log H at each node, by section 6.4.

    It needs r ≥ 1, and upper bounds H⁺ in (0, 1]. The lower bounds are called H⁻.
    """
    gaps = [upper - lower for lower, upper in zip(H.lower, H.upper, strict=True)]
    logs = backend.log(H.upper, bits)
    at_upper = multiplier_at_upper(logs, r, bits, backend)
    power = enclose_power(H.upper, gaps, at_upper, r, bits)
    multiplier = enclose_multiplier(H.upper, power, at_upper, bits)
    return Powers(power, multiplier, enclose_cost(power, logs, gaps, bits))


def multiplier_at_upper(logs: Enclosure, r: Fraction, bits: int, backend: Backend) -> Enclosure:
    """Enclose (H⁺)^(r−1) = exp((r − 1)·log H⁺), from the enclosure of log H⁺."""
    numerator, denominator = (r - 1).as_integer_ratio()
    exponents = [n * numerator // denominator for n in logs.lower]
    values = backend.exp(exponents, bits)
    # A logarithm is at most 3 units too low, and the division loses less than 1 more. As exp
    # has slope at most 1 left of 0, adding the exponent's error gives an upper bound.
    error = ceil(3 * (r - 1)) + 1
    return Enclosure(values.lower, [n + error for n in values.upper])


def enclose_power(
    H_upper: list[int], gaps: list[int], at_upper: Enclosure, r: Fraction, bits: int
) -> Enclosure:
    """Enclose H^r by (6f): from (H⁺)^(r−1)·(H⁺ − r·(H⁺ − H⁻)) to (H⁺)^(r−1)·H⁺."""
    numerator, denominator = r.as_integer_ratio()
    # The product −r·gap is rounded down.
    tangents = [n + (-gap * numerator) // denominator for n, gap in zip(H_upper, gaps, strict=True)]
    lower = [
        (n * tangent) >> bits if n > 0 and tangent > 0 else 0
        for n, tangent in zip(at_upper.lower, tangents, strict=True)
    ]
    upper = [(product >> bits) + 1 for product in map(mul, at_upper.upper, H_upper)]
    return Enclosure(lower, upper)


def enclose_multiplier(
    H_upper: list[int], power: Enclosure, at_upper: Enclosure, bits: int
) -> Enclosure:
    """Enclose H^(r−1) by (6g): from H^r/H⁺ to (H⁺)^(r−1)."""
    lower = [(n << bits) // divisor for n, divisor in zip(power.lower, H_upper, strict=True)]
    return Enclosure(lower, at_upper.upper)


def enclose_cost(power: Enclosure, logs: Enclosure, gaps: list[int], bits: int) -> Enclosure:
    """Enclose −H^r·log H by (6h): from −H^r·log H⁺ to that plus H⁺ − H⁻."""
    # The minus sign turns the upper bound on the logarithm into a lower bound, and conversely.
    lower = [
        (-log * n) >> bits if log < 0 else 0 for log, n in zip(logs.upper, power.lower, strict=True)
    ]
    upper = [
        ((-log * n) >> bits) + 1 + gap
        for log, n, gap in zip(logs.lower, power.upper, gaps, strict=True)
    ]
    return Enclosure(lower, upper)


def forward_pass(
    stages: Stages, start: Start, saved: list[SavedStage], ledger: Ledger, progress: Progress
) -> list[Interval]:
    """Enclose G_i by (1b), from stage 1 to the last, and return L_1 … L_{m−1} of (1c).

    Raises NotProved if a window does not begin far enough to the left.
    """
    rooms = [Fraction(1, 3) - stage.H_first for stage in saved]
    ledger.positive("H_i < 1/3 left of each window", "bracket:windows", rooms)

    G = start.G
    t = enclose(0)
    L = []
    for i, stage in enumerate(saved, start=1):  # G is the carried G_i, and becomes G_{i+1}
        t += stages.lengths[i - 1]
        peak = 1 / (2 * PI * t).sqrt()  # φ_{t_i}(0), which bounds G on the whole line
        cost = unpack(stage.cost)
        total = sum_inside(G, cost, stage.lattice) + sum_outside(cost, stage, peak)
        L.append(start.factor * total + error_of_L(stage.epsilon, start, stages.weights[i]))
        if i < len(saved):
            next_step = saved[i].step  # the list begins with stage 1, so this is stage i+1
            product = multiply(G, unpack(stage.multiplier), stage.lattice.bits)
            G = next_step.forward(product, stage.epsilon, peak)
        progress("forward recursion", i, len(saved))
    return L


def sum_inside(G: Enclosure, cost: Enclosure, lattice: Lattice) -> Interval:
    """Return h·Σ G·cost over the nodes of the window."""
    lower = sum(map(mul, G.lower, cost.lower)) >> lattice.bits
    upper = (sum(map(mul, G.upper, cost.upper)) >> lattice.bits) + 1
    return lattice.h * Interval(lower, upper, lattice.bits)


def sum_outside(cost: Enclosure, stage: SavedStage, peak: Interval) -> Interval:
    """Return h·Σ G·cost over all other nodes, which is from 0 to the bound (6e)."""
    cost_left = Interval(0, cost.upper[0], stage.lattice.bits)
    cost_right = 1 - stage.H_last
    sum_of_G = 1 + stage.lattice.h * peak
    bound = sum_of_G * (cost_left + cost_right)
    return Interval(0, bound.high)


def error_of_L(epsilon: Interval, start: Start, a: Fraction) -> Interval:
    """Return L_i less its lattice sum, which by (6c) is within ±ε_i·(2Λ/a_i + 4.3·mass)."""
    bound = epsilon * (2 * start.Lambda / a + start.mass * C2_CONSTANT)
    return bound.either_sign()


def multiply(first: Enclosure, second: Enclosure, bits: int) -> Enclosure:
    """Enclose the product at each node. All bounds must be nonnegative."""
    return Enclosure(
        [product >> bits for product in map(mul, first.lower, second.lower)],
        [(product >> bits) + 1 for product in map(mul, first.upper, second.upper)],
    )


def value_at(values: Enclosure, index: int, bits: int) -> Interval:
    """Return one entry of an enclosure as an interval."""
    return Interval(values.lower[index], values.upper[index], bits)


def pack(values: Enclosure) -> bytes:
    """Return an enclosure as bytes, for `unpack`."""
    return marshal.dumps((values.lower, values.upper))


def unpack(data: bytes) -> Enclosure:
    """Return the enclosure that `pack` was given."""
    return Enclosure(*marshal.loads(data))
