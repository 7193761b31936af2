"""The online algorithm: one column in, one sign out. docs/online.md describes the public names."""

from abp_threshold.online.factory import make_policy
from abp_threshold.online.policy import Policy
from abp_threshold.online.solve import Solution, solve_file
from abp_threshold.online.sweep import SweepRow, read_sweep, run_sweep
from abp_threshold.online.transition import Extrapolation, Transition, extrapolate, fit_transitions
from abp_threshold.online.trials import History, Score, run_trial

__all__ = [
    "Extrapolation",
    "History",
    "Policy",
    "Score",
    "Solution",
    "SweepRow",
    "Transition",
    "extrapolate",
    "fit_transitions",
    "make_policy",
    "read_sweep",
    "run_sweep",
    "run_trial",
    "solve_file",
]
