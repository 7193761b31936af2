"""Picks the parameters of alg:online for a density α and a margin κ."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.formats.numerals import as_fraction
from abp_threshold.online.paper.design import design_control
from abp_threshold.online.paper.follmer import Tent
from abp_threshold.online.paper.hypotheses import Hypothesis, estimate_control, transfer_hypotheses
from abp_threshold.online.paper.optimal_feedback import feedback_for_norm
from abp_threshold.online.paper.parameters import Parameters, as_float, as_size
from abp_threshold.online.paper.steering import drift_budget

# The least exponent that the paper allows gives the narrowest tent and the smallest norm of the shortfall.
P = 6
# eq:euler-max-error holds with C_p° = 2p: a factor 2 from lem:dissipative-recursion, p/(p−1) from Doob's
# inequality, and p−1 from Burkholder's for a martingale transform.
DEFAULT_C_P = 2.0 * P
# Holding back more than this, for the sampling noise of ‖q‖, costs more than the projection takes away.
SHARE_OF_BUDGET = 0.998
# The final block repairs the coupling error but adds noise of its own, so a few steps are best.
FINAL_STEPS = 3
# Up to this, every final block is shorter than h_0(p, c_F).
MAX_C_F = 10.0
MAX_MESH = 10**5  # a finer one would cost more to plan than it gains
MAX_SIZE = 10**12  # of α, 1/α and |κ|


@dataclass(frozen=True)
class Plan:
    parameters: Parameters
    aim: float  # the margin that Stage I steers to: the estimated solution of E*(aim) = ‖β‖²
    hypotheses: tuple[Hypothesis, ...]

    @property
    def meets_hypotheses(self) -> bool:
        return all(each.holds for each in self.hypotheses)

    def describe(self) -> str:
        chosen = self.parameters
        lines = [
            f"plan: T = {chosen.T}, a = {chosen.a:.4f}, p = {chosen.p}, c_F = {chosen.c_F:.4g}, "
            f"C_p° = {chosen.C_p:g}; β has {len(chosen.beta.functions)} blocks and aims at {self.aim:.4f}",
            "eq:transfer-hypotheses, by estimate:",
        ]
        for each in self.hypotheses:
            verdict = "holds" if each.holds else "fails"
            lines.append(f"  {verdict}  {each.statement}  ({each.left:.5g} against {each.right:.5g})")
        if self.meets_hypotheses:
            lines.append("If the estimates hold and C_p° suffices, prop:finite-transfer applies as N → ∞.")
        else:
            lines.append("prop:finite-transfer does not cover this plan: any success is only measured.")
        return "\n".join(lines)


def plan_for_size(rows: int, columns: int, kappa: Fraction | float) -> Plan:
    M, N = as_size(rows, columns)
    return plan(Fraction(M, N), kappa, N)


def plan(
    alpha: Fraction | float, kappa: Fraction | float, columns: int = 10**4, C_p: float = DEFAULT_C_P
) -> Plan:
    """Parameters that are tuned for about this many columns, and valid for any number.

    Stage I pushes the lowest rows as high as the budget c_α allows, whatever κ is. The target a meets all
    three hypotheses if it can; otherwise it lies just above the aim, which does best at real sizes.
    """
    alpha, kappa = as_fraction(alpha, "α"), as_fraction(kappa, "κ")
    if not (Fraction(1, MAX_SIZE) <= alpha <= MAX_SIZE and abs(kappa) <= MAX_SIZE):
        raise InvalidInput(f"the planner needs α > 0, and α, 1/α and |κ| of at most {MAX_SIZE:.0e}")
    return _plan(alpha, kappa, as_size(1, columns)[1], as_float(C_p, "C_p°"))


@lru_cache(maxsize=16)
def _plan(alpha: Fraction, kappa: Fraction, columns: int, C_p: float) -> Plan:
    mesh, c_alpha = min(columns, MAX_MESH), drift_budget(float(alpha))
    h = Fraction(min(FINAL_STEPS, mesh // 2), mesh)
    step = 1 / math.sqrt(mesh)  # how far one column moves a row
    norm, c_F = SHARE_OF_BUDGET * c_alpha, min(c_alpha / 2, MAX_C_F)
    feedback = feedback_for_norm(norm)
    aim = feedback.aim(norm)
    beta = design_control(feedback, aim, norm, 1 - h, mesh)
    control = estimate_control(beta)

    def with_target(a: float) -> Plan:
        parameters = Parameters(a, beta, P, c_F, C_p)
        return Plan(parameters, aim, transfer_hypotheses(parameters, control, float(alpha), float(kappa)))

    # The lowest target that meets the third hypothesis is the best for the second.
    covered = with_target(float(kappa) + Tent(h, P, c_F, C_p).radius + step)
    return covered if covered.meets_hypotheses else with_target(max(aim, float(kappa)) + step)
