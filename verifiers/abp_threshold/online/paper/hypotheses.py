"""Estimates, in floats, of the three inequalities eq:transfer-hypotheses. None of this is a proof."""

from dataclasses import dataclass

import numpy as np

from abp_threshold.online.paper.control import SimpleControl
from abp_threshold.online.paper.law import Lattice, Law
from abp_threshold.online.paper.parameters import Parameters
from abp_threshold.online.paper.steering import drift_budget

# Not the lattice on which the control was designed, so that the first inequality is a real check.
NODES_PER_DEVIATION = 1.25
RESOLUTION = 1e-4  # the cuts move the left side of an inequality by less than this share of c_α
MOST_NODES = 1e6  # of one block, generously
DEEPEST = 40.0  # Y_T ≥ B_T, and no double tells a Brownian path below −40 from none


@dataclass(frozen=True)
class Hypothesis:
    statement: str
    left: float
    right: float

    @property
    def holds(self) -> bool:
        return self.left < self.right


@dataclass(frozen=True)
class ControlEstimate:
    norm: float  # ‖β‖_{∞,2}
    terminal: Law  # of Y_T^β, below the target that it was made for


def negligible_mass(beta: SimpleControl, a: float, p: int, c_alpha: float) -> float:
    """What a node may lose, so that all the losses together move neither estimate by RESOLUTION·c_α."""
    h, error = float(1 - beta.times[-1]), RESOLUTION * c_alpha
    largest = max(error, *(float(function.values.max()) for function in beta.functions))
    # A lost mass m is worth up to m·(largest shortfall)^p in the one moment, and m·(sup β)² in the other.
    in_all = min((h * error / (max(a, 0) + DEEPEST)) ** p, (error / largest) ** 2)
    return in_all / (MOST_NODES * len(beta.functions))


def estimate_control(beta: SimpleControl, a: float, p: int, c_alpha: float) -> ControlEstimate:
    """Good for the L^p shortfall from any target up to a."""
    lattice = Lattice(NODES_PER_DEVIATION, negligible_mass(beta, a, p, c_alpha))
    # Above its level, a row has no shortfall, and this and every later f_j is constant.
    levels = np.maximum.accumulate(
        [max(a, function.knots[-1]) for function in beta.functions[::-1]]
    )[::-1]
    law, norm = Law.at_zero(), 0.0
    for level, (start, length, function) in zip(levels, beta.blocks(), strict=True):
        law = law.watching(level, float(beta.times[-1] - start), lattice)
        norm = max(norm, law.norm(function, 2))
        law = law.after(function, float(length), lattice)
    return ControlEstimate(norm, law)


def transfer_hypotheses(
    parameters: Parameters, control: ControlEstimate, alpha: float, r: float
) -> tuple[Hypothesis, ...]:
    """The hypotheses under which prop:finite-transfer reaches the level r."""
    c_alpha, h = drift_budget(alpha), 1 - parameters.T
    lift = control.terminal.shortfall(parameters.a, parameters.p) / float(h)
    return (
        Hypothesis("‖β‖_{∞,2} < c_α", control.norm, c_alpha),
        Hypothesis("‖(a − Y_T)₊‖_p/h + c_F < c_α", lift + parameters.c_F, c_alpha),
        Hypothesis("s_p(h, c_F) < a − κ", parameters.tent(h).radius, parameters.a - r),
    )
