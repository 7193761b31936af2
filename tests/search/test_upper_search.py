from fractions import Fraction as F

from abp_threshold.checker.upper.verifier import verify_upper
from abp_threshold.search.upper import find_upper


def test_the_search_finds_an_accepted_profile():
    steps = []
    certificate = find_upper(lambda task, done, total: steps.append(F(done, total)))
    outcome = verify_upper(certificate)
    assert outcome.accepted, outcome.reason
    assert certificate.claim == F(243, 125)
    assert outcome.upper < F("1.874")
    assert steps == sorted(steps) and (steps[0], steps[-1]) == (0, 1)
