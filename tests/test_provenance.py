import hashlib
from dataclasses import replace
from fractions import Fraction

import pytest

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.provenance import (
    PAPER_SHA256,
    authors_file,
    has_paper_constants,
    upper_constants,
)
from cli_cases import LOWER, UPPER

LEMMA = {"C": "0.787", "Lambda": "1.0207", "lambda_": "2.5015", "G0": "1.6795", "R0": "0.151465"}


def sha256(data):
    return hashlib.sha256(data).hexdigest()


@pytest.mark.parametrize("name", ["certificate.json", "estar_upper_1p944_certificate.json"])
def test_an_authors_file_is_known_byte_for_byte(published, name):
    data = (published / name).read_bytes()
    assert authors_file(sha256(data)) == name
    assert authors_file(sha256(data + b"\n")) is None


def test_no_other_file_is_the_authors():
    assert authors_file(sha256(UPPER.read_bytes())) is None
    assert authors_file(None) is None


def test_the_authors_upper_file_has_the_constants_of_the_lemma(published):
    data = (published / "estar_upper_1p944_certificate.json").read_bytes()
    assert has_paper_constants(read_certificate(data))


def test_the_paper_is_the_one_that_the_numbers_follow(published):
    assert sha256((published.parent / "paper.tex").read_bytes()) == PAPER_SHA256


@pytest.mark.parametrize("changed", LEMMA)
def test_each_constant_counts(changed):
    lemma = {name: Fraction(value) for name, value in LEMMA.items()}
    same = replace(read_certificate(UPPER.read_bytes()), **lemma)
    other = replace(same, **{changed: lemma[changed] + Fraction(1, 10**30)})
    assert has_paper_constants(same)
    assert not has_paper_constants(other)
    assert [c.field for c in upper_constants(other) if not c.as_in_paper] == [changed.rstrip("_")]


def test_only_an_upper_certificate_has_constants():
    for certificate in None, read_certificate(LOWER.read_bytes()):
        assert upper_constants(certificate) == ()
        assert not has_paper_constants(certificate)
