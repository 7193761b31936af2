"""Enclosures of the costs L_i. G_i is carried over a factor that keeps it below a probability density."""

from fractions import Fraction
from operator import mul
from typing import NamedTuple

from abp_threshold.checker.bracket.backward import Stage
from abp_threshold.checker.core.backend import Enclosure
from abp_threshold.checker.core.interval import PI, Interval, enclose
from abp_threshold.checker.core.outcome import Ledger, Progress
from abp_threshold.checker.core.schedule import Schedule

LOG_ALLOWANCE = Fraction("4.3")  # in the strip, |ℓ| is at most this more than twice its real value


class Start(NamedTuple):
    """G_1 = factor·P_{Δ_0}μ, for a probability law μ."""

    G: Enclosure  # P_{Δ_0}μ on the first stage's window
    factor: Interval
    mass: Interval  # at least that of the process
    ceiling: Interval  # at least every a_i·L_i


def enclose_costs(
    schedule: Schedule, start: Start, stages: list[Stage], ledger: Ledger, progress: Progress
) -> list[Interval]:
    """L_1 … L_{m−1}."""
    rooms = [Fraction(1, 3) - stage.beta for stage in stages]
    ledger.positive("H_i < 1/3 left of each window", "bracket:windows", rooms)
    G, time, costs = start.G, enclose(0), []
    for i, stage in enumerate(stages, 1):
        time += schedule.lengths[i - 1]
        peak = 1 / (2 * PI * time).sqrt()  # φ_{t_i}(0) bounds the carried G_i on the whole line
        damping, cost = stage.damping_and_cost()
        error = stage.error * (2 * start.ceiling / schedule.weights[i] + start.mass * LOG_ALLOWANCE)
        costs.append(start.factor * lattice_sum(G, cost, stage, peak) + error.either_sign())
        if i < len(stages):
            damped = multiply(G, damping, stage.step.later.bits)
            G = stages[i].step.forward(damped, stage.error, peak)
        progress("forward recursion", i, len(stages))
    return costs


def lattice_sum(G: Enclosure, cost: Enclosure, stage: Stage, peak: Interval) -> Interval:
    """h·Σ G·cost over the whole infinite lattice."""
    spacing, bits = enclose(stage.step.later.spacing), stage.step.later.bits
    low, high = sum(map(mul, G.lower, cost.lower)), sum(map(mul, G.upper, cost.upper))
    inside = Interval(low >> bits, (high >> bits) + 1, bits)
    # The cost H^r·log(1/H) increases up to H = 1/e, and is never above 1 − H.
    outside = Interval(0, cost.upper[0], bits) + (1 - stage.gamma)
    mass = 1 + spacing * peak  # h·ΣG, as G lies below a mixture of Gaussians, each with one peak
    return spacing * inside + Interval(0, (mass * outside).high)


def multiply(first: Enclosure, second: Enclosure, bits: int) -> Enclosure:
    """For nonnegative bounds."""
    return Enclosure(
        [n >> bits for n in map(mul, first.lower, second.lower)],
        [(n >> bits) + 1 for n in map(mul, first.upper, second.upper)],
    )
