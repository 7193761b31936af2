"""Try a proof on one plan after another: section 6.5 of proofs/bracket.md.

A claim is accepted only where one whole attempt passes `check_claim`. All else in this module
can only give up, or try again.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from abp_threshold.checker.bracket.moments import Moments
from abp_threshold.checker.bracket.plan import Plan
from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.core.errors import NotProved
from abp_threshold.checker.core.interval import Interval, enclose
from abp_threshold.checker.core.outcome import Ledger, Outcome, conclude
from abp_threshold.checker.statement import Bounds, check_claim

AnyPlan = TypeVar("AnyPlan", bound=Plan)


class Ends(NamedTuple):
    """What one attempt found."""

    proved: Bounds
    # Not proved: no plan proves a greater lower end, or a smaller upper end. Only a claim that
    # fails needs this, so it is worked out on demand.
    best_case: Callable[[], Bounds]


def decide(
    claim: Bounds,
    label: str,
    check_hypotheses: Callable[[Ledger], None],
    plans: Iterable[AnyPlan],
    prove: Callable[[AnyPlan, Ledger], Ends],
) -> Outcome:
    """Check the hypotheses, and then try the plans in turn until the claim is decided.

    Returns the outcome of the last attempt that proved any bound, or else of the last of all.
    A plan is not made before it is needed, and InvalidInput passes through if it is past a limit.
    """
    hypotheses = conclude(check_hypotheses)
    if not hypotheses.accepted:
        return hypotheses
    outcome = Outcome(False, "there is no plan to try", (), None, None)
    for plan in plans:
        attempt = Attempt(claim, label, plan, prove)
        latest = conclude(attempt.run)
        if latest.accepted or latest.lower is not None or outcome.lower is None:
            outcome = latest
        if outcome.accepted or attempt.hopeless:
            break
    return replace(outcome, checks=hypotheses.checks + outcome.checks)


@dataclass
class Attempt(Generic[AnyPlan]):
    """The proof of a claim on one plan."""

    claim: Bounds
    label: str
    plan: AnyPlan
    prove: Callable[[AnyPlan, Ledger], Ends]
    hopeless: bool = False  # whether the run has shown that no plan proves the claim

    def run(self, ledger: Ledger) -> None:
        """Prove the bounds, and hold the claim to them. Raises NotProved."""
        objection = self.plan.objection(self.claim.lower, self.claim.upper)
        if objection is not None:
            self.hopeless = True
            ledger.fail("the claimed upper end", self.label, detail=objection)
        ends = self.prove(self.plan, ledger)
        try:
            check_claim(self.claim, ends.proved, self.label, ledger)
        except NotProved:
            self.hopeless = is_beyond(self.claim, ends.best_case())
            raise


def is_beyond(claim: Bounds, best: Bounds) -> bool:
    """Return whether either end of the claim is better than that end of the best case."""
    lower_too_high = claim.contradicts(Bounds(upper=best.lower))
    upper_too_low = Bounds(lower=best.upper).contradicts(claim)
    return lower_too_high or upper_too_low


def best_case(stages: Stages, value: Interval, moments: list[Moments]) -> Bounds:
    """Return two ends that no plan improves on, by Lemma 6D. `value` is 2a_0·L_0."""
    least_upper = max(stage.e.low for stage in moments[:-1])
    upper = enclose_point(max(least_upper, moments[-2].V.low)).lower

    denominator = enclose(0)
    for a, Delta, stage in zip(stages.weights, stages.lengths, moments, strict=True):
        if stage.e.low > 0:
            V = enclose_point(stage.V.high)
            e = enclose_point(stage.e.low)
            rho_squared = enclose_point(max(0, (e - V * V / (24 * e)).low))
            denominator += rho_squared.sqrt() * a * Delta
    if denominator.low <= 0:
        return Bounds(upper=upper)
    return Bounds(max(value.upper, (value.upper / denominator.lower) ** 2), upper)


def enclose_point(end: int) -> Interval:
    """Return one end of an interval as an interval."""
    return Interval(end, end)
