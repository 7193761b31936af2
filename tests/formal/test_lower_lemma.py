"""Coq's checker for Lemma 5.5, and the grids that it is given."""

import json
import re
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.common import InvalidInput
from abp_threshold.formal import lower
from abp_threshold.formal.coq import rational

SAMPLE = Path(__file__).parents[1] / "checker/formats/samples/lower-v1.json"

# The values −2a_0·log H_0(0) below, of two stages with lengths 3/4 and 1/4 and weights 2/3 and 2,
# are by quadrature. With equal weights, the value is −2·log Φ(−κ).
TWO_STAGES = {"lengths": ["3/4", "1/4"], "weights": ["2/3", "2"]}
VALUES = {"-1": "0.419454525", "0": "1.488519533", "1/3": "2.071589541", "2": "7.081320536"}


def document(claim, **fields):
    return json.loads(SAMPLE.read_text()) | TWO_STAGES | {"claim": {"strict_lower": claim}} | fields


def scripts(claim, **fields):
    certificate = read_certificate(json.dumps(document(claim, **fields)).encode())
    return list(lower.proof_scripts(certificate))


def reach_of_first_stage(script):
    return int(re.search(r"Build_plan \S+ \S+ \d+ (\d+)", script)[1])


def use_only(monkeypatch, script):
    monkeypatch.setattr(lower, "proof_scripts", lambda certificate: iter([script]))


def assert_refused(result, check):
    assert result.verdict == "rejected"
    assert lower.REFUSALS[check] in result.reason


def test_a_released_sample_is_proved_with_strictly_increasing_weights(prove):
    result = prove(json.loads(SAMPLE.read_text()))
    assert result.verdict == "accepted"
    assert result.theorem == "lemma_5_5 3 strictly_increasing (0 # 1) (31 # 20)"


def test_the_authors_certificate_proves_the_papers_lemma(prove, published):
    result = prove(json.loads((published / "certificate.json").read_text()))
    assert result.theorem == "lemma_5_5 68 strictly_increasing (0 # 1) (173639 # 100000)"


def test_a_claim_above_the_value_is_refused(prove):
    assert_refused(prove(document("1.48852")), "bound_exceeds_claim")


@pytest.mark.parametrize("kappa", ["-1", "1/3", "2"])
def test_a_grid_that_proves_nearly_the_value_refuses_more(prove, monkeypatch, kappa):
    true_claim = Fraction(VALUES[kappa]) - Fraction("0.002")
    false_claim = Fraction(VALUES[kappa]) + Fraction("0.000001")
    assert prove(document(str(true_claim), kappa=kappa)).verdict == "accepted"
    # A false claim would get the coarsest grid, whose error could hide a bound that is too high.
    script = scripts(str(true_claim), kappa=kappa)[0]
    use_only(monkeypatch, script.replace(rational(true_claim), rational(false_claim)))
    assert_refused(prove(document(str(false_claim), kappa=kappa)), "bound_exceeds_claim")


def test_one_stage_gives_2_log_2(prove):
    one_stage = {"lengths": ["1"], "weights": ["1"]}
    assert prove(document("1.38", **one_stage)).verdict == "accepted"
    assert_refused(prove(document("1.3863", **one_stage)), "bound_exceeds_claim")


def test_tied_weights_prove_the_weaker_order(prove):
    result = prove(document("1.38", weights=["1", "1"]))
    assert result.theorem.startswith("lemma_5_5 2 nondecreasing ")


def test_tied_weights_are_refused_as_strictly_increasing(prove, monkeypatch):
    script = scripts("1.38", weights=["1", "1"])[0]
    script = script.replace("strict := false", "strict := true")
    script = script.replace("nondecreasing", "strictly_increasing")
    use_only(monkeypatch, script)
    assert_refused(prove(document("1.38", weights=["1", "1"])), "weights_in_order")


def test_a_negative_claim_holds_at_any_margin(prove):
    assert prove(document("-1/1000", kappa="-100")).verdict == "accepted"


@pytest.mark.parametrize(
    ("check", "lengths", "weights"),
    [
        ("one_weight_a_stage", ["1"], ["1", "2"]),
        ("lengths_positive", ["1", "0"], ["1", "2"]),
        ("weights_positive", ["1/2", "1/2"], ["0", "2"]),
        ("weights_in_order", ["1/2", "1/2"], ["1.1", "0.9"]),
        ("lengths_sum_to_1", ["1/2", "1/4"], ["1", "2"]),
        ("weights_have_mean_1", ["3/4", "1/4"], ["2/3", "2.000000000000000000001"]),
    ],
)
def test_each_condition_on_the_stages_is_checked(prove, check, lengths, weights):
    assert_refused(prove(document("1", lengths=lengths, weights=weights)), check)


def test_a_claim_that_the_first_grid_misses_is_proved_on_a_finer_one(prove, monkeypatch):
    # A stage this short leaves no estimate of the slack, so the grids start from the coarsest.
    fields = {"lengths": ["0.999999", "0.000001"], "weights": ["1", "1"]}
    assert prove(document("1.2", **fields)).verdict == "accepted"
    coarsest = scripts("1.2", **fields)[0]
    use_only(monkeypatch, coarsest)
    assert_refused(prove(document("1.2", **fields)), "bound_exceeds_claim")


def test_a_closer_claim_starts_from_a_finer_grid():
    value = Fraction(VALUES["0"])
    slacks = map(Fraction, ["0.1", "0.001", "0.00001"])
    reaches = [reach_of_first_stage(scripts(str(value - slack))[0]) for slack in slacks]
    assert reaches[0] < 100
    assert all(5 * coarse < fine for coarse, fine in pairwise(reaches))


def test_a_false_claim_gets_one_coarse_grid():
    (script,) = scripts("2")
    assert reach_of_first_stage(script) < 100


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"lengths": ["1/1001"] * 1001, "weights": ["1"] * 1001}, "number of stages"),
        ({"kappa": "-101"}, r"\|κ\|"),
        ({"weights": ["1", f"1/{10**200}"]}, "digits of the weights"),
        ({"lengths": [f"1/{10**30}", f"{10**30 - 1}/{10**30}"]}, "coarsest grid"),
    ],
)
def test_a_certificate_past_a_limit_is_invalid(fields, cause):
    with pytest.raises(InvalidInput, match=cause):
        scripts("1", **fields)
