"""Write the Coq proof of Lemma 5.5 for a lower certificate.

The only choice made here is the grid. Coq's soundness theorem holds for any grid, so the floats in
this module can make Coq refuse a true claim, but never accept a false one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from math import ceil, floor, isfinite, lcm, log2, sqrt

import numpy as np

from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import LowerCertificate
from abp_threshold.common import InvalidInput
from abp_threshold.formal.coq import coq_list, rational
from abp_threshold.search.recursion import Recursion

REFUSALS = {
    "one_weight_a_stage": "there must be at least one stage, and one weight a stage (Lemma 5.5)",
    "lengths_positive": "a length is not positive (Lemma 5.5)",
    "weights_positive": "a weight is not positive (Lemma 5.5)",
    "weights_in_order": "the weights decrease (Lemma 5.5)",
    "lengths_sum_to_1": "the lengths do not sum to 1 (Lemma 5.5)",
    "weights_have_mean_1": "the weights do not have mean 1 (Lemma 5.5)",
    "bound_exceeds_claim": (
        "its bound on −2a_0·log H_0(0) does not exceed the claim, which is false or too close "
        "for Coq's grids (Lemma 5.5, (41))"
    ),
}
NEEDS_FINER_GRID = frozenset({"bound_exceeds_claim"})

MAX_STAGES = 1_000
MAX_DIGITS = 200  # of a numerator, and of the common denominator of the lengths or the weights
MAX_MARGIN = 100  # of |κ|
MAX_PRODUCTS = 5 * 10**9  # on one grid; about a minute
MAX_NODES = 4 * 10**6  # of a stage, or on one side of a kernel; about 2 GB

# A grid's resolution is its number of nodes to √Δ_i, the standard deviation of a stage's kernel.
MIN_RESOLUTION = 8.0
MAX_RESOLUTION = 4_000.0
REFINEMENT = 1.5  # the ratio of one grid's resolution to that of the grid before it

DEVIATIONS = 6.0  # a Gaussian's tail beyond this is less than the nodes' unit, 2^-28
LEFT_DEVIATIONS = 4.5  # left of κ, the powers make H_i fall faster than a Gaussian's tail
PRODUCTS_PER_POWER = 400  # Coq raises one node to a power in the time of this many products
MIN_SLACK = 1e-7  # rounding costs more than this on any grid
MAX_LENGTH_RATIO = 10**5  # between neighbouring stages; past it, the float estimate is slow

_SCRIPT = """\
From Coq Require Import QArith List.
From Abp Require Import Statement Lower.Stage Lower.Checker Lower.Soundness.
Import ListNotations.

Definition the_certificate : certificate := {{|
  strict := {strict};
  kappa := {kappa};
  claim := {claim};
  lengths :=
  {lengths};
  weights :=
  {weights}
|}}.

Definition the_grid : grid := {{|
  step_numerator := {grid.last_step.numerator};
  step_denominator := {grid.last_step.denominator};
  last_reach := {grid.last_reach};
  plans :=
  {plans}
|}}.

Theorem certified : {statement}.
Proof. certify the_certificate the_grid. Qed.
"""


@dataclass(frozen=True)
class _Plan:
    """The record `plan` of Lower/Stage.v."""

    doublings: int
    start: int
    count: int
    reach: int


@dataclass(frozen=True)
class _Grid:
    """The record `grid` of Lower/Checker.v."""

    last_step: Fraction
    last_reach: int
    plans: tuple[_Plan, ...]

    @property
    def within_limits(self) -> bool:
        products = sum(plan.count * (2 * plan.reach + PRODUCTS_PER_POWER) for plan in self.plans)
        sizes = [self.last_reach, *(max(plan.count, plan.reach) for plan in self.plans)]
        return products <= MAX_PRODUCTS and max(sizes) <= MAX_NODES


def statement(certificate: LowerCertificate) -> str:
    """Return Lemma 5.5 for the certificate's stages, margin and claim, as a Coq proposition."""
    schedule = certificate.schedule
    order = "strictly_increasing" if _increases_strictly(schedule) else "nondecreasing"
    constants = f"{rational(schedule.kappa)} {rational(certificate.claim)}"
    return f"lemma_5_5 {len(schedule.lengths)} {order} {constants}"


def proof_scripts(certificate: LowerCertificate) -> Iterator[str]:
    """Yield Coq files that try to prove the certificate's statement, on ever finer grids.

    The first grid is the coarsest that is likely to succeed. A claim that no grid could prove gets
    one quick grid, on which Coq refuses it. Raises InvalidInput for a certificate past a limit.
    """
    _check_size(certificate)
    schedule = certificate.schedule
    for grid in _grids(certificate):
        yield _SCRIPT.format(
            strict="true" if _increases_strictly(schedule) else "false",
            kappa=rational(schedule.kappa),
            claim=rational(certificate.claim),
            lengths=coq_list(map(rational, schedule.lengths)),
            weights=coq_list(map(rational, schedule.weights)),
            grid=grid,
            plans=coq_list(
                f"Build_plan {plan.doublings} ({plan.start}) {plan.count} {plan.reach}"
                for plan in grid.plans
            ),
            statement=statement(certificate),
        )


def _increases_strictly(schedule: Schedule) -> bool:
    return all(earlier < later for earlier, later in pairwise(schedule.weights))


def _check_size(certificate: LowerCertificate) -> None:
    schedule = certificate.schedule
    if max(len(schedule.lengths), len(schedule.weights)) > MAX_STAGES:
        raise InvalidInput(f"the number of stages is past Coq's limit of {MAX_STAGES:,}")
    if abs(schedule.kappa) > MAX_MARGIN:
        raise InvalidInput(f"|κ| is past Coq's limit of {MAX_MARGIN}")
    for name, numbers in (
        ("κ", [schedule.kappa]),
        ("the claim", [certificate.claim]),
        ("the lengths", schedule.lengths),
        ("the weights", schedule.weights),
    ):
        denominator = lcm(*(number.denominator for number in numbers))
        if max([denominator, *(abs(number.numerator) for number in numbers)]) >= 10**MAX_DIGITS:
            raise InvalidInput(f"the digits of {name} are past Coq's limit of {MAX_DIGITS}")


def _grids(certificate: LowerCertificate) -> Iterator[_Grid]:
    schedule = certificate.schedule
    if certificate.claim < 0 or not _can_be_planned(schedule):
        yield _Grid(Fraction(1), 0, ())  # Coq decides these without the recursion
        return
    coarsest = _grid(schedule, MIN_RESOLUTION)
    if not coarsest.within_limits:
        raise InvalidInput(
            f"even the coarsest grid for these lengths is past Coq's limits of {MAX_PRODUCTS:,} "
            f"products and {MAX_NODES:,} nodes a stage"
        )
    resolution = _first_resolution(certificate)
    if resolution is None:
        yield coarsest
        return
    while not _grid(schedule, resolution).within_limits:
        resolution = max(0.9 * resolution, MIN_RESOLUTION)
    while resolution <= MAX_RESOLUTION:
        grid = _grid(schedule, resolution)
        if not grid.within_limits:
            return
        yield grid
        resolution *= REFINEMENT


def _can_be_planned(schedule: Schedule) -> bool:
    """Return whether the stages meet what the planning of a grid assumes."""
    return (
        len(schedule.lengths) == len(schedule.weights)
        and sum(schedule.lengths) == 1
        and min(schedule.lengths + schedule.weights) > 0
    )


def _first_resolution(certificate: LowerCertificate) -> float | None:
    """Return the resolution that is likely to prove the claim, or None if none could."""
    schedule = certificate.schedule
    if any(early > MAX_LENGTH_RATIO * late for early, late in pairwise(schedule.lengths)):
        return MIN_RESOLUTION
    lengths = np.array(schedule.lengths, dtype=np.float64)
    weights = np.array(schedule.weights, dtype=np.float64)
    with np.errstate(all="ignore"):
        value = Recursion(float(schedule.kappa), lengths).evaluate(weights).value
    slack = value - float(certificate.claim)
    if not isfinite(slack) or slack < MIN_SLACK:
        return None
    # At resolution n, Coq's bound is about loss/n² below the value. The formula is a generous fit
    # to optimal weights, for κ from −3 to 2 and for 3 to 150 stages.
    loss = 0.75 * sqrt(value) * (1 + 15 / len(lengths))
    return min(max(sqrt(loss / slack), MIN_RESOLUTION), MAX_RESOLUTION)


def _grid(schedule: Schedule, resolution: float) -> _Grid:
    kappa = float(schedule.kappa)
    deviations = [sqrt(length) for length in schedule.lengths]
    elapsed = list(accumulate(schedule.lengths, initial=Fraction(0)))
    # The recursion runs backward and can only double its step, so the steps shrink with time.
    targets = list(accumulate((deviation / resolution for deviation in deviations), min))
    # The last stage's error is of the order of its step, and the others' of the square of theirs.
    finest = 1.1 * DEVIATIONS * deviations[-1] / MAX_NODES  # with room to round it down
    last_target = max(0.4 / resolution**2, finest)
    last_step = _with_few_digits(min(last_target, targets[-1]))

    plans = []
    step = float(last_step)
    for i in reversed(range(len(deviations) - 1)):
        doublings = max(round(log2(targets[i] / step)), 0)
        step *= 2**doublings
        left, right = _window(kappa, float(elapsed[i]), float(1 - elapsed[i]))
        start = floor(left / step)
        count = ceil((right - left) / step) + 4  # Coq sets the last node to 0
        plans.append(_Plan(doublings, start, count, ceil(DEVIATIONS * deviations[i] / step)))
    last_reach = ceil(DEVIATIONS * deviations[-1] / last_step)
    return _Grid(last_step, last_reach, tuple(reversed(plans)))


def _window(kappa: float, elapsed: float, remaining: float) -> tuple[float, float]:
    """Return the range of x that paths from 0 reach, and in which H is far from both 0 and 1."""
    spread = DEVIATIONS * sqrt(elapsed)
    left = kappa - max(kappa, 0) * remaining - LEFT_DEVIATIONS * sqrt(remaining)
    right = kappa - min(kappa, 0) * remaining + DEVIATIONS * sqrt(remaining)
    return max(left, min(kappa, 0) * elapsed - spread), min(right, max(kappa, 0) * elapsed + spread)


def _with_few_digits(step: float) -> Fraction:
    """Return the step rounded down to five bits, which keeps Coq's rational arithmetic quick."""
    unit = Fraction(2) ** (floor(log2(step)) - 4)
    return floor(step / unit) * unit
