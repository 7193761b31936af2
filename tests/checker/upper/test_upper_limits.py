from dataclasses import replace
from fractions import Fraction as F

import pytest

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.formats.certificates import Piece
from abp_threshold.checker.formats.limits import MAX_DEGREE, MAX_PIECES
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.upper import verifier
from abp_threshold.checker.upper.limits import MAX_BITS, MAX_EXPONENT, check_limits
from abp_threshold.checker.upper.signs import Budget
from abp_threshold.checker.upper.verifier import verify_upper
from upper_cases import changed, ours, split


def pieces(count, *coefficients, right=F(1)):
    return {"pieces": (Piece(F(0), right, tuple(map(F, coefficients))),) * count}


@pytest.mark.parametrize(
    ("at_limit", "past_limit", "cause"),
    [
        (pieces(MAX_PIECES, 1), pieces(MAX_PIECES + 1, 1), "number of pieces"),
        (
            pieces(1, *[1] * (MAX_DEGREE + 1)),
            pieces(1, *[1] * (MAX_DEGREE + 2)),
            "degree of piece 1",
        ),
        (pieces(1, 1 - 2**MAX_BITS), pieces(1, -(2**MAX_BITS)), "bits in a number of piece 1"),
        (pieces(1, 1), pieces(1, 1, right=F(1, 2**MAX_BITS)), "bits in a number of piece 1"),
        ({"d": F(1, 2**MAX_BITS - 1)}, {"d": F(1, 2**MAX_BITS)}, "bits in d"),
        (
            {"positive_exponent": F(MAX_EXPONENT)},
            {"positive_exponent": F(MAX_EXPONENT + 1)},
            "exponent",
        ),
        (
            {"negative_exponent": F(MAX_EXPONENT)},
            {"negative_exponent": F(MAX_EXPONENT + 1)},
            "exponent",
        ),
        (pieces(1600, *[1] * 6), pieces(1601, *[1] * 6), "algebra work up to piece 1601"),
        (pieces(300, *[2**1000] * 6), pieces(400, *[2**1000] * 6), "algebra work"),
        (
            pieces(1, *(F(1, 2**99 + k) for k in range(25))),
            pieces(20, *(F(1, 2**99 + k) for k in range(25))),
            "work",
        ),
    ],
)
def test_limits_are_checked_before_anything_else(at_limit, past_limit, cause):
    assert "κ = 0" in verify_upper(changed(kappa=F(1), **at_limit)).reason
    with pytest.raises(InvalidInput, match=cause):
        verify_upper(changed(kappa=F(1), **past_limit))


def test_long_ends_and_constants_count_as_work():
    """A piece has 500 + 400 + 2·(500 + 6) + 648 = 5·512 bits, so it counts 5²·(1 + 5²) = 650."""
    piece = Piece(F(1, 2**499), F(2**5), (F(1, 2**399),))
    check_limits(changed(C=F(2**647), pieces=(piece,) * 246))
    with pytest.raises(InvalidInput, match="piece 247 is 160550"):
        check_limits(changed(C=F(2**647), pieces=(piece,) * 247))


def test_ten_times_the_usual_size_is_within_the_limits():
    large = changed(pieces=tuple(part for piece in ours().pieces for part in split(piece, 10)))
    check_limits(large)
    assert verify_upper(large).upper == verify_upper(ours()).upper


def test_one_budget_serves_the_whole_certificate(published, monkeypatch):
    certificate = read_certificate((published / "estar_upper_1p944_certificate.json").read_bytes())
    budgets = []
    monkeypatch.setattr(verifier, "Budget", lambda: budgets.append(Budget()) or budgets[-1])
    assert verify_upper(certificate).accepted
    (budget,) = budgets
    monkeypatch.setattr(verifier, "Budget", lambda: Budget(budget.limit - budget.left - 1))
    with pytest.raises(InvalidInput, match="subdivision work"):
        verify_upper(replace(certificate, barrier_cells=1))
