"""The checker's enclosures for a schedule, and the formulas of proofs/bracket.md in mpmath."""

from fractions import Fraction
from types import SimpleNamespace

import mpmath

from abp_threshold.checker.bracket.limit import enclose_limit_L, normalised_stages
from abp_threshold.checker.bracket.moments import enclose_moments
from abp_threshold.checker.bracket.passes import backward_pass, forward_pass
from abp_threshold.checker.bracket.plan import Plan, bracket_plans, limit_plans, plan_lattices
from abp_threshold.checker.bracket.theorem import best_proposal, estimate_stage
from abp_threshold.checker.bracket.verifier import bracket_Gamma, bracket_start, weighted_value
from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Ledger, silent
from abp_threshold.checker.formats.certificates import LimitCertificate
from bracket_cases import stages_of
from reference_backend import real

ARB = ArbBackend()


def enclosed(schedule, backend=ARB, depth=60, lattices=None):
    """Both passes of a bracket, on these lattices or on ones of this depth."""
    stages = stages_of(schedule)
    lattices = lattices or plan_lattices(stages, schedule.kappa, [depth] * len(stages.lengths))
    H, saved = backward_pass(stages, schedule.kappa, lattices, backend, Ledger(), silent)
    value = weighted_value(stages, H, backend)
    start = bracket_start(stages, H, value, saved[0], backend)
    L = [-H.log(backend), *forward_pass(stages, start, saved, Ledger(), silent)]
    return SimpleNamespace(H=H, saved=saved, L=L, moments=enclose_moments(stages, L), value=value)


def chosen_by_the_plan(moments):
    """The stages that the checker's own plan scales."""
    return set(Plan(lattices=()).scaled_stages([*map(estimate_stage, moments)]))


def on_the_finest_plan(certificate):
    """The moments, the control and the k of a bracket or a limit, on the checker's finest plan."""
    if isinstance(certificate, LimitCertificate):
        stages = normalised_stages(certificate)
        *_, plan = limit_plans(stages, Fraction(1))
        moments = enclose_moments(stages, enclose_limit_L(stages, plan, ARB, Ledger(), silent))
        Gamma = enclose(stages.lengths[-1]).sqrt()
    else:
        stages = stages_of(certificate.schedule)
        _, plan, *_ = bracket_plans(stages, certificate.schedule.kappa, Fraction(1))
        found = enclosed(certificate.schedule, lattices=plan.lattices)
        moments = found.moments
        Gamma = bracket_Gamma(found.H, enclose(stages.lengths[-1]))
    control, k, _ = best_proposal(stages, moments, Gamma.log(ARB), plan, Ledger())
    return SimpleNamespace(moments=moments, control=control, k=k)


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
