"""The paper's online algorithm (alg:online). docs/online-paper.md describes the public names."""

from abp_threshold.online.paper.algorithm import PaperPolicy
from abp_threshold.online.paper.dyadic import DyadicPolicy
from abp_threshold.online.paper.dyadic_steps import Budget, exact_oracle
from abp_threshold.online.paper.planner import (
    Plan,
    describe_plan,
    highest_density,
    make_paper_policy,
    plan,
)
from abp_threshold.online.paper.steering import project, steer, unsteer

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
