"""Estimates, in floats, of the three inequalities eq:transfer-hypotheses. None of this is a proof."""

from dataclasses import dataclass

from abp_threshold.online.paper.control import SimpleControl
from abp_threshold.online.paper.law import Law
from abp_threshold.online.paper.parameters import Parameters
from abp_threshold.online.paper.steering import drift_budget

# Not the lattice on which the control was scaled, so that the first inequality is a real check.
NODES_PER_DEVIATION = 2.1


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
    terminal: Law  # of Y_T^β


def estimate_control(beta: SimpleControl) -> ControlEstimate:
    law, norm = Law.at_zero(), 0.0
    for _, length, function in beta.blocks():
        xi = function(law.nodes)
        norm = max(norm, law.norm(xi, 2))
        law = law.after(xi, float(length), NODES_PER_DEVIATION)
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
