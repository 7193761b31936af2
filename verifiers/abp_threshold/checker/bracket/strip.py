"""How fast H_i and G_i grow off the real line: section 5 of proofs/bracket.md."""

from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.core.interval import Interval, enclose

C2_CONSTANT = Fraction("4.3")  # (C2): in the strip, |ℓ_i(x + iy)| ≤ −2ℓ_i(x) + 4.3


class Strip(NamedTuple):
    """For |y| ≤ b, a stage's integrands at x + iy are at most exp(g·y²/2) times those at x."""

    b: Interval
    g: Interval


def enclose_strips(stages: Stages) -> list[Strip]:
    """Return the strips of the stages 1 … m−1. Stage 0 has no lattice sum, and needs none."""
    m = len(stages.lengths)
    Delta = [enclose(length) for length in stages.lengths]
    r = [enclose(stages.r(i)) for i in range(m - 1)]
    c = variances_of_H(Delta, r)
    b = half_widths(c)
    d = variances_of_G(Delta, r, c)
    return [
        Strip(b[i], growth_rate(Delta[i - 1], Delta[i], r[i - 1], c[i], d[i])) for i in range(1, m)
    ]


def variances_of_H(Delta: list[Interval], r: list[Interval]) -> list[Interval]:
    """Return c_0 … c_{m−1}, by (5a): c_{m−1} = s and c_i = Δ_i + c_{i+1}/r_i."""
    c = list(Delta)
    for i in reversed(range(len(r))):
        c[i] = Delta[i] + c[i + 1] / r[i]
    return c


def half_widths(c: list[Interval]) -> dict[int, Interval]:
    """Return b_i for i ≥ 1, by (5b): the least of √(4c_j/3) over 1 ≤ j ≤ i."""
    widest = [(c_j * 4 / 3).sqrt() for c_j in c[1:]]
    return dict(enumerate(accumulate(widest, Interval.min), start=1))


def variances_of_G(
    Delta: list[Interval], r: list[Interval], c: list[Interval]
) -> dict[int, Interval]:
    """Return d_i for i ≥ 1, by (5c): d_1 = Δ_0 and d_{i+1} = Δ_i + 1/(1/d_i + (r_{i−1}−1)/c_i)."""
    d = {1: Delta[0]}
    for i in range(1, len(Delta) - 1):
        d[i + 1] = Delta[i] + 1 / (1 / d[i] + (r[i - 1] - 1) / c[i])
    return d


def growth_rate(
    Delta_before: Interval, Delta: Interval, r_before: Interval, c: Interval, d: Interval
) -> Interval:
    """Return g_i, by (6a): 1/min(Δ_{i−1}, Δ_i) + 1/d_i + r_{i−1}/c_i."""
    return 1 / Delta_before.min(Delta) + 1 / d + r_before / c
