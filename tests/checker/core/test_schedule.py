from fractions import Fraction

import pytest

from abp_threshold.checker.core.outcome import conclude
from abp_threshold.checker.core.schedule import Schedule, check_schedule


def outcome(lengths, weights):
    schedule = Schedule(
        Fraction(0), tuple(map(Fraction, lengths.split())), tuple(map(Fraction, weights.split()))
    )
    return conclude(lambda ledger: check_schedule(schedule, ledger))


@pytest.mark.parametrize(
    ("lengths", "weights"), [("1", "1"), ("1/2 1/2", "1 1"), ("3/4 1/4", "2/3 2")]
)
def test_a_schedule_that_meets_the_hypotheses_passes(lengths, weights):
    assert outcome(lengths, weights).accepted


@pytest.mark.parametrize(
    ("lengths", "weights", "check"),
    [
        ("", "", "one weight a stage"),
        ("1/2 1/2", "1", "one weight a stage"),
        ("1", "1 1", "one weight a stage"),
        ("1 0", "1 1", "lengths are positive"),
        ("3/2 -1/2", "1 1", "lengths are positive"),
        ("1/2 1/4", "1 2", "lengths sum to 1"),
        ("1/2 3/4", "1/2 1", "lengths sum to 1"),
        ("1/2 1/2", "0 2", "weights are positive"),
        ("1/2 1/2", "-1 3", "weights are positive"),
        ("1/4 1/2 1/4", "0.5 1.17 1.16", "weights never decrease"),
        ("1/2 1/2", "1 1.000001", "weights have mean 1"),
        ("1/2 1/2", "0.999999 1", "weights have mean 1"),
    ],
)
def test_each_hypothesis_is_checked(lengths, weights, check):
    result = outcome(lengths, weights)
    assert not result.accepted
    assert (result.checks[-1].name, result.checks[-1].passed) == (check, False)
    assert result.reason.startswith(check)


@pytest.mark.parametrize(
    ("lengths", "weights", "number"),
    [
        ("1/2 1/2", "1 1.000001", "their mean is 1.0000005, which is 5e-7 above 1"),
        ("1/2 1/2", "1 1e300", "their mean is about 5.00000000000e+299"),
        ("1/3 1/3", "1 2", "their sum is 2/3, which is 1/3 below 1"),
        ("1/2 1/2", f"1 1.{'0' * 99}2", "about 1.00000000000, which is 1e-100 above 1"),
        ("3/2 -1/2", "1 1", "the least is -0.5, at stage 1"),
        ("1/4 1/2 1/4", "0.5 1.17 1.16", "from stage 1 to stage 2 the weight falls by 0.01"),
    ],
)
def test_a_rejection_gives_the_number(lengths, weights, number):
    assert number in outcome(lengths, weights).reason
