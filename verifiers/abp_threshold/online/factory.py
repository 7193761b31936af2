"""The policies by name."""

from fractions import Fraction

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.formats.numerals import as_fraction
from abp_threshold.online.optimal import OptimalPolicy
from abp_threshold.online.policy import Policy


def make_policy(name: str, rows: int, columns: int, kappa: Fraction | float = 0) -> Policy:
    """A new policy, "optimal" or "paper", for one matrix of this shape."""
    if name == "optimal":
        return OptimalPolicy(rows, columns, as_fraction(kappa, "κ"))
    if name == "paper":
        from abp_threshold.online.paper import make_paper_policy  # slow to import

        return make_paper_policy(rows, columns, as_fraction(kappa, "κ"))
    raise InvalidInput(f"there is no policy {name!r}: choose 'optimal' or 'paper'")


def describe_policy(name: str, rows: int, columns: int, kappa: Fraction) -> str | None:
    """The plan that the policy follows, if it has one."""
    if name != "paper":
        return None
    from abp_threshold.online.paper import describe_plan

    return describe_plan(rows, columns, kappa)
