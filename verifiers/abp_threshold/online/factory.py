"""The built-in policies by name, and what the commands tell of each."""

from fractions import Fraction

from abp_threshold.common import InvalidInput, as_fraction, quote
from abp_threshold.online.baselines import GreedyPolicy, MajorityPolicy, PotentialPolicy
from abp_threshold.online.feedback import OptimalPolicy
from abp_threshold.online.own_policy import OWN_LABEL, CheckedPolicy
from abp_threshold.online.paper import DyadicPolicy, describe_plan, make_paper_policy
from abp_threshold.online.paper.dyadic import dyadic_seconds
from abp_threshold.online.paper.planner import plan_for_size
from abp_threshold.online.policy import Policy, as_float

BASELINES = {"greedy": GreedyPolicy, "majority": MajorityPolicy, "potential": PotentialPolicy}
POLICIES = ("optimal", "paper", "dyadic", *BASELINES)


def check_policy(name: object) -> None:
    """Raise InvalidInput unless `name` is that of a built-in policy."""
    if not isinstance(name, str) or name not in POLICIES:
        raise InvalidInput(
            f"there is no policy {quote(str(name))}: choose from {', '.join(POLICIES)}"
        )


def is_policy_label(text: str) -> bool:
    """Say whether a sweep's file can name a policy so: a built-in one, or a user's own."""
    return text in POLICIES or OWN_LABEL.fullmatch(text) is not None


def check_policy_label(text: str) -> None:
    """Raise InvalidInput unless `is_policy_label(text)`."""
    if not is_policy_label(text):
        check_policy(text)


def make_policy(name: str, rows: int, columns: int, kappa: Fraction | float = 0) -> Policy:
    """Return a new policy for one matrix of this shape, and the margin κ.

    `name` is "optimal", "paper", "dyadic", "greedy", "majority" or "potential".
    Raises InvalidInput for a bad argument.
    """
    check_policy(name)
    kappa = as_fraction(kappa, "κ")
    if name == "optimal":
        return OptimalPolicy(rows, columns, kappa)
    if name == "paper":
        return make_paper_policy(rows, columns, kappa)
    if name == "dyadic":
        return DyadicPolicy(plan_for_size(rows, columns, kappa).parameters, rows, columns)
    as_float(kappa, "κ")  # a baseline ignores κ, but its margins are compared with it
    return BASELINES[name](rows, columns)


def describe_policy(name: str, rows: int, columns: int, kappa: Fraction) -> str | None:
    """Return the text of the plan that the policy follows, or None if it has no plan."""
    return describe_plan(rows, columns, kappa) if name in ("paper", "dyadic") else None


def estimated_seconds(name: str, rows: int, columns: int) -> float | None:
    """Return the CPU time for one matrix, or None if the policy is about as fast as drawing it."""
    return dyadic_seconds(rows, columns) if name == "dyadic" else None


def fallbacks(policy: Policy) -> tuple[int, str | None]:
    """Return the dyadic policy's count of ambiguous branches, and why it gave up.

    Any other policy gives 0 and None.
    """
    if isinstance(policy, CheckedPolicy):
        policy = policy.policy
    if isinstance(policy, DyadicPolicy):
        return policy.ambiguities, policy.gave_up
    return 0, None
