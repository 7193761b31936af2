"""Picks the parameters of alg:online for a density α, a margin κ and a number of columns N.

The paper shows that good parameters exist, and does not give them. The times of a plan are
multiples of 1/n, where the *mesh* n is N or less. The *gap* is the distance from κ to the highest
margin that the drift budget reaches.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from abp_threshold.common import InvalidInput, Progress, as_fraction, check_progress, cite, silent
from abp_threshold.online.paper.algorithm import PaperPolicy, Parameters, as_size
from abp_threshold.online.paper.design import (
    block_times,
    design_control,
    feedback_for_norm,
    highest_aim,
)
from abp_threshold.online.paper.follmer import Tent
from abp_threshold.online.paper.hypotheses import Hypothesis, estimate_control, transfer_hypotheses
from abp_threshold.online.paper.steering import drift_budget
from abp_threshold.online.policy import Policy, as_float

# The least exponent that the paper allows gives the narrowest tent and the smallest shortfall.
P = 6
# eq:euler-max-error holds with C_p° = 2p: a factor 2 from lem:dissipative-recursion, p/(p−1) from
# Doob's inequality, and p−1 from Burkholder's for a martingale transform.
DEFAULT_C_P = 2.0 * P
# The final block repairs the coupling error but adds noise of its own, so a few steps are best.
FINAL_STEPS = 3
# Where the hypotheses cannot be met, a target so many steps of 1/√n above the aim does best.
HEADROOM = 3
MAX_C_F = 10.0  # up to this, every final block is shorter than h_0(p, c_F)
MAX_SIZE = 10**12  # of α, 1/α and |κ|

# Stage II costs about 100 steps of 1/√n in margin, so a mesh with this many in the gap is enough.
STEPS_IN_GAP = 1000
CHEAP_MESH = 10**5
MAX_MESH = 10**12
# Lengths of the first block. The blocks waste about as much margin, and the time for planning
# grows as its inverse square.
COARSE_BLOCK = 1e-2
FINEST_BLOCK = 1e-3
BLOCK_IN_STEPS = 0.7  # shorter blocks gain less than one column's step of 1/√n
# ‖β‖ stays below c_α by this share of the first block's length. The blocks waste more than that.
RESERVE = 0.15

PER_DECADE = 9000  # numbers with four significant digits


@dataclass(frozen=True, repr=False)
class Plan:
    """Parameters for alg:online, with estimates of the hypotheses of prop:finite-transfer."""

    parameters: Parameters
    aim: float  # the margin that Stage I sets out for: the estimated solution of E*(aim) = ‖β‖²
    hypotheses: tuple[Hypothesis, ...]

    @property
    def meets_hypotheses(self) -> bool:
        """Whether all three hold, by estimate."""
        return all(each.holds for each in self.hypotheses)

    def describe(self) -> str:
        """Return a few lines on the parameters, and on both sides of each hypothesis."""
        chosen = self.parameters
        count = len(chosen.beta.functions)
        blocks = "block" if count == 1 else "blocks"
        lines = [
            f"plan: T = 1 − {1 - chosen.T}, a = {chosen.a:.5g}",
            f"      p = {chosen.p}, c_F = {chosen.c_F:.4g}, C_p° = {chosen.C_p:g}",
            f"      β has {count} {blocks} and aims at {self.aim:.5g}",
            f"the hypotheses {cite('eq:transfer-hypotheses')}, estimated in floats:",
        ]
        for each in self.hypotheses:
            verdict = "holds" if each.holds else "fails"
            sides = f"{each.left:.5g} against {each.right:.5g}"
            lines.append(f"  {verdict}  {each.statement}  ({sides})")
        proposition = cite("prop:finite-transfer")
        if self.meets_hypotheses:
            conclusion = f"If the estimates hold and C_p° suffices, {proposition} applies as N → ∞."
        else:
            conclusion = f"{proposition} does not cover this plan: any success is only measured."
        return "\n".join([*lines, conclusion])

    def __repr__(self) -> str:
        held = sum(each.holds for each in self.hypotheses)
        return (
            f"<Plan: aims at {self.aim:.5g}, with the target a = {self.parameters.a:.5g}; "
            f"meets {held} of {len(self.hypotheses)} hypotheses, by estimate>"
        )


def plan(
    alpha: Fraction | float, kappa: Fraction | float, columns: int = 10**4, C_p: float = DEFAULT_C_P
) -> Plan:
    """Return a plan that is tuned for about this many columns, and valid for any number.

    Stage I pushes the lowest rows as high as the budget c_α allows. The target a meets all three
    hypotheses if it can. Otherwise it lies just above the aim, which does best at real sizes.
    Raises InvalidInput for a bad argument, or if α, 1/α or |κ| is past 10¹².
    """
    alpha = as_fraction(alpha, "α")
    kappa = as_fraction(kappa, "κ")
    if not (Fraction(1, MAX_SIZE) <= alpha <= MAX_SIZE and abs(kappa) <= MAX_SIZE):
        raise InvalidInput(f"the planner needs α > 0, and α, 1/α and |κ| of at most {MAX_SIZE:.0e}")
    _, N = as_size(1, columns)
    return _cached_plan(float(alpha), float(kappa), N, as_float(C_p, "C_p°"))


def plan_for_size(rows: int, columns: int, kappa: Fraction | float) -> Plan:
    """Return the plan for a matrix of this shape. Raises InvalidInput as `plan` does."""
    M, N = as_size(rows, columns)
    return plan(Fraction(M, N), kappa, N)


def make_paper_policy(rows: int, columns: int, kappa: Fraction | float) -> Policy:
    """Return alg:online with the plan for this shape and margin. Raises as `plan` does."""
    return PaperPolicy(plan_for_size(rows, columns, kappa).parameters, rows, columns)


def describe_plan(rows: int, columns: int, kappa: Fraction | float) -> str:
    """Return the text of the plan that `make_paper_policy` uses. Raises as `plan` does."""
    return plan_for_size(rows, columns, kappa).describe()


@lru_cache(maxsize=4)  # the finest plan takes 70 MB
def _cached_plan(alpha: float, kappa: float, columns: int, C_p: float) -> Plan:
    """Start with coarse blocks, and refine them for as long as that may meet the hypotheses."""
    c_alpha = drift_budget(alpha)
    gap = abs(highest_aim(feedback_for_norm(c_alpha), c_alpha) - kappa)
    mesh = min(columns, mesh_for_gap(gap))
    for first_block in first_blocks(gap, mesh):
        found, finer_may_help = plan_with_blocks(alpha, kappa, mesh, first_block, C_p)
        if not finer_may_help:
            break
    return found


def mesh_for_gap(gap: float) -> int:
    """Return the least power of ten, within the limits, that has enough steps in the gap."""
    mesh = CHEAP_MESH
    while mesh < MAX_MESH and gap * math.sqrt(mesh) < STEPS_IN_GAP:
        mesh *= 10
    return mesh


def first_blocks(gap: float, mesh: int) -> Iterator[float]:
    """Yield the lengths of the first block to try, from coarse to fine."""
    finest = max(FINEST_BLOCK, BLOCK_IN_STEPS / math.sqrt(mesh))
    length = min(COARSE_BLOCK, gap / 4)
    while length > finest:
        yield length
        length = length / 3 if length > 4 * finest else finest
    yield finest


def plan_with_blocks(
    alpha: float, kappa: float, mesh: int, first_block: float, C_p: float
) -> tuple[Plan, bool]:
    """Return the plan whose first block has this length, and whether finer blocks may help.

    They may if the plan fails the hypotheses by no more than the margin that its blocks waste.
    """
    c_alpha = drift_budget(alpha)
    step = 1 / math.sqrt(mesh)
    h = Fraction(min(FINAL_STEPS, mesh // 2), mesh)
    c_F = min(c_alpha / 2, MAX_C_F)
    # The lowest target that meets the third hypothesis is the best for the second.
    lowest_target = kappa + Tent(h, P, c_F, C_p).radius + step

    feedback = feedback_for_norm(c_alpha)
    norm = c_alpha * (1 - RESERVE * min(first_block, COARSE_BLOCK))
    aim = highest_aim(feedback, norm)
    times = block_times(1 - h, mesh, first_block)
    beta, last_aim = design_control(feedback, aim, norm, times, mesh)
    practical_target = max(last_aim, kappa) + HEADROOM * step
    control = estimate_control(beta, max(lowest_target, practical_target), P, c_alpha)

    def with_target(a: float) -> Plan:
        parameters = Parameters(a, beta, P, c_F, C_p)
        return Plan(parameters, aim, transfer_hypotheses(parameters, control, alpha, kappa))

    cautious = with_target(lowest_target)
    if cautious.meets_hypotheses:
        return cautious, False
    waste = max(highest_aim(feedback, c_alpha) - last_aim, 0)
    _, shortfall_without_waste, _ = with_target(lowest_target - waste).hypotheses
    return with_target(practical_target), shortfall_without_waste.holds


def highest_density(
    columns: int, kappa: Fraction | float = 0, *, progress: Progress = silent
) -> Fraction | None:
    """Return a density of four digits whose plan meets the hypotheses, while the next one's fails.

    Returns None if they fail even for a single row. Raises InvalidInput for a bad argument.
    """
    check_progress(progress)
    _, N = as_size(1, columns)
    return bisect_densities(lambda alpha: plan(alpha, kappa, N).meets_hypotheses, N, progress)


def bisect_densities(
    passes: Callable[[Fraction], bool], N: int, progress: Progress = silent
) -> Fraction | None:
    """Return the highest density of four digits that passes, from 1/N up, or None if none does."""
    first = _density_index(Fraction(1, min(N, MAX_SIZE)))
    # The search acts as if `low` passed and `high` failed. Both start outside the range.
    low = first - 1
    high = _density_index(Fraction(MAX_SIZE)) + 1
    total = (high - first).bit_length() + 1
    done = 0
    found = None
    while high - low > 1:
        progress("plans", done, total)
        # Move away from α = 1 in short steps: extreme densities need weights that are not shipped.
        least = min(high, 0) - PER_DECADE // 2
        most = max(low, 0) + PER_DECADE // 2
        middle = min(max((low + high) // 2, least), most)
        if passes(_density(middle)):
            low = middle
            found = _density(middle)
        else:
            high = middle
        done = min(done + 1, total - 1)
    return found


def _density(index: int) -> Fraction:
    """Return the number of four digits with this index. They are in order, and 1 has index 0."""
    decade, place = divmod(index, PER_DECADE)
    return Fraction(1000 + place, 1000) * Fraction(10) ** decade


def _density_index(alpha: Fraction) -> int:
    """Return the index of the least number of four digits that is at least α."""
    decade = math.floor(math.log10(alpha))
    digits = math.ceil(1000 * alpha / Fraction(10) ** decade)
    return PER_DECADE * decade + digits - 1000
