"""Sections 3 and 4 of proofs/bracket.md in floats: the least k² that each stage allows.

The search uses this to predict what the verifier will prove for a list of weights.
"""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from abp_threshold.search.recursion import TINY, Evaluation, Floats

SCALED_UP_TO = 0.5  # the verifier scales a stage only if V_i/e_i is at most this
BLEND = 0.04  # a cautious need passes from scaled to levelled over this much of V_i/e_i


@dataclass(frozen=True)
class Levels:
    """What the two ends of a bracket are computed from."""

    needs: Floats  # the least k² that (a) or (a′) allows, for each i ≤ m−2
    rho: Floats  # upper bounds on every ρ_i
    last_debt: float  # δ_{m−1}


def find_levels(
    lengths: Floats, a: Floats, evaluation: Evaluation, *, cautious: bool = False
) -> Levels:
    """Return the levels that the verifier will find for the weights `a`.

    A stage's need jumps where the verifier stops scaling it. With `cautious`, the needs are
    continuous in the weights instead, and never lower: near the jump they count both the levelled
    need and the debt.
    """
    e = np.maximum(evaluation.energies[:-1], TINY)
    V = np.maximum(evaluation.rises, 0)
    can_scale = np.arange(len(e)) < len(e) - 1  # i ≤ m−3

    # From here on, each quantity is divided by its own stage's e, or by its root.
    rise = V / e
    least_slope, most_slope, remainder = _shape(lengths, a, e, V)
    rho_above = _rho_above(least_slope, can_scale)
    scaled_need = 1 / np.maximum(_rho_below(most_slope, remainder, rise), 0.1) ** 2  # k_i²
    levelled_need = least_energies(rise)

    gains = can_scale & (scaled_need < levelled_need)
    if cautious:
        scaled = gains * ((SCALED_UP_TO - rise) / BLEND).clip(0, 1)
        indebted = gains * ((SCALED_UP_TO + BLEND - rise) / BLEND).clip(0, 1)
    else:
        scaled = indebted = gains * (rise <= SCALED_UP_TO).astype(np.float64)

    later_time = np.cumsum(lengths[::-1])[::-1][1:]  # s_{i+1}
    debt_factor = indebted * e * (lengths[:-1] / later_time) ** 2
    debts = debt_factor * (scaled_need - 1) * rise / (4 - 2 * rise.clip(0, 1))
    delta = np.append(0, np.cumsum(debts))  # (B6)

    needs = delta[:-1] + e * (levelled_need + scaled * (scaled_need - levelled_need))
    rho = np.append(np.sqrt(e) * rho_above, sqrt(max(evaluation.energies[-1], 0)))
    return Levels(needs, rho, max(float(delta[-1]), 0))


def _shape(lengths: Floats, a: Floats, e: Floats, V: Floats) -> tuple[Floats, Floats, Floats]:
    """Return σ⁻/e and σ⁺/e of (B1), and the bound (B2) on ‖w‖/e, for each i ≤ m−2."""
    length = lengths[:-1]
    scale = length / a[:-1] ** 2
    this_stage = length / a[:-1]
    next_stage = lengths[1:] / a[1:]
    mu = lengths[1:] / (length + lengths[1:])
    upsilon = this_stage * (1 + 2 * mu) / 6 + next_stage * mu / 3
    omega = this_stage * (1 - mu) / 3 + next_stage * (3 - 2 * mu) / 6
    psi = np.append(0, np.maximum(np.diff(V / scale), 0) / (omega[:-1] + upsilon[1:]))
    next_psi = np.append(psi[1:], 0)

    least_slope = (V - scale * upsilon * next_psi).clip(0) / e
    most_slope = (V - scale * upsilon * psi).clip(0) / e
    remainder = scale * length * next_psi / (23 * a[:-1] * e)
    return least_slope, most_slope, remainder


def _rho_above(least_slope: Floats, applies: np.ndarray) -> Floats:
    """Return the upper bound (B3) on ρ, for e = 1. Where it does not apply, the bound is 1."""
    beta = np.minimum(least_slope / 2, 1) * applies
    square = (1 - beta * least_slope / 12) * (1 + beta**2 / (12 - 3 * beta**2))
    return np.asarray(np.sqrt(square.clip(0, 1)))


def _rho_below(most_slope: Floats, remainder: Floats, rise: Floats) -> Floats:
    """Return the lower bound (B4) on ρ, for e = 1."""
    half_slope = np.minimum(most_slope / 2, 1)
    simpson = (np.sqrt(1 - half_slope) + 4 + np.sqrt(1 + half_slope)) / 6
    n = 1 - rise.clip(0, 1) / 2
    return np.asarray(simpson - remainder * remainder / (8 * n**1.5))


def least_energies(rises: Floats) -> Floats:
    """Return the least k² that condition (a) allows, for e = 1 and each rise V ≥ 0."""
    V = np.minimum(rises, 9 / 8)  # beyond this, k² ≥ V is the harder condition
    root = np.sqrt(9 * (2 - V) ** 2 - 5 * V * V)
    return np.asarray(np.maximum(rises, 1 + V * V / (9 * (2 - V) + 3 * root)))


def finishing_constant(energy: float, log_denominator: float) -> float:
    """Return the least J ≥ 5 that condition (b) allows, for k′² = energy.

    `log_denominator` is the logarithm of the denominator in (b).
    """
    return 1 + 2 * sqrt(max(4, log(4 / energy) - log_denominator))
