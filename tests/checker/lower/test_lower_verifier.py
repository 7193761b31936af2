from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest

from abp_threshold.checker import statement
from abp_threshold.checker.core.backend import ArbBackend, MpfrBackend
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.interval import BITS
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats.certificates import LowerCertificate
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.lower import verifier
from abp_threshold.checker.lower.recursion import Grid, NodeBounds, bound_stages
from abp_threshold.checker.lower.verifier import (
    bound_start,
    check_limits,
    estimate_envelope_cost,
    verify_lower,
)
from bracket_cases import UNEVEN, graded, reference, schedule_of
from reference_backend import EXTREME_BACKENDS, real

CLAIM = "the claimed lower end"
HALF = Fraction(1, 2)


def certificate_for(schedule, claim=0, radius=6, cells=100, bits=44, window=None):
    return LowerCertificate(
        schedule, Fraction(claim), Fraction(radius), 1 / Fraction(cells), bits, window
    )


def failed_check(certificate, backend):
    outcome = verify_lower(certificate, backend)
    *earlier, last = outcome.checks
    assert not outcome.accepted and not last.passed and all(check.passed for check in earlier)
    assert last.name in outcome.reason
    assert (outcome.lower is not None) == (last.name == CLAIM)
    return last.name


@pytest.mark.parametrize("schedule", UNEVEN)
def test_the_bound_is_just_below_the_value_of_the_recursion(backend, schedule):
    outcome = verify_lower(certificate_for(schedule), backend)
    assert outcome.accepted and outcome.upper is None
    assert 0 < reference(schedule).value - real(outcome.lower) < 3e-4


@pytest.mark.parametrize("kappa", ["-2", "-1/3", "0", "7/5"])
@pytest.mark.parametrize(("lengths", "loss"), [([1], 1e-10), ([2, 1], 3e-4), ([1, 4, 2, 3], 1e-3)])
def test_equal_weights_give_the_entropy_of_the_half_line(backend, precise, kappa, lengths, loss):
    schedule = schedule_of(kappa, lengths, [1] * len(lengths))
    lower = verify_lower(certificate_for(schedule), backend).lower
    assert 0 < -2 * mpmath.log(mpmath.ncdf(-real(kappa))) - real(lower) < loss


def test_both_back_ends_agree():
    certificate = certificate_for(graded(0, 12), cells=200)
    first, second = (
        verify_lower(certificate, backend).lower for backend in (ArbBackend(), MpfrBackend())
    )
    assert 1.5 < first < 1.73707 and abs(first - second) < 1e-8


def test_the_claim_is_strict(backend):
    certificate = certificate_for(UNEVEN[0], cells=10)
    lower = verify_lower(certificate, backend).lower
    below = verify_lower(replace(certificate, claim=lower - Fraction(1, 10**30)), backend)
    assert below.accepted and below.checks[-1].margin == Fraction(1, 10**30)
    assert failed_check(replace(certificate, claim=lower), backend) == CLAIM
    assert verify_lower(replace(certificate, claim=lower + 1), backend).lower == lower


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"spacing": Fraction(0)}, "the spacing is positive"),
        ({"spacing": -HALF}, "the spacing is positive"),
        ({"radius": Fraction(0)}, "the radius is positive"),
        ({"radius": Fraction(-3)}, "the radius is positive"),
        ({"radius": Fraction(7, 2), "spacing": Fraction(1, 3)}, "the start point is a node"),
        ({"schedule": Schedule(HALF, (), ())}, "one weight a stage"),
        ({"schedule": Schedule(HALF, (HALF, HALF), (2 * HALF,))}, "one weight a stage"),
        ({"schedule": Schedule(HALF, (3 * HALF, -HALF), (2 * HALF,) * 2)}, "lengths are positive"),
        ({"schedule": Schedule(HALF, (HALF,), (4 * HALF,))}, "lengths sum to 1"),
        ({"schedule": Schedule(HALF, (HALF, HALF), (-HALF, 5 * HALF))}, "weights are positive"),
        ({"schedule": Schedule(HALF, (HALF, HALF), (3 * HALF, HALF))}, "weights never decrease"),
        ({"schedule": Schedule(HALF, (HALF, HALF), (2 * HALF, 3 * HALF))}, "weights have mean 1"),
    ],
)
def test_each_hypothesis_rejects(backend, change, name):
    assert failed_check(replace(certificate_for(UNEVEN[0]), **change), backend) == name


@pytest.mark.slow
@pytest.mark.parametrize(
    "other",
    [
        schedule_of("199/300", [5, 3, 2], [4, 5, 9]),
        schedule_of("2/3", [5, 2, 3], [4, 5, 9]),
        schedule_of("2/3", [5, 3, 2], [4, 5, 7]),
    ],
    ids=["kappa", "lengths", "weights"],
)
def test_a_schedule_that_no_longer_reaches_the_claim_is_rejected(backend, other):
    claim = Fraction(float(reference(UNEVEN[1]).value)) - Fraction(1, 1000)
    assert verify_lower(certificate_for(UNEVEN[1], claim), backend).accepted
    assert reference(other).value < real(claim)
    assert failed_check(certificate_for(other, claim), backend) == CLAIM


@pytest.mark.parametrize("schedule", UNEVEN)
def test_no_grid_proves_a_claim_just_past_the_value(backend, schedule):
    claim = Fraction(float(reference(schedule).value)) + Fraction(1, 10**12)
    for radius, cells in [(6, 150), (6, 1), (6, "1/6"), (1, 50), ("1/50", 50), (1000, 2)]:
        for bits in (1, 2, 5, 12, 44, 90):
            assert (
                failed_check(certificate_for(schedule, claim, radius, cells, bits), backend)
                == CLAIM
            )


@pytest.mark.parametrize("schedule", UNEVEN)
def test_a_window_costs_accuracy_and_nothing_else(backend, schedule):
    bounds = [
        verify_lower(certificate_for(schedule, cells=128, window=window), backend).lower
        for window in (1, 2, 9, 40, 300, 10**6, None)
    ]
    assert bounds == sorted(bounds) and bounds[4] < bounds[5] == bounds[6]
    assert real(bounds[6]) < reference(schedule).value < real(bounds[4]) + 0.01


def test_a_lower_end_rounded_the_wrong_way_is_caught(monkeypatch, backend):
    monkeypatch.setattr(statement, "round_down", lambda x, digits: x + Fraction(1, 10**30))
    assert failed_check(certificate_for(UNEVEN[0], cells=4), backend) == "the bounds as printed"


def test_the_last_logarithm_is_directed(monkeypatch):
    monkeypatch.setattr(statement, "round_down", lambda value, digits: value)
    monkeypatch.setattr(verifier, "bound_start", lambda *arguments: Fraction(3, 8))
    with mpmath.workprec(2 * BITS):
        exact = -2 * real(UNEVEN[0].weights[0]) * mpmath.log(0.375)
        for backend in EXTREME_BACKENDS:
            lower = verify_lower(certificate_for(UNEVEN[0]), backend).lower
            assert 0 < mpmath.ldexp(exact - real(lower), BITS) < 8


@pytest.mark.parametrize(
    ("first", "values", "units"),
    [(-1, [3, 5, 7], 5), (0, [3, 5], 3), (1, [3, 5], 3), (-2, [3, 5], 16), (-1, [3, 18], 16)],
)
def test_the_start_is_read_at_0_or_to_its_right(monkeypatch, first, values, units):
    monkeypatch.setattr(
        verifier, "bound_stages", lambda *_: [NodeBounds(0, [1]), NodeBounds(first, values)]
    )
    assert bound_start(UNEVEN[0], Grid(HALF, 9, 4), None) == Fraction(units, 16)


@pytest.mark.parametrize(
    "schedule",
    [
        schedule_of(-(10**200), [1, 1], [1, 2]),
        schedule_of(10**200, [1, 1], [1, 2]),
        schedule_of(0, [10**400, 1], [1, 2]),
        schedule_of(0, [1, 10**400], [1, 2]),
        schedule_of(0, [1, 1], [1, 10**400]),
    ],
)
def test_extreme_schedules_end_in_a_sound_verdict(backend, schedule):
    outcome = verify_lower(certificate_for(schedule, claim=100, cells=4), backend)
    assert not outcome.accepted
    assert outcome.lower is None or 0 <= outcome.lower <= max(
        0, 1.73707 * (schedule.kappa == 0), schedule.kappa
    )


def equal_stages(count):
    return Schedule(Fraction(0), (Fraction(1, count),) * count, (Fraction(1),) * count)


@pytest.mark.parametrize(
    ("stages", "inside", "more_stages", "outside", "message"),
    [
        (1, {"bits": 1}, 1, {"bits": 0}, "bits"),
        (1, {"bits": 512}, 1, {"bits": 513}, "bits"),
        (10_000, {}, 10_001, {}, "stages is 10001"),
        (1, {"radius": "999999/200"}, 1, {"radius": 5000}, "grid nodes is 1000001"),
        (1, {"radius": 4000, "bits": 64}, 1, {"radius": 4000, "bits": 65}, "number of grid nodes"),
        (
            1,
            {"radius": 1, "cells": 124_999},
            1,
            {"radius": 1, "cells": 125_000},
            "number of grid nodes",
        ),
        (100, {"radius": "999999/200"}, 101, {"radius": "999999/200"}, "stages × grid nodes"),
        (1, {}, 1, {"cells": 10**5000}, "number of grid nodes"),
    ],
)
def test_limits_are_enforced_before_any_work(stages, inside, more_stages, outside, message):
    check_limits(certificate_for(equal_stages(stages), **inside))
    with pytest.raises(InvalidInput, match=message) as refusal:
        verify_lower(certificate_for(equal_stages(more_stages), **outside), backend=None)
    assert len(str(refusal.value)) < 100


@pytest.mark.parametrize(
    ("stages", "cells", "bits"), [(680, 10_922, 50), (68, 109_220, 50), (68, 10_922, 500)]
)
def test_limits_allow_ten_times_the_published_size(stages, cells, bits):
    assert check_limits(certificate_for(equal_stages(stages), 0, 4, cells, bits)) is None


def test_the_estimate_of_the_cost(shipped):
    """The fine grid was measured at 23 s and 743 MB, and the shipped file at 1.1 s."""
    schedule = schedule_of(0, [70, 25, 5], [7, 14, 32])
    fine = certificate_for(schedule, radius=4, cells=124_999, bits=64)
    cost = estimate_envelope_cost(fine, ArbBackend())
    assert 15 < cost.seconds < 35 and 6e8 < cost.memory < 9e8
    assert estimate_envelope_cost(fine, MpfrBackend()).seconds > 2 * cost.seconds
    usual = read_certificate((shipped / "lower.json").read_bytes())
    assert 0.5 < estimate_envelope_cost(usual, ArbBackend()).seconds < 3
    for change in {"spacing": Fraction(0)}, {"bits": 999}, {"schedule": Schedule(HALF, (), ())}:
        assert estimate_envelope_cost(replace(fine, **change), ArbBackend()) == (0, 0)


def test_progress_counts_the_stages(backend):
    steps = []
    verify_lower(
        certificate_for(UNEVEN[1], cells=4), backend, lambda task, *step: steps.append(step)
    )
    assert steps == [(1, 3), (2, 3), (3, 3)]


@pytest.mark.slow
def test_the_published_certificate(monkeypatch, published):
    at_zero = []

    def recorded(schedule, grid, backend):
        for bounds in bound_stages(schedule, grid, backend):
            at_zero.insert(0, bounds.values[-bounds.first] / 2**grid.bits)
            yield bounds

    monkeypatch.setattr(verifier, "bound_stages", recorded)
    outcome = verify_lower(
        read_certificate((published / "certificate.json").read_bytes()), ArbBackend()
    )
    assert outcome.accepted
    assert Decimal("1.736397") <= outcome.lower <= Decimal("1.73650721")
    assert at_zero[66] == pytest.approx(0.473187774, abs=1e-9)
    assert at_zero[34] == pytest.approx(0.210753644, abs=5e-9)
    assert at_zero[1] == pytest.approx(0.276799818, abs=3e-8)
