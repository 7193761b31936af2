"""certify_weights: the bounds are those of an accepted file, for any reasonable input."""

from fractions import Fraction
from math import inf, log, nan, sqrt

import numpy as np
import pytest

from abp_threshold import InvalidInput, NotProved, verify_bytes
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.search.weights import certify_weights

E_STAR = Fraction("1.7370685")  # at κ = 0, from the shipped bracket


def eta(a):
    """The family of Remark 5.9."""
    return lambda t: a + (1 - a) / (2 * sqrt(1 - t))


def schedule_of(found):
    return read_certificate(found.certificate).schedule


def test_a_function_gives_the_claims_of_an_accepted_bracket():
    found = certify_weights(eta(0.34))
    result = verify_bytes(found.certificate)
    assert result.accepted
    assert (result.claimed_lower, result.claimed_upper) == (found.lower, found.upper)
    assert (found.kappa, found.stages) == (0, 200)
    assert 1.7369 < found.relaxed_lower < found.lower < E_STAR < found.upper < 2


def test_the_papers_family_is_best_near_0_34():
    values = [certify_weights(eta(a), stages=40).relaxed_lower for a in (0.28, 0.34, 0.4)]
    assert values[0] < values[1] > values[2]


def test_constant_weights_have_the_relaxed_value_2_log_2():
    for found in certify_weights([7, 7, 7]), certify_weights(lambda t: np.array(0.1), stages=3):
        assert schedule_of(found).weights == (1, 1, 1)
        assert 0 < 2 * log(2) - found.relaxed_lower < 1e-9


def test_lists_of_any_scale_are_normalised_exactly():
    plain = certify_weights([1, 2, 5], lengths=[3, 2, 1], kappa=-1)
    scaled = certify_weights(
        np.array([1e-300, 2e-300, 5e-300]), lengths=(3e200, 2e200, 1e200), kappa="-1", stages=3
    )
    assert scaled == plain
    schedule = schedule_of(plain)
    assert schedule.lengths == (Fraction(1, 2), Fraction(1, 3), Fraction(1, 6))
    assert schedule.weights == (Fraction(1, 2), 1, Fraction(5, 2))
    assert plain.lower < Fraction("0.518143") < plain.upper


def test_a_function_is_read_at_the_middles_of_given_stages():
    assert certify_weights(lambda t: t, lengths=[1, 1]) == certify_weights([0.25, 0.75])


def test_tuned_weights_give_a_narrow_bracket(shipped):
    schedule = read_certificate((shipped / "table" / "kappa_0.json").read_bytes()).schedule
    found = certify_weights(schedule.weights, lengths=schedule.lengths)
    assert found.lower < E_STAR < found.upper < found.lower + Fraction("3e-6")


def test_one_stage_gives_a_lower_certificate():
    found = certify_weights([3.5])
    result = verify_bytes(found.certificate)
    assert (result.verdict, result.kind, result.claimed_lower) == ("accepted", "lower", found.lower)
    assert found.upper is None
    assert repr(found) == "<CertifiedWeights at κ = 0, 1 stage: E* ≥ 1.38629>"


def test_a_fall_by_rounding_alone_is_allowed():
    assert schedule_of(certify_weights([0.1 + 0.2, 0.3])).weights == (1, 1)


def test_weights_that_prove_nothing_raise():
    with pytest.raises(NotProved, match="positive bound"):
        certify_weights([1, 1e100], lengths=[1, 1], kappa=-8)


@pytest.mark.parametrize(
    ("weights", "options", "cause"),
    [
        ([1, 3, 2.5, 4], {}, r"must not fall, but stage 2 .*t = 0\.5\) has 2\.5 after 3\.0"),
        ([1, 1 - 1e-12], {}, "stage 1"),
        (lambda t: 2 - t, {}, "must not fall, but stage 1"),
        ([1, 0], {}, "weight of stage 1 must be a positive finite number"),
        ([nan], {}, "stage 0"),
        ([1, 2, inf], {}, "stage 2"),
        ([1, 10**400], {}, "stage 1"),
        ([1, "2"], {}, "stage 1"),
        ([[1, 2]], {}, "stage 0"),
        (lambda t: None, {}, "stage 0"),
        ([1, 2], {"lengths": [1, -1]}, "length of stage 1"),
        ([1, 2], {"lengths": [1]}, "for 2 stages, the lengths for 1"),
        ([1, 2], {"stages": 3}, "stages is 3"),
        ([1] * 10_001, {}, "limit"),
        ([], {}, "at least one"),
        ("12", {}, "list of numbers"),
        (3, {}, "list of numbers"),
        (np.array(3.0), {}, "list of numbers"),
        (eta(0.3), {"stages": 0}, "whole number"),
        (eta(0.3), {"kappa": 21}, "limited to"),
        ([1e-300, 1e300], {}, "range"),
        ([1, 2], {"lengths": [1, 1e-300]}, "range"),
    ],
)
def test_bad_input_is_refused_with_its_cause(weights, options, cause):
    with pytest.raises(InvalidInput, match=cause):
        certify_weights(weights, **options)
