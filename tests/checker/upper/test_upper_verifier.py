import re
from dataclasses import replace
from fractions import Fraction as F

import mpmath
import pytest

from abp_threshold.checker.formats.certificates import Piece
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.formats.spline import quintic
from abp_threshold.checker.upper import verifier
from abp_threshold.checker.upper.barrier import ONE
from abp_threshold.checker.upper.residuals import INEQUALITIES, piece_region
from abp_threshold.checker.upper.signs import Sign
from abp_threshold.checker.upper.verifier import verify_upper
from upper_cases import bridged, bumped, changed, exact, ours, paper_profile, residuals_on, split, z

TINY = F(1, 10**40)
C = ours()
MIDDLE = next(i for i, piece in enumerate(C.pieces) if piece.left == 0)
ORIGIN = piece_region(C.pieces[MIDDLE]).jet(0)


@pytest.fixture(scope="module")
def authors(published):
    return read_certificate((published / "estar_upper_1p944_certificate.json").read_bytes())


def failure(certificate):
    outcome = verify_upper(certificate)
    assert not outcome.accepted
    *earlier, last = outcome.checks
    assert all(check.passed for check in earlier) and not last.passed
    assert (outcome.upper is not None) == (last.label in ("eq:vbar", "eq:barrier-integral"))
    return last


def checks_by_name(certificate):
    return {check.name: check for check in verify_upper(certificate).checks}


def least_energy_by_quadrature(c, gamma):
    C, G0, K, p, q, gamma = map(
        float, (c.C, c.G0, c.R0 / (c.lambda_ - 2), c.positive_exponent, c.negative_exponent, gamma)
    )

    def vbar(s):
        return C * G0 + (G0**2 - C * G0 - K) * s + K * s**q - gamma**2 * s**p

    return mpmath.findroot(
        lambda E: mpmath.quad(lambda s: mpmath.sqrt(E - vbar(s)), [0, 1]) - 2 * G0 / 3, 1.9
    )


def test_our_certificate():
    steps = []
    outcome = verify_upper(C, lambda task, done, total: steps.append((done, total)))
    assert (outcome.accepted, outcome.lower, C.claim) == (True, None, F(243, 125))
    assert 0 < float(outcome.upper) - least_energy_by_quadrature(C, ORIGIN.g) < 3e-6
    assert outcome.upper < F("1.8734")
    assert steps == [(i + 1, len(C.pieces)) for i in range(len(C.pieces))]


def test_the_authors_right_answers(authors):
    outcome, checks = verify_upper(authors), checks_by_name(authors)
    gamma, r = F(209924176232601, 125000000000000), F(37866542925837057461853503351, 25 * 10**28)
    assert outcome.accepted and len(authors.pieces) == 70
    assert (checks["γ < G_0"].margin, checks["𝔯(0) > R_0"].margin) == (
        authors.G0 - gamma,
        r - authors.R0,
    )
    assert 0 < float(outcome.upper) - least_energy_by_quadrature(authors, gamma) < 3e-6
    jumps = {
        -4: F(14769013469873467, 4 * 10**17),
        -3: F(42301393642301985700711799621, 25 * 10**28),
    }
    spline = [piece_region(piece) for piece in authors.pieces]
    assert verifier.r_jumps(authors, verifier.interfaces(authors, spline)) == jumps
    assert checks["the jumps of 𝔯' are ≥ 0"].margin == jumps[-4]
    assert (
        "the least is 0.0369225336746," in checks["the jumps of 𝔯' are ≥ 0"].detail
    )  # rounded down


def test_spline_margins_are_lower_bounds():
    checks = checks_by_name(C)
    regions = [piece_region(piece).residuals(C) for piece in C.pieces]
    for j, name in enumerate(INEQUALITIES):
        sampled = min(residuals[j](F(k, 4)) for residuals in regions for k in range(5))
        assert sampled / 100 < checks[name].margin <= sampled


def with_pieces(*pieces):
    return changed(pieces=pieces)


@pytest.mark.parametrize(
    ("certificate", "name"),
    [
        (changed(kappa=TINY), "κ = 0"),
        (changed(kappa=-TINY), "κ = 0"),
        (changed(C=F(0)), "C > 0"),
        (changed(Lambda=1 - TINY), "Λ ≥ 1"),
        (changed(lambda_=F(2)), "λ > 2"),
        (changed(R0=-TINY), "R_0 ≥ 0"),
        (changed(positive_exponent=2 * C.Lambda - 1 - TINY), "positive exponent ≥ 2Λ − 1"),
        (changed(negative_exponent=C.lambda_ - 1 + TINY), "1 ≤ negative exponent ≤ λ − 1"),
        (changed(negative_exponent=1 - TINY), "1 ≤ negative exponent ≤ λ − 1"),
        (changed(left_start=F(0)), "0 lies between the tails"),
        (changed(right_start=F(0)), "0 lies between the tails"),
        (changed(left_start=F(-17)), "√(−z) is rational where the left tail starts"),
        (changed(left_start=F(-49, 3)), "√(−z) is rational where the left tail starts"),
        (changed(a=F(0)), "a > 0 and A > 0 in the tails"),
        (changed(A=F(0)), "a > 0 and A > 0 in the tails"),
        (
            bridged(A=-1 - C.A),
            "a > 0 and A > 0 in the tails",
        ),  # starts at the same value, and turns negative
        (changed(G0=ORIGIN.g), "γ < G_0"),
        (changed(R0=ORIGIN.r(C.C)), "𝔯(0) > R_0"),
        (changed(claim=C.C * C.G0), "v̄ < claim on [0,1]"),
        (changed(claim=F("1.87339")), "∫√(claim − v̄) > 2G_0/3"),
        (changed(G0=F("1.75")), "∫√(claim − v̄) > 2G_0/3"),
        (changed(positive_exponent=F(2)), "∫√(claim − v̄) > 2G_0/3"),
    ],
)
def test_a_false_constant_is_rejected(certificate, name):
    assert failure(certificate).name == name


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        ({"Lambda": F(1)}, "Λ ≥ 1"),
        ({"R0": F(0)}, "R_0 ≥ 0"),
        ({"negative_exponent": F(1)}, "1 ≤ negative exponent ≤ λ − 1"),
        ({"lambda_": 2 + TINY}, "λ > 2"),
        ({"C": TINY}, "C > 0"),
        ({"G0": ORIGIN.g + TINY}, "γ < G_0"),
        ({"R0": ORIGIN.r(C.C) - TINY}, "𝔯(0) > R_0"),
    ],
)
def test_the_last_true_value_passes(fields, name):
    assert checks_by_name(changed(claim=F(3), **fields))[name].passed


@pytest.mark.parametrize(
    ("certificate", "fault"),
    [
        (changed(left_start=F(-25)), "piece 1 starts at -16, not at -25"),
        (changed(left_start=F(-9)), "piece 1 starts at -16, not at -9"),
        (changed(right_start=F(5)), "the pieces end at 4, but the right tail starts at 5"),
        (changed(right_start=F(3)), "the pieces end at 4, but the right tail starts at 3"),
        (with_pieces(), "the pieces end at -16"),
        (with_pieces(*C.pieces[:5], *C.pieces[6:]), "piece 6 starts at"),
        (with_pieces(*C.pieces[:5], C.pieces[6], C.pieces[5], *C.pieces[7:]), "piece 6 starts at"),
        (with_pieces(*C.pieces, Piece(F(4), F(4), (F(1),))), "runs from 4 to 4"),
        (
            with_pieces(Piece(F(-16), F(5), (F(1),)), Piece(F(5), F(4), (F(1),))),
            "piece 2 runs from 5 to 4",
        ),
    ],
)
def test_pieces_that_do_not_tile(certificate, fault):
    check = failure(certificate)
    assert check.name == "the pieces tile in order" and fault in check.detail


@pytest.mark.parametrize(
    ("certificate", "fault"),
    [
        (
            changed(a=C.a + TINY),
            "g jumps at z = -16, between the left tail and piece 1, by -1.6e-39",
        ),
        (changed(d=C.d - TINY), "g jumps at z = -16"),
        (changed(a=C.a + TINY, d=C.d - 64 * TINY), "the slope jumps at z = -16"),
        (
            changed(A=C.A + TINY),
            f"g jumps at z = 4, between piece {len(C.pieces)} and the right tail",
        ),
        (
            bumped(C, MIDDLE, TINY, (0, 3)),
            f"g jumps at z = 0, between piece {MIDDLE} and piece {MIDDLE + 1}",
        ),
        (bumped(C, MIDDLE, TINY, (1, 3)), "the slope jumps at z = 0"),
        (bumped(C, MIDDLE, -TINY, (1, 3)), "the slope jumps at z = 0"),
        (bumped(C, -1, TINY, (3, 1)), "the slope jumps at z = 4"),
    ],
)
def test_a_profile_that_is_not_c1(certificate, fault):
    check = failure(certificate)
    assert check.name == "g is C¹" and fault in check.detail


@pytest.mark.parametrize(
    ("certificate", "point"),
    [
        (bumped(C, 0, F(-1), (2, 3)), -16),
        (bumped(C, MIDDLE, -TINY, (2, 3)), 0),
        (bumped(C, MIDDLE - 1, TINY, (3, 2)), 0),
        (bumped(C, -1, F(1), (3, 2)), 4),
    ],
)
def test_a_downward_jump(certificate, point):
    check = failure(certificate)
    assert (
        check.label == "eq:upper-jump-check"
        and check.margin < 0
        and f"at z = {point}" in check.detail
    )


def test_an_upward_jump_passes():
    assert verify_upper(bumped(C, MIDDLE, TINY, (2, 3))).accepted


@pytest.mark.parametrize(
    ("certificate", "j", "place"),
    [
        (bridged(d=F(-100)), 0, "left tail"),
        (bridged(d=-64 * C.a), 0, "left tail"),  # g only touches 0
        (bridged(a=F(9, 10)), 1, "left tail"),
        (changed(Lambda=C.Lambda - F(1, 10**6)), 2, "left tail"),
        (bridged(a=F(1499, 1000)), 3, "left tail"),
        (changed(C=F(1, 20)), 4, "left tail"),
        (bridged(a=F(5), Lambda=F(5), C=F(5)), 5, "left tail"),
        (bridged(A=F(1, 100)), 2, "right tail"),
        (bridged(right_start=F(1, 10), A=F(1, 2), Lambda=F(30)), 3, "right tail"),
        (bridged(A=F(1, 20), Lambda=F(9)), 4, "right tail"),
        (
            bridged(A=F(1, 100), Lambda=F(30)),
            5,
            "right tail",
        ),
        (bumped(C, MIDDLE, F(-200)), 0, "piece"),
        (bumped(C, 10, F(-600)), 1, "piece"),
        (bumped(C, MIDDLE, F(1, 10**3)), 2, "piece"),
        (bumped(changed(Lambda=F(2)), MIDDLE, F(1, 10**3)), 3, "piece"),
        (changed(C=F(7, 10), lambda_=F(10**6), negative_exponent=F(2)), 4, "piece"),
        (changed(lambda_=C.lambda_ - F(1, 1000)), 5, "piece"),
    ],
)
def test_a_false_inequality_is_named_with_a_point_where_sympy_finds_it_false(certificate, j, place):
    check = failure(certificate)
    assert check.name == INEQUALITIES[j] and place in check.detail
    point = F(re.search(r"false at z = (\S+)", check.detail)[1])
    if place == "piece":
        where = int(re.search(r"piece (\d+)", check.detail)[1]) - 1
        assert certificate.pieces[where].left <= point <= certificate.pieces[where].right
    else:
        where = place.split()[0]
        assert (
            point <= certificate.left_start if where == "left" else point >= certificate.right_start
        )
    value = residuals_on(certificate, where)[j].subs(z, exact(point))
    assert value <= 0 if j == 0 else value < 0


def test_g_may_not_touch_zero_on_a_piece():
    """A bump puts a double zero of g in the middle of a piece, and leaves its ends alone."""
    g = piece_region(C.pieces[MIDDLE]).g
    value, slope = g(F(1, 2)), g.d_dx()(F(1, 2))
    touching = bumped(bumped(C, MIDDLE, -64 * value + 32 * slope), MIDDLE, -64 * slope, (4, 3))
    check = failure(touching)
    assert check.name == INEQUALITIES[0]
    assert paper_profile(touching, MIDDLE).subs(z, exact(check.detail.split()[-1])) == 0


@pytest.mark.parametrize("prover", ["prove_left_sign", "prove_right_sign", "prove_sign"])
def test_an_open_sign_is_rejected(monkeypatch, prover):
    monkeypatch.setattr(verifier, prover, lambda *args, **kwargs: Sign())
    assert "could not be decided" in failure(C).detail


def test_the_least_margin_of_the_pieces_decides(monkeypatch):
    margins = iter([F(-1)])
    monkeypatch.setattr(verifier, "prove_sign", lambda *args, strict: Sign(next(margins, F(0))))
    assert failure(C).margin == -1
    assert [check.margin for check in verify_upper(C).checks if check.name.startswith("Q_")] == [
        0
    ] * 6


def test_only_g_needs_a_strict_sign(monkeypatch):
    asked = []
    for prover in ("prove_left_sign", "prove_sign"):
        monkeypatch.setattr(
            verifier, prover, lambda *args, strict: asked.append(strict) or Sign(F(0))
        )
    assert verify_upper(C).accepted
    assert asked == [True, False, False, False, False, False] * (len(C.pieces) + 1)


def test_the_origin_inside_a_piece():
    left, right = C.pieces[MIDDLE - 1 : MIDDLE + 1]
    (before, _), (_, *after) = split(left, 2), split(right, 4)
    jets = piece_region(before).jet(1), piece_region(after[0]).jet(0)
    across = quintic(before.right, after[0].left, *jets)
    c = with_pieces(*C.pieces[: MIDDLE - 1], before, across, *after, *C.pieces[MIDDLE + 1 :])
    checks, Q = checks_by_name(c), residuals_on(c, MIDDLE)
    assert exact(c.G0 - checks["γ < G_0"].margin) == Q[0].subs(z, 0)
    assert exact(c.R0 + checks["𝔯(0) > R_0"].margin) == Q[4].subs(z, 0)


@pytest.mark.parametrize("hint", [-5, 1, 10**30])
def test_the_hint_does_not_decide(hint):
    # Between what 4096 cells prove and what 512 do.
    assert verify_upper(changed(claim=F("1.8733932"), barrier_cells=hint)).accepted


def test_the_best_bound_depends_on_neither_the_claim_nor_the_hint():
    others = [changed(claim=F(claim)) for claim in ("1", "1.8733932", "3")]
    bounds = {verify_upper(c).upper for c in [C, changed(barrier_cells=1), *others]}
    assert len(bounds) == 1 and bounds.pop() < F("1.8733932")


def test_a_rejected_claim_still_reports_the_best_bound():
    best = verify_upper(changed(claim=F(1))).upper
    assert 0 < float(best) - least_energy_by_quadrature(C, ORIGIN.g) < 1e-7
    assert verify_upper(changed(claim=best)).accepted


@pytest.mark.parametrize(
    ("heights", "name"),
    [([ONE, -99 * ONE], "v̄ < claim on [0,1]"), ([-3 * ONE] * 2, "∫√(claim − v̄) > 2G_0/3")],
)
def test_both_barrier_inequalities_are_strict(monkeypatch, heights, name):
    monkeypatch.setattr(verifier, "bound_variance", lambda *args: heights)
    assert failure(changed(G0=F(3), claim=F(1))).name == name
    assert verify_upper(changed(G0=F(3), claim=1 + F(1, 10**9))).accepted
    monkeypatch.setattr(verifier, "least_energy", lambda *args: F(1))
    assert failure(changed(G0=F(3), claim=F(2))).name == "the best bound as printed"


def test_a_long_number_in_a_message_is_shortened():
    """γ is that of a piece of high degree with long ends, and has thousands of digits."""
    left, right = C.pieces[MIDDLE - 1 : MIDDLE + 1]
    (before, _), (_, after) = split(left, 2), split(right, 2)
    ends = before.right - F(1, 10**60), after.left
    shortened = quintic(
        before.left, ends[0], piece_region(before).jet(0), piece_region(before).jet(1)
    )
    across = quintic(*ends, piece_region(before).jet(1), piece_region(after).jet(0))
    c = with_pieces(*C.pieces[: MIDDLE - 1], shortened, across, after, *C.pieces[MIDDLE + 1 :])
    across = bumped(c, MIDDLE, TINY, (20, 3)).pieces[MIDDLE]
    across = replace(across, coefficients=across.coefficients[:24])
    c = replace(c, pieces=(*c.pieces[:MIDDLE], across, *c.pieces[MIDDLE + 1 :]))
    assert checks_by_name(c)["𝔯(0) > R_0"].detail.startswith("𝔯(0) = about 0.149")
    assert checks_by_name(C)["γ < G_0"].detail == f"γ = {ORIGIN.g}"


def test_the_authors_certificate_with_false_constants(authors):
    for fields in {"claim": F("1.9435")}, {"Lambda": F("1.02") - TINY}, {"lambda_": F("2.5")}:
        assert not verify_upper(replace(authors, **fields)).accepted


def test_a_rejection_names_the_best_bound_rounded_up():
    outcome = verify_upper(changed(claim=F("1.8")))
    assert F(re.search(r"the profile proves ([\d.]+\d)", outcome.reason)[1]) == outcome.upper
