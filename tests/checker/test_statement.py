import decimal
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.checker import statement
from abp_threshold.checker.core.outcome import conclude
from abp_threshold.checker.statement import (
    Bounds,
    best,
    check_claim,
    exact_text,
    round_down,
    round_up,
    text_down,
    text_up,
)
from abp_threshold.checker.verdict import verify_file
from cli_cases import BRACKET
from reference_backend import WIDE_PI, real

THIRD = Fraction(1, 3)


@given(st.fractions(), st.integers(-400, 400), st.integers(1, 20))
def test_rounding_agrees_with_the_decimal_module(x, place, digits):
    scale = Fraction(10) ** place
    for value in (
        x * scale,
        scale,
        -scale,
        (10**30 - 1) * scale,
        (1 - 10**30) * scale,
        (10**30 + 1) * scale,
    ):
        for rounding, number, text in (
            (decimal.ROUND_FLOOR, round_down, text_down),
            (decimal.ROUND_CEILING, round_up, text_up),
        ):
            expected = Fraction(
                decimal.Context(digits, rounding).divide(value.numerator, value.denominator)
            )
            assert number(value, digits) == Fraction(text(value, digits)) == expected
            plain = text(value, digits, plain=True)
            assert Fraction(plain) == expected and "e" not in plain


def test_text_by_example():
    assert (text_down(2 * THIRD), text_up(THIRD)) == ("0.666666666666", "0.333333333334")
    assert (text_down(-THIRD, 2), text_up(-THIRD, 2)) == ("-0.34", "-0.33")
    assert text_down(Fraction(243, 125)) == text_up(Fraction(243, 125)) == "1.944"
    assert (text_up(1 + Fraction(1, 10**5000), 3), text_down(1 + Fraction(1, 10**5000), 3)) == (
        "1.01",
        "1.00",
    )
    assert [text_down(Fraction(x), 3) for x in ("0", "1e-7", "1.5e-6", "12345", "1e20")] == [
        "0",
        "1e-7",
        "0.0000015",
        "12300",
        "1.00e+20",
    ]
    assert text_up(THIRD / 10**490000, 2) == "3.4e-490001"


@given(st.fractions(), st.integers(0, 320))
def test_exact_text_is_exact(x, places):
    for value in x, Fraction(x.numerator, 10**places), Fraction(x.numerator, 2**places):
        assert Fraction(exact_text(value)) == value


@pytest.mark.parametrize(
    "text",
    [
        "0",
        "-4",
        "100",
        "1.944",
        "-0.5",
        "0.000001",
        "0.0000000000000000012",
        "1/3",
        "-25/24",
        "1/1048576",
    ],
)
def test_exact_text_by_example(text):
    assert exact_text(Fraction(text)) == text


def test_a_number_with_too_many_digits_stays_a_fraction():
    long = Fraction(3 * 10**299 + 1, 2)
    assert exact_text(long) == str(long)


def test_the_callers_decimal_context_plays_no_part(monkeypatch):
    monkeypatch.setitem(decimal.DefaultContext.traps, decimal.Inexact, True)
    with decimal.localcontext(prec=2, traps=[decimal.Inexact]):
        assert verify_file(BRACKET).accepted


@pytest.mark.parametrize("scale", [Fraction(1), Fraction(1, 10**14), Fraction(400)])
@pytest.mark.parametrize("digits", range(1, 20, 3))
def test_digits_follow_the_width(scale, digits, precise):
    lower = scale * Fraction(12, 7)
    energy = Bounds(lower, lower * (1 + THIRD / 10**digits))
    width = energy.upper - energy.lower
    for low, high in (
        map(Fraction, energy.ends(2)),
        (energy.rounded(2).lower, energy.rounded(2).upper),
    ):
        assert 0 < energy.lower - low <= width / 100 and 0 < high - energy.upper <= width / 100
    low, high = map(real, energy.alpha(2).ends(2))
    least, most = (2 / (mpmath.pi * real(end)) for end in (energy.upper, energy.lower))
    assert low < least < most < high and high - low < 1.05 * (most - least)


@pytest.mark.parametrize(
    ("bounds", "text"),
    [
        (Bounds(), ""),
        (Bounds(THIRD), "x ≥ 0.33"),
        (Bounds(THIRD, strict_lower=True), "x > 0.33"),
        (Bounds(upper=THIRD), "x ≤ 0.34"),
        (Bounds(upper=THIRD, strict_upper=True), "x < 0.34"),
        (Bounds(THIRD, 2 * THIRD, strict_lower=True), "0.333 < x ≤ 0.667"),
        (Bounds(THIRD, 2 * THIRD, strict_upper=True), "0.333 ≤ x < 0.667"),
    ],
)
def test_inequalities(bounds, text):
    assert bounds.inequality("x", 2) == text


def test_exact_inequalities_and_intervals():
    assert Bounds(THIRD, Fraction("1.944")).inequality("x", None, "y") == "1/3 ≤ x ≤ y ≤ 1.944"
    assert Bounds(THIRD, 2 * THIRD).interval(3) == "[0.333, 0.667]"
    assert (Bounds(THIRD).interval(2), Bounds(upper=THIRD).interval(2)) == (
        "[0.33, ∞)",
        "[0, 0.34]",
    )


def test_alpha_swaps_the_ends_and_their_strictness():
    assert (
        Bounds(Fraction(1), Fraction(2), strict_lower=True).alpha(3).inequality("α")
        == "0.318 ≤ α < 0.637"
    )
    assert (
        Bounds(Fraction(1), Fraction(2), strict_upper=True).alpha(3).inequality("α")
        == "0.318 < α ≤ 0.637"
    )
    assert (
        Bounds(Fraction(0), Fraction(0)).alpha()
        == Bounds(Fraction(-1), Fraction(-1)).alpha()
        == Bounds()
    )


def test_the_best_of_several():
    assert best([]) == Bounds()
    assert best([Bounds(1, 5, True, True), Bounds(2), Bounds(upper=4)]) == Bounds(2, 4)
    assert best([Bounds(2, 4), Bounds(2, 4, True, True), Bounds(2, 4)]) == Bounds(2, 4, True, True)


def test_implication_minds_strictness():
    strict = Bounds(1, 2, strict_lower=True)
    assert (
        strict.implies(strict)
        and strict.implies(Bounds(1))
        and Bounds(Fraction(3, 2), 2).implies(strict)
    )
    for weaker in Bounds(1, 2), Bounds(1, 3, True), Bounds(1, None, True), Bounds():
        assert not weaker.implies(strict)
    assert Bounds(1, 2, strict_upper=True).implies(Bounds(upper=2))
    assert not Bounds(1, 2).implies(Bounds(upper=2, strict_upper=True))


def test_only_a_lower_end_above_a_later_upper_end_contradicts():
    assert Bounds(3, 4).contradicts(Bounds(1, 2)) and Bounds(3).contradicts(Bounds(upper=2))
    for later in Bounds(1, 3), Bounds(5, 6), Bounds(1), Bounds():
        assert not Bounds(3, 4).contradicts(later)
    assert not Bounds(upper=4).contradicts(Bounds(1, 2))


def test_rounding_keeps_strictness_and_missing_ends():
    assert Bounds(THIRD, None, True).rounded(2) == Bounds(Fraction("0.33"), None, True)
    assert Bounds(None, THIRD, False, True).rounded(2) == Bounds(
        None, Fraction("0.34"), False, True
    )
    for bounds in (
        Bounds(-THIRD, THIRD),
        Bounds(Fraction(0), THIRD),
        Bounds(THIRD, THIRD),
        Bounds(1, THIRD),
    ):
        assert bounds.digits(2) == 2 and bounds.implies(bounds.rounded(2))


def test_ends_are_plain_on_request():
    tiny = Bounds(THIRD / 10**7, 2 * THIRD / 10**7)
    assert tiny.ends(3) == ("3.33e-8", "6.67e-8")
    assert tiny.ends(3, plain=True) == ("0.0000000333", "0.0000000667")
    assert tiny.ends(None) == ("1/30000000", "1/15000000")


def test_alpha_of_one_end_or_of_a_small_one():
    assert Bounds(Fraction(2)).alpha(3) == Bounds(upper=Fraction("0.319"))
    assert (
        Bounds(upper=Fraction(2)).alpha(3)
        == Bounds(Fraction(0), Fraction(2)).alpha(3)
        == Bounds(Fraction("0.318"))
    )
    assert Bounds(Fraction(1, 4), Fraction(1, 2)).alpha(3).ends() == ("1.27", "2.55")
    assert Bounds(THIRD / 10**490000).alpha(3).inequality("α", 3) == "α ≤ 1.91e+490000"


@pytest.mark.parametrize("pi", WIDE_PI)
def test_alpha_takes_the_worse_end_of_pi(monkeypatch, precise, pi):
    monkeypatch.setattr(statement, "PI", pi)
    alpha = Bounds(Fraction(1), Fraction(1)).alpha()
    assert real(alpha.lower) < 2 / mpmath.pi < real(alpha.upper)


LOW, HIGH, HAIR = Fraction("0.333333333333"), Fraction("0.666666666667"), Fraction(1, 10**40)


def held(claim, proved=None):
    return conclude(
        lambda ledger: check_claim(claim, proved or Bounds(THIRD, 2 * THIRD), "eq:1", ledger)
    )


@pytest.mark.parametrize(
    ("claim", "failure"),
    [
        (Bounds(LOW, HIGH), None),
        (Bounds(LOW - HAIR, strict_lower=True), None),
        (Bounds(upper=HIGH), None),
        (Bounds(LOW, strict_lower=True), "lower end [eq:1] fails: proved 0.333333333333"),
        (Bounds(LOW + HAIR, HIGH), "lower end [eq:1] fails: proved 0.333333333333"),
        (Bounds(LOW, HIGH - HAIR), "upper end [eq:1] fails: proved 0.666666666667"),
        (Bounds(Fraction(0), Fraction(0)), "upper end [eq:1] fails: proved 0.666666666667"),
    ],
)
def test_a_claim_is_held_to_the_printed_bounds(claim, failure):
    outcome = held(claim)
    assert (outcome.accepted, outcome.reason) == (
        failure is None,
        failure and f"the claimed {failure}",
    )
    assert (outcome.lower, outcome.upper) == (LOW, HIGH)


def test_the_margins_of_a_claim_are_its_distances_from_the_printed_bounds():
    assert [check.margin for check in held(Bounds(LOW - 1, HIGH + 2)).checks] == [None, 1, 2]


def test_an_end_that_was_not_proved_cannot_be_claimed():
    assert not held(Bounds(Fraction(0), Fraction(9)), Bounds(THIRD)).accepted
    assert not held(Bounds(Fraction(0), Fraction(9)), Bounds(upper=THIRD)).accepted


@pytest.mark.parametrize("shift", [(HAIR, 0), (0, -HAIR)])
def test_an_end_rounded_inward_is_caught_and_not_reported(monkeypatch, shift):
    monkeypatch.setattr(Bounds, "rounded", lambda b: Bounds(b.lower + shift[0], b.upper + shift[1]))
    outcome = held(Bounds(Fraction(0), Fraction(1)))
    assert (
        outcome.reason.startswith("the bounds as printed")
        and outcome.lower is outcome.upper is None
    )


def test_an_interval_with_no_bounds_starts_at_zero():
    assert Bounds().interval() == "[0, ∞)"
