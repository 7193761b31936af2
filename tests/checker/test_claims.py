from fractions import Fraction
from typing import get_args

import pytest

from abp_threshold.checker.claims import CLAIMS, METHODS, Subject, check_best_margin, verifier_for
from abp_threshold.checker.core.citations import PRINTED
from abp_threshold.checker.core.errors import NotProved
from abp_threshold.checker.formats.certificates import Kind
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.statement import Bounds
from abp_threshold.checker.verdict import BACKENDS, verify_bytes, verify_file
from cli_cases import BRACKET, LIMIT, LOWER, UPPER, edited

HAIR = Fraction(1, 10**30)


def test_every_kind_says_what_it_rests_on(shipped):
    assert set(CLAIMS) == set(get_args(Kind))
    for claim in CLAIMS.values():
        assert claim.theorems and set(claim.theorems) <= set(PRINTED)
        assert set(claim.verifiers) == set(METHODS)
        assert all((shipped.parent / v.page).is_file() for v in claim.verifiers.values())


@pytest.mark.parametrize("sample", [UPPER, LOWER, BRACKET, LIMIT], ids=lambda path: path.stem)
def test_a_result_has_the_claim_of_its_certificate(sample):
    result = verify_file(sample)
    on_energy = result.subject is not Subject.LIMIT_POINTS
    assert result.claim == (result.certificate.claimed if on_energy else Bounds())
    assert result.kappa == result.certificate.kappa


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sample", [UPPER, LOWER, BRACKET, LIMIT], ids=lambda path: path.stem)
def test_every_verifier_expects_a_small_file_to_be_cheap(sample, method):
    certificate = read_certificate(sample.read_bytes())
    cost = verifier_for(certificate.kind, method).estimate(certificate, BACKENDS["arb"])
    assert 0 < cost.seconds < 5 and 0 < cost.memory < 2e8


@pytest.mark.parametrize(
    ("sample", "field", "weaker"), [(UPPER, "upper", 1), (LOWER, "strict_lower", -1)]
)
def test_a_weaker_claim_is_never_rejected_and_the_best_bound_stays(sample, field, weaker):
    proved = verify_file(sample).bounds
    edge = proved.upper or proved.lower
    distances = [HAIR, Fraction(1, 10**9), Fraction(1, 10**6), Fraction(1, 100), 2, 10**200]
    steps = sorted([0, *distances, *(-distance for distance in distances)])
    results = [
        verify_bytes(edited(sample, ("claim", field, str(edge + weaker * step)))) for step in steps
    ]
    verdicts = [result.accepted for result in results]
    assert verdicts == sorted(verdicts)
    assert not verdicts[steps.index(-Fraction(1, 10**9))] and verdicts[steps.index(HAIR)]
    assert {result.bounds for result in results} == {proved}


LOW = Fraction(0), Bounds(Fraction(1), Fraction(2))  # α_on is at least 1/π
HIGH = Fraction(1), Bounds(Fraction(4), Fraction(5))  # α_on is at most 1/(2π)
REACHABLE = Fraction("0.318309886183")
UNREACHABLE = Fraction("0.159154943092")


def test_the_best_margin_needs_the_density_strictly_between_the_brackets():
    for alpha in REACHABLE - HAIR, UNREACHABLE + HAIR:
        check_best_margin(alpha, LOW, HIGH, Fraction(1))
    for alpha in REACHABLE, UNREACHABLE, Fraction(1), Fraction(0):
        with pytest.raises(NotProved, match="either side"):
            check_best_margin(alpha, LOW, HIGH, Fraction(1))


@pytest.mark.parametrize(
    ("low", "high", "cause"),
    [
        (HIGH, LOW, "either side"),
        ((LOW[0], Bounds(Fraction(1))), HIGH, "either side"),
        (LOW, (HIGH[0], Bounds(upper=Fraction(5))), "either side"),
        ((-HAIR, LOW[1]), HIGH, "too far apart"),
        ((HIGH[0], LOW[1]), HIGH, "too far apart"),
    ],
)
def test_the_best_margin_needs_two_near_margins_in_order(low, high, cause):
    with pytest.raises(NotProved, match=cause):
        check_best_margin(Fraction(1, 4), low, high, Fraction(1))
