"""The policies by name."""

from fractions import Fraction

from abp_threshold.core.errors import InvalidInput
from abp_threshold.online.optimal import OptimalPolicy
from abp_threshold.online.policy import Policy


def make_policy(name: str, rows: int, columns: int, kappa: Fraction | float = 0) -> Policy:
    """A new policy, "optimal" or "paper", for one matrix of this shape."""
    if name == "optimal":
        return OptimalPolicy(rows, columns, exact(kappa, "κ"))
    if name == "paper":
        from abp_threshold.online.paper import make_paper_policy  # slow to import

        return make_paper_policy(rows, columns, exact(kappa, "κ"))
    raise InvalidInput(f"there is no policy {name!r}: choose 'optimal' or 'paper'")


def describe_policy(name: str, rows: int, columns: int, kappa: Fraction) -> str | None:
    """The plan that the policy follows, if it has one."""
    if name != "paper":
        return None
    from abp_threshold.online.paper import describe_plan

    return describe_plan(rows, columns, kappa)


def exact(number: Fraction | float, name: str) -> Fraction:
    """A float counts as the decimal that it prints as, so that 0.35 × 100 is 35."""
    try:
        return Fraction(str(number))
    except ValueError:
        raise InvalidInput(f"{name} must be a finite number, not {number!r}") from None
