"""Coq proves Lemma 5.7 from true certificates, and each of its checks refuses a false one."""

import json
import re
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import pytest

from abp_threshold.checker.formats.certificates import Piece
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.formats.spline import quintic
from abp_threshold.checker.upper.residuals import piece_region
from abp_threshold.common import silent
from abp_threshold.formal import upper
from abp_threshold.formal.coq import Coq, CoqError, compiled_library, library_folder
from abp_threshold.search.writer import dump_certificate
from upper_cases import bridged, bumped, ours, split

TINY = F(1, 10**40)
SAMPLES = Path(__file__).parents[1] / "checker" / "formats" / "samples"
SAMPLE = read_certificate((SAMPLES / "upper-v1.json").read_bytes())
MIDDLE = next(i for i, piece in enumerate(SAMPLE.pieces) if piece.left == 0)
GAMMA = SAMPLE.pieces[MIDDLE].coefficients[0]
SLOPE = SAMPLE.pieces[MIDDLE].coefficients[1] / SAMPLE.pieces[MIDDLE].right
R_AT_0 = SAMPLE.C * GAMMA - SLOPE**2
LEAST_CLAIM = F("1.98372811002")  # at which (v) holds for the sample, by quadrature


def document(certificate):
    return json.loads(dump_certificate(certificate))


def sample(**fields):
    return replace(SAMPLE, **fields)


def jet_at(piece, t):
    return piece_region(piece).jet(t)


def test_our_certificate(prove):
    result = prove(document(ours()))
    assert result.verdict == "accepted"
    assert "(243 # 125)" in result.theorem


def test_the_authors_certificate_gives_the_papers_constants(prove, published):
    result = prove(json.loads((published / "estar_upper_1p944_certificate.json").read_bytes()))
    assert result.verdict == "accepted"
    assert result.theorem == (
        "lemma_5_7 (787 # 1000) (10207 # 10000) (5003 # 2000) (3359 # 2000) (30293 # 200000) "
        "(243 # 125) (209924176232601 # 125000000000000)"
    )


def test_the_frozen_sample(prove):
    assert prove(document(SAMPLE)).verdict == "accepted"


def test_the_last_true_values_and_an_upward_jump(prove):
    certificate = sample(G0=GAMMA + TINY, R0=R_AT_0 - TINY)
    assert prove(document(bumped(certificate, MIDDLE, TINY, (2, 3)))).verdict == "accepted"


def test_the_origin_inside_a_piece(prove):
    pieces = ours().pieces
    middle = next(i for i, piece in enumerate(pieces) if piece.left == 0)
    *before, first = split(pieces[middle - 1], 4)
    second, *after = split(pieces[middle], 8)
    across = quintic(first.left, second.right, jet_at(first, 0), jet_at(second, 1))
    pieces = (*pieces[: middle - 1], *before, across, *after, *pieces[middle + 1 :])
    assert prove(document(replace(ours(), pieces=pieces))).verdict == "accepted"


def test_a_close_claim_gets_a_finer_grid(prove, run_script):
    certificate = sample(claim=LEAST_CLAIM + F(1, 10**7))
    with pytest.raises(CoqError, match="refused: barrier_area"):
        run_script(next(upper.proof_scripts(certificate)))
    assert prove(document(certificate)).verdict == "accepted"


FALSE_CERTIFICATES = {
    "C is 0": ("C_positive", sample(C=F(0))),
    "Lambda is below 1": ("Lambda_at_least_1", sample(Lambda=1 - TINY)),
    "lambda is 2": ("lambda_above_2", sample(lambda_=F(2))),
    "R_0 is negative": ("R_0_nonnegative", sample(R0=-TINY)),
    "the left tail starts at 0": ("left_tail_start", sample(left_start=F(0))),
    "the left tail starts at 4": ("left_tail_start", sample(left_start=F(4))),
    "the right tail starts at 0": ("right_tail_start", sample(right_start=F(0))),
    "A is 0": ("A_positive", sample(A=F(0))),
    "the pieces end early": ("tiling", sample(pieces=SAMPLE.pieces[:-1])),
    "the origin is in no piece": (
        "tiling",
        sample(pieces=SAMPLE.pieces[:MIDDLE] + SAMPLE.pieces[MIDDLE + 1 :]),
    ),
    "a piece has no length": (
        "tiling",
        sample(pieces=(*SAMPLE.pieces, Piece(F(4), F(4), (F(1),)))),
    ),
    "g jumps": ("continuously_differentiable", bumped(SAMPLE, MIDDLE, TINY, (0, 3))),
    "the slope jumps": ("continuously_differentiable", bumped(SAMPLE, -1, TINY, (3, 1))),
    "the left tail is detached": ("continuously_differentiable", sample(d=SAMPLE.d + TINY)),
    "r' jumps down": ("upward_jumps", bumped(SAMPLE, MIDDLE, -TINY, (2, 3))),
    "r' jumps down at the right tail": ("upward_jumps", bumped(SAMPLE, -1, F(1), (3, 2))),
    "Lambda is too small far to the left": ("left_tail_signs", sample(Lambda=F("1.04") - TINY)),
    "the left tail is too flat": ("left_tail_signs", bridged(a=F("1.499"))),
    "the left tail touches 0": ("left_tail_signs", bridged(d=-64 * ours().a)),
    "Lambda is too small on the right": ("right_tail_signs", bridged(A=F(1, 100))),
    "Lg is above -g on the right": (
        "right_tail_signs",
        bridged(right_start=F(1, 10), A=F(1, 2), Lambda=F(30)),
    ),
    "r is negative on the right": ("right_tail_signs", bridged(A=F(1, 20), Lambda=F(9))),
    "lambda is too small on the right": ("right_tail_signs", bridged(A=F(1, 100), Lambda=F(30))),
    "a piece is bent": ("spline_signs", bumped(SAMPLE, MIDDLE, F(1, 100))),
    "C is too small": ("spline_signs", sample(C=F(7, 10), lambda_=F(10**6))),
    "lambda is too small": ("spline_signs", sample(lambda_=SAMPLE.lambda_ - F(1, 1000))),
    "G_0 is gamma": ("gamma_below_G_0", sample(G0=GAMMA)),
    "R_0 is r(0)": ("r_above_R_0", sample(R0=R_AT_0)),
    "the claim is vbar(0)": ("barrier_gap", sample(claim=SAMPLE.C * SAMPLE.G0)),
    "the claim is just too low": ("barrier_area", sample(claim=LEAST_CLAIM - F(1, 10**10))),
}


@pytest.mark.parametrize("case", FALSE_CERTIFICATES)
def test_a_false_certificate_is_refused(prove, case):
    check, certificate = FALSE_CERTIFICATES[case]
    result = prove(document(certificate))
    assert result.verdict == "rejected"
    assert upper.REFUSALS[check] in result.reason


@pytest.fixture
def run_script(coq, tmp_path):
    """Compiles a proof script against the library."""

    def run(script):
        (tmp_path / "Script.v").write_text(script)
        with Coq(1) as runner:
            library = compiled_library(runner, silent)
            runner.compile(tmp_path, "Script.v", "-Q", str(library), "Abp")

    return run


def test_coq_does_not_trust_the_gamma_that_python_computes(run_script):
    script = next(upper.proof_scripts(SAMPLE))
    true = upper.statement(SAMPLE).removeprefix("lemma_5_7 ")
    false = true.replace(f"({GAMMA.numerator} #", f"({GAMMA.numerator - 1} #")
    with pytest.raises(CoqError, match="refused: gamma_is_g_0"):
        run_script(script.replace(true, false))


def test_every_check_in_coq_has_a_message_and_a_false_certificate():
    source = (library_folder() / "Upper" / "Checker.v").read_text()
    checks = set(re.findall(r"\w+", re.search(r"Inductive check :=(.*?)\.", source, re.DOTALL)[1]))
    assert checks == set(upper.REFUSALS)
    assert checks == {check for check, _ in FALSE_CERTIFICATES.values()} | {"gamma_is_g_0"}


@pytest.mark.parametrize(
    ("certificate", "cause"),
    [
        (sample(pieces=(Piece(F(-4), F(4), (F(1),) * 25),) * 200), "algebra work"),
        (sample(pieces=(Piece(F(-1, 3**300), F(1, 5**200), (F(1),) * 25),)), "bits in γ"),
    ],
)
def test_a_certificate_past_a_limit_is_invalid(prove, certificate, cause):
    result = prove(document(certificate))
    assert result.verdict == "invalid"
    assert cause in result.reason
