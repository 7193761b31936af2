import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import mpmath
import pytest

from abp_threshold.checker.bracket.plan import Plan
from abp_threshold.checker.bracket.verifier import (
    bracket_Gamma,
    bracket_start,
    own_plans,
    prove_both_ends,
    upper_end,
    verify_by_trapezoid,
    weighted_value,
)
from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.interval import enclose
from abp_threshold.checker.core.outcome import Ledger, conclude, silent
from abp_threshold.checker.formats.certificates import BracketCertificate, LowerCertificate
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.search.bracket import find_bracket
from bracket_cases import (
    UNEVEN,
    altered,
    between,
    failed_check,
    graded,
    hostile,
    is_close,
    reference,
    schedule_of,
    stages_of,
)
from moment_cases import chosen_by_the_plan, enclosed, formulas, least_norm
from reference_backend import real

ARB, HAIR = ArbBackend(), Fraction(1, 10**30)
SCHEDULE = graded(0, 24)


def bracket(schedule, lower=0, upper=10**6, backend=ARB):
    return verify_by_trapezoid(
        BracketCertificate(schedule, Fraction(lower), Fraction(upper)), backend
    )


def on_a_changed_plan(schedule, change):
    """The outcome of a wide claim, if the only plan is `change` of the verifier's first."""
    certificate = BracketCertificate(schedule, Fraction(0), Fraction(10**6))
    return verify_by_trapezoid(certificate, ARB, plans=[change(next(own_plans(certificate)))])


def lower_alone(schedule, claim=0, backend=ARB):
    certificate = LowerCertificate(schedule, Fraction(claim), Fraction(4), Fraction(1), 50)
    return verify_by_trapezoid(certificate, backend)


@cache
def best():
    return bracket(SCHEDULE)


@cache
def tuned(kappa):
    return find_bracket(Fraction(kappa), stages=40).schedule


def test_a_rough_schedule_already_brackets_the_value(backend):
    outcome = bracket(SCHEDULE, "1.7", "2.5", backend)
    assert outcome.accepted
    assert 1.7 < outcome.lower < 1.73706 and 1.73708 < outcome.upper < 2.5


def test_a_claim_is_accepted_up_to_the_proved_bounds_and_no_further():
    finest = bracket(SCHEDULE, best().lower + HAIR)
    lower, upper = finest.lower, finest.upper
    assert best().lower < lower < upper < best().upper
    assert bracket(SCHEDULE, lower, upper).accepted
    assert failed_check(bracket(SCHEDULE, lower + HAIR, upper)) == "the claimed lower end"
    assert failed_check(bracket(SCHEDULE, lower, upper - HAIR)) == "the claimed upper end"


def test_a_lower_claim_is_strict():
    lower = lower_alone(SCHEDULE, lower_alone(SCHEDULE).lower).lower  # on the finest plan
    assert lower_alone(SCHEDULE, lower - HAIR).accepted
    assert failed_check(lower_alone(SCHEDULE, lower)) == "the claimed lower end"


@pytest.mark.parametrize("schedule", UNEVEN)
def test_a_lower_bound_alone_is_the_papers_value(backend, precise, schedule):
    assert (
        0 <= reference(schedule).value - real(lower_alone(schedule, backend=backend).lower) < 1e-8
    )


@pytest.mark.parametrize("case", [*UNEVEN, graded(1, 9), "0"])
def test_the_ends_are_those_of_the_theorem(backend, precise, case):
    schedule = tuned(case) if case == "0" else case
    found, outcome = enclosed(schedule), bracket(schedule, 0, "1e-9", backend)
    stages = formulas(schedule, [real(stage.e.lower) for stage in found.moments])
    masses = [
        real(length * a) for length, a in zip(schedule.lengths, schedule.weights, strict=True)
    ]
    value = mpmath.fdot(masses, [stage.e for stage in stages])
    lower = (value / mpmath.fdot(masses, [stage.rho_above for stage in stages])) ** 2
    assert 0 <= lower - real(outcome.lower) < 1e-8

    s, uppers = real(schedule.lengths[-1]), []
    for scaled in chosen_by_the_plan(found.moments), set():
        k, last = least_norm(schedule, stages, scaled)
        depth = mpmath.log(
            4 / (last**2 * real(found.H.lower) * mpmath.sqrt(2 * mpmath.pi * s * (1 - s)))
        )
        uppers.append((k + (1 + 2 * mpmath.sqrt(max(4, depth))) * mpmath.sqrt(s)) ** 2)
    assert 0 <= real(outcome.upper) - min(uppers) < 1e-7
    if case == "0":  # so that this case does test the scaled stages, and (B3)
        assert uppers[0] < uppers[1] - 1e-5 and lower > value + 1e-4


@pytest.mark.parametrize("kappa", ["-2", "0", "3"])
def test_scaling_overlaps_levelling_alone(kappa):
    """With no scaled stage, the theorem is of the second order."""
    fourth, value = bracket(tuned(kappa)), lower_alone(tuned(kappa)).lower
    second = on_a_changed_plan(tuned(kappa), lambda plan: altered(plan, scaled_stages=lambda _: ()))
    assert value < fourth.lower < fourth.upper <= second.upper


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kappa", "name"), [(-2, "table/kappa_-2"), (0, "bracket-fine"), (3, "table/kappa_3")]
)
def test_shaken_weights_never_miss_a_narrower_bracket(shipped, kappa, name):
    narrow, draw = read_certificate((shipped / f"{name}.json").read_bytes()), random.Random(kappa)
    schedule = find_bracket(Fraction(kappa), stages=70).schedule
    for size in [0, *(10.0**-n for n in range(1, 8))]:
        weights = sorted(a * Fraction(1 + size * draw.uniform(-1, 1)) for a in schedule.weights)
        outcome = bracket(schedule_of(kappa, schedule.lengths, weights), 0, narrow.upper / 10**4)
        assert outcome.lower < narrow.lower and narrow.upper < outcome.upper
        assert size > 1e-6 or outcome.upper - outcome.lower < narrow.upper / 500


@pytest.mark.parametrize("kappa", ["-6", "-1/3", "0", "2.5", "10"])
@pytest.mark.parametrize("lengths", [[1], [4, 1, 3, 2]])
def test_equal_weights_give_the_closed_form(backend, precise, kappa, lengths):
    schedule, value = (
        schedule_of(kappa, lengths, [1] * len(lengths)),
        -2 * mpmath.log(mpmath.ncdf(-real(kappa))),
    )
    assert 0 <= value - real(lower_alone(schedule, backend=backend).lower) < 1e-7 * value
    if len(lengths) > 1:
        assert is_close(enclosed(schedule, backend, depth=90).value, value, 1e-9 * value)


@pytest.mark.parametrize("kappa", ["-2", "0", "3/2"])
def test_no_lower_bound_exceeds_any_upper_bound(kappa):
    draw, schedules = random.Random(5), [graded(kappa, 30)]
    for stages in 2, 3, 5, 8:
        weights = sorted(draw.randint(2, 9) for _ in range(stages))
        schedules.append(schedule_of(kappa, [draw.randint(1, 9) for _ in range(stages)], weights))
    outcomes = [bracket(schedule) for schedule in schedules]
    assert all(outcome.accepted for outcome in outcomes)
    lowers = [
        outcome.lower for outcome in outcomes + [lower_alone(schedule) for schedule in schedules]
    ]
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
    assert (
        abs(planned.upper - finer.upper) + abs(planned.lower - finer.lower) < Fraction(width) / 100
    )


def test_one_stage_gives_no_bracket():
    assert failed_check(bracket(schedule_of(0, [1], [1]))) == "at least two stages"


def both_ends(schedule, H_0, ledger, plan=None):
    saved = enclosed(schedule).saved
    plan = plan or Plan(lattices=())
    return prove_both_ends(stages_of(schedule), H_0, saved, plan, ARB, ledger, silent).proved


def test_a_start_that_may_be_zero_is_rejected(precise):
    schedule, H_0 = UNEVEN[0], between(0, "1/2")
    outcome = conclude(lambda ledger: both_ends(schedule, H_0, ledger))
    assert failed_check(outcome) == "H_0(0) is bounded away from 0"
    value = 2 * real(schedule.weights[0]) * mpmath.log(2)
    assert abs(value - real(weighted_value(stages_of(schedule), H_0, ARB).lower)) < 1e-100


def test_every_step_is_given_both_ends_of_H_0(precise):
    schedule, H_0 = UNEVEN[1], between("1/100", "1/2")
    stages, a = stages_of(schedule), real(schedule.weights[0])
    value = weighted_value(stages, H_0, ARB)
    start = bracket_start(stages, H_0, value, enclosed(schedule).saved[0], ARB)
    root, logs = mpmath.sqrt(2 * mpmath.pi * real("4/25")), [mpmath.log(2), mpmath.log(100)]
    for interval, ends in [
        (start.factor, [2, 100]),
        (start.Lambda, [a * x for x in logs]),
        (value, [2 * a * x for x in logs]),
        (bracket_Gamma(H_0, enclose(schedule.lengths[-1])), [root / 100, root / 2]),
    ]:
        assert abs(real(interval.lower) - ends[0]) + abs(real(interval.upper) - ends[1]) < 1e-100
    assert is_close(start.mass, 1, 0)
    assert abs(2 * a * logs[0] - real(both_ends(schedule, H_0, Ledger()).lower)) < 1e-100


def test_the_moments_see_both_ends_of_L_0(precise):
    """In e_0 = 2(L_0 − r_0·L_1)/Δ_0, the worst L_0 has H_0 = 1/100 and the worst L_1 has 1/2."""
    schedule, seen = UNEVEN[1], []
    plan = altered(Plan(lattices=()), scaled_stages=lambda stages: seen.extend(stages) or ())
    both_ends(schedule, between("1/100", "1/2"), Ledger(), plan)
    true = reference(schedule)
    L_1 = true.L[1] * true.start * 2
    expected = 2 * (mpmath.log(100) - real(schedule.ratios[0]) * L_1) / real(schedule.lengths[0])
    assert abs(seen[0].e - expected) < 1e-9


def test_a_claim_near_the_value_gets_the_finest_plan_before_it_is_rejected():
    rough, fine = lower_alone(graded(-6, 5)), enclosed(graded(-6, 5), depth=70).value.lower
    assert rough.lower < fine * (1 - Fraction(1, 10**11))
    assert lower_alone(graded(-6, 5), fine * (1 - Fraction(1, 10**11))).accepted


@pytest.mark.parametrize(
    ("change", "check"),
    [
        (lambda lattice: {"h": 64 * lattice.h}, "trapezoid errors are below 1"),
        (lambda lattice: {"window": range(lattice.window.stop)}, "H_i < 1/3 left of each window"),
        (lambda lattice: {"window": lattice.window[: lattice.reach == 0]}, "windows are not empty"),
        (lambda lattice: {"reach": 0}, "each kernel has reach ≥ 1"),
        (lambda lattice: {"bits": 2000}, "bits are within the limit"),
    ],
)
def test_the_plan_is_not_trusted(change, check):
    def changed(plan):
        return replace(plan, lattices=[x._replace(**change(x)) for x in plan.lattices])

    assert failed_check(on_a_changed_plan(UNEVEN[0], changed)) == check


def test_a_hostile_plan_cannot_change_a_bound():
    honest = on_a_changed_plan(tuned("0"), lambda plan: plan)
    assert honest.accepted and on_a_changed_plan(tuned("0"), hostile) == honest


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        (schedule_of(21, [1, 1], [1, 2]), "limited to .κ. ≤ 20"),
        (schedule_of(-(10**400), [1, 1], [1, 2]), "limited to .κ. ≤ 20"),
        (schedule_of(0, [1, 10**400], [1, 2]), "lengths and weights above 1e-60"),
        (schedule_of(0, [1, 1], [1, 10**400]), "lengths and weights above 1e-60"),
        (schedule_of(0, [1, 1], [1, 10**4]), "bits that these weights need"),
        (schedule_of(0, [10**14, 1], [1, 2]), "nodes in one stage"),
        pytest.param(
            schedule_of(9, [1] * 10000, [1] * 10000), "nodes in all stages", marks=pytest.mark.slow
        ),
        (schedule_of(0, [1, 3000], [1, 500]), "nodes in the last stage"),
    ],
)
def test_work_past_a_limit_is_refused(schedule, message):
    for verify in bracket, lower_alone:
        with pytest.raises(InvalidInput, match=message):
            verify(schedule)


def test_progress_is_reported():
    calls = []
    verify_by_trapezoid(
        BracketCertificate(UNEVEN[1], Fraction(0), Fraction(999)),
        ARB,
        lambda *call: calls.append(call),
    )
    assert calls == [
        (task, done, 2) for task in ("backward recursion", "forward recursion") for done in (1, 2)
    ]


def test_the_authors_weights_prove_their_exact_value(published, backend):
    outcome = verify_by_trapezoid(
        read_certificate((published / "certificate.json").read_bytes()), backend
    )
    assert outcome.accepted and Fraction("1.73650721") < outcome.lower < Fraction("1.73650722")


def test_the_upper_end_is_rounded_up_before_it_is_printed():
    proved = upper_end(Fraction(2), Fraction(5), enclose(Fraction(3, 10)))
    with mpmath.workprec(3000):
        assert 0 < real(proved) - (2 + 5 * mpmath.sqrt(real("3/10"))) ** 2 < 1e-300
