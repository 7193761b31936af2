import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache

import mpmath
import pytest
from abp_threshold.checker.core.scalars import Interval

from abp_threshold.checker.bracket import verifier
from abp_threshold.checker.bracket.verifier import verify_bracket, verify_lower_by_trapezoid
from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.formats.certificates import BracketCertificate, LowerCertificate
from abp_threshold.checker.formats.reader import read_certificate
from bracket_cases import UNEVEN, graded, reference, schedule_of
from reference_backend import real

ARB, HAIR = ArbBackend(), Fraction(1, 10**30)
SCHEDULE = graded(0, 24)


def bracket(schedule, lower=0, upper=10**6, backend=ARB):
    return verify_bracket(BracketCertificate(schedule, Fraction(lower), Fraction(upper)), backend)


def lower_alone(schedule, claim=0, backend=ARB):
    certificate = LowerCertificate(schedule, Fraction(claim), Fraction(4), Fraction(1), 50)
    return verify_lower_by_trapezoid(certificate, backend)


@cache
def best():
    return bracket(SCHEDULE)


def failed_check(outcome):
    assert not outcome.accepted and not outcome.checks[-1].passed
    return outcome.checks[-1].name


def test_a_rough_schedule_already_brackets_the_value(backend):
    outcome = bracket(SCHEDULE, "1.7", "2.5", backend)
    assert outcome.accepted
    assert 1.7 < outcome.lower < 1.73706 and 1.73708 < outcome.upper < 2.5


def test_a_claim_is_accepted_up_to_the_proved_bounds_and_no_further():
    lower, upper = best().lower, best().upper
    assert bracket(SCHEDULE, lower, upper).accepted
    assert failed_check(bracket(SCHEDULE, lower + HAIR, upper)) == "the claimed lower end"
    assert failed_check(bracket(SCHEDULE, lower, upper - HAIR)) == "the claimed upper end"


def test_a_lower_claim_is_strict():
    lower = lower_alone(SCHEDULE).lower
    assert lower_alone(SCHEDULE, lower - HAIR).accepted
    assert failed_check(lower_alone(SCHEDULE, lower)) == "the claimed strict lower bound"


@pytest.mark.parametrize("schedule", UNEVEN)
def test_the_ends_are_those_of_the_theorem(backend, precise, schedule):
    true, outcome = reference(schedule), bracket(schedule, 0, "1e-9", backend)
    for lower in outcome.lower, lower_alone(schedule, backend=backend).lower:
        assert 0 <= true.value - real(lower) < 1e-8
    lengths, k = [real(length) for length in schedule.lengths], 0
    for i, r in enumerate(schedule.ratios):
        rise = 2 * lengths[i] * (real(r * r) * true.e[i + 1] - true.e[i]) / (lengths[i] + lengths[i + 1])
        low, high = mpmath.sqrt(rise), mpmath.mpf(100)
        for _ in range(70):
            x = (low + high) / 2
            low, high = (
                (low, x) if x * x >= true.e[i] + (x - mpmath.sqrt(x * x - rise)) ** 2 / 9 else (x, high)
            )
        k = max(k, low)
    s = lengths[-1]
    depth = mpmath.log(4 / (k * k * true.start * mpmath.sqrt(2 * mpmath.pi * s * (1 - s))))
    assert 0 <= real(outcome.upper) - (k + (1 + 2 * mpmath.sqrt(max(4, depth))) * mpmath.sqrt(s)) ** 2 < 1e-6


@pytest.mark.parametrize("kappa", ["-6", "-1/3", "0", "2.5", "10"])
@pytest.mark.parametrize("lengths", [[1], [4, 1, 3, 2]])
def test_equal_weights_give_the_closed_form(backend, precise, kappa, lengths):
    schedule, value = (
        schedule_of(kappa, lengths, [1] * len(lengths)),
        -2 * mpmath.log(mpmath.ncdf(-real(kappa))),
    )
    assert 0 <= value - real(lower_alone(schedule, backend=backend).lower) < 1e-7 * value
    if len(lengths) > 1:
        assert 0 <= value - real(bracket(schedule, backend=backend).lower) < 1e-4 * value


@pytest.mark.parametrize("kappa", ["-2", "0", "3/2"])
def test_no_lower_bound_exceeds_any_upper_bound(kappa):
    draw, schedules = random.Random(5), [graded(kappa, 30)]
    for stages in 2, 3, 5, 8:
        weights = sorted(draw.randint(2, 9) for _ in range(stages))
        schedules.append(schedule_of(kappa, [draw.randint(1, 9) for _ in range(stages)], weights))
    outcomes = [bracket(schedule) for schedule in schedules]
    assert all(outcome.accepted for outcome in outcomes)
    lowers = [outcome.lower for outcome in outcomes + [lower_alone(schedule) for schedule in schedules]]
    assert max(lowers) < min(outcome.upper for outcome in outcomes)


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ({"kappa": Fraction(-1, 2)}, "the claimed lower end"),
        ({"kappa": Fraction(1, 2)}, "the claimed upper end"),
        ({"weights": (Fraction(1),) * 24}, "the claimed lower end"),
        ({"weights": tuple(2 * a for a in SCHEDULE.weights)}, "weights have mean 1"),
        ({"weights": SCHEDULE.weights[::-1]}, "weights never decrease"),
        ({"lengths": tuple(length / 2 for length in SCHEDULE.lengths)}, "lengths sum to 1"),
    ],
)
def test_a_changed_field_is_rejected_by_the_mathematics(change, check):
    schedule = replace(SCHEDULE, **change)
    assert failed_check(bracket(schedule, best().lower, best().upper)) == check
    if "upper" not in check:
        assert not lower_alone(schedule, best().lower).accepted


@pytest.mark.slow
@pytest.mark.parametrize(("kappa", "width"), [(-2, "1e-5"), (0, "1e-4"), (10, "1e-2")])
def test_the_plan_loses_little_of_the_claimed_width(kappa, width):
    """At κ = 10 errors are divided by an H_0(0) below 1e-25."""
    planned, finer = (bracket(graded(kappa, 12), 0, Fraction(width) / n) for n in (1, 10**4))
    assert abs(planned.upper - finer.upper) + abs(planned.lower - finer.lower) < Fraction(width) / 100


def test_one_stage_gives_no_bracket():
    assert failed_check(bracket(schedule_of(0, [1], [1]))) == "at least two stages"


def test_a_lower_end_rounded_the_wrong_way_is_caught(monkeypatch):
    monkeypatch.setattr(verifier, "round_down", lambda x: Decimal(float(x) + 1e-13))
    outcome = bracket(UNEVEN[0])
    assert failed_check(outcome) == "the lower end as printed" and outcome.lower is None


def test_an_upper_end_guessed_too_low_is_caught(monkeypatch):
    guess = verifier.guess_upper
    monkeypatch.setattr(
        verifier, "guess_upper", lambda *a: (guess(*a)[0] * (1 - Fraction(1, 10**10)), guess(*a)[1])
    )
    outcome = bracket(SCHEDULE)
    assert failed_check(outcome).startswith("k² covers every") and outcome.upper is None


def test_each_end_uses_the_safe_bound_on_H_0(monkeypatch, precise):
    schedule, enclose, check, seen = UNEVEN[0], verifier.enclose_backward, verifier.check_upper, []

    def widened(*arguments):
        return Interval(Fraction(1, 100), Fraction(1, 2)), enclose(*arguments)[1]

    monkeypatch.setattr(verifier, "enclose_backward", widened)
    monkeypatch.setattr(verifier, "check_upper", lambda *a: (seen.extend(a[3:5]), check(*a)))
    assert 0 <= 2 * real(schedule.weights[0]) * mpmath.log(2) - real(bracket(schedule).lower) < 1e-11
    assert seen == [schedule.lengths[-1], Fraction(1, 100)]


@pytest.mark.parametrize(
    ("change", "check"),
    [
        (lambda lattice: {"spacing": 64 * lattice.spacing}, "trapezoid errors are below 1"),
        (lambda lattice: {"first": 0}, "β ≤ 1/e left of each window"),
    ],
)
def test_the_plan_is_not_trusted(monkeypatch, change, check):
    plan = verifier.plan_lattices
    monkeypatch.setattr(verifier, "plan_lattices", lambda *a: [replace(x, **change(x)) for x in plan(*a)])
    assert failed_check(bracket(UNEVEN[0])) == check


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        (schedule_of(21, [1, 1], [1, 2]), "limited to .κ. ≤ 20"),
        (schedule_of(-(10**400), [1, 1], [1, 2]), "limited to .κ. ≤ 20"),
        (schedule_of(0, [1, 10**400], [1, 2]), "lengths and weights above 1e-60"),
        (schedule_of(0, [1, 1], [1, 10**400]), "lengths and weights above 1e-60"),
        (schedule_of(0, [1, 1], [1, 10**4]), "bits; the limit is 1024"),
        (schedule_of(0, [10**14, 1], [1, 2]), "nodes in one stage"),
        (schedule_of(9, [1] * 10000, [1] * 10000), "nodes in all stages"),
        (schedule_of(0, [1, 3000], [1, 500]), "nodes in the last stage"),
        (schedule_of(0, [1] * 10001, [1] * 10001), "limited to 10,000 stages"),
    ],
)
def test_work_past_a_limit_is_refused(schedule, message):
    for verify in bracket, lower_alone:
        with pytest.raises(InvalidInput, match=message):
            verify(schedule)


def test_progress_is_reported():
    calls = []
    verify_bracket(
        BracketCertificate(UNEVEN[1], Fraction(0), Fraction(999)), ARB, lambda *call: calls.append(call)
    )
    assert calls == [
        (task, done, 2) for task in ("backward recursion", "forward recursion") for done in (1, 2)
    ]


def test_the_authors_weights_prove_their_exact_value(published, backend):
    outcome = verify_lower_by_trapezoid(
        read_certificate((published / "certificate.json").read_bytes()), backend
    )
    assert outcome.accepted and Fraction("1.73650721") < outcome.lower < Fraction("1.73650722")
