"""A bracket for E*(κ), and a lower bound alone, by the trapezoid rule."""

from contextlib import suppress
from fractions import Fraction

from abp_threshold.checker.bracket import plan
from abp_threshold.checker.bracket.backward import Stage, enclose_backward
from abp_threshold.checker.bracket.forward import Start, enclose_costs
from abp_threshold.checker.bracket.moments import enclose_moments
from abp_threshold.checker.bracket.theorem import lower_end, prove_norm
from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.gaussian import gaussian_density
from abp_threshold.checker.core.interval import PI, Interval, enclose
from abp_threshold.checker.core.outcome import Ledger, Outcome, Progress, conclude, silent
from abp_threshold.checker.core.schedule import Schedule, check_schedule
from abp_threshold.checker.formats.certificates import BracketCertificate, LowerCertificate, claimed
from abp_threshold.checker.statement import Bounds, check_claim


def verify_by_trapezoid(
    c: BracketCertificate | LowerCertificate, backend: Backend, progress: Progress = silent
) -> Outcome:
    """A lower certificate's grid belongs to the envelope method, and plays no part here."""
    schedule, claim, finest, worth_the_finest = c.schedule, claimed(c), False, False

    def proof(ledger: Ledger) -> None:
        nonlocal worth_the_finest
        check_schedule(schedule, ledger)
        width = c.upper - c.lower if isinstance(c, BracketCertificate) else None
        depths = plan.for_margin(schedule, width, finest)
        H, stages = enclose_backward(schedule, depths, backend, ledger, progress)
        # 2a_0·L_0. If H_0(0) is not proved positive, only its lower end is a bound.
        value = -2 * schedule.weights[0] * Interval(max(H.low, 1), H.high).log(backend)
        worth_the_finest = not claim.contradicts(Bounds(upper=value.upper))
        if isinstance(c, LowerCertificate):
            check_claim(claim, Bounds(value.lower), "eq:weighted-certificate-output", ledger)
        else:
            proved = prove_both_ends(schedule, H, value, stages, backend, ledger, progress)
            check_claim(claim, proved, "bracket:theorem", ledger)

    outcome = conclude(proof)
    # A claim that 2a_0·L_0 alone may cover gets the finest plan before it is rejected, if the limits allow.
    if worth_the_finest and not outcome.accepted:
        finest = True
        with suppress(InvalidInput):
            return conclude(proof)
    return outcome


def prove_both_ends(
    schedule: Schedule,
    H: Interval,
    value: Interval,
    stages: list[Stage],
    backend: Backend,
    ledger: Ledger,
    progress: Progress,
) -> Bounds:
    ledger.require("at least two stages", "bracket:theorem", len(schedule.lengths) >= 2)
    ledger.positive("H_0(0) is bounded away from 0", "bracket:windows", [H])
    (spacing, nodes, bits, _), s = stages[0].step.later, enclose(schedule.lengths[-1])
    G = gaussian_density(backend, schedule.lengths[0], spacing, nodes, bits, Fraction(1))
    costs = enclose_costs(
        schedule, Start(G, 1 / H, enclose(1), value / 2), stages, ledger, progress
    )
    moments = enclose_moments(schedule, [value / (2 * schedule.weights[0]), *costs])
    k, J = prove_norm(schedule, moments, H * (2 * PI * s * (1 - s)).sqrt(), backend, ledger)
    lower = max(value.lower, lower_end(schedule, value, moments, enclose(0)))
    return Bounds(lower, (k + J * s.sqrt()).upper ** 2)
