from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.common import parse_rational
from abp_threshold.search.writer import dump_certificate, exact_text
from cli_cases import BRACKET, LIMIT, LOWER, UPPER


@given(st.integers(), st.integers(0, 80), st.integers(0, 80), st.sampled_from([1, 1, 3]))
def test_no_digit_is_lost(numerator, twos, fives, rest):
    number = Fraction(numerator, 2**twos * 5**fives * rest)
    assert parse_rational(exact_text(number)) == number


def test_whatever_was_read_can_be_written():
    number = parse_rational(f"{3 * 10**299 + 1}/2")
    assert parse_rational(exact_text(number)) == number


@pytest.mark.parametrize("sample", [UPPER, LOWER, BRACKET, LIMIT], ids=lambda path: path.stem)
def test_round_trip(sample):
    certificate = read_certificate(sample.read_bytes())
    assert read_certificate(dump_certificate(certificate)) == certificate


def test_a_limit_is_written_as_its_frozen_sample():
    assert dump_certificate(read_certificate(LIMIT.read_bytes())) == LIMIT.read_bytes()


def test_a_window_is_written():
    certificate = replace(read_certificate(LOWER.read_bytes()), window=50)
    assert read_certificate(dump_certificate(certificate)) == certificate
