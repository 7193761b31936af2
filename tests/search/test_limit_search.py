from fractions import Fraction

import numpy as np
import pytest

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.verdict import verify_bytes, verify_certificate
from abp_threshold.common import InvalidInput, NotProved
from abp_threshold.search import limit
from abp_threshold.search.bracket import find_bracket
from abp_threshold.search.limit import LEAST_WIDTH, MAX_STAGES, find_limit
from abp_threshold.search.tuning import Candidate
from abp_threshold.search.writer import dump_certificate


@pytest.fixture(scope="module")
def known(shipped):
    return read_certificate((shipped / "limit.json").read_bytes())


@pytest.mark.parametrize("stages", [2, 3, 7, 25])
def test_any_number_of_stages_gives_an_accepted_limit(stages, known):
    steps = []
    certificate = find_limit(
        stages=stages, progress=lambda _, done, total: steps.append(done / total)
    )
    result = verify_bytes(dump_certificate(certificate), "limit")
    assert result.accepted, result.reason
    assert len(certificate.lengths) == stages
    assert 0 < result.limit_lower < known.lower < known.upper < result.limit_upper
    assert result.limit_upper - result.limit_lower > 0.9 * (certificate.upper - certificate.lower)
    assert steps == sorted(steps) and (steps[0], steps[-1]) == (0, 1)


@pytest.mark.parametrize("width", ["0.1", "1e-3"])
def test_a_width_is_met_without_waste(width, known):
    certificate = find_limit(width=Fraction(width))
    assert 0.4 < (certificate.upper - certificate.lower) / Fraction(width) <= 1
    assert certificate.lower < known.lower < known.upper < certificate.upper


def test_a_huge_width_needs_few_stages():
    assert len(find_limit(width=Fraction(10**400)).lengths) < 40


def test_a_search_that_stays_too_wide_adds_stages_and_then_gives_up(monkeypatch):
    tried = []

    def always_wide(recursion, start, *_):
        tried.append(len(start))
        return Candidate(start, None, lower=0.1, upper=3.0)

    monkeypatch.setattr(limit, "narrowest_bracket", always_wide)
    with pytest.raises(NotProved, match="did not reach this width"):
        find_limit(width=Fraction(1, 100))
    assert tried == sorted(tried) and tried[0] < tried[1] < tried[-1] == MAX_STAGES


@pytest.mark.parametrize(
    ("size", "cause"),
    [
        ({"stages": 1}, "from 2 to"),
        ({"stages": MAX_STAGES + 1}, "from 2 to 1,200"),
        ({"width": LEAST_WIDTH * Fraction(99, 100)}, "at least 2e-07"),
        ({"width": Fraction(-1)}, "at least"),
        ({}, "needs a width"),
        ({"stages": 9, "width": Fraction(1, 10**6)}, "not both"),
    ],
)
def test_requests_out_of_reach_are_refused(size, cause):
    with pytest.raises(InvalidInput, match=cause):
        find_limit(**size)


@pytest.mark.slow
def test_ordinary_brackets_extrapolate_to_the_shipped_limit(known):
    """The two proofs start from different measures, so a wrong constant in either would show."""
    margins, ratios = np.array([6, 7, 8]), []
    for K in margins:
        outcome = verify_certificate(
            find_bracket(Fraction(-int(K)), relative_width=Fraction(1, 2000))
        )
        assert outcome.accepted
        ratios.append(
            float(outcome.lower + outcome.upper) / 2 / (K * np.exp(-K * K / 2) / np.sqrt(2 * np.pi))
        )
    extrapolated = np.polynomial.polynomial.polyfit(1 / margins**2, ratios, 2)[0]
    assert abs(extrapolated - float(known.lower)) < 1e-3 < abs(ratios[-1] - float(known.lower)) / 5
