"""The policies by name, and what a command should tell of each."""

from fractions import Fraction

from abp_threshold.common import InvalidInput, as_fraction, quote
from abp_threshold.online.optimal import OptimalPolicy
from abp_threshold.online.paper import DyadicPolicy, describe_plan, make_paper_policy
from abp_threshold.online.paper.dyadic.cost import dyadic_seconds
from abp_threshold.online.paper.planner import plan_for_size
from abp_threshold.online.policy import Policy

POLICIES = ("optimal", "paper", "dyadic")


def check_policy(name: object) -> None:
    if not isinstance(name, str) or name not in POLICIES:
        raise InvalidInput(
            f"there is no policy {quote(str(name))}: choose from {', '.join(POLICIES)}"
        )


def make_policy(name: str, rows: int, columns: int, kappa: Fraction | float = 0) -> Policy:
    """A new policy, "optimal", "paper" or "dyadic", for one matrix of this shape."""
    check_policy(name)
    kappa = as_fraction(kappa, "κ")
    if name == "optimal":
        return OptimalPolicy(rows, columns, kappa)
    if name == "paper":
        return make_paper_policy(rows, columns, kappa)
    return DyadicPolicy(plan_for_size(rows, columns, kappa).parameters, rows, columns)


def describe_policy(name: str, rows: int, columns: int, kappa: Fraction) -> str | None:
    """The plan that the policy follows, if it has one."""
    return None if name == "optimal" else describe_plan(rows, columns, kappa)


def estimated_seconds(name: str, rows: int, columns: int) -> float | None:
    """The CPU time for one matrix, if the policy is far slower than drawing or reading the matrix."""
    return dyadic_seconds(rows, columns) if name == "dyadic" else None


def fallbacks(policy: Policy) -> tuple[int, str | None]:
    """How many branches it has left ambiguous, and why it gave up. Only the dyadic policy does either."""
    return (policy.ambiguities, policy.gave_up) if isinstance(policy, DyadicPolicy) else (0, None)
