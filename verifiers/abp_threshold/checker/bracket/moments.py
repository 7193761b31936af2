"""From the L_i to the shape of q = E u² on each stage: section 3 of proofs/bracket.md."""

from typing import NamedTuple

from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.core.interval import Interval, enclose


class Moments(NamedTuple):
    """One stage. Each interval holds the true value of a formula, which may itself be a bound."""

    e: Interval  # the mean of q
    V: Interval  # at least the rise of q; 0 on the last stage, whose ρ is bounded by √e
    rho_below: Interval  # at most ρ = ∫√q
    rho_above: Interval  # at least ρ


def enclose_moments(stages: Stages, L: list[Interval]) -> list[Moments]:
    """Return the moments of every stage, from L_0 … L_{m−1}. It needs m ≥ 2."""
    m = len(L)
    Delta = [enclose(length) for length in stages.lengths]
    a = [enclose(weight) for weight in stages.weights]
    e = energies(Delta, a, L)

    # These are indexed as in the proof.
    T = {i + 1: tent_mean(i, Delta, a, e) for i in range(m - 1)}
    upsilon = {i: integral_upsilon(i, Delta, a) for i in range(m - 1)}
    omega = {i + 1: integral_omega(i, Delta, a) for i in range(m - 1)}
    psi = means_of_psi(T, upsilon, omega)

    moments = []
    for i in range(m):
        scale = Delta[i] / (a[i] * a[i])  # turns a slope of Q in t into a slope of q in θ
        V = scale * T[i + 1] if i <= m - 2 else enclose(0)  # (3b)
        below = enclose(0)
        above = e[i].sqrt()
        if i <= m - 3:
            sigma_minus = slope_bound(V, scale, upsilon[i], psi[i + 1])
            sigma_plus = slope_bound(V, scale, upsilon[i], psi[i])
            w_norm = remainder_bound(scale, Delta[i], a[i], psi[i + 1])
            above = above.min(rho_above(e[i], sigma_minus))
            below = rho_below(e[i], V, sigma_plus, w_norm)
        moments.append(Moments(e[i], V, below, above))
    return moments


def energies(Delta: list[Interval], a: list[Interval], L: list[Interval]) -> list[Interval]:
    """Return every e_i, by (1d): 2(a_i·L_i − a_{i+1}·L_{i+1})/(a_i·Δ_i), with L_m = 0."""
    aL = [a_i * L_i for a_i, L_i in zip(a, L, strict=True)]
    aL.append(enclose(0))
    return [2 * (aL[i] - aL[i + 1]) / (a[i] * Delta[i]) for i in range(len(L))]


def tent_mean(i: int, Delta: list[Interval], a: list[Interval], e: list[Interval]) -> Interval:
    """Return T_{i+1}, by (3a): 2(a_{i+1}²·e_{i+1} − a_i²·e_i)/(Δ_i + Δ_{i+1})."""
    mean_of_Q = a[i] * a[i] * e[i]
    next_mean_of_Q = a[i + 1] * a[i + 1] * e[i + 1]
    return 2 * (next_mean_of_Q - mean_of_Q) / (Delta[i] + Delta[i + 1])


def integral_upsilon(i: int, Delta: list[Interval], a: list[Interval]) -> Interval:
    """Return υ_i, by (3c): Δ_i(3 − 2λ_i)/(6a_i) + Δ_{i+1}·μ_i/(3a_{i+1})."""
    lambda_ = Delta[i] / (Delta[i] + Delta[i + 1])
    mu = 1 - lambda_
    return Delta[i] * (3 - 2 * lambda_) / (6 * a[i]) + Delta[i + 1] * mu / (3 * a[i + 1])


def integral_omega(i: int, Delta: list[Interval], a: list[Interval]) -> Interval:
    """Return ω_{i+1}, by (3d): Δ_i·λ_i/(3a_i) + Δ_{i+1}(3 − 2μ_i)/(6a_{i+1})."""
    lambda_ = Delta[i] / (Delta[i] + Delta[i + 1])
    mu = 1 - lambda_
    return Delta[i] * lambda_ / (3 * a[i]) + Delta[i + 1] * (3 - 2 * mu) / (6 * a[i + 1])


def means_of_psi(
    T: dict[int, Interval], upsilon: dict[int, Interval], omega: dict[int, Interval]
) -> list[Interval]:
    """Return ψ_0 … ψ_{m−2}, by (3e): ψ_0 = 0 and ψ_i = (T_{i+1} − T_i)/(ω_i + υ_i)."""
    psi = [enclose(0)]
    for i in range(1, len(T)):
        psi.append((T[i + 1] - T[i]) / (omega[i] + upsilon[i]))
    return psi


def slope_bound(V: Interval, scale: Interval, upsilon: Interval, psi: Interval) -> Interval:
    """Return V_i − (Δ_i/a_i²)·υ_i·ψ of (B1): σ⁻ if ψ is ψ_{i+1}, and σ⁺ if it is ψ_i."""
    return V - scale * upsilon * psi


def remainder_bound(scale: Interval, Delta: Interval, a: Interval, psi_next: Interval) -> Interval:
    """Return the bound (B2) on ‖w‖: (Δ_i/a_i²)·Δ_i·ψ_{i+1}/(23a_i)."""
    return scale * Delta * psi_next / (23 * a)


def rho_above(e: Interval, sigma_minus: Interval) -> Interval:
    """Return the bound (B3) on ρ: the root of (e − β·σ⁻/12)·(1 + β²/(12 − 3β²))."""
    if e.low <= 0 or sigma_minus.low <= 0:
        return e.sqrt()  # β = 0
    # Any β in [0, 1] is allowed. This one is a single point, near the best.
    point = (sigma_minus / (2 * e)).min(enclose(1)).low
    beta = Interval(point, point)
    beta_squared = beta * beta
    first_factor = e - beta * sigma_minus / 12
    second_factor = 1 + beta_squared / (12 - 3 * beta_squared)
    return (first_factor * second_factor).sqrt()


def rho_below(e: Interval, V: Interval, sigma_plus: Interval, w_norm: Interval) -> Interval:
    """Return the bound (B4) on ρ, or 0 unless n = e − V/2 is proved positive."""
    n = e - V / 2
    if n.low <= 0:
        return enclose(0)
    at_start = (e - sigma_plus / 2).sqrt()
    at_end = (e + sigma_plus / 2).sqrt()
    simpson = (at_start + 4 * e.sqrt() + at_end) / 6
    # In two divisions, since n^(3/2) might round down to 0.
    return simpson - w_norm * w_norm / n / (8 * n.sqrt())
