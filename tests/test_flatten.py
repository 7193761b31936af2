import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import abp_threshold as abp
from abp_threshold.online import SweepRow
from cli_cases import LIMIT, LOWER


@given(st.fractions(), st.sampled_from([-400, -20, 0, 20, 400]))
def test_each_end_is_the_nearest_float_outside(number, decade):
    exact = number * Fraction(10) ** decade
    (record,) = abp.records(abp.Margin(Fraction(1, 2), 1, exact, exact, ()))
    low, high = record["kappa_lower"], record["kappa_upper"]
    assert low <= exact < math.nextafter(low, math.inf)
    assert math.nextafter(high, -math.inf) < exact <= high


def test_a_table_keeps_its_columns_where_a_margin_fails():
    rows = abp.certify_table([0, 99], digits=1, jobs=1)
    found, failed = abp.records(rows)
    assert list(found) == list(failed)
    assert found["lower"] <= rows[0].threshold.lower < rows[0].threshold.upper <= found["upper"]
    assert found["alpha_lower"] < 0.36649 < found["alpha_upper"]
    assert found == abp.records(rows[0].threshold)[0] | {"reason": None}
    assert (failed["kappa"], failed["reason"]) == (99, rows[1].reason)
    assert math.isnan(failed["lower"])


def test_a_verdict_gives_only_what_was_proved():
    lower, limit = abp.records(abp.verify_files([LOWER, LIMIT], jobs=1))
    assert lower["verdict"] == "accepted"
    assert lower["lower"] > 1.55 and lower["alpha_upper"] > 0.36649
    assert math.isnan(lower["upper"]) and math.isnan(lower["alpha_lower"])
    assert limit["limit_lower"] < 0.5211 < limit["limit_upper"] and math.isnan(limit["lower"])


def test_a_sweeps_row_has_its_rate_and_interval():
    row = SweepRow("optimal", Fraction(0), 0, 100, Fraction(7, 20), 20, 15)
    (record,) = abp.records([row])
    assert (record["n"], record["alpha"], record["rate"]) == (100, 0.35, 0.75)
    assert (record["ci_low"], record["ci_high"]) == pytest.approx((0.5313, 0.8881), abs=1e-4)


@pytest.mark.parametrize("wrong", [3, "text", [None]])
def test_anything_else_is_refused(wrong):
    with pytest.raises(abp.InvalidInput, match="records takes"):
        abp.records(wrong)
