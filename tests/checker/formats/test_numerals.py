from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.checker.core.digits import MAX_DIGITS
from abp_threshold.checker.core.errors import InvalidInput, quote
from abp_threshold.checker.formats.numerals import parse_rational
from abp_threshold.common import as_fraction


@pytest.mark.parametrize(
    "text",
    [
        "0",
        "-0",
        "+7",
        "243/125",
        "-3/2",
        "1.944",
        "-.5",
        "5.",
        "1e-6",
        "-1.25E+3",
        "0.1000000000000000000001",
    ],
)
def test_numbers_are_read_exactly(text):
    assert parse_rational(text) == Fraction(text)


@given(st.integers(), st.integers(0, 10**30), st.integers(-100, 100))
def test_decimals_agree_with_the_standard_library(whole, places, exponent):
    text = f"{whole}.{places}e{exponent}"
    assert parse_rational(text) == Fraction(text)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "",
            ".",
            "-",
            "e5",
            "1e",
            "1 2/3",
            " 1",
            "1\n",
            "1\x002",
            "1_000",
            "1,5",
            "0x10",
            "٣",
            "²",
        ),
        *("1/-2", "1/2/3", "0.5/2", "1/2e3", "--1", "nan", "inf", "true"),
    ],
)
def test_other_spellings_are_refused(text):
    with pytest.raises(InvalidInput, match="is not a number"):
        parse_rational(text)


def test_zero_denominator():
    with pytest.raises(InvalidInput, match="divides by zero"):
        parse_rational("1/00")


def test_the_digit_limit_is_sharp():
    nines = "9" * MAX_DIGITS
    for text in nines, f"-{nines}/{nines}", f"1e{MAX_DIGITS - 1}", f"1e-{MAX_DIGITS - 1}":
        assert parse_rational(text) == Fraction(text)
    for text in f"9{nines}", f"1/9{nines}", f"1e{MAX_DIGITS}", f"1e-{MAX_DIGITS}":
        with pytest.raises(InvalidInput, match="limit"):
            parse_rational(text)


@pytest.mark.parametrize(
    "text", ["1e10000000", "1e-" + "9" * 500, "1" * 5000, "1e" + "1" * 5000], ids=len
)
def test_huge_numbers_are_never_built(text):
    with pytest.raises(InvalidInput, match="limit"):
        parse_rational(text)


@pytest.mark.parametrize(
    ("value", "exact"),
    [(0.35, Fraction(7, 20)), (" 1/3 ", Fraction(1, 3)), (10**400, 10**400)],
    ids=["float", "text", "long"],
)
def test_an_argument_counts_as_it_prints(value, exact):
    assert as_fraction(value, "κ") == exact


@pytest.mark.parametrize("value", [True, None, "1/0", float("nan"), float("inf")])
def test_a_bad_argument_is_named(value):
    with pytest.raises(InvalidInput, match="κ must be a finite number"):
        as_fraction(value, "κ")


def test_quoted_text_is_short_and_inert():
    assert quote("\x1b[2J\n") == r"'\x1b[2J\n'"
    assert len(quote("x" * 1000)) < 70
