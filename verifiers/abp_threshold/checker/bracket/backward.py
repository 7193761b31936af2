"""Enclosures of H_i, from the last stage to the first (eq:hjb-terminal, eq:hjb-recursion)."""

import marshal
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

from abp_threshold.checker.bracket.plan import Lattice
from abp_threshold.checker.bracket.trapezoid import HeatStep
from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.gaussian import gaussian_cdf
from abp_threshold.checker.core.outcome import Progress
from abp_threshold.checker.core.scalars import Interval
from abp_threshold.checker.core.schedule import Schedule


@dataclass(frozen=True)
class Stage:
    """What the forward pass needs from H_i, for i ≥ 1."""

    step: HeatStep  # from the stage before
    beta: Fraction  # H_i ≤ β left of the window
    gamma: Fraction  # H_i ≥ γ right of it
    packed: bytes  # a third of the memory that lists take

    def damping_and_cost(self) -> tuple[Enclosure, Enclosure]:
        damping, cost = marshal.loads(self.packed)
        return Enclosure(*damping), Enclosure(*cost)


def bound_start(
    schedule: Schedule, lattices: list[Lattice], errors: list[Fraction], backend: Backend, progress: Progress
) -> Fraction:
    """An upper bound on H_0(0), and nothing else."""
    upper, ratios = _terminal(schedule, lattices[-1], backend).upper, schedule.ratios()
    for i in range(len(ratios), 0, -1):
        # The bases are at most 1, so a smaller exponent gives a larger power.
        power = backend.power(upper, floor(ratios[i - 1] * 2 ** lattices[i].bits), lattices[i].bits).upper
        step = HeatStep(backend, schedule.lengths[i - 1], lattices[i - 1], lattices[i])
        upper = step.backward_upper(power, errors[i])
        progress("backward recursion", len(ratios) + 1 - i, len(ratios))
    return Fraction(upper[0], 1 << lattices[0].bits)


def enclose_backward(
    schedule: Schedule, lattices: list[Lattice], errors: list[Fraction], backend: Backend, progress: Progress
) -> tuple[Interval, list[Stage]]:
    """H_0(0), and the stages 1 … m−1."""
    H, ratios, stages = _terminal(schedule, lattices[-1], backend), schedule.ratios(), []
    for i in range(len(ratios), 0, -1):
        one = 1 << lattices[i].bits
        power, damping, cost = enclose_factors(H, ratios[i - 1], lattices[i].bits, backend)
        step = HeatStep(backend, schedule.lengths[i - 1], lattices[i - 1], lattices[i])
        packed = marshal.dumps((tuple(damping), tuple(cost)))
        stages.append(Stage(step, Fraction(H.upper[0], one), Fraction(H.lower[-1], one), packed))
        H = Enclosure(
            step.backward_lower(power.lower, errors[i]), step.backward_upper(power.upper, errors[i])
        )
        progress("backward recursion", len(ratios) + 1 - i, len(ratios))
    one = 1 << lattices[0].bits
    return Interval(Fraction(H.lower[0], one), Fraction(H.upper[0], one)), stages[::-1]


def enclose_factors(
    H: Enclosure, r: Fraction, bits: int, backend: Backend
) -> tuple[Enclosure, Enclosure, Enclosure]:
    """H^r, H^(r−1) and −H^r·log H, for r ≥ 1, from one log and one exp at the upper bound U in (0, 1]."""
    top, bottom = (r - 1).as_integer_ratio()
    gaps = [u - n for n, u in zip(*H, strict=True)]
    logs = backend.log(H.upper, bits)
    # U^(r−1). Its argument is too small by at most 3(r−1) + 1 units, and exp has slope at most 1.
    root = backend.exp([n * top // bottom for n in logs.lower], bits)
    slack = ceil(3 * (r - 1)) + 1
    damping_upper = [n + slack for n in root.upper]
    power_upper = [(d * u >> bits) + 1 for d, u in zip(damping_upper, H.upper, strict=True)]
    # x^r is convex, so it lies above its tangent at U: H^r ≥ U^(r−1)·(U − r·gap).
    tangents = [u - gap + (-gap * top // bottom) for u, gap in zip(H.upper, gaps, strict=True)]
    power_lower = [d * t >> bits if d > 0 and t > 0 else 0 for d, t in zip(root.lower, tangents, strict=True)]
    damping_lower = [(p << bits) // u for p, u in zip(power_lower, H.upper, strict=True)]
    # −H^r·log H = −H^r·log U + H^r·log(U/H), and the last term lies between 0 and the gap.
    cost_lower = [-n * p >> bits if n < 0 else 0 for n, p in zip(logs.upper, power_lower, strict=True)]
    cost_upper = [(-n * p >> bits) + 1 + gap for n, p, gap in zip(logs.lower, power_upper, gaps, strict=True)]
    return (
        Enclosure(power_lower, power_upper),
        Enclosure(damping_lower, damping_upper),
        Enclosure(cost_lower, cost_upper),
    )


def _terminal(schedule: Schedule, lattice: Lattice, backend: Backend) -> Enclosure:
    return gaussian_cdf(
        backend, schedule.lengths[-1], lattice.spacing, lattice.nodes, lattice.bits, -schedule.kappa
    )
