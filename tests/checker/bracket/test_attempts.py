"""Section 6.5 of proofs/bracket.md: second attempts, hopeless claims, and estimates of cost."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

from abp_threshold.checker.bracket import limit, verifier
from abp_threshold.checker.bracket.plan import least_bracket_end, least_k_squared
from abp_threshold.checker.bracket.problem import Stages
from abp_threshold.checker.core.backend import ArbBackend
from abp_threshold.checker.formats.certificates import (
    BracketCertificate,
    LimitCertificate,
    LowerCertificate,
)
from abp_threshold.checker.formats.reader import read_certificate
from bracket_cases import UNEVEN, failed_check, graded, schedule_of, stages_of
from moment_cases import on_the_finest_plan

ARB = ArbBackend()
WIDE = Fraction(0), Fraction(10**30)


def module_of(certificate):
    return limit if isinstance(certificate, LimitCertificate) else verifier


def verify(certificate, **options):
    if isinstance(certificate, LimitCertificate):
        return limit.verify_limit(certificate, ARB, **options)
    return verifier.verify_by_trapezoid(certificate, ARB, **options)


def with_attempts(certificate):
    """The outcome, and how many backward passes it took."""
    steps = []
    outcome = verify(certificate, progress=lambda *step: steps.append(step))
    return outcome, sum(step[:2] == ("backward recursion", 1) for step in steps)


def random_certificate(kind, seed):
    """A wide claim on a few stages, whose lengths mostly shrink."""
    draw = random.Random(seed)
    m = draw.randint(2, 9)
    lengths = [
        Fraction(draw.randint(1, 9), 9 * draw.choice([1, 2, 3]) ** (i // 2)) for i in range(m)
    ]
    weights = sorted(Fraction(draw.randint(10, draw.choice([12, 90]))) for _ in range(m))
    if kind == "limit":
        return LimitCertificate(tuple(lengths), tuple(weights), *WIDE)
    return BracketCertificate(
        schedule_of(draw.choice([-5, -1, 0, "1/3", 4]), lengths, weights), *WIDE
    )


def bounds_on_each_plan(certificate):
    """What is proved on the plans for a wide, a middling and a narrow claim, and on the finest."""
    for width in 1, Fraction(1, 10**6), Fraction(1, 10**10):
        plans = module_of(certificate).own_plans(replace(certificate, upper=width))
        plans = list(plans)
        for plan in plans[:2] if width == 1 else plans[:1]:
            outcome = verify(certificate, plans=[plan])
            yield outcome.lower, outcome.upper


@pytest.mark.parametrize("kind", ["bracket", "limit"])
@pytest.mark.parametrize("seed", range(8))
def test_a_weaker_claim_is_never_rejected(kind, seed):
    """What any plan proves is accepted as a claim, also with either end weakened."""
    certificate, draw = random_certificate(kind, seed), random.Random(seed)
    for lower, upper in set(bounds_on_each_plan(certificate)):
        slack = upper * Fraction(10) ** draw.randint(-12, 3)
        for claim in (lower, upper), (lower - slack, upper), (lower, upper + slack):
            outcome = verify(replace(certificate, lower=claim[0], upper=claim[1]))
            assert outcome.accepted, outcome.reason


@pytest.mark.parametrize("seed", range(8))
def test_a_weaker_lower_claim_is_never_rejected(seed):
    schedule = random_certificate("bracket", seed).schedule
    certificate = LowerCertificate(schedule, Fraction(0), Fraction(4), Fraction(1), 50)
    best = max(verify(certificate, plans=[plan]).lower for plan in verifier.own_plans(certificate))
    for digits in 30, 13, 12, 11, 10, 9, 6, 1:
        assert verify(replace(certificate, claim=best * (1 - Fraction(1, 10**digits)))).accepted
    assert not verify(replace(certificate, claim=best)).accepted


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"upper": Fraction(2)}, {"lower": Fraction(1)}], ids=str)
def test_a_shipped_bracket_with_one_end_weakened_is_accepted(shipped, change):
    certificate = read_certificate((shipped / "table/kappa_0.json").read_bytes())
    outcome = verify(certificate)
    sharp = replace(certificate, lower=outcome.lower, upper=outcome.upper)
    outcome, attempts = with_attempts(replace(sharp, **change))
    assert outcome.accepted and attempts == 2


@pytest.mark.parametrize("kind", ["bracket", "limit"])
def test_a_claim_that_no_plan_can_prove_gets_one_attempt(kind):
    certificate = random_certificate(kind, 1)
    proved, attempts = with_attempts(certificate)
    assert proved.accepted and attempts == 1
    for end, value in ("lower", 2 * proved.upper), ("upper", proved.lower / 2):
        outcome, attempts = with_attempts(replace(certificate, **{end: value}))
        assert (failed_check(outcome), attempts) == (f"the claimed {end} end", 1)
        assert "proved " in outcome.reason


def test_a_failed_check_on_the_first_plan_leads_to_the_next():
    certificate = BracketCertificate(UNEVEN[0], *WIDE)
    good = next(verifier.own_plans(certificate))
    bad = replace(good, lattices=good.lattices[:1])
    assert verify(certificate, plans=[bad, good]) == verify(certificate)
    assert not verify(certificate, plans=[]).accepted


def test_the_second_plan_is_the_finest_within_the_limits():
    """The finest plan of all has too many nodes in its last stage."""
    schedule = schedule_of(0, [1, 3 * 10**7], [1, 2])
    _, second, *_ = verifier.own_plans(BracketCertificate(schedule, *WIDE))
    (narrow, *_) = verifier.own_plans(BracketCertificate(schedule, Fraction(0), Fraction(1, 10**6)))
    assert second.lattices[-1].bits > narrow.lattices[-1].bits
    assert len(second.lattices[-1].window) <= 400_000


HOPELESS = [
    BracketCertificate(
        schedule_of(0, [1, 10**7, 10**7, 10**7], [1, 1, 2, 3]), Fraction(1), Fraction(3)
    ),
    BracketCertificate(schedule_of(0, [5 * 10**8, 1], [1, 1]), Fraction(1), Fraction(3)),
    BracketCertificate(schedule_of(-1, [10**8, 10**8, 1], [2, 3, 9]), Fraction(0), Fraction(3)),
    LimitCertificate(
        (Fraction(350), Fraction(1, 90)), (Fraction(1),) * 2, Fraction(0), Fraction(2)
    ),
]


def estimate(certificate):
    if isinstance(certificate, LimitCertificate):
        return limit.estimate_limit_cost(certificate)
    return verifier.estimate_cost(certificate)


@pytest.mark.parametrize("certificate", HOPELESS)
def test_a_costly_and_hopeless_claim_is_rejected_without_a_run(certificate):
    outcome, attempts = with_attempts(certificate)
    assert (failed_check(outcome), attempts) == ("the claimed upper end", 0)
    assert "no plan proves less than" in outcome.reason
    assert estimate(certificate) == (0, 0)
    assert estimate(replace(certificate, upper=WIDE[1])).seconds > 3


def test_a_costly_claim_whose_ends_are_out_of_order_is_rejected_without_a_run():
    outcome, attempts = with_attempts(
        replace(HOPELESS[1], lower=Fraction(10**9 + 2), upper=Fraction(10**9))
    )
    assert (failed_check(outcome), attempts) == ("the claimed upper end", 0)
    assert "it is 2 below the claimed lower end" in outcome.reason


@pytest.mark.parametrize("kind", ["bracket", "limit"])
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_on_hopeless_claims_is_below_what_a_run_needs(kind, seed):
    certificate = random_certificate(kind, seed)
    if kind == "limit":
        least = least_k_squared(Stages(certificate.lengths, certificate.weights), None)
    else:
        least = least_k_squared(stages_of(certificate.schedule), float(certificate.schedule.kappa))
        end = least_bracket_end(stages_of(certificate.schedule), certificate.schedule.kappa)
        assert end < verify(certificate).upper
    assert 0 <= least < on_the_finest_plan(certificate).k ** 2


def test_the_bound_on_hopeless_claims_is_of_the_right_size():
    certificate = BracketCertificate(schedule_of(0, [10**4, 1], [1, 1]), *WIDE)
    needed = on_the_finest_plan(certificate).k ** 2
    assert needed / 15 < least_k_squared(stages_of(certificate.schedule), 0) < needed


def test_the_estimate_tells_cheap_runs_from_costly_ones(shipped):
    cheap = estimate(read_certificate((shipped / "bracket.json").read_bytes()))
    assert 1 < cheap.seconds < 10 and 40e6 < cheap.memory < 150e6
    costly = estimate(BracketCertificate(schedule_of(0, [10**9, 1], [1, 1]), *WIDE))
    assert costly.seconds > 20 and costly.memory > 1e9


@pytest.mark.parametrize(
    "certificate",
    [
        BracketCertificate(graded(21, 3), *WIDE),
        BracketCertificate(replace(UNEVEN[0], weights=(Fraction(0),) * 2), *WIDE),
        LimitCertificate((Fraction(1),) * 2, (Fraction(0),) * 2, *WIDE),
    ],
)
def test_a_certificate_that_is_turned_down_at_once_costs_nothing(certificate):
    assert estimate(certificate) == (0, 0)


@pytest.mark.slow
def test_a_wide_claim_is_not_refused_where_a_narrow_one_is_within_the_limits(shipped):
    """A very light stage needs more nodes at the coarsest tolerance than at the next."""
    certificate = read_certificate((shipped / "table/kappa_4.json").read_bytes())
    *lengths, split, last = certificate.schedule.lengths
    *weights, tied, greatest = certificate.schedule.weights
    sliver = Fraction(53, 10**24)
    schedule = replace(
        certificate.schedule,
        lengths=(*lengths, split - sliver, sliver, last),
        weights=(*weights, tied, tied, greatest),
    )
    assert verify(BracketCertificate(schedule, Fraction(21), Fraction(22))).accepted


def test_an_attempt_that_proves_nothing_does_not_hide_an_earlier_ones_bounds():
    certificate = random_certificate("bracket", 1)
    plan = next(iter(verifier.own_plans(certificate)))
    first = verify(certificate, plans=[plan])
    too_narrow = replace(certificate, upper=first.upper - Fraction(1, 10**9))
    outcome = verify(too_narrow, plans=[plan, replace(plan, lattices=())])
    assert (outcome.accepted, outcome.lower, outcome.upper) == (False, first.lower, first.upper)


def test_one_stage_without_reach_is_enough_to_refuse_a_plan():
    certificate = random_certificate("bracket", 1)
    plan = next(iter(verifier.own_plans(certificate)))
    *earlier, last = plan.lattices
    assert len(earlier) >= 2
    faulty = replace(plan, lattices=(*earlier, last._replace(reach=0)))
    assert "reach" in failed_check(verify(certificate, plans=[faulty]))
