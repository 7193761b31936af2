"""The paper's online algorithm (alg:online). docs/online-paper.md describes the public names."""

from fractions import Fraction

from abp_threshold.online.paper.algorithm import PaperPolicy
from abp_threshold.online.paper.dyadic.algorithm import DyadicPolicy
from abp_threshold.online.paper.dyadic.arithmetic import Budget
from abp_threshold.online.paper.dyadic.oracle import exact_oracle
from abp_threshold.online.paper.planner import Plan, plan, plan_for_size
from abp_threshold.online.paper.reach import highest_density
from abp_threshold.online.paper.steering import project, steer, unsteer
from abp_threshold.online.policy import Policy

__all__ = [
    "Budget",
    "DyadicPolicy",
    "PaperPolicy",
    "Plan",
    "describe_plan",
    "exact_oracle",
    "highest_density",
    "make_paper_policy",
    "plan",
    "project",
    "steer",
    "unsteer",
]


def make_paper_policy(rows: int, columns: int, kappa: Fraction | float) -> Policy:
    """alg:online with the planner's parameters for this size."""
    return PaperPolicy(plan_for_size(rows, columns, kappa).parameters, rows, columns)


def describe_plan(rows: int, columns: int, kappa: Fraction | float) -> str:
    """A few lines on the parameters of make_paper_policy, and on the hypotheses that they meet."""
    return plan_for_size(rows, columns, kappa).describe()
