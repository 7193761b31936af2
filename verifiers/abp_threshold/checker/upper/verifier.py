"""Check lem:certified-profile for a certificate, which gives E*(0) ≤ claim by prop:zero-upper.

The hypotheses (H1) to (H6) and the argument are in proofs/upper.md.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from abp_threshold.checker.core.digits import number_text, text_down, text_up
from abp_threshold.checker.core.errors import NotProved
from abp_threshold.checker.core.outcome import Ledger, Outcome, Progress, conclude, silent
from abp_threshold.checker.formats.certificates import UpperCertificate
from abp_threshold.checker.formats.spline import Jet, rational_root
from abp_threshold.checker.upper.barrier import (
    barrier_gap,
    bound_variance,
    least_energy,
    lower_sum,
    proves,
)
from abp_threshold.checker.upper.limits import check_limits
from abp_threshold.checker.upper.residuals import (
    INEQUALITIES,
    Region,
    jet_at_zero,
    left_region,
    piece_region,
    right_region,
)
from abp_threshold.checker.upper.signs import (
    Budget,
    Sign,
    prove_left_sign,
    prove_right_sign,
    prove_sign,
)

LEMMA = "lem:certified-profile"
PROPOSITION = "prop:zero-upper"
APPENDIX = "app:upper-certificate"
SIGNS = "eq:profile-inequalities"

FINE_CELLS = 4096  # of the barrier's grid, which gives the best bound
MAX_COARSE_CELLS = 512  # of a second grid, which the certificate suggests


class Interface(NamedTuple):
    """A point where two regions meet, with g and its derivatives on each side."""

    z: Fraction
    before: Jet
    after: Jet


def verify_upper(certificate: UpperCertificate, progress: Progress = silent) -> Outcome:
    """Try to prove the certificate's claim. Raises InvalidInput if it is past a limit."""
    check_limits(certificate)

    def proof(ledger: Ledger) -> None:
        """Check (H1) to (H6), in order."""
        _check_constants(certificate, ledger)
        _check_layout(certificate, ledger)
        spline = [piece_region(piece) for piece in certificate.pieces]
        sides = interfaces(certificate, spline)
        _check_continuity(sides, ledger)
        _check_jumps(certificate, sides, ledger)
        _check_signs(certificate, spline, ledger, progress)
        gamma = _check_origin(certificate, ledger)
        _check_barrier(certificate, gamma, ledger)

    return conclude(proof)


def _check_constants(c: UpperCertificate, ledger: Ledger) -> None:
    """Require (H1): the margin, the constants and the barrier's exponents are in range."""
    ledger.require("κ = 0", PROPOSITION, c.kappa == 0, detail=f"κ = {c.kappa}")
    ledger.require("C > 0", "eq:S-differential", c.C > 0, c.C)
    ledger.require("Λ ≥ 1", "eq:mu-bounds", c.Lambda >= 1, c.Lambda - 1)
    ledger.require("λ > 2", "eq:S-bound", c.lambda_ > 2, c.lambda_ - 2)
    label = "eq:barrier-rational-envelope"
    ledger.require("R_0 ≥ 0", label, c.R0 >= 0, c.R0)
    slack = c.positive_exponent - (2 * c.Lambda - 1)
    ledger.require("positive exponent ≥ 2Λ − 1", label, slack >= 0, slack)
    slack = min(c.negative_exponent - 1, c.lambda_ - 1 - c.negative_exponent)
    ledger.require("1 ≤ negative exponent ≤ λ − 1", label, slack >= 0, slack)


def _check_layout(c: UpperCertificate, ledger: Ledger) -> None:
    """Require (H2): the tails are well formed, and the pieces cover the line between them."""
    slack = min(-c.left_start, c.right_start)
    detail = f"they start at {c.left_start} and {c.right_start}"
    ledger.require("0 lies between the tails", APPENDIX, slack > 0, slack, detail)

    is_square = rational_root(-c.left_start) ** 2 == -c.left_start
    name = "√(−z) is rational where the left tail starts"
    ledger.require(name, APPENDIX, is_square, detail=f"z = {c.left_start}")

    slack = min(c.a, c.A)
    ledger.require("a > 0 and A > 0 in the tails", APPENDIX, slack > 0, slack)

    fault = next(_tiling_faults(c), None)
    detail = fault or f"{len(c.pieces)} pieces"
    ledger.require("the pieces tile in order", APPENDIX, fault is None, detail=detail)


def _tiling_faults(c: UpperCertificate) -> Iterator[str]:
    """Yield a description of each gap, overlap or empty piece between the tails."""
    reached = c.left_start
    for number, piece in enumerate(c.pieces, 1):
        if piece.left != reached:
            yield f"piece {number} starts at {piece.left}, not at {reached}"
        if piece.right <= piece.left:
            yield f"piece {number} runs from {piece.left} to {piece.right}"
        reached = piece.right
    if reached != c.right_start:
        yield f"the pieces end at {reached}, but the right tail starts at {c.right_start}"


def interfaces(c: UpperCertificate, spline: list[Region]) -> list[Interface]:
    """Return every point where two regions meet, from the left tail's to the right tail's."""
    points = [c.left_start, *(piece.right for piece in c.pieces)]
    end_of_left_tail = left_region(c).jet(1)
    start_of_right_tail = right_region().jet(c.right_start, c.A)
    before = [end_of_left_tail, *(region.jet(1) for region in spline)]
    after = [*(region.jet(0) for region in spline), start_of_right_tail]
    return [Interface(*parts) for parts in zip(points, before, after, strict=True)]


def _check_continuity(sides: list[Interface], ledger: Ledger) -> None:
    """Require the first part of (H3): g and g′ agree at every interface."""
    fault = next(_continuity_faults(sides), None)
    ledger.require("g is C¹", LEMMA, fault is None, detail=fault or f"{len(sides)} interfaces")


def _continuity_faults(sides: list[Interface]) -> Iterator[str]:
    """Yield the place and the size of each jump of g or g′."""
    pieces = [f"piece {number}" for number in range(1, len(sides))]
    regions = ["the left tail", *pieces, "the right tail"]
    for i, (z, before, after) in enumerate(sides):
        jumps = {"g": after.g - before.g, "the slope": after.slope - before.slope}
        for name, jump in jumps.items():
            if jump != 0:
                place = f"z = {z}, between {regions[i]} and {regions[i + 1]}"
                yield f"{name} jumps at {place}, by {number_text(jump)}"


def r_jumps(c: UpperCertificate, sides: list[Interface]) -> dict[Fraction, Fraction]:
    """Return the jump of 𝔯′ at each interface where it is not 0."""
    jumps = {z: after.r_slope(c.C) - before.r_slope(c.C) for z, before, after in sides}
    return {z: jump for z, jump in jumps.items() if jump != 0}


def _check_jumps(c: UpperCertificate, sides: list[Interface], ledger: Ledger) -> None:
    """Require the second part of (H3): 𝔯′ never jumps down."""
    jumps = r_jumps(c, sides)
    least = Fraction(0)
    detail = "none"
    if jumps:
        least, z = min((jump, z) for z, jump in jumps.items())
        detail = f"{len(jumps)} in all; the least is {text_down(least)}, at z = {z}"
    ledger.require("the jumps of 𝔯' are ≥ 0", "eq:upper-jump-check", least >= 0, least, detail)


def _check_signs(
    c: UpperCertificate, spline: list[Region], ledger: Ledger, progress: Progress
) -> None:
    """Require (H4): Q_0 > 0 and Q_1, …, Q_5 ≥ 0, on both tails and on every piece.

    The slack that is recorded is the spline's, as on the right tail all but Q_1 tend to 0.
    """
    budget = Budget()
    for j, Q in enumerate(left_region(c).residuals(c)):
        sign = prove_left_sign(Q, c.left_start, budget, strict=j == 0)
        _margin_of(sign, j, "the left tail", ledger)
    for j, Q in enumerate(right_region().residuals(c)):
        sign = prove_right_sign(Q, c.right_start, c.A)
        _margin_of(sign, j, "the right tail", ledger)

    margins: list[list[Fraction]] = [[] for _ in INEQUALITIES]
    for number, (piece, region) in enumerate(zip(c.pieces, spline, strict=True), 1):
        place = f"piece {number}, [{piece.left}, {piece.right}]"
        for j, Q in enumerate(region.residuals(c)):
            sign = prove_sign(Q, budget, strict=j == 0)
            if sign.counterexample is not None:
                sign = Sign(counterexample=region.z(sign.counterexample))
            margins[j].append(_margin_of(sign, j, place, ledger))
        progress("profile inequalities", number, len(spline))

    # `_margin_of` has already failed any sign that is not proved. This records the least margins.
    for name, on_pieces in zip(INEQUALITIES, margins, strict=True):
        least = min(on_pieces)
        ledger.require(name, SIGNS, least >= 0, least, f"{len(spline)} pieces and both tails")


def _margin_of(sign: Sign, j: int, place: str, ledger: Ledger) -> Fraction:
    """Return the margin of a proved sign of Q_j. If it is not proved, fail that check."""
    if sign.margin is not None:
        return sign.margin
    fault = "the sign could not be decided"
    if sign.counterexample is not None:
        fault = f"false at z = {_in_full(sign.counterexample)}"
    ledger.fail(INEQUALITIES[j], SIGNS, detail=f"on {place}, {fault}")


def _check_origin(c: UpperCertificate, ledger: Ledger) -> Fraction:
    """Require (H5): γ < G_0 and 𝔯(0) > R_0. Return γ = g(0)."""
    origin = jet_at_zero(c)
    if origin is None:  # (H2) rules this out
        raise NotProved("no piece holds z = 0")
    gamma = origin.g
    r = origin.r(c.C)
    ledger.require("γ < G_0", LEMMA, gamma < c.G0, c.G0 - gamma, f"γ = {_in_full(gamma)}")
    ledger.require("𝔯(0) > R_0", LEMMA, r > c.R0, r - c.R0, f"𝔯(0) = {_in_full(r)}")
    return gamma


def _check_barrier(c: UpperCertificate, gamma: Fraction, ledger: Ledger) -> None:
    """Require (H6) for the best bound, which does not depend on the claim, and for the claim."""
    target = 2 * c.G0 / 3
    fine = bound_variance(c, gamma, FINE_CELLS)
    best = least_energy(fine, target)
    holds = proves(fine, best, target)
    ledger.require("the best bound as printed", PROPOSITION, holds, detail=text_up(best))
    ledger.upper = best

    # Any grid is sound. The claim's slack is reported on the certificate's own, if that is enough.
    coarse = bound_variance(c, gamma, min(max(c.barrier_cells, 1), MAX_COARSE_CELLS))
    heights = coarse if proves(coarse, c.claim, target) else fine
    detail = f"{len(heights) - 1} cells; the profile proves {text_up(best)}"
    gap = barrier_gap(heights, c.claim)
    ledger.require("v̄ < claim on [0,1]", "eq:vbar", gap > 0, gap, detail)
    slack = lower_sum(heights, c.claim) - target
    ledger.require("∫√(claim − v̄) > 2G_0/3", "eq:barrier-integral", slack > 0, slack, detail)


def _in_full(x: Fraction) -> str:
    """Return x exactly, unless that would take thousands of digits, which str() refuses."""
    if max(abs(x.numerator), x.denominator) < 1 << 8192:
        return str(x)
    return number_text(x)
