from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.common import InvalidInput, NotProved
from abp_threshold.search import threshold
from abp_threshold.search.bracket import find_bracket
from abp_threshold.search.threshold import certify_threshold
from reference_backend import real


@pytest.mark.parametrize(("kappa", "digits"), [(-8, 1), ("-13/7", 2), ("0.25", 7), (20, 4)])
def test_both_brackets_have_the_digits(kappa, digits, precise):
    found = certify_threshold(kappa, digits)
    assert 1 < found.upper / found.lower <= 1 + Fraction(1, 10**digits)
    assert 1 < found.alpha_upper / found.alpha_lower <= 1 + Fraction(1, 10**digits)
    assert (
        real(found.alpha_lower * found.upper)
        < 2 / mpmath.pi
        < real(found.alpha_upper * found.lower)
    )
    kept = read_certificate(found.certificate)
    assert (kept.schedule.kappa, kept.lower, kept.upper) == (
        Fraction(kappa),
        found.lower,
        found.upper,
    )


@pytest.fixture(scope="module")
def sound():
    return find_bracket(Fraction(1), relative_width=Fraction(9, 100))


FAULTS = {
    "claimed upper end": lambda c: replace(c, upper=(c.lower + c.upper) / 2),
    "too wide": lambda c: replace(c, upper=c.lower * Fraction(1101, 1000)),
    "not positive": lambda c: replace(c, lower=Fraction(0)),
    "another statement": lambda c: find_bracket(Fraction(2), relative_width=Fraction(9, 100)),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_faulty_search_proves_nothing(cause, sound, monkeypatch):
    faulty = FAULTS[cause](sound)
    monkeypatch.setattr(threshold, "find_bracket", lambda *_, **__: faulty)
    with pytest.raises(NotProved, match=cause):
        certify_threshold(1, 1)


def test_the_width_of_alpha_is_checked_after_rounding(sound, monkeypatch):
    full = replace(sound, upper=sound.lower * Fraction(11, 10))
    monkeypatch.setattr(threshold, "find_bracket", lambda *_, **__: full)
    with pytest.raises(NotProved, match="too wide"):
        certify_threshold(1, 1)


def test_a_rejected_attempt_is_followed_by_a_finer_one(sound, monkeypatch):
    asked = []

    def search(kappa, relative_width, progress):
        asked.append(relative_width)
        return FAULTS["claimed upper end"](sound) if len(asked) == 1 else sound

    monkeypatch.setattr(threshold, "find_bracket", search)
    found = certify_threshold(1, 1)
    assert found.lower < sound.lower < sound.upper < found.upper <= found.lower * Fraction(11, 10)
    assert len(asked) == 2
    assert asked[1] < asked[0]


def test_claims_that_are_always_a_little_too_tight_still_give_a_bracket(monkeypatch):
    def search(*arguments, **options):
        found = find_bracket(*arguments, **options)
        return replace(found, upper=found.upper - (found.upper - found.lower) / 25)

    monkeypatch.setattr(threshold, "find_bracket", search)
    found = certify_threshold(1, 3)
    assert found.lower < Fraction("4.197664") < found.upper <= found.lower * Fraction(1001, 1000)


@pytest.mark.parametrize(
    ("kappa", "digits"), [("-8.001", 4), ("20.001", 4), (0, 0), (0, 11), (0, 2.5)]
)
def test_what_is_out_of_reach_is_refused(kappa, digits):
    with pytest.raises(InvalidInput, match="reach"):
        certify_threshold(kappa, digits)
