"""The limit κ = −K → −∞: the bracket's machinery, started from another measure (proofs/limit.md)."""

from fractions import Fraction
from math import floor

from abp_threshold.checker.bracket import plan
from abp_threshold.checker.bracket.backward import enclose_backward
from abp_threshold.checker.bracket.forward import Start, enclose_costs, multiply
from abp_threshold.checker.bracket.moments import enclose_moments
from abp_threshold.checker.bracket.strip import Lattice
from abp_threshold.checker.bracket.theorem import lower_end, prove_norm
from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.gaussian import gaussian_cdf
from abp_threshold.checker.core.interval import Interval, enclose
from abp_threshold.checker.core.outcome import Ledger, Outcome, Progress, conclude, silent
from abp_threshold.checker.core.schedule import Schedule, check_stages
from abp_threshold.checker.formats.certificates import LimitCertificate, claimed
from abp_threshold.checker.formats.limits import at_most
from abp_threshold.checker.paper import LARGE_NEGATIVE
from abp_threshold.checker.statement import Bounds, check_claim

MAX_DURATION = 400  # of s_0
ONE, HALF = Fraction(1), Fraction(1, 2)


def verify_limit(
    certificate: LimitCertificate, backend: Backend, progress: Progress = silent
) -> Outcome:
    """The outcome's bounds are on the limit points of E*(−K)/(K²Φ(−K)), and not on E*."""

    def proof(ledger: Ledger) -> None:
        lengths, weights, label = certificate.lengths, certificate.weights, "limit:theorem"
        check_stages(lengths, weights, label, ledger)
        ledger.require("at least two stages", label, len(lengths) >= 2)
        ledger.require("s ≤ 1", label, lengths[-1] <= 1, 1 - lengths[-1])
        at_most("the sum of the lengths", sum(lengths), MAX_DURATION)
        mean = sum(
            length * a for length, a in zip(lengths, weights, strict=True)
        )  # the scale plays no part
        schedule = Schedule(Fraction(0), lengths, tuple(a / mean for a in weights))
        plan.check_limits(schedule)
        tolerance = plan.tolerance_for(certificate.upper - certificate.lower)
        costs = enclose_limit_costs(schedule, tolerance, backend, ledger, progress)
        moments, root = enclose_moments(schedule, costs), enclose(lengths[-1]).sqrt()
        k, J = prove_norm(schedule, moments, root, backend, ledger)
        a, A = schedule.weights[0], weights[-1] / weights[0]
        T = bound_lead_in(A, moments[0].e, plan.lead_in_cut(A, moments[0].e), backend, ledger)
        upper = k * k / (-J * root).exp(backend)
        proved = Bounds(lower_end(schedule, 2 * a * costs[0], moments, a * T), upper.upper)
        agrees = not (proved.contradicts(LARGE_NEGATIVE) or LARGE_NEGATIVE.contradicts(proved))
        ledger.require("the paper's two constants allow the result", "thm:large-negative", agrees)
        check_claim(claimed(certificate), proved, label, ledger)

    return conclude(proof)


def enclose_limit_costs(
    schedule: Schedule, tolerance: float, backend: Backend, ledger: Ledger, progress: Progress
) -> list[Interval]:
    """L_0 … L_{m−1}. The start G_0 is split at R, and each L_i is linear in it."""
    s0, weights = sum(schedule.lengths, Fraction(0)), schedule.weights
    R = plan.splitting_point(s0, weights[-1], tolerance / len(weights) / 10)
    log_M = R + HALF - s0 / 2
    ledger.require("R > s_0", "limit:start", s0 < R, R - s0)
    # The first part is M·P_1μ: it starts a schedule with one more stage in front, which has no L.
    longer = Schedule(schedule.kappa, (ONE, *schedule.lengths), (weights[0], *weights))
    depths = [depth + float(log_M) for depth in plan.energy_depths(schedule, tolerance, 1.0)]
    _, stages = enclose_backward(longer, [depths[0], *depths], backend, ledger, progress)
    M, ceiling = 1 / enclose(-log_M).exp(backend), enclose(weights[-1])  # a_i·L_i ≤ a_0·A
    start = Start(first_part(R, stages[0].step.later, backend), M, M, ceiling)
    costs, bits = enclose_costs(longer, start, stages, ledger, progress), stages[-1].step.later.bits
    (tail,) = gaussian_cdf(backend, s0 + 1, ONE, [0], bits, s0 - R).upper
    return [L + Interval(0, tail, bits) * ceiling / a for L, a in zip(costs, weights, strict=True)]


def first_part(R: Fraction, lattice: Lattice, backend: Backend) -> Enclosure:
    """P_1μ = exp(y − R − ½)·Φ(R − y) on the window. Where the exponent is positive, 1 is an upper bound."""
    one = 1 << lattice.bits
    exponents = [floor((j * lattice.spacing - R - HALF) * one) for j in lattice.nodes]
    growth = backend.exp([min(0, n) for n in exponents], lattice.bits)
    cut = gaussian_cdf(backend, ONE, -lattice.spacing, lattice.nodes, lattice.bits, R)
    # An exponent is rounded down by less than a unit, and exp has slope at most 1 there.
    growth = Enclosure([max(0, n) for n in growth.lower], [n + 1 for n in growth.upper])
    lower, upper = multiply(growth, cut, lattice.bits)
    return Enclosure(lower, [n if x < 0 else one for n, x in zip(upper, exponents, strict=True)])


def bound_lead_in(
    A: Fraction, e: Interval, sigma: Fraction, backend: Backend, ledger: Ledger
) -> Interval:
    """T, which is at least ∫√e over all time before s_0."""
    ledger.require("σ ≥ 1", "limit:theorem", sigma >= 1, sigma - 1)
    return sigma * e.sqrt() + 10 * enclose(A).sqrt() * enclose(-sigma / 8).exp(backend)
