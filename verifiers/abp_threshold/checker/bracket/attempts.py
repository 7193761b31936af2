"""Try a proof on one plan after another: section 6.5 of proofs/bracket.md.

A claim is accepted only where one whole attempt passes `check_claim`. All else in this module
can only give up, or try again.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from abp_threshold.checker.bracket.moments import Moments
from abp_threshold.checker.bracket.plan import Plan
from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.core.digits import text_down
from abp_threshold.checker.core.interval import Interval, enclose
from abp_threshold.checker.core.outcome import Ledger, Outcome, conclude
from abp_threshold.checker.statement import Bounds, check_claim

AnyPlan = TypeVar("AnyPlan", bound=Plan)


class Ends(NamedTuple):
    """What one attempt found."""

    proved: Bounds
    best_case: Bounds  # not proved: no plan proves a greater lower end, or a smaller upper end


def decide(
    claim: Bounds,
    label: str,
    check_hypotheses: Callable[[Ledger], None],
    plans: Iterable[AnyPlan],
    prove: Callable[[AnyPlan, Ledger], Ends],
) -> Outcome:
    """Check the hypotheses, and then try the plans in turn until the claim is decided.

    Returns the outcome of the last attempt. A plan is not made before it is needed, and
    InvalidInput passes through if it is past a limit.
    """
    hypotheses = conclude(check_hypotheses)
    if not hypotheses.accepted:
        return hypotheses
    outcome = Outcome(False, "there is no plan to try", (), None, None)
    for plan in plans:
        attempt = Attempt(claim, label, plan, prove)
        outcome = conclude(attempt.run)
        if outcome.accepted or not attempt.another_plan_may_help():
            break
    return replace(outcome, checks=hypotheses.checks + outcome.checks)


@dataclass
class Attempt(Generic[AnyPlan]):
    """The proof of a claim on one plan."""

    claim: Bounds
    label: str
    plan: AnyPlan
    prove: Callable[[AnyPlan, Ledger], Ends]
    best_case: Bounds = Bounds()  # noqa: RUF009 (it is immutable)

    def run(self, ledger: Ledger) -> None:
        """Prove the bounds, and hold the claim to them. Raises NotProved."""
        if self.plan.rules_out(self.claim.upper):
            least = Fraction(self.plan.least_upper_end)
            self.best_case = Bounds(upper=least)
            detail = f"the last stage is too short to prove less than {text_down(least, 3)}"
            ledger.fail("the claimed upper end", self.label, detail=detail)
        ends = self.prove(self.plan, ledger)
        self.best_case = ends.best_case
        check_claim(self.claim, ends.proved, self.label, ledger)

    def another_plan_may_help(self) -> bool:
        """Return False if this attempt has shown that no plan proves the claim."""
        lower_too_high = self.claim.contradicts(Bounds(upper=self.best_case.lower))
        upper_too_low = Bounds(lower=self.best_case.upper).contradicts(self.claim)
        return not (lower_too_high or upper_too_low)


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
