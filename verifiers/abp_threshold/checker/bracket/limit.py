"""The verifier for the limit κ = −K → −∞, which proofs/limit.md proves sound."""

from collections.abc import Iterable
from fractions import Fraction
from math import floor

from abp_threshold.checker.bracket.attempts import Ends, best_case, decide
from abp_threshold.checker.bracket.moments import enclose_moments
from abp_threshold.checker.bracket.passes import Start, backward_pass, forward_pass, multiply
from abp_threshold.checker.bracket.plan import LimitPlan, first_cost, limit_plans
from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.bracket.theorem import lower_end, prove_norm
from abp_threshold.checker.bracket.trapezoid import Lattice
from abp_threshold.checker.core.backend import Backend, Enclosure
from abp_threshold.checker.core.digits import number_text
from abp_threshold.checker.core.gaussian import gaussian_cdf
from abp_threshold.checker.core.interval import Interval, enclose
from abp_threshold.checker.core.outcome import Cost, Ledger, Outcome, Progress, conclude, silent
from abp_threshold.checker.core.schedule import check_stages, mean_weight
from abp_threshold.checker.formats.certificates import LimitCertificate
from abp_threshold.checker.paper import LARGE_NEGATIVE
from abp_threshold.checker.statement import Bounds

LABEL = "limit:theorem"
BARRIER = Fraction(0)  # in the variable y, paths must end above 0
HALF = Fraction(1, 2)
ONE = Fraction(1)


def verify_limit(
    certificate: LimitCertificate,
    backend: Backend,
    progress: Progress = silent,
    plans: Iterable[LimitPlan] | None = None,
) -> Outcome:
    """Decide a claim on the limit points of E*(−K)/(K²Φ(−K)). The bounds are on those, not on E*.

    `plans` replaces the verifier's own, and is not trusted either. Raises InvalidInput if the
    work is past a limit.
    """

    def prove(plan: LimitPlan, ledger: Ledger) -> Ends:
        return prove_limit_ends(normalised_stages(certificate), plan, backend, ledger, progress)

    return decide(
        certificate.claimed,
        LABEL,
        lambda ledger: check_hypotheses(certificate, ledger),
        own_plans(certificate) if plans is None else plans,
        prove,
    )


def check_hypotheses(certificate: LimitCertificate, ledger: Ledger) -> None:
    """Check what section 1 assumes of the lengths and weights. Raises NotProved."""
    check_stages(certificate.lengths, certificate.weights, LABEL, ledger)
    m = len(certificate.lengths)
    ledger.require("at least two stages", LABEL, m >= 2, detail=f"m = {m}")
    s = certificate.lengths[-1]
    ledger.require("s ≤ 1", LABEL, s <= 1, 1 - s, f"the last length is {number_text(s)}")


def normalised_stages(certificate: LimitCertificate) -> Stages:
    """Return the stages, with weights scaled so that Σ Δ_i·a_i = 1. No bound depends on it."""
    total = mean_weight(certificate.lengths, certificate.weights)
    return Stages(certificate.lengths, tuple(a / total for a in certificate.weights))


def prove_limit_ends(
    stages: Stages, plan: LimitPlan, backend: Backend, ledger: Ledger, progress: Progress
) -> Ends:
    """Prove the two ends of (L4). Raises NotProved."""
    L = enclose_limit_L(stages, plan, backend, ledger, progress)
    moments = enclose_moments(stages, L)

    root_s = enclose(stages.lengths[-1]).sqrt()  # this is Γ in (b∞)
    k, J = prove_norm(stages, moments, root_s, plan, backend, ledger)

    a_0 = stages.weights[0]
    A = stages.weights[-1] / a_0
    e_0 = moments[0].e
    sigma = Fraction(plan.sigma(float(A), e_0.estimate()))
    T = bound_lead_in(A, e_0, sigma, backend, ledger)

    value = 2 * a_0 * L[0]
    lower = lower_end(stages, value, moments, lead_in=a_0 * T)
    proved = Bounds(lower, limit_upper_end(k, J, root_s, backend))
    check_against_paper(proved, ledger)
    return Ends(proved, lambda: best_case(stages, value, moments))


def enclose_limit_L(
    stages: Stages, plan: LimitPlan, backend: Backend, ledger: Ledger, progress: Progress
) -> list[Interval]:
    """Return L_0 … L_{m−1}, as the sums of their two parts in section 4. Raises NotProved."""
    s_0 = sum(stages.lengths, Fraction(0))
    R = Fraction(plan.R)
    detail = f"R is {number_text(R)}, and s_0 is {number_text(s_0)}"
    ledger.require("R > s_0", "limit:start", s_0 < R, R - s_0, detail)

    # The front stage is stage 0 of the longer list, so its L_1 … L_m are our L_0 … L_{m−1}.
    longer = stages.with_front_stage()
    _, saved = backward_pass(longer, BARRIER, plan.lattices, backend, ledger, progress)
    start = limit_start(stages, R, saved[0].lattice, backend)
    first_parts = forward_pass(longer, start, saved, ledger, progress)

    tail = second_part(s_0, R, saved[-1].lattice.bits, backend)
    a_last = stages.weights[-1]  # a_0·A
    return [L + tail * a_last / a for L, a in zip(first_parts, stages.weights, strict=True)]


def limit_start(stages: Stages, R: Fraction, lattice: Lattice, backend: Backend) -> Start:
    """Return the start of the first part: M·P_1μ of (L6), with mass M and Λ = a_0·A."""
    s_0 = sum(stages.lengths, Fraction(0))
    log_M = R + HALF - s_0 / 2  # positive, as R > s_0
    M = 1 / enclose(-log_M).exp(backend)
    G = first_part(R, lattice, backend)
    return Start(G, factor=M, mass=M, Lambda=enclose(stages.weights[-1]))


def first_part(R: Fraction, lattice: Lattice, backend: Backend) -> Enclosure:
    """Enclose P_1μ = exp(y − R − ½)·Φ(R − y) of (L6) on the window."""
    one = 1 << lattice.bits
    exponents = [floor((j * lattice.h - R - HALF) * one) for j in lattice.window]
    exponential = capped_exponential(exponents, lattice.bits, backend)
    Phi = gaussian_cdf(backend, ONE, -lattice.h, lattice.window, lattice.bits, R)
    product = multiply(exponential, Phi, lattice.bits)
    # Where the cap may have acted, the product is only a lower bound. But P_1μ ≤ φ(0) < 1.
    upper = [n if x < 0 else one for n, x in zip(product.upper, exponents, strict=True)]
    return Enclosure(product.lower, upper)


def capped_exponential(exponents: list[int], bits: int, backend: Backend) -> Enclosure:
    """Enclose exp(min(x, 0)), where each exponent is x rounded down to a whole unit."""
    values = backend.exp([min(n, 0) for n in exponents], bits)
    # An exponent is less than a unit too low, and exp has slope at most 1 left of 0.
    return Enclosure([max(n, 0) for n in values.lower], [n + 1 for n in values.upper])


def second_part(s_0: Fraction, R: Fraction, bits: int, backend: Backend) -> Interval:
    """Return the interval from 0 to Φ((s_0 − R)/√(s_0 + 1)), which is the factor in (L5)."""
    Phi = gaussian_cdf(backend, s_0 + 1, ONE, [0], bits, s_0 - R)
    return Interval(0, Phi.upper[0], bits)


def bound_lead_in(
    A: Fraction, e_0: Interval, sigma: Fraction, backend: Backend, ledger: Ledger
) -> Interval:
    """Return T = σ·√e_0 + 10·√A·exp(−σ/8) of (L3). Raises NotProved unless σ ≥ 1."""
    ledger.require("σ ≥ 1", LABEL, sigma >= 1, sigma - 1, f"σ is {number_text(sigma)}")
    up_to_sigma = sigma * e_0.sqrt()
    beyond_sigma = 10 * enclose(A).sqrt() * enclose(-sigma / 8).exp(backend)
    return up_to_sigma + beyond_sigma


def limit_upper_end(k: Fraction, J: Fraction, root_s: Interval, backend: Backend) -> Fraction:
    """Return a number that is at least k²·exp(J√s) of (L4)."""
    return (k * k / (-J * root_s).exp(backend)).upper


def check_against_paper(proved: Bounds, ledger: Ledger) -> None:
    """Raise NotProved if the bounds contradict thm:large-negative, which would show a fault."""
    agrees = not (proved.contradicts(LARGE_NEGATIVE) or LARGE_NEGATIVE.contradicts(proved))
    detail = f"proved {proved.interval()}"
    name = "the paper's two constants allow the result"
    ledger.require(name, "thm:large-negative", agrees, detail=detail)


def own_plans(certificate: LimitCertificate) -> Iterable[LimitPlan]:
    """Yield the plans to try. Each is made when asked for, and may then raise InvalidInput."""
    yield from limit_plans(normalised_stages(certificate), certificate.upper - certificate.lower)


def estimate_limit_cost(certificate: LimitCertificate) -> Cost:
    """Estimate the first attempt. A certificate that is turned down before it costs nothing."""
    if not conclude(lambda ledger: check_hypotheses(certificate, ledger)).accepted:
        return Cost(0, 0)
    return first_cost(own_plans(certificate), certificate.lower, certificate.upper)
