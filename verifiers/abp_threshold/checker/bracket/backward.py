"""Enclosures of H_i, from the last stage to the first (eq:hjb-terminal, eq:hjb-recursion)."""

import marshal
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from abp_threshold.checker.bracket import plan
from abp_threshold.checker.bracket.strip import check_lattices, enclose_strips
from abp_threshold.checker.bracket.trapezoid import HeatStep
from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.gaussian import gaussian_cdf
from abp_threshold.checker.core.interval import Interval
from abp_threshold.checker.core.outcome import Ledger, Progress
from abp_threshold.checker.core.schedule import Schedule


class Stage(NamedTuple):
    """What the forward pass needs from H_i, for i ≥ 1."""

    step: HeatStep  # from the stage before
    error: Interval  # ε_i
    beta: Interval  # H_i at the window's first node,
    gamma: Interval  # and at its last
    packed: bytes  # a third of the memory that lists take

    def damping_and_cost(self) -> tuple[Enclosure, Enclosure]:
        damping, cost = marshal.loads(self.packed)
        return Enclosure(*damping), Enclosure(*cost)


def enclose_backward(
    schedule: Schedule, depths: list[float], backend: Backend, ledger: Ledger, progress: Progress
) -> tuple[Interval, list[Stage]]:
    """H_0(0), and the stages 1 … m−1, on lattices that aim at errors of exp(−depth)."""
    strips = enclose_strips(schedule)
    lattices = plan.plan_lattices(schedule, strips, depths)
    errors = check_lattices(strips, lattices, backend, ledger)
    last, stages = lattices[-1], list[Stage]()
    H = gaussian_cdf(
        backend, schedule.lengths[-1], last.spacing, last.nodes, last.bits, -schedule.kappa
    )
    for i in reversed(range(len(errors))):
        earlier, later = lattices[i], lattices[i + 1]
        power, damping, cost = enclose_factors(H, schedule.ratios[i], later.bits, backend)
        step = HeatStep(backend, schedule.lengths[i], earlier, later)
        beta, gamma = (Interval(H.lower[end], H.upper[end], later.bits) for end in (0, -1))
        stages.append(Stage(step, errors[i], beta, gamma, marshal.dumps(((*damping,), (*cost,)))))
        H = step.backward(power, errors[i])
        progress("backward recursion", len(stages), len(errors))
    return Interval(H.lower[0], H.upper[0], lattices[0].bits), stages[::-1]


def enclose_factors(
    H: Enclosure, r: Fraction, bits: int, backend: Backend
) -> tuple[Enclosure, ...]:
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
    power_lower = [
        d * t >> bits if d > 0 and t > 0 else 0 for d, t in zip(root.lower, tangents, strict=True)
    ]
    damping_lower = [(p << bits) // u for p, u in zip(power_lower, H.upper, strict=True)]
    # −H^r·log H = −H^r·log U + H^r·log(U/H), and the last term lies between 0 and the gap.
    cost_lower = [
        -n * p >> bits if n < 0 else 0 for n, p in zip(logs.upper, power_lower, strict=True)
    ]
    cost_upper = [
        (-n * p >> bits) + 1 + gap for n, p, gap in zip(logs.lower, power_upper, gaps, strict=True)
    ]
    power, damping = Enclosure(power_lower, power_upper), Enclosure(damping_lower, damping_upper)
    return power, damping, Enclosure(cost_lower, cost_upper)
