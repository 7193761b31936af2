"""The scalar step of proofs/bracket.md in floats: what each stage needs of k, and the two ends."""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from abp_threshold.search.recursion import Evaluation, Floats

TINY = 1e-300


@dataclass(frozen=True)
class Levels:
    needs: Floats  # the least k² that (a) or (a′) allows, for each i ≤ m−2
    rho: Floats  # upper bounds on every ρ_i
    last_debt: float  # δ_{m−1}


def find_levels(
    lengths: Floats, a: Floats, evaluation: Evaluation, *, cautious: bool = False
) -> Levels:
    """As the verifier will find them. A `cautious` need is continuous in the weights, and at least that.

    The verifier scales a stage if V ≤ e/2. Near there, caution counts both the levelled need and the debt.
    """
    e, V = np.maximum(evaluation.energies[:-1], TINY), np.maximum(evaluation.rises, 0)
    length, scale = lengths[:-1], lengths[:-1] / a[:-1] ** 2
    now, then, mu = length / a[:-1], lengths[1:] / a[1:], lengths[1:] / (length + lengths[1:])
    upsilon, omega = (
        now * (1 + 2 * mu) / 6 + then * mu / 3,
        now * (1 - mu) / 3 + then * (3 - 2 * mu) / 6,
    )
    psi = np.append(0, np.maximum(np.diff(V / scale), 0) / (omega[:-1] + upsilon[1:]))
    later_psi, inner = np.append(psi[1:], 0), np.arange(len(e)) < len(e) - 1
    # From here on, every quantity is over its own stage's e.
    rise, least, most = V / e, *((V - scale * upsilon * p).clip(0) / e for p in (later_psi, psi))
    beta = np.minimum(least / 2, 1) * inner
    above = np.sqrt(((1 - beta * least / 12) * (1 + beta**2 / (12 - 3 * beta**2))).clip(0, 1))
    w, half = scale * length * later_psi / (23 * a[:-1] * e), np.minimum(most / 2, 1)
    below = (np.sqrt(1 - half) + 4 + np.sqrt(1 + half)) / 6 - w * w / (
        8 * (1 - rise.clip(0, 1) / 2) ** 1.5
    )
    square, levelled = 1 / np.maximum(below, 0.1) ** 2, least_energies(rise)
    gains = inner & (square < levelled)
    scaled = indebted = gains * (rise <= 0.5).astype(np.float64)
    if cautious:
        scaled, indebted = (gains * ((edge - rise) / 0.04).clip(0, 1) for edge in (0.5, 0.54))
    remaining = np.cumsum(lengths[::-1])[::-1][1:]
    debts = (
        indebted * e * (length / remaining) ** 2 * (square - 1) * rise / (4 - 2 * rise.clip(0, 1))
    )
    delta = np.append(0, np.cumsum(debts))
    rho = np.append(np.sqrt(e) * above, sqrt(max(evaluation.energies[-1], 0)))
    needs = delta[:-1] + e * (levelled + scaled * (square - levelled))
    return Levels(needs, rho, max(float(delta[-1]), 0))


def least_energies(rises: Floats) -> Floats:
    """The least k² that condition (a) allows, for e = 1 and each V ≥ 0."""
    x = np.minimum(rises, 9 / 8)
    return np.asarray(
        np.maximum(rises, 1 + x * x / (9 * (2 - x) + 3 * np.sqrt(9 * (2 - x) ** 2 - 5 * x * x)))
    )


def finishing_constant(energy: float, log_spread: float) -> float:
    """The least J that condition (b) allows, for k′² = energy."""
    return 1 + 2 * sqrt(max(4, log(4 / energy) - log_spread))
