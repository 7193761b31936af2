from fractions import Fraction

import pytest

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.verdict import verify_certificate
from abp_threshold.common import InvalidInput, NotProved
from abp_threshold.search.lower import find_lower


@pytest.mark.parametrize(
    ("kappa", "stages", "least"), [(0, 1, 1.386), ("-4/3", 6, 0.25), (2, 5, 7.9)]
)
def test_the_claim_is_accepted_and_close_to_what_is_proved(kappa, stages, least):
    certificate = find_lower(Fraction(kappa), stages)
    assert (certificate.schedule.kappa, len(certificate.schedule.lengths)) == (
        Fraction(kappa),
        stages,
    )
    outcome = verify_certificate(certificate)
    assert outcome.accepted
    assert least < certificate.claim < outcome.lower < certificate.claim * (1 + 2e-5)


def test_the_default_search_reaches_the_papers_claim(shipped):
    for certificate in (
        find_lower(Fraction(0)),
        read_certificate((shipped / "lower.json").read_bytes()),
    ):
        assert len(certificate.schedule.lengths) == 68
        assert certificate.claim == Fraction(173639, 100000)


def test_a_margin_with_no_positive_bound_is_reported():
    with pytest.raises(NotProved, match="no positive bound"):
        find_lower(Fraction(-30), 2)


@pytest.mark.parametrize("stages", [0, 1001])
def test_stages_are_limited(stages):
    with pytest.raises(InvalidInput, match="limited to"):
        find_lower(Fraction(0), stages)
