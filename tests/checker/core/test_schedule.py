from fractions import Fraction

import pytest

from abp_threshold.checker.core.outcome import conclude
from abp_threshold.checker.core.schedule import Schedule, check_schedule


def outcome(lengths, weights):
    schedule = Schedule(
        Fraction(0), tuple(map(Fraction, lengths.split())), tuple(map(Fraction, weights.split()))
    )
    return conclude(lambda ledger: check_schedule(schedule, ledger))


@pytest.mark.parametrize(("lengths", "weights"), [("1", "1"), ("1/2 1/2", "1 1"), ("3/4 1/4", "2/3 2")])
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


@pytest.mark.parametrize("undecided", [False, None, 1, "yes", float("nan")])
def test_only_true_passes_a_check(undecided):
    def proof(ledger):
        ledger.require("first", "eq:1", True, Fraction(1, 2))
        ledger.lower = Fraction(1)
        ledger.require("second", "eq:2", undecided, detail="at 3")
        ledger.upper = Fraction(2)

    result = conclude(proof)
    assert (result.accepted, result.reason) == (False, "second [eq:2] fails: at 3")
    assert (result.lower, result.upper) == (1, None)
    assert [(check.passed, check.margin) for check in result.checks] == [
        (True, Fraction(1, 2)),
        (False, None),
    ]
