"""lem:certified-profile, and with it E*(0) ≤ claim by prop:zero-upper. The argument is in proofs/upper.md."""

from collections.abc import Iterator
from fractions import Fraction

from abp_threshold.checker.core.bernstein import Budget, Sign, prove_sign
from abp_threshold.checker.core.outcome import Ledger, Outcome, Progress, conclude, silent
from abp_threshold.checker.formats.certificates import UpperCertificate
from abp_threshold.checker.formats.spline import Jet, rational_root
from abp_threshold.checker.statement import text_down, text_up
from abp_threshold.checker.upper import residuals
from abp_threshold.checker.upper.barrier import barrier_gap, bound_variance, least_energy, lower_sum
from abp_threshold.checker.upper.limits import check_limits
from abp_threshold.checker.upper.residuals import INEQUALITIES, Region
from abp_threshold.checker.upper.tails import prove_left_sign, prove_right_sign

LEMMA, PROPOSITION, APPENDIX = "lem:certified-profile", "prop:zero-upper", "app:upper-certificate"
FIRST_CELLS = 512  # at most, on the first try at the barrier
FINE_CELLS = 4096  # on the second try, whatever the certificate's hint

Interfaces = list[tuple[Fraction, Jet, Jet]]  # z, and g just before and just after it


def verify_upper(certificate: UpperCertificate, progress: Progress = silent) -> Outcome:
    check_limits(certificate)

    def proof(ledger: Ledger) -> None:
        _check_constants(certificate, ledger)
        _check_layout(certificate, ledger)
        spline = [residuals.piece_region(piece) for piece in certificate.pieces]
        _check_interfaces(certificate, interfaces(certificate, spline), ledger)
        _check_signs(certificate, spline, ledger, progress)
        gamma = _check_origin(certificate, spline, ledger)
        _check_barrier(certificate, gamma, ledger)

    return conclude(proof)


def _check_constants(c: UpperCertificate, ledger: Ledger) -> None:
    ledger.require("κ = 0", PROPOSITION, c.kappa == 0, None, f"κ = {c.kappa}")
    ledger.require("C > 0", "eq:S-differential", c.C > 0, c.C)
    ledger.require("Λ ≥ 1", "eq:mu-bounds", c.Lambda >= 1, c.Lambda - 1)
    ledger.require("λ > 2", "eq:S-bound", c.lambda_ > 2, c.lambda_ - 2)
    label = "eq:barrier-rational-envelope"
    ledger.require("R_0 ≥ 0", label, c.R0 >= 0, c.R0)
    room = c.positive_exponent - (2 * c.Lambda - 1)
    ledger.require("positive exponent ≥ 2Λ − 1", label, room >= 0, room)
    room = min(c.negative_exponent - 1, c.lambda_ - 1 - c.negative_exponent)
    ledger.require("1 ≤ negative exponent ≤ λ − 1", label, room >= 0, room)


def _check_layout(c: UpperCertificate, ledger: Ledger) -> None:
    room, starts = (
        min(-c.left_start, c.right_start),
        f"they start at {c.left_start} and {c.right_start}",
    )
    ledger.require("0 lies between the tails", APPENDIX, room > 0, room, starts)
    square = rational_root(-c.left_start) ** 2 == -c.left_start
    ledger.require(
        "√(−z) is rational where the left tail starts",
        APPENDIX,
        square,
        None,
        f"z = {c.left_start}",
    )
    ledger.require("a > 0 and A > 0 in the tails", APPENDIX, min(c.a, c.A) > 0, min(c.a, c.A))
    fault = next(_tiling_faults(c), None)
    ledger.require(
        "the pieces tile in order",
        APPENDIX,
        fault is None,
        None,
        fault or f"{len(c.pieces)} pieces",
    )


def _tiling_faults(c: UpperCertificate) -> Iterator[str]:
    reached = c.left_start
    for number, piece in enumerate(c.pieces, 1):
        if piece.left != reached:
            yield f"piece {number} starts at {piece.left}, not at {reached}"
        if piece.right <= piece.left:
            yield f"piece {number} runs from {piece.left} to {piece.right}"
        reached = piece.right
    if reached != c.right_start:
        yield f"the pieces end at {reached}, but the right tail starts at {c.right_start}"


def interfaces(c: UpperCertificate, spline: list[Region]) -> Interfaces:
    points = [c.left_start, *(piece.right for piece in c.pieces)]
    before = [residuals.left_region(c).jet(1), *(region.jet(1) for region in spline)]
    after = [
        *(region.jet(0) for region in spline),
        residuals.right_region().jet(c.right_start, c.A),
    ]
    return list(zip(points, before, after, strict=True))


def r_jumps(c: UpperCertificate, sides: Interfaces) -> dict[Fraction, Fraction]:
    """[𝔯'] at each point where it is not 0."""
    return {z: jump for z, left, right in sides if (jump := right.r_slope(c.C) - left.r_slope(c.C))}


def _check_interfaces(c: UpperCertificate, sides: Interfaces, ledger: Ledger) -> None:
    names = ["the left tail", *(f"piece {i + 1}" for i in range(len(c.pieces))), "the right tail"]
    breaks = [
        f"{'g' if left.g != right.g else 'the slope'} jumps at z = {z}, between {names[i]} and {names[i + 1]}"
        for i, (z, left, right) in enumerate(sides)
        if (left.g, left.slope) != (right.g, right.slope)
    ]
    ledger.require(
        "g is C¹", LEMMA, not breaks, None, breaks[0] if breaks else f"{len(sides)} interfaces"
    )
    jumps = r_jumps(c, sides)
    least, z = min(((jump, z) for z, jump in jumps.items()), default=(Fraction(0), None))
    detail = (
        f"{len(jumps)} in all; the least is {text_down(least)}, at z = {z}" if jumps else "none"
    )
    ledger.require("the jumps of 𝔯' are ≥ 0", "eq:upper-jump-check", least >= 0, least, detail)


def _check_signs(
    c: UpperCertificate, spline: list[Region], ledger: Ledger, progress: Progress
) -> None:
    """The margin shown is the spline's: on the right tail all but Q_1 tend to 0."""
    budget, label = Budget(), "eq:profile-inequalities"

    def proved(j: int, sign: Sign, place: str) -> Fraction:
        if sign.margin is None:
            z = sign.counterexample
            fault = "the sign could not be decided" if z is None else f"false at z = {_show(z)}"
            ledger.require(INEQUALITIES[j], label, False, None, f"on {place}, {fault}")
        return sign.margin or Fraction(0)

    for j, Q in enumerate(residuals.left_region(c).residuals(c)):
        proved(j, prove_left_sign(Q, c.left_start, budget, strict=j == 0), "the left tail")
    for j, Q in enumerate(residuals.right_region().residuals(c)):
        proved(j, prove_right_sign(Q, c.right_start, c.A), "the right tail")
    margins: list[list[Fraction]] = [[] for _ in INEQUALITIES]
    for number, (piece, region) in enumerate(zip(c.pieces, spline, strict=True), 1):
        place = f"piece {number}, [{piece.left}, {piece.right}]"
        for j, Q in enumerate(region.residuals(c)):
            margin, t = prove_sign(Q, budget, strict=j == 0)
            margins[j].append(proved(j, Sign(margin, None if t is None else region.z(t)), place))
        progress("profile inequalities", number, len(spline))
    for name, found in zip(INEQUALITIES, margins, strict=True):
        ledger.require(
            name, label, min(found) >= 0, min(found), f"{len(spline)} pieces and both tails"
        )


def _check_origin(c: UpperCertificate, spline: list[Region], ledger: Ledger) -> Fraction:
    piece, region = next(pair for pair in zip(c.pieces, spline, strict=True) if pair[0].right > 0)
    origin = region.jet(piece.left / (piece.left - piece.right))
    gamma, r = origin.g, origin.r(c.C)
    ledger.require("γ < G_0", LEMMA, gamma < c.G0, c.G0 - gamma, f"γ = {_show(gamma)}")
    ledger.require("𝔯(0) > R_0", LEMMA, r > c.R0, r - c.R0, f"𝔯(0) = {_show(r)}")
    return gamma


def _check_barrier(c: UpperCertificate, gamma: Fraction, ledger: Ledger) -> None:
    target = 2 * c.G0 / 3

    def suffices(energy: Fraction) -> bool:
        return barrier_gap(heights, energy) > 0 and lower_sum(heights, energy) > target

    heights = bound_variance(c, gamma, min(max(c.barrier_cells, 1), FIRST_CELLS))
    if not suffices(c.claim):
        heights = bound_variance(c, gamma, FINE_CELLS)
    best = least_energy(heights, target)
    ledger.require("the best bound as printed", PROPOSITION, suffices(best), None, text_up(best))
    ledger.upper = best
    detail = f"{len(heights) - 1} cells; the profile proves {text_up(best)}"
    gap = barrier_gap(heights, c.claim)
    ledger.require("v̄ < claim on [0,1]", "eq:vbar", gap > 0, gap, detail)
    room = lower_sum(heights, c.claim) - target
    ledger.require("∫√(claim − v̄) > 2G_0/3", "eq:barrier-integral", room > 0, room, detail)


def _show(x: Fraction) -> str:
    """Exact, unless that would run to thousands of digits, which str() refuses."""
    return str(x) if max(abs(x.numerator), x.denominator) < 1 << 8192 else f"about {text_down(x)}"
