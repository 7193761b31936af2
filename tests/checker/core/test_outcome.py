from fractions import Fraction

import pytest

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.interval import BITS, Interval, enclose
from abp_threshold.checker.core.outcome import Check, Outcome, conclude

UNIT = Fraction(1, 2**BITS)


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


def test_a_proof_that_reaches_its_end_is_accepted_with_its_bounds():
    def proof(ledger):
        ledger.require("only", "eq:1", True)
        ledger.lower, ledger.upper = Fraction(1), Fraction(2)

    assert conclude(proof) == Outcome(True, None, (Check("only", "eq:1", True, None, ""),), 1, 2)


def test_a_rejected_proof_keeps_each_bound_at_its_own_end():
    def proof(ledger):
        ledger.lower, ledger.upper = Fraction(1), Fraction(2)
        ledger.require("last", "eq:1", False)

    result = conclude(proof)
    assert (result.accepted, result.reason, result.lower, result.upper) == (
        False,
        "last [eq:1] fails",
        1,
        2,
    )


@pytest.mark.parametrize(
    ("rooms", "passed", "margin"),
    [
        ([], True, None),
        ([Interval(1, 9)], True, UNIT),
        ([Interval(0, 9)], False, 0),
        ([Interval(5, 6), Interval(2, 9), Interval(3, 4)], True, 2 * UNIT),
        ([Interval(1, 2), Interval(-1, 9), Interval(3, 4)], False, -UNIT),
        ([Interval(1, 2), Interval(-4, -3)], False, -4 * UNIT),
        ([enclose(2), enclose(3)], True, 2),
    ],
)
def test_every_room_must_be_proved_positive(rooms, passed, margin):
    result = conclude(lambda ledger: ledger.positive("rooms", "eq:1", rooms))
    assert result.accepted is passed
    assert result.checks == (Check("rooms", "eq:1", passed, margin, ""),)


def test_a_doubtful_division_rejects():
    result = conclude(lambda _: 1 / Interval(0, 1))
    assert (result.accepted, result.reason) == (False, "a divisor is not proved positive")


@pytest.mark.parametrize("error", [InvalidInput, ZeroDivisionError])
def test_no_other_failure_becomes_an_outcome(error):
    def proof(_):
        raise error

    with pytest.raises(error):
        conclude(proof)


def test_a_failure_with_no_detail_gives_its_slack():
    result = conclude(lambda ledger: ledger.require("x > 0", "eq:1", False, Fraction(-1, 4)))
    assert result.reason == "x > 0 [eq:1] fails: its slack is -0.25"
