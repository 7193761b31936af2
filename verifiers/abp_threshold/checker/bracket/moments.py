"""From the costs L_i to the shape of q = E u² on each stage: section 3 of proofs/bracket.md."""

from itertools import pairwise
from typing import NamedTuple

from abp_threshold.checker.core.interval import Interval, enclose
from abp_threshold.checker.core.schedule import Schedule


class Moments(NamedTuple):
    """Each interval holds the true value of a formula, which may itself be only a bound."""

    e: Interval  # the mean of q
    V: Interval  # at least the rise of q; 0 stands in on the last stage
    rho_below: Interval  # ρ = ∫√q lies between these two
    rho_above: Interval


class Control(NamedTuple):
    """How the optimal drift is altered on each stage."""

    scaled: dict[
        int, Interval
    ]  # at least k_i², on the stages that are scaled; the others are levelled
    delta: list[Interval]  # at least δ_i, for every stage


def enclose_moments(schedule: Schedule, costs: list[Interval]) -> list[Moments]:
    lengths, a = [*map(enclose, schedule.lengths)], [*map(enclose, schedule.weights)]
    # Q = a²q has the mean a_i²·e_i on stage i.
    spent = [weight * L for weight, L in zip(a, costs, strict=True)] + [enclose(0)]
    e = [2 * (now - then) / (a[i] * lengths[i]) for i, (now, then) in enumerate(pairwise(spent))]
    squares = [weight * weight for weight in a]
    T, upsilon, omega = [], [], []  # entry i is T_{i+1}, υ_i and ω_{i+1}
    for i, (length, later) in enumerate(pairwise(lengths)):
        lam, mu = length / (length + later), later / (length + later)
        now, then = length / (6 * a[i]), later / (6 * a[i + 1])
        T.append(2 * (squares[i + 1] * e[i + 1] - squares[i] * e[i]) / (length + later))
        upsilon.append(now * (3 - 2 * lam) + then * 2 * mu)
        omega.append(now * 2 * lam + then * (3 - 2 * mu))
    psi = [enclose(0)] + [(T[i] - T[i - 1]) / (omega[i - 1] + upsilon[i]) for i in range(1, len(T))]
    moments = []
    for i, length in enumerate(lengths):
        scale = length / squares[i]
        V, below, above = scale * T[i] if i < len(T) else enclose(0), enclose(0), e[i].sqrt()
        if i < len(lengths) - 2:
            least, most = (V - scale * upsilon[i] * psi[j] for j in (i + 1, i))  # σ⁻ and σ⁺: (B1)
            above = above.min(rho_above(e[i], least))
            if (e[i] - V / 2).low > 0:
                below = rho_below(e[i], V, most, scale * length * psi[i + 1] / (23 * a[i]))
        moments.append(Moments(e[i], V, below, above))
    return moments


def rho_above(e: Interval, sigma: Interval) -> Interval:
    """Formula (B3), from σ⁻. Any β in [0, 1] will do, so it is a point near the best one."""
    if e.low <= 0 or sigma.low <= 0:
        return e.sqrt()
    near_best = (sigma / (2 * e)).min(enclose(1)).low
    beta = Interval(near_best, near_best)
    square = beta * beta
    return ((e - beta * sigma / 12) * (1 + square / (12 - 3 * square))).sqrt()


def rho_below(e: Interval, V: Interval, sigma: Interval, w: Interval) -> Interval:
    """Formula (B4), from σ⁺ and the bound (B2) on ‖w‖, where e − V/2 is positive."""
    n, half = e - V / 2, sigma / 2
    return ((e - half).sqrt() + 4 * e.sqrt() + (e + half).sqrt()) / 6 - w * w / n / (8 * n.sqrt())
