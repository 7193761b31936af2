from fractions import Fraction

import pytest

from abp_threshold.checker.core.outcome import Ledger
from abp_threshold.checker.core.schedule import check_schedule
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.verdict import verify_certificate
from abp_threshold.common import InvalidInput
from abp_threshold.search.bracket import find_bracket
from abp_threshold.search.writer import dump_certificate


@pytest.mark.parametrize(
    ("kappa", "stages"), [(0, 2), (-8, 3), ("-22/7", 12), ("1/3", 40), (20, 5)]
)
def test_any_number_of_stages_gives_an_accepted_bracket(kappa, stages):
    certificate = find_bracket(Fraction(kappa), stages=stages)
    assert len(certificate.schedule.lengths) == stages
    assert certificate.schedule.kappa == Fraction(kappa)
    assert certificate.lower > 0
    assert verify_certificate(read_certificate(dump_certificate(certificate))).accepted


@pytest.mark.parametrize(("kappa", "width"), [(0, "1e-2"), (-2, "1e-5"), (7, "1e-3"), (0, "1e-5")])
def test_a_width_is_met_without_waste(kappa, width):
    certificate = find_bracket(Fraction(kappa), width=Fraction(width))
    assert 0.75 < (certificate.upper - certificate.lower) / Fraction(width) <= 1


def test_a_huge_width_needs_few_stages():
    assert len(find_bracket(Fraction(0), width=Fraction(10**200)).schedule.lengths) < 10


def test_the_default_is_four_digits():
    certificate = find_bracket(Fraction(1))
    assert 0.5e-4 < certificate.upper / certificate.lower - 1 <= 1e-4


@pytest.mark.parametrize(
    ("kappa", "stages", "constant"), [(0, 300, 1.2e4), (0, 700, 1.0e4), (-8, 700, 1e-8)]
)
def test_the_width_falls_like_the_fourth_power_of_the_stages(kappa, stages, constant):
    """At κ = −8 the first stages have almost no mass, but their debts count on all the others."""
    certificate = find_bracket(Fraction(kappa), stages=stages)
    assert (certificate.upper - certificate.lower) * stages**4 < constant


@pytest.mark.slow
def test_the_verifier_plans_for_the_debts_of_stages_with_little_mass():
    certificate = find_bracket(Fraction(-8), relative_width=Fraction(1, 10**5))
    assert verify_certificate(certificate).accepted


def test_schedules_are_exact_and_short():
    schedule = find_bracket(Fraction(-5), stages=200).schedule
    check_schedule(schedule, Ledger())
    assert all(10**60 % length.denominator == 0 for length in schedule.lengths)
    assert sum(10**60 % weight.denominator != 0 for weight in schedule.weights) <= 1


@pytest.mark.parametrize(
    ("kappa", "size", "cause"),
    [
        (0, {"stages": 1}, "from 2 to"),
        (0, {"stages": 10_001}, "from 2 to"),
        (0, {"width": Fraction(0)}, "positive"),
        (0, {"width": Fraction(1, 10**290)}, "more than 10,000 stages"),
        (0, {"stages": 9, "width": Fraction(1)}, "not both"),
        (21, {}, "limited to"),
        (-(10**290), {}, "limited to"),
    ],
)
def test_requests_out_of_reach_are_refused(kappa, size, cause):
    with pytest.raises(InvalidInput, match=cause):
        find_bracket(Fraction(kappa), **size)
