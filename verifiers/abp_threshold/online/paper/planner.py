"""Picks the parameters of alg:online for a density α, a margin κ and a number of columns N."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from abp_threshold.common import InvalidInput, as_fraction, cite
from abp_threshold.online.paper.aim import feedback_for_norm, highest_aim
from abp_threshold.online.paper.design import block_times, design_control
from abp_threshold.online.paper.follmer import Tent
from abp_threshold.online.paper.hypotheses import Hypothesis, estimate_control, transfer_hypotheses
from abp_threshold.online.paper.parameters import Parameters, as_float, as_size
from abp_threshold.online.paper.steering import drift_budget

# The least exponent that the paper allows gives the narrowest tent and the smallest norm of the shortfall.
P = 6
# eq:euler-max-error holds with C_p° = 2p: a factor 2 from lem:dissipative-recursion, p/(p−1) from Doob's
# inequality, and p−1 from Burkholder's for a martingale transform.
DEFAULT_C_P = 2.0 * P
# The final block repairs the coupling error but adds noise of its own, so a few steps are best.
FINAL_STEPS = 3
# Where the hypotheses are out of reach, a target so many steps of 1/√n above the aim succeeds most often.
HEADROOM = 3
# Up to this, every final block is shorter than h_0(p, c_F).
MAX_C_F = 10.0
MAX_SIZE = 10**12  # of α, 1/α and |κ|

# Stage II costs the margin about 100 steps of 1/√n. A mesh that puts this many between κ and the aim will do.
STEPS_IN_GAP = 1000
CHEAP_MESH, MAX_MESH = 10**5, 10**12
# Lengths of the first block. The margin that the blocks waste is about as much, and planning takes a time
# of about its inverse square.
COARSE_BLOCK, FINEST_BLOCK = 1e-2, 1e-3
BLOCK_IN_STEPS = 0.7  # shorter blocks gain less than one column's step of 1/√n
# ‖β‖ stays below c_α by this share of the first block's length, which wastes less than the blocks do.
RESERVE = 0.15


@dataclass(frozen=True)
class Plan:
    parameters: Parameters
    aim: float  # the margin that Stage I sets out for: the estimated solution of E*(aim) = ‖β‖²
    hypotheses: tuple[Hypothesis, ...]

    @property
    def meets_hypotheses(self) -> bool:
        return all(each.holds for each in self.hypotheses)

    def describe(self) -> str:
        chosen, proposition = self.parameters, cite("prop:finite-transfer")
        blocks = len(chosen.beta.functions)
        lines = [
            f"plan: T = 1 − {1 - chosen.T}, a = {chosen.a:.5g}",
            f"      p = {chosen.p}, c_F = {chosen.c_F:.4g}, C_p° = {chosen.C_p:g}",
            f"      β has {blocks} {'block' if blocks == 1 else 'blocks'} and aims at {self.aim:.5g}",
            f"the hypotheses {cite('eq:transfer-hypotheses')}, estimated in floats:",
        ]
        for each in self.hypotheses:
            verdict = "holds" if each.holds else "fails"
            lines.append(
                f"  {verdict}  {each.statement}  ({each.left:.5g} against {each.right:.5g})"
            )
        if self.meets_hypotheses:
            lines.append(
                f"If the estimates hold and C_p° suffices, {proposition} applies as N → ∞."
            )
        else:
            lines.append(f"{proposition} does not cover this plan: any success is only measured.")
        return "\n".join(lines)


def plan(
    alpha: Fraction | float, kappa: Fraction | float, columns: int = 10**4, C_p: float = DEFAULT_C_P
) -> Plan:
    """Parameters that are tuned for about this many columns, and valid for any number.

    Stage I pushes the lowest rows as high as the budget c_α allows. The target a meets all three hypotheses
    if it can; otherwise it lies just above the aim, which does best at real sizes.
    """
    alpha, kappa = as_fraction(alpha, "α"), as_fraction(kappa, "κ")
    if not (Fraction(1, MAX_SIZE) <= alpha <= MAX_SIZE and abs(kappa) <= MAX_SIZE):
        raise InvalidInput(f"the planner needs α > 0, and α, 1/α and |κ| of at most {MAX_SIZE:.0e}")
    return _plan(float(alpha), float(kappa), as_size(1, columns)[1], as_float(C_p, "C_p°"))


def plan_for_size(rows: int, columns: int, kappa: Fraction | float) -> Plan:
    M, N = as_size(rows, columns)
    return plan(Fraction(M, N), kappa, N)


@lru_cache(maxsize=4)  # the finest plan takes 70 MB
def _plan(alpha: float, kappa: float, columns: int, C_p: float) -> Plan:
    """Starts with coarse blocks, and refines them for as long as that may meet the hypotheses."""
    c_alpha = drift_budget(alpha)
    gap = abs(highest_aim(feedback_for_norm(c_alpha), c_alpha) - kappa)
    mesh = min(columns, _mesh_for_gap(gap))
    finest = max(FINEST_BLOCK, BLOCK_IN_STEPS / math.sqrt(mesh))
    block = max(min(COARSE_BLOCK, gap / 4), finest)
    while True:
        found, finer_may_do = _attempt(alpha, kappa, mesh, block, C_p)
        if not finer_may_do or block == finest:
            return found
        block = block / 3 if block > 4 * finest else finest


def _mesh_for_gap(gap: float) -> int:
    """A power of ten."""
    mesh = CHEAP_MESH
    while mesh < MAX_MESH and gap * math.sqrt(mesh) < STEPS_IN_GAP:
        mesh *= 10
    return mesh


def _attempt(alpha: float, kappa: float, mesh: int, block: float, C_p: float) -> tuple[Plan, bool]:
    """The plan whose first block has this length, and whether it fails by no more than its blocks waste."""
    c_alpha, step = drift_budget(alpha), 1 / math.sqrt(mesh)
    h, c_F = Fraction(min(FINAL_STEPS, mesh // 2), mesh), min(c_alpha / 2, MAX_C_F)
    # The lowest target that meets the third hypothesis is the best for the second.
    lowest_target = kappa + Tent(h, P, c_F, C_p).radius + step
    feedback, norm = feedback_for_norm(c_alpha), c_alpha * (1 - RESERVE * min(block, COARSE_BLOCK))
    aim = highest_aim(feedback, norm)
    beta, last_aim = design_control(feedback, aim, norm, block_times(1 - h, mesh, block), mesh)
    practical_target = max(last_aim, kappa) + HEADROOM * step
    control = estimate_control(beta, max(lowest_target, practical_target), P, c_alpha)

    def with_target(a: float) -> Plan:
        parameters = Parameters(a, beta, P, c_F, C_p)
        return Plan(parameters, aim, transfer_hypotheses(parameters, control, alpha, kappa))

    covered = with_target(lowest_target)
    if covered.meets_hypotheses:
        return covered, False
    waste = highest_aim(feedback, c_alpha) - last_aim
    return with_target(practical_target), with_target(lowest_target - max(waste, 0)).hypotheses[
        1
    ].holds
