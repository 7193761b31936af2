"""The claims of the shipped brackets. `abp verify` on the files, which CI runs, is what proves them."""

import re
from fractions import Fraction
from itertools import combinations

import pytest

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.closed_forms import alpha_bounds, closed_form_bounds

MARGINS = [Fraction(n, 2) for n in range(-8, 9)]


def load(path):
    return read_certificate(path.read_bytes())


@pytest.fixture(scope="module")
def table(shipped):
    return {kappa: load(shipped / "table" / f"kappa_{float(kappa):g}.json") for kappa in MARGINS}


def test_each_file_claims_six_digits_at_its_own_margin(table, shipped):
    assert len(list((shipped / "table").iterdir())) == len(MARGINS)
    for kappa, bracket in table.items():
        assert bracket.schedule.kappa == kappa
        assert 0 < bracket.lower < bracket.upper <= bracket.lower * (1 + Fraction(1, 10**6))


def test_the_manual_prints_the_claims(table, shipped):
    page = (shipped.parent / "docs" / "threshold.md").read_text(encoding="utf-8").replace("−", "-")
    rows = [
        line.strip("| ").split(" | ")
        for line in page.splitlines()
        if re.match(r"\| -?[\d.]+ \| \d", line)
    ]
    assert [Fraction(row[0]) for row in rows] == MARGINS
    for row, bracket in zip(rows, table.values(), strict=True):
        lower, upper, least, most = map(Fraction, row[1:])
        assert (lower, upper) == (bracket.lower, bracket.upper)
        exact = alpha_bounds(lower, upper)
        assert least <= exact[0] < exact[1] <= most <= least * (1 + Fraction(1, 10**6))


def test_the_brackets_lie_within_the_closed_forms(table):
    for kappa, bracket in table.items():
        for form in closed_form_bounds(kappa):
            assert form.lower is None or form.lower < bracket.lower
            assert form.upper is None or bracket.upper < form.upper


def test_the_root_of_the_value_rises_at_a_rate_between_0_and_1(table):
    for (first, left), (second, right) in combinations(table.items(), 2):
        assert left.upper < right.lower
        assert right.upper**0.5 - left.lower**0.5 < second - first


def test_the_brackets_at_zero_are_nested_and_narrow(table, shipped):
    default, fine = load(shipped / "bracket.json"), load(shipped / "bracket-fine.json")
    assert default.schedule.kappa == fine.schedule.kappa == 0
    assert table[0].lower < default.lower < fine.lower < fine.upper < default.upper < table[0].upper
    assert default.upper - default.lower <= Fraction("1e-8")
    assert fine.upper - fine.lower <= Fraction("1e-10")


def test_the_limit_is_narrow(shipped):
    limit = load(shipped / "limit.json")
    assert 0 < limit.upper - limit.lower <= Fraction("1e-5")
