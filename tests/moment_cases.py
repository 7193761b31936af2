"""The checker's enclosures for a schedule, and the scalar formulas of proofs/bracket.md in mpmath."""

from fractions import Fraction
from types import SimpleNamespace

import mpmath

from abp_threshold.checker.bracket.backward import enclose_backward
from abp_threshold.checker.bracket.forward import Start, enclose_costs
from abp_threshold.checker.bracket.moments import enclose_moments
from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.core.gaussian import gaussian_density
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Ledger, silent
from reference_backend import real

ARB = ArbBackend()


def enclosed(schedule, backend=ARB, depth=60):
    H, stages = enclose_backward(
        schedule, [depth] * len(schedule.lengths), backend, Ledger(), silent
    )
    L, a, (spacing, nodes, bits, _) = -H.log(backend), schedule.weights[0], stages[0].step.later
    G = gaussian_density(backend, schedule.lengths[0], spacing, nodes, bits, Fraction(1))
    costs = [
        L,
        *enclose_costs(schedule, Start(G, 1 / H, enclose(1), a * L), stages, Ledger(), silent),
    ]
    moments = enclose_moments(schedule, costs)
    return SimpleNamespace(H=H, stages=stages, costs=costs, moments=moments, value=2 * a * L)


def simpson(cubic):
    return (cubic(0) + 4 * cubic(mpmath.mpf(0.5)) + cubic(1)) / 6


def kernel_integrals(now, then, a_now, a_then):
    """υ_i and ω_{i+1}, from the distribution functions of the tent and of 6θ(1−θ)."""
    lam = now / (now + then)

    def hump(x):
        return 3 * x**2 - 2 * x**3

    def tent_now(x):
        return lam * x**2

    def tent_then(x):
        return 1 - (1 - lam) * (1 - x) ** 2

    now, then = now / a_now, then / a_then
    upsilon = now * simpson(lambda x: hump(x) - tent_now(x)) + then * simpson(
        lambda x: 1 - tent_then(x)
    )
    return upsilon, now * simpson(tent_now) + then * simpson(lambda x: tent_then(x) - hump(x))


def formulas(schedule, e):
    """V and (B1) to (B4) on each stage, for these energies. None where a formula does not apply."""
    D, a, m = [*map(real, schedule.lengths)], [*map(real, schedule.weights)], len(e)
    T, upsilon, omega = {}, {}, {}
    for i in range(m - 1):
        T[i + 1] = 2 * (a[i + 1] ** 2 * e[i + 1] - a[i] ** 2 * e[i]) / (D[i] + D[i + 1])
        upsilon[i], omega[i + 1] = kernel_integrals(D[i], D[i + 1], a[i], a[i + 1])
    psi = {0: 0} | {i: (T[i + 1] - T[i]) / (omega[i] + upsilon[i]) for i in range(1, m - 1)}
    stages = [SimpleNamespace(e=x, V=None, rho_above=mpmath.sqrt(x), rho_below=None) for x in e]
    for i, x in enumerate(stages[:-1]):
        x.V = D[i] * T[i + 1] / a[i] ** 2
        x.n = x.e - x.V / 2
        if i <= m - 3:
            x.least, x.most = (
                D[i] * (T[i + 1] - upsilon[i] * psi[j]) / a[i] ** 2 for j in (i + 1, i)
            )
            x.w, beta = (
                D[i] ** 2 * psi[i + 1] / (23 * a[i] ** 3),
                min(1, max(0, x.least / (2 * x.e))),
            )
            square = (x.e - beta * x.least / 12) * (1 + beta**2 / (12 - 3 * beta**2))
            x.rho_above = min(x.rho_above, mpmath.sqrt(square))
            if x.n > 0:
                affine = simpson(lambda theta, x=x: mpmath.sqrt(x.e + x.most * (theta - 0.5)))
                x.rho_below = affine - x.w**2 / (8 * x.n**1.5)
    return stages


def levelled_need(e, V):
    """The least K² in (a), by bisection."""
    low, high = V, 2 * (e + V)
    for _ in range(90):
        x = (low + high) / 2
        low, high = (
            (low, x) if x >= e + (mpmath.sqrt(x) - mpmath.sqrt(x - V)) ** 2 / 9 else (x, high)
        )
    return low


def least_norm(schedule, stages, scaled):
    """The least k in (a) and (a′), and its k′."""
    delta, square = 0, 0
    for i, x in enumerate(stages[:-1]):
        need = (x.e / x.rho_below) ** 2 if i in scaled else levelled_need(x.e, x.V)
        square = max(square, delta + need)
        if i in scaled:
            share = real(schedule.lengths[i] / sum(schedule.lengths[i + 1 :]))
            delta += share**2 * (need - x.e) * x.V / (4 * x.n)
    return mpmath.sqrt(square), mpmath.sqrt(square) - mpmath.sqrt(delta)
