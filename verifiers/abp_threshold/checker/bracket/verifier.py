"""The two proofs by the trapezoid rule."""

from fractions import Fraction

from abp_threshold.checker.bracket.backward import bound_start, enclose_backward
from abp_threshold.checker.bracket.forward import check_windows, enclose_costs
from abp_threshold.checker.bracket.plan import check_limits, plan_lattices
from abp_threshold.checker.bracket.theorem import (
    BITS,
    bound_demands,
    check_upper,
    enclose_energies,
    guess_upper,
)
from abp_threshold.checker.bracket.trapezoid import check_lattices
from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.outcome import Ledger, Outcome, Progress, conclude, silent
from abp_threshold.checker.core.scalars import log_bounds
from abp_threshold.checker.core.schedule import Schedule, check_schedule
from abp_threshold.checker.formats.certificates import BracketCertificate, LowerCertificate
from abp_threshold.checker.statement import round_down, text_down, text_up


def verify_bracket(certificate: BracketCertificate, backend: Backend, progress: Progress = silent) -> Outcome:
    def proof(ledger: Ledger) -> None:
        schedule = certificate.schedule
        check_limits(schedule)
        check_schedule(schedule, ledger)
        ledger.require("at least two stages", "bracket:theorem", len(schedule.lengths) >= 2)
        lattices = plan_lattices(schedule, certificate.upper - certificate.lower)
        errors = check_lattices(schedule, lattices, backend, ledger)
        start, stages = enclose_backward(schedule, lattices, errors, backend, progress)
        lower = _prove_lower(schedule, start.upper, backend, ledger)
        check_windows(start, stages, ledger)
        costs = enclose_costs(schedule, start, stages, errors, backend, progress)
        demands = bound_demands(schedule, enclose_energies(schedule, costs))
        upper, K = guess_upper(demands, schedule.lengths[-1], start.lower)
        check_upper(upper, K, demands, schedule.lengths[-1], start.lower, backend, ledger)
        ledger.upper = upper
        room = lower - certificate.lower
        ledger.require("the claimed lower end", "eq:hjb-value", room >= 0, room, f"proved {text_down(lower)}")
        room = certificate.upper - upper
        ledger.require(
            "the claimed upper end", "bracket:theorem", room >= 0, room, f"proved {text_up(upper)}"
        )

    return conclude(proof)


def verify_lower_by_trapezoid(
    certificate: LowerCertificate, backend: Backend, progress: Progress = silent
) -> Outcome:
    """The certificate's grid belongs to the envelope method, and plays no part here."""

    def proof(ledger: Ledger) -> None:
        schedule = certificate.schedule
        check_limits(schedule)
        check_schedule(schedule, ledger)
        lattices = plan_lattices(schedule, None)
        errors = check_lattices(schedule, lattices, backend, ledger)
        lower = _prove_lower(
            schedule, bound_start(schedule, lattices, errors, backend, progress), backend, ledger
        )
        room, label = lower - certificate.claim, "eq:weighted-certificate-output"
        ledger.require("the claimed strict lower bound", label, room > 0, room, f"proved {text_down(lower)}")

    return conclude(proof)


def _prove_lower(schedule: Schedule, start: Fraction, backend: Backend, ledger: Ledger) -> Fraction:
    """E*(κ) ≥ −2a_0·log H_0(0), from start ≥ H_0(0)."""
    value = -2 * schedule.weights[0] * log_bounds(backend, start, BITS + start.denominator.bit_length()).upper
    lower = Fraction(round_down(value))
    ledger.require("the lower end as printed", "eq:hjb-value", lower <= value, value - lower)
    ledger.lower = lower
    return lower
