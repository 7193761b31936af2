"""All that is chosen in floats: section 6.5 of proofs/bracket.md. Nothing here is trusted.

This module is given only floats, fractions and tuples of them, so it cannot alter a value that a
proof uses. Each choice is checked afterwards: a poor one can cost time or a proof, and no more.

A *tolerance* is the error allowed in each e_i, relative to E*. A stage's *depth* is −log of the
error that it may add, and decides its lattice.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from math import ceil, erfc, exp, floor, log, log1p, log2, pi, sqrt
from operator import mul, truediv
from typing import NamedTuple, TypeVar

from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.bracket.trapezoid import MAX_BITS, Lattice
from abp_threshold.checker.core.digits import number_text, text_down
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.outcome import Cost
from abp_threshold.checker.formats.limits import at_most

MAX_KAPPA = 20
MAX_DECADES = 60  # no length or weight is below 10^-60
MAX_DURATION = 400  # of s_0, in the limit
# In the next three limits a node counts once for each 128 bits, or part of them. The searches can
# use all of the second, but under 1% of the first and about 15% of the third. Those two are so high
# because a wide claim near them is accepted, and an accepted certificate has to stay accepted.
MAX_STAGE_NODES = 8_000_000
MAX_NODES = 80_000_000
MAX_LAST_NODES = 400_000  # each node of the last stage needs an erfc, so its count is squared

COARSEST = 2**-20  # tolerances
FINEST = 2**-50
LOWER_TOLERANCE = 1e-10  # of the first attempt on a lower certificate
COSTLY_SECONDS = 3  # before a longer run, the plan looks whether the claim is hopeless

Made = TypeVar("Made")


class StageEstimate(NamedTuple):
    """A stage's e_i, V_i and k_i. The last is None where ρ_i is not proved positive."""

    e: float
    V: float
    k: float | None


class ControlEstimate(NamedTuple):
    """The pairs (i, k_i²) of the scaled stages, and every δ_i."""

    k_squared: tuple[tuple[int, float], ...]
    delta: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The choices for one attempt at a proof."""

    lattices: Sequence[Lattice]
    cost: Cost = Cost(0, 0)  # noqa: RUF009 (it is immutable)
    least_upper_end: float = 0  # no plan proves a smaller one; worked out for costly plans only

    def objection(self, lower: Fraction | None, upper: Fraction | None) -> str | None:
        """Say why this plan is costly in vain for a claim with these ends, or return None."""
        if self.cost.seconds <= COSTLY_SECONDS or lower is None or upper is None:
            return None
        if upper < lower:
            return f"it is {number_text(lower - upper)} below the claimed lower end"
        if upper < self.least_upper_end:
            least = text_down(Fraction(self.least_upper_end), 3)
            return f"with a last stage of this length, no plan proves less than {least}"
        return None

    def scaled_stages(self, stages: Sequence[StageEstimate]) -> Iterable[int]:
        """Choose the stages where scaling needs a smaller k than levelling does."""
        return [
            i
            for i, (e, V, k) in enumerate(stages)
            # A steep stage would leave too large a debt.
            if k is not None and e >= 2 * V and k < sqrt(levelled_k_squared(e, V))
        ]

    def k_and_J(
        self, stages: Sequence[StageEstimate], control: ControlEstimate, minus_log_Gamma: float
    ) -> tuple[Fraction, Fraction]:
        """Choose k just above the least that (a) and (a′) allow, and then J likewise for (b)."""
        needed = [levelled_k_squared(stage.e, stage.V) for stage in stages[:-1]]
        for i, k_squared in control.k_squared:
            needed[i] = k_squared
        k = sqrt(max(square + control.delta[i] for i, square in enumerate(needed)))
        k *= 1 + 4e-15  # more than the floats' rounding errors
        return Fraction(k), least_J(k - sqrt(control.delta[-1]), minus_log_Gamma)


@dataclass(frozen=True, kw_only=True)
class LongFinishPlan(Plan):
    """A plan for a last stage so long that J√s outweighs k. A greater k then pays, through J."""

    s: float

    def k_and_J(
        self, stages: Sequence[StageEstimate], control: ControlEstimate, minus_log_Gamma: float
    ) -> tuple[Fraction, Fraction]:
        """Choose k and J that make k + J√s least."""
        least_k, J = super().k_and_J(stages, control, minus_log_Gamma)
        for _ in range(30):  # the derivative vanishes where k′·(J − 1) = 4√s
            k_prime = 4 * sqrt(self.s) / float(J - 1)
            J = least_J(k_prime, minus_log_Gamma)
        k_prime = min(k_prime, 2 * exp(minus_log_Gamma / 2 - 2))  # from here on, J stays at 5
        root_delta = sqrt(control.delta[-1])
        k = max(float(least_k), k_prime + root_delta)
        return Fraction(k), least_J(k - root_delta, minus_log_Gamma)


@dataclass(frozen=True, kw_only=True)
class LimitPlan(Plan):
    """The choices for one attempt at the limit. The lattices begin with the front stage's."""

    R: Fraction

    def sigma(self, A: float, e_0: float) -> Fraction:
        """Choose σ near the one that makes T of (L3) least."""
        return Fraction(max(1, 4 * log(A / e_0) + 2))


def least_J(k_prime: float, minus_log_Gamma: float) -> Fraction:
    """Return a J ≥ 5 just above the least that (b) allows."""
    exponent = 2 * log(2 / k_prime) + minus_log_Gamma  # the least (J − 1)²/4
    return 1 + Fraction(2 * sqrt(max(4, exponent + 1e-9)))


def levelled_k_squared(e: float, V: float) -> float:
    """Return the least K² that (a) allows. Equality there reads 5W⁴ + 18(V − 2e)W² + 9V² = 0."""
    x = min(V / e, 9 / 8)  # for a steeper stage, K² = V is enough
    denominator = 9 * (2 - x) + 3 * sqrt(9 * (2 - x) ** 2 - 5 * x * x)
    return max(V, e + e * x * x / denominator)


# The plans to try


def bracket_plans(stages: Stages, kappa: Fraction, width: Fraction) -> Iterator[Plan]:
    """Yield the plans for a bracket of this claimed width. Raises InvalidInput past a limit."""
    check_ranges(stages, kappa)
    size = size_of_E(kappa)

    def plan(tolerance: float) -> Plan:
        depths = energy_depths(stages, tolerance, size)
        lattices = plan_lattices(stages, kappa, allow_for_small_H_0(depths, stages, size))
        cost = run_cost(lattices, passes=2)
        least = least_bracket_end(stages, kappa) if cost.seconds > COSTLY_SECONDS else 0
        return Plan(lattices=lattices, cost=cost, least_upper_end=least)

    tolerance = tolerance_for(width / Fraction(size))
    for latest in first_and_finest(plan, tolerance, tolerances_below(tolerance)):
        yield latest
    # Last, try a greater k. Through J it lowers (4d) only if k′ < √s, as J ≥ 5. Then the upper end
    # is about (1 + J)²·s at most. Taking J < 99, that needs s > E*/10⁴, where E* ≥ Φ(κ).
    s = float(stages.lengths[-1])
    if s > Phi(float(kappa)) / 10**4:
        yield LongFinishPlan(lattices=latest.lattices, cost=latest.cost, s=s)


def lower_plans(stages: Stages, kappa: Fraction) -> Iterator[Plan]:
    """Yield the plans for a lower bound alone. Raises InvalidInput past a limit."""
    check_ranges(stages, kappa)
    size = size_of_E(kappa)
    m = len(stages.weights)

    def plan(tolerance: float) -> Plan:
        depths = [log(2 * m * max(1, float(a)) / (size * tolerance)) for a in stages.weights]
        lattices = plan_lattices(stages, kappa, allow_for_small_H_0(depths, stages, size))
        return Plan(lattices=lattices, cost=run_cost(lattices, passes=1))

    yield from first_and_finest(plan, LOWER_TOLERANCE, [FINEST])


def limit_plans(stages: Stages, width: Fraction) -> Iterator[LimitPlan]:
    """Yield the plans for a limit of this claimed width. Raises InvalidInput past a limit."""
    s_0 = sum(stages.lengths, Fraction(0))
    at_most("the sum of the lengths", s_0, MAX_DURATION)
    check_ranges(stages)

    def plan(tolerance: float) -> LimitPlan:
        # With this R, the second part of the start adds less than `error` to each a_i·L_i.
        error = tolerance / len(stages.weights) / 10
        R = Fraction(ceil(s_0 + sqrt(2 * (s_0 + 1) * log(stages.weights[-1] / error + 9))))
        log_M = float(R + Fraction(1, 2) - s_0 / 2)  # every error is multiplied by M
        depths = [depth + log_M for depth in energy_depths(stages, tolerance, size=1)]
        lattices = plan_lattices(stages.with_front_stage(), Fraction(0), [depths[0], *depths])
        cost = run_cost(lattices, passes=2)
        least = least_k_squared(stages, None) if cost.seconds > COSTLY_SECONDS else 0
        return LimitPlan(lattices=lattices, cost=cost, least_upper_end=least, R=R)

    tolerance = tolerance_for(width)
    yield from first_and_finest(plan, tolerance, tolerances_below(tolerance))


def first_and_finest(
    plan: Callable[[float], Made], first: float, finer: Iterable[float]
) -> Iterator[Made]:
    """Yield the plan for the first tolerance, and then the finest that is within the limits.

    The second is at least as fine as any plan that a stronger claim would get. One in between
    would save little, since the cost grows only with the logarithm of the tolerance.
    """
    try:
        first_plan = plan(first)
    except InvalidInput:
        if first != COARSEST:
            raise
        first_plan = plan(COARSEST / 2)  # this can be the smaller plan: see `allowed_errors`
    yield first_plan
    for tolerance in finer:
        with suppress(InvalidInput):
            yield plan(tolerance)
            return


def tolerance_for(width: Fraction) -> float:
    """Return a thirtieth of a relative width, cut to a power of 2: nearby claims share a plan."""
    tolerance = min(max(width / 30, Fraction(16 * FINEST)), Fraction(COARSEST))
    return 2.0 ** floor(log2(tolerance))


def tolerances_below(tolerance: float) -> list[float]:
    """Return the powers of 2 from FINEST up to, and without, this tolerance."""
    return [2.0**power for power in range(round(log2(FINEST)), round(log2(tolerance)))]


def check_ranges(stages: Stages, kappa: Fraction = Fraction(0)) -> None:
    """Raise InvalidInput for numbers so large or small that floats could not plan with them."""
    if abs(kappa) > MAX_KAPPA:
        raise InvalidInput(f"the trapezoid method is limited to |κ| ≤ {MAX_KAPPA}")
    if min(*stages.lengths, *stages.weights) * 10**MAX_DECADES < 1:
        raise InvalidInput(
            f"the trapezoid method is limited to lengths and weights above 1e-{MAX_DECADES}"
        )


# From a tolerance to depths


def size_of_E(kappa: Fraction) -> float:
    """Return E*(κ), or a few times that."""
    positive_part = max(float(kappa), 0)
    negative_part = min(float(kappa), 0)
    return (positive_part + 1.4) ** 2 * exp(-(negative_part**2) / 2)


def allow_for_small_H_0(depths: list[float], stages: Stages, size: float) -> list[float]:
    """Add about −log H_0(0) to each depth, since a bracket divides its errors by H_0(0)."""
    L_0 = size / (2 * float(stages.weights[0]))
    return [depth + L_0 for depth in depths]


def energy_depths(stages: Stages, tolerance: float, size: float) -> list[float]:
    """Return depths that keep the error in each e_i near tolerance·size."""
    Delta = floats(stages.lengths)
    a = floats(stages.weights)
    m = len(a)
    masses = list(map(mul, Delta, a))
    # The error allowed in a_i·Δ_i·e_i, and so in a_i·L_i.
    budgets = list(map(mul, masses, allowed_errors(Delta, masses, tolerance, size)))
    # An error in G goes forward, and counts against the mass of all later stages.
    for_G = size * max(map(truediv, sums_to_the_end(masses), budgets))
    # An error in H_j goes back, and is worth a_j/a_i times as much in each earlier H_i.
    for_H = map(truediv, a, accumulate(budgets, min))
    # Each stage widens the enclosure of H, and each forward step adds that width to G.
    growth = m * (4 + m / 50)
    return [log(growth * max(for_G, factor)) for factor in for_H]


def allowed_errors(
    Delta: list[float], masses: list[float], tolerance: float, size: float
) -> list[float]:
    """Return the error allowed in each e_i. `masses` are the products a_i·Δ_i."""
    # The searches keep the energy of a stage of little mass below the others', so a narrow claim
    # can bear more error there. The two extreme tolerances do not count on that.
    usual_mass = 1 / len(Delta) if FINEST < tolerance < COARSEST else 0
    s = sums_to_the_end(Delta)
    later_mass = sums_to_the_end(masses)
    errors = []
    for i, mass in enumerate(masses):
        # An error in stage i's debt raises δ_j on every later stage, so their mass counts too.
        affected_mass = mass + (Delta[i] / s[i]) ** 2 * later_mass[i]
        errors.append(size * min(tolerance * max(1, usual_mass / affected_mass), 0.01))
    return errors


# From depths to lattices


def plan_lattices(stages: Stages, barrier: Fraction, depths: list[float]) -> tuple[Lattice, ...]:
    """Return lattices whose errors are about exp(−depth). Raises InvalidInput past a limit."""
    Delta = floats(stages.lengths)
    a = floats(stages.weights)
    s = sums_to_the_end(Delta)
    c_over_a = sums_to_the_end(list(map(truediv, Delta, a)))  # (5a) in closed form
    # 1 − H_i falls like a Gaussian of variance s_i, times the greatest a_j·√s_j over a_i·√s_i.
    heights = [a_i * sqrt(s_i) for a_i, s_i in zip(a, s, strict=True)]
    greatest_height = list(accumulate(reversed(heights), max))[::-1]

    halvings = 0  # h = 2^-halvings. It never falls, so the lattices are nested.
    bits = ceil(depths[0] / log(2)) + 8
    lattices = [Lattice(h=Fraction(1), window=range(1), bits=bits, reach=0)]
    for i, (widest, g) in enumerate(estimate_strips(Delta, a, c_over_a), start=1):
        depth = depths[i]
        b = min(widest, sqrt(2 * depth / g))
        halvings = max(halvings, ceil(log2((depth / b + g * b / 2) / (2 * pi))))  # (6b)
        per_unit = 2**halvings
        reach = ceil(sqrt(2 * depth * Delta[i - 1]) * per_unit)
        bits = max(bits, ceil(depth / log(2) + log2(reach)) + 6)
        left = sqrt(2 * depth * a[i] * c_over_a[i])  # H_i falls like a Gaussian of variance c_i
        right = sqrt(2 * (depth + log(greatest_height[i] / heights[i])) * s[i])
        centre = round(barrier * per_unit)
        window = range(centre - ceil(left * per_unit), centre + ceil(right * per_unit) + 1)
        lattices.append(Lattice(Fraction(1, per_unit), window, bits, reach))
    check_work(lattices)
    return tuple(lattices)


def estimate_strips(
    Delta: list[float], a: list[float], c_over_a: list[float]
) -> Iterator[tuple[float, float]]:
    """Yield b_i and g_i for i ≥ 1, by (5b), (5c) and (6a) in floats."""
    b = float("inf")
    d = Delta[0]
    for i in range(1, len(Delta)):
        c = a[i] * c_over_a[i]
        r = a[i] / a[i - 1]
        b = min(b, sqrt(4 * c / 3))
        yield b, 1 / min(Delta[i - 1], Delta[i]) + 1 / d + r / c
        d = Delta[i] + 1 / (1 / d + (r - 1) / c)


# The work of a plan


def check_work(lattices: Sequence[Lattice]) -> None:
    """Raise InvalidInput if the lattices are past a limit."""
    work = [step_nodes(earlier, later) * words(later) for earlier, later in pairwise(lattices)]
    last = lattices[-1]
    at_most("the number of bits that these weights need", last.bits, MAX_BITS)
    at_most("the number of lattice nodes in one stage", max(work, default=0), MAX_STAGE_NODES)
    at_most("the number of lattice nodes in all stages", sum(work), MAX_NODES)
    last_work = len(last.window) * words(last) ** 2
    at_most("the number of lattice nodes in the last stage", last_work, MAX_LAST_NODES)


def step_nodes(earlier: Lattice, later: Lattice) -> int:
    """Return the number of nodes in the longer of a step's two convolutions."""
    earlier_width = (earlier.window[-1] - earlier.window[0]) * (earlier.h // later.h)
    later_width = later.window.stop - later.window.start  # len() fails past 2^63
    return max(earlier_width, later_width) + 2 * later.reach


def words(lattice: Lattice) -> int:
    """Return how many times 128 bits a node takes."""
    return ceil(lattice.bits / 128)


def run_cost(lattices: Sequence[Lattice], passes: int) -> Cost:
    """Estimate a run of one pass or two. The constants fit measured runs within a factor of 2."""
    microseconds = len(lattices[-1].window) * 4.0 * words(lattices[-1]) ** 2  # for erfc
    kept_bytes = 35e6  # the interpreter and its libraries
    step_bytes = 0.0
    for earlier, later in pairwise(lattices):
        convolved = step_nodes(earlier, later)
        microseconds += (len(later.window) + later.reach / 2) * (3 + later.bits / 40)
        microseconds += passes * convolved * later.bits * log2(convolved) / 640
        kept_bytes += (len(later.window) + later.reach) * (28 + later.bits / 2)
        step_bytes = max(step_bytes, convolved * (180 + 1.8 * later.bits))
    return Cost(microseconds / 1e6, kept_bytes + step_bytes)


def first_cost(plans: Iterable[Plan], lower: Fraction | None, upper: Fraction | None) -> Cost:
    """Return the cost of the first plan, or none if the claim is turned down without a run."""
    try:
        plan = next(iter(plans))
    except InvalidInput:
        return Cost(0, 0)
    return Cost(0, 0) if plan.objection(lower, upper) else plan.cost


# Claims that no plan can prove


def least_bracket_end(stages: Stages, kappa: Fraction) -> float:
    """Return a number below every upper end (4d) that these stages allow, as J ≥ 5."""
    k = sqrt(least_k_squared(stages, float(kappa)))
    return (k + 4.99 * sqrt(stages.lengths[-1])) ** 2


def least_k_squared(stages: Stages, kappa: float | None) -> float:
    """Return the bound of Lemma 6E: every k that meets (a) has a greater square.

    A κ of None stands for the limit. The result is 1% less, which is room for the floats' errors.
    """
    Delta = floats(stages.lengths)
    if len(Delta) < 2:
        return 0
    s = Delta[-1]
    r = float(stages.r(len(Delta) - 2))
    t = sum(Delta[:-1])

    def density(height: float) -> float:
        """Return at most G_{m−1} at this height above the barrier, if all multipliers were 1."""
        if kappa is None:
            return exp(height - s / 2)
        return exp(-((kappa + height) ** 2) / (2 * t)) / sqrt(2 * pi * t) / Phi(-kappa)

    L_last = 0.0  # a lower sum, over heights z·√s
    for z, next_z in pairwise(j / 8 for j in range(160)):
        least_density = min(density(z * sqrt(s)), density(next_z * sqrt(s)))
        least_cost = Phi_to_the(r, z) * -log1p(-Phi(-next_z))
        L_last += least_density * least_cost * (next_z - z) * sqrt(s)
    e_last = 2 * L_last * least_multipliers(stages, kappa) / s
    lambda_ = Delta[-2] / (Delta[-2] + s)
    return 0.99 * 2 * lambda_ * r * r * e_last / (1 + 2 * lambda_)


def least_multipliers(stages: Stages, kappa: float | None) -> float:
    """Return the product in Lemma 6E, which bounds the effect of all multipliers on G_{m−1}."""
    Delta = floats(stages.lengths)
    s = sums_to_the_end(Delta)
    t = [0, *accumulate(Delta)]
    until_last = sums_to_the_end(Delta[:-1])
    product = 1.0
    for i in range(1, len(Delta) - 1):
        exponent = float((stages.r(i - 1) - 1) * stages.weights[-1] / stages.weights[i])
        if exponent == 0 or product == 0:
            continue
        # The law of the height at t_i, given that it is 0 when the last stage begins.
        mean = until_last[i] * (1 if kappa is None else -kappa / t[-2])
        deviation = sqrt(until_last[i] * (1 if kappa is None else t[i] / t[-2]))
        product *= max(
            Phi((mean - z * sqrt(s[i])) / deviation) * Phi_to_the(exponent, z) for z in range(-3, 9)
        )
    return product


def Phi(z: float) -> float:
    """Return the normal distribution function."""
    return erfc(-z / sqrt(2)) / 2


def Phi_to_the(exponent: float, z: float) -> float:
    """Return Φ(z)^exponent, also where Φ(z) would round to 1."""
    return exp(exponent * log1p(-Phi(-z)))


def floats(numbers: Iterable[Fraction]) -> list[float]:
    """Return the nearest floats."""
    return [float(number) for number in numbers]


def sums_to_the_end(terms: list[float]) -> list[float]:
    """Return, for each i, the sum of the terms from the i-th on."""
    return list(accumulate(reversed(terms)))[::-1]
