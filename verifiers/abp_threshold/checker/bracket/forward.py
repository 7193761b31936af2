"""Enclosures of the costs L_i. G_i is carried times H_0(0), which keeps it below φ_{t_i}."""

from fractions import Fraction
from operator import mul

from abp_threshold.checker.bracket.backward import Stage
from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.gaussian import gaussian_density
from abp_threshold.checker.core.outcome import Ledger, Progress
from abp_threshold.checker.core.scalars import Interval, log_bounds, pi_bounds, sqrt_bounds
from abp_threshold.checker.core.schedule import Schedule

BELOW_INVERSE_E = Fraction(1, 3)


def check_windows(start: Interval, stages: list[Stage], ledger: Ledger) -> None:
    beta, gamma = max(stage.beta for stage in stages), min(stage.gamma for stage in stages)
    label = "bracket:windows"
    ledger.require("β ≤ 1/e left of each window", label, beta <= BELOW_INVERSE_E, BELOW_INVERSE_E - beta)
    ledger.require("γ > 0 right of each window", label, gamma > 0, gamma)
    ledger.require("H_0(0) is bounded away from 0", label, start.lower > 0, start.lower)


def enclose_costs(
    schedule: Schedule,
    start: Interval,
    stages: list[Stage],
    errors: list[Fraction],
    backend: Backend,
    progress: Progress,
) -> list[Interval]:
    """L_0 … L_{m−1}, from H_0(0) and stages that passed check_windows."""
    lattice, time, pi = stages[0].step.later, Fraction(0), pi_bounds(backend, 64).lower
    logs = [log_bounds(backend, end, lattice.bits) for end in start]
    costs = [Interval(-logs[1].upper, -logs[0].lower)]
    G = gaussian_density(
        backend, schedule.lengths[0], lattice.spacing, lattice.nodes, lattice.bits, Fraction(1)
    )
    for i, stage in enumerate(stages, 1):
        time += schedule.lengths[i - 1]
        supremum = 1 / sqrt_bounds(2 * pi * time, 64).lower  # φ_{t_i}(0)
        damping, cost = stage.damping_and_cost()
        total = lattice_sum(G, cost, stage, supremum, backend)
        ceiling = costs[0].upper * schedule.weights[0] / schedule.weights[i]  # a_i·L_i never grows
        error = errors[i] * (ceiling + 6 * sqrt_bounds(ceiling, 64).upper)
        costs.append(Interval(total.lower / start.upper - error, total.upper / start.lower + error))
        if i < len(stages):
            G = stages[i].step.forward(multiply(G, damping, stage.step.later.bits), errors[i], supremum)
        progress("forward recursion", i, len(stages))
    return costs


def lattice_sum(
    G: Enclosure, cost: Enclosure, stage: Stage, supremum: Fraction, backend: Backend
) -> Interval:
    """h·Σ G·cost over the whole infinite lattice."""
    spacing, bits = stage.step.later.spacing, stage.step.later.bits
    left = -stage.beta * log_bounds(backend, stage.beta, bits).lower  # x·log(1/x) increases up to 1/e
    right = -log_bounds(backend, stage.gamma, bits).lower
    mass = 1 + spacing * supremum  # h·Σ φ_{t_i}, as φ has one peak
    return Interval(
        spacing * sum(map(mul, G.lower, cost.lower)) / 4**bits,
        spacing * sum(map(mul, G.upper, cost.upper)) / 4**bits + mass * (left + right),
    )


def multiply(first: Enclosure, second: Enclosure, bits: int) -> Enclosure:
    """For nonnegative bounds."""
    return Enclosure(
        [n >> bits for n in map(mul, first.lower, second.lower)],
        [(n >> bits) + 1 for n in map(mul, first.upper, second.upper)],
    )
