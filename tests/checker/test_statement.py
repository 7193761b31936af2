import decimal
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.checker.statement import Bounds, best, exact_text, round_down, round_up, text_down, text_up
from abp_threshold.checker.verdict import verify_file
from cli_cases import BRACKET
from reference_backend import real

THIRD = Fraction(1, 3)


@given(st.fractions(), st.integers(-400, 400), st.integers(1, 20))
def test_rounding_agrees_with_the_decimal_module(x, place, digits):
    scale = Fraction(10) ** place
    for value in x * scale, scale, -scale, (10**30 - 1) * scale, (1 - 10**30) * scale, (10**30 + 1) * scale:
        for rounding, number, text in (
            (decimal.ROUND_FLOOR, round_down, text_down),
            (decimal.ROUND_CEILING, round_up, text_up),
        ):
            expected = Fraction(decimal.Context(digits, rounding).divide(value.numerator, value.denominator))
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
    for low, high in map(Fraction, energy.ends(2)), (energy.rounded(2).lower, energy.rounded(2).upper):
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
    assert (Bounds(THIRD).interval(2), Bounds(upper=THIRD).interval(2)) == ("[0.33, ∞)", "[0, 0.34]")


def test_alpha_swaps_the_ends_and_their_strictness():
    assert Bounds(Fraction(1), Fraction(2), strict_lower=True).alpha(3).inequality("α") == "0.318 ≤ α < 0.637"
    assert Bounds(Fraction(1), Fraction(2), strict_upper=True).alpha(3).inequality("α") == "0.318 < α ≤ 0.637"
    assert Bounds(Fraction(0), Fraction(0)).alpha() == Bounds(Fraction(-1), Fraction(-1)).alpha() == Bounds()


def test_the_best_of_several():
    assert best([]) == Bounds()
    assert best([Bounds(1, 5, True, True), Bounds(2), Bounds(upper=4)]) == Bounds(2, 4)
    assert best([Bounds(2, 4), Bounds(2, 4, True, True), Bounds(2, 4)]) == Bounds(2, 4, True, True)


def test_implication_minds_strictness():
    strict = Bounds(1, 2, strict_lower=True)
    assert strict.implies(strict) and strict.implies(Bounds(1)) and Bounds(Fraction(3, 2), 2).implies(strict)
    for weaker in Bounds(1, 2), Bounds(1, 3, True), Bounds(1, None, True), Bounds():
        assert not weaker.implies(strict)
