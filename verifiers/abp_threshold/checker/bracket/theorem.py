"""From the costs L_i to an upper bound on E*(κ): conditions (a) and (b) of proofs/bracket.md."""

from fractions import Fraction
from math import log, pi, sqrt

from abp_threshold.checker.core.backend import Backend
from abp_threshold.checker.core.outcome import Ledger
from abp_threshold.checker.core.scalars import Interval, log_bounds, pi_bounds, sqrt_bounds
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.statement import round_up

BITS = 96
HUGE = Fraction(10**100)  # keeps a guess within the range of floats
Demand = tuple[Fraction, Fraction]  # upper bounds on e_i and V_i


def enclose_energies(schedule: Schedule, costs: list[Interval]) -> list[Interval]:
    """e_i = 2(L_i − r_i·L_{i+1})/Δ_i, where L_m = 0."""
    later, ratios = [*costs[1:], Interval(Fraction(0), Fraction(0))], [*schedule.ratios(), Fraction(1)]
    return [
        Interval(2 * (now.lower - r * then.upper) / length, 2 * (now.upper - r * then.lower) / length)
        for now, then, r, length in zip(costs, later, ratios, schedule.lengths, strict=True)
    ]


def bound_demands(schedule: Schedule, e: list[Interval]) -> list[Demand]:
    """For i ≤ m−2, with V_i = 2Δ_i(r_i²·e_{i+1} − e_i)/(Δ_i + Δ_{i+1})."""
    lengths = schedule.lengths
    return [
        (e[i].upper, 2 * lengths[i] * (r * r * e[i + 1].upper - e[i].lower) / (lengths[i] + lengths[i + 1]))
        for i, r in enumerate(schedule.ratios())
    ]


def guess_upper(demands: list[Demand], s: Fraction, start: Fraction) -> tuple[Fraction, Fraction]:
    """A decimal upper bound and a K that should pass check_upper. Floats: nothing rests on this."""
    floats = [(float(min(e, HUGE)), float(min(rise, HUGE))) for e, rise in demands]
    low = sqrt(max(map(max, floats)))
    k = 2 * low
    for _ in range(55):
        middle = (low + k) / 2
        enough = all(
            middle**2 >= e + (middle - sqrt(max(0, middle**2 - rise))) ** 2 / 9 for e, rise in floats
        )
        low, k = (low, middle) if enough else (middle, k)
    depth = log(4 / (k * k * sqrt(2 * pi * (s * (1 - s))))) + log(start.denominator) - log(start.numerator)
    K = 1 + Fraction(sqrt(4 * max(4, depth + 1e-6)))
    return Fraction(round_up(Fraction((k + K * sqrt(s)) ** 2 * (1 + 1e-13)))), K


def check_upper(
    upper: Fraction,
    K: Fraction,
    demands: list[Demand],
    s: Fraction,
    start: Fraction,
    backend: Backend,
    ledger: Ledger,
) -> None:
    """Proves E*(κ) ≤ upper, for the last length s and start ≤ H_0(0)."""
    k = sqrt_bounds(upper, BITS).lower - K * sqrt_bounds(s, BITS).upper  # so (k + K√s)² ≤ upper
    ledger.require("k > 0", "bracket:theorem", k > 0, k)
    ledger.require("K ≥ 5", "bracket:theorem", K >= 5, K - 5)
    square = k * k
    room, stage = min((square - rise, i) for i, (_, rise) in enumerate(demands))
    ledger.require("k² covers every rise V_i", "bracket:(a)", room >= 0, room, f"tightest at stage {stage}")
    # V_i ≥ 0, so the root is at most k, and rounding it down enlarges the square.
    room, stage = min(
        (square - e - (k - sqrt_bounds(square - rise, BITS).lower) ** 2 / 9, i)
        for i, (e, rise) in enumerate(demands)
    )
    ledger.require("k² covers every energy e_i", "bracket:(a)", room >= 0, room, f"tightest at stage {stage}")
    spread = sqrt_bounds(2 * pi_bounds(backend, BITS).lower * s * (1 - s), BITS).lower
    room = (
        log_bounds(backend, square * start * spread / 4, BITS).lower + (K - 1) ** 2 / 4
    )  # (b), in logarithms
    ledger.require("k² covers the last stage", "bracket:(b)", room >= 0, room)
