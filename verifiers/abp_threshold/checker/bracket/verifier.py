"""The verifier for brackets, and for lower certificates by the trapezoid method."""

from collections.abc import Iterable
from fractions import Fraction

from abp_threshold.checker.bracket.attempts import Ends, best_case, decide
from abp_threshold.checker.bracket.moments import enclose_moments
from abp_threshold.checker.bracket.passes import SavedStage, Start, backward_pass, forward_pass
from abp_threshold.checker.bracket.plan import Plan, bracket_plans, first_cost, lower_plans
from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.bracket.theorem import lower_end, prove_norm
from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.gaussian import gaussian_density
from abp_threshold.checker.core.interval import PI, Interval, enclose
from abp_threshold.checker.core.outcome import Cost, Ledger, Outcome, Progress, conclude, silent
from abp_threshold.checker.core.schedule import check_schedule
from abp_threshold.checker.formats.certificates import BracketCertificate, LowerCertificate
from abp_threshold.checker.statement import Bounds


def verify_by_trapezoid(
    certificate: BracketCertificate | LowerCertificate,
    backend: Backend,
    progress: Progress = silent,
    plans: Iterable[Plan] | None = None,
) -> Outcome:
    """Decide a certificate's claim on E*(κ). A lower certificate's grid is not used.

    `plans` replaces the verifier's own, and is not trusted either. Raises InvalidInput if the
    work is past a limit.
    """
    schedule = certificate.schedule
    stages = Stages(schedule.lengths, schedule.weights)
    is_bracket = isinstance(certificate, BracketCertificate)

    def prove(plan: Plan, ledger: Ledger) -> Ends:
        H_0, saved = backward_pass(stages, schedule.kappa, plan.lattices, backend, ledger, progress)
        if is_bracket:
            return prove_both_ends(stages, H_0, saved, plan, backend, ledger, progress)
        value = weighted_value(stages, H_0, backend)
        return Ends(proved=Bounds(lower=value.lower), best_case=lambda: Bounds(lower=value.upper))

    return decide(
        certificate.claimed,
        "bracket:theorem" if is_bracket else "eq:weighted-certificate-output",
        lambda ledger: check_schedule(schedule, ledger),
        own_plans(certificate) if plans is None else plans,
        prove,
    )


def prove_both_ends(
    stages: Stages,
    H_0: Interval,
    saved: list[SavedStage],
    plan: Plan,
    backend: Backend,
    ledger: Ledger,
    progress: Progress,
) -> Ends:
    """Prove the ends of section 4, from H_0(0) and the saved stages. Raises NotProved."""
    m = len(stages.lengths)
    ledger.require("at least two stages", "bracket:theorem", m >= 2, detail=f"m = {m}")
    ledger.positive("H_0(0) is bounded away from 0", "bracket:windows", [H_0])

    value = weighted_value(stages, H_0, backend)
    start = bracket_start(stages, H_0, value, saved[0], backend)
    L_0 = value / (2 * stages.weights[0])
    L = [L_0, *forward_pass(stages, start, saved, ledger, progress)]
    moments = enclose_moments(stages, L)

    s = enclose(stages.lengths[-1])
    k, J = prove_norm(stages, moments, bracket_Gamma(H_0, s), plan, backend, ledger)
    lower = max(value.lower, lower_end(stages, value, moments, lead_in=enclose(0)))
    return Ends(Bounds(lower, upper_end(k, J, s)), lambda: best_case(stages, value, moments))


def weighted_value(stages: Stages, H_0: Interval, backend: Backend) -> Interval:
    """Return 2a_0·L_0 = −2a_0·log H_0(0).

    Unless H_0(0) is proved positive, only the lower end of the result is a bound.
    """
    positive = Interval(max(H_0.low, 1), H_0.high)
    return -2 * stages.weights[0] * positive.log(backend)


def bracket_start(
    stages: Stages, H_0: Interval, value: Interval, first: SavedStage, backend: Backend
) -> Start:
    """Return the start of section 6.3: G_1 = φ_{Δ_0}/H_0(0), with mass 1 and Λ = a_0·L_0."""
    h, window, bits, _ = first.lattice
    G = gaussian_density(backend, stages.lengths[0], h, window, bits, Fraction(1))
    return Start(G, factor=1 / H_0, mass=enclose(1), Lambda=value / 2)


def bracket_Gamma(H_0: Interval, s: Interval) -> Interval:
    """Return Γ = H_0(0)·√(2πs(1 − s)) of (4c)."""
    return H_0 * (2 * PI * s * (1 - s)).sqrt()


def upper_end(k: Fraction, J: Fraction, s: Interval) -> Fraction:
    """Return a number that is at least (k + J√s)² of (4d), for positive k and J."""
    return (k + J * s.sqrt()).upper ** 2


def own_plans(certificate: BracketCertificate | LowerCertificate) -> Iterable[Plan]:
    """Return the plans to try. Each is made when asked for, and may then raise InvalidInput."""
    schedule = certificate.schedule
    stages = Stages(schedule.lengths, schedule.weights)
    if isinstance(certificate, BracketCertificate):
        return bracket_plans(stages, schedule.kappa, certificate.upper - certificate.lower)
    return lower_plans(stages, schedule.kappa)


def estimate_cost(certificate: BracketCertificate | LowerCertificate) -> Cost:
    """Estimate the first attempt. A certificate that is turned down before it costs nothing."""
    if not conclude(lambda ledger: check_schedule(certificate.schedule, ledger)).accepted:
        return Cost(0, 0)
    claim = certificate.claimed
    return first_cost(own_plans(certificate), claim.lower, claim.upper)
