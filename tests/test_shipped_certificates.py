"""What the shipped files claim, and that they are not stale. `abp verify` in CI proves them."""

import json
import re
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
import pytest

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.closed_forms import alpha_bounds, closed_form_bounds
from abp_threshold.search.lower import find_lower
from abp_threshold.search.upper import find_upper
from abp_threshold.search.writer import dump_certificate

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


def numbers(tree):
    """Every number of a certificate's JSON, in order."""
    if isinstance(tree, dict):
        return numbers([value for key, value in tree.items() if key != "format"])
    if isinstance(tree, list):
        return [number for entry in tree for number in numbers(entry)]
    return [float(Fraction(tree))]


def old_and_new(path, certificate):
    return json.loads(path.read_bytes()), json.loads(dump_certificate(certificate))


def test_the_upper_certificate_is_what_the_search_makes(shipped):
    old, new = old_and_new(shipped / "upper.json", find_upper())
    assert old["claim"] == new["claim"]
    # Other machines' floats move the profile by about 1e-13. A constant may flip its last digit.
    np.testing.assert_allclose(numbers(old.pop("constants")), numbers(new.pop("constants")), 3e-4)
    np.testing.assert_allclose(numbers(old), numbers(new), rtol=0, atol=1e-9)


def test_the_lower_certificate_is_what_the_search_makes(shipped):
    old, new = old_and_new(shipped / "lower.json", find_lower(Fraction(0)))
    assert (old["claim"], old["grid"]) == (new["claim"], new["grid"])
    # A length has four digits, and other machines' floats may flip the last.
    np.testing.assert_allclose(numbers(old), numbers(new), rtol=2e-3)


def test_the_lower_certificate_has_the_shape_of_the_papers(shipped):
    weights = load(shipped / "lower.json").schedule.weights
    assert len(weights) == 68
    assert all(earlier < later for earlier, later in pairwise(weights))
