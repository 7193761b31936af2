"""Jo and Lee's own two formats, both for κ = 0.

Nothing is sorted or repaired. Each piece keeps the ends that the file gives it, so misplaced knots,
transitions or tails reach the verifier as a spline that does not tile its interval.
"""

from fractions import Fraction
from itertools import chain, pairwise
from math import comb

from abp_threshold.checker.core.interval import PI
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats import spline
from abp_threshold.checker.formats.certificates import LowerCertificate, Piece, UpperCertificate
from abp_threshold.checker.formats.document import Node
from abp_threshold.checker.formats.limits import (
    MAX_DEGREE,
    MAX_KNOTS,
    MAX_STAGES,
    limit_denominators,
)
from abp_threshold.checker.formats.spline import Jet

UPPER_FORMAT = "estar-rational-profile-v2"
LOWER_SECTIONS = ("statement", "weighted_HJB_certificate", "verifier_parameters")
_ALPHA = "alpha_on_strict_upper_bound_decimal"

# Fields that only record the authors' own run.
_WEIGHT_RECORDS = ("normalization_product_sum", "normalized_weight_formula", "checks")
_GRID_RECORDS = (
    *("number_of_grid_intervals", "mpfr_precision_bits", "rounding_policy"),
    *("ntt_primes", "crt_modulus", "worst_case_integer_convolution_bound"),
)


def read_upper(root: Node) -> UpperCertificate:
    _, caps, left_tail, right_tail, core, refinement = root.fields(
        "format", "caps", "left_tail", "right_tail", "core", "refinement", optional=["description"]
    )
    G0, C, Lambda, claim = map(Node.rational, caps.fields("g0", "C", "Lambda", "B"))
    left_start, a, d = map(Node.rational, left_tail.fields("start", "a", "d"))
    right_start, A = map(Node.rational, right_tail.fields("start", "A"))
    lambda_, R0, positive, negative, cells, sqrt_bits = refinement.fields(
        *("lambda_r", "r0_lower", "positive_power_upper", "negative_power_lower"),
        *("barrier_subintervals", "sqrt_bits"),
    )
    sqrt_bits.count()  # a hint that the verifier has no use for
    return UpperCertificate(
        kappa=Fraction(0),
        claim=claim,
        C=C,
        Lambda=Lambda,
        lambda_=lambda_.rational(),
        G0=G0,
        R0=R0.rational(),
        left_start=left_start,
        a=a,
        d=d,
        right_start=right_start,
        A=A,
        pieces=_read_spline(core, a, d, A),
        positive_exponent=positive.rational(),
        negative_exponent=negative.rational(),
        barrier_cells=cells.count(),
    )


def _read_spline(core: Node, a: Fraction, d: Fraction, A: Fraction) -> tuple[Piece, ...]:
    left, interior, right, bumps = core.fields(
        "left_transition", "interior_knots", "right_transition", "right_bumps"
    )
    knots = [
        _read_knot(knot) for knot in interior.items(2, MAX_KNOTS)
    ]  # a lone knot would end no piece
    first, last = (
        _left_transition(left, a, d, knots[0][1]),
        _right_transition(right, knots[-1][1], A, bumps),
    )
    between = (spline.quintic(z0, z1, start, end) for (z0, start), (z1, end) in pairwise(knots))
    pieces: list[Piece] = []
    for piece in chain(
        [first], between, [last]
    ):  # lazily, so that a refusal comes before the other pieces
        pieces.append(piece)
        limit_denominators(piece.coefficients, f"core, piece {len(pieces)}")
    return tuple(pieces)


def _read_knot(knot: Node) -> tuple[Fraction, Jet]:
    z, z_den, *jet, jet_den = knot.fields("z_num", "z_den", "g_num", "gp_num", "gpp_num", "jet_den")
    return z.rational() / z_den.count(), Jet(
        *(numerator.rational() / jet_den.count() for numerator in jet)
    )


def _left_transition(ends: Node, a: Fraction, d: Fraction, knot: Jet) -> Piece:
    """The cubic from the value and slope of a·x + d/√x, with x = −z, to those of the first knot."""
    left, right = map(Node.rational, ends.items(2, 2))
    root = spline.rational_root(abs(left))
    if root == 0 or root**2 != -left:
        raise ends.error(
            "must begin at minus the square of a positive rational, for the tail to be rational"
        )
    h, (c0, tail_slope) = right - left, spline.left_tail(a, d, root)
    c1 = h * tail_slope
    value, slope = knot.g - c0 - c1, h * knot.slope - c1  # what the higher terms must add at t = 1
    return Piece(left, right, (c0, c1, 3 * value - slope, slope - 2 * value))


def _right_transition(ends: Node, knot: Jet, A: Fraction, bumps: Node) -> Piece:
    """The quintic from the last knot to the right tail, plus the bumps."""
    left, z = map(Node.rational, ends.items(2, 2))
    heights = [bump.rational() for bump in bumps.items(0, MAX_DEGREE - 5)]
    joint = spline.quintic(left, z, knot, spline.right_tail(A, z))
    coefficients = [*joint.coefficients, *[Fraction(0)] * len(heights)]
    for j, height in enumerate(heights):  # t³·(1 − t)³·(2t − 1)^j, by the binomial theorem
        for p in range(4):
            for q in range(j + 1):
                coefficients[3 + p + q] += height * (
                    comb(3, p) * comb(j, q) * 2**q * (-1) ** (p + j - q)
                )
    return Piece(left, z, tuple(coefficients))


def read_lower(root: Node) -> LowerCertificate:
    statement, stages, grid = root.fields(*LOWER_SECTIONS, optional=["reference_run"])
    (bound,) = statement.fields("E_star_strict_lower_bound", optional=[_ALPHA])
    numerator, denominator, decimal = bound.fields("numerator", "denominator", "decimal")
    claim = numerator.rational() / denominator.count()
    if decimal.rational() != claim:
        raise bound.error("the decimal disagrees with numerator/denominator")
    # The verdict is about the claim, so the file's other statement must follow from it.
    alpha = statement.members().get(_ALPHA)
    if alpha is not None and not (claim > 0 and alpha.rational() * PI.lower * claim >= 2):
        raise alpha.error("does not follow from the bound on E*, by α_on = 2/(πE*)")
    radius, steps, bits = grid.fields(
        "domain_radius", "grid_denominator", "dyadic_scale_bits", optional=_GRID_RECORDS
    )
    return LowerCertificate(
        _read_schedule(stages), claim, radius.rational(), Fraction(1, steps.count()), bits.count()
    )


def _read_schedule(stages: Node) -> Schedule:
    count, denominator, numerators, unscaled = stages.fields(
        *("number_of_intervals", "length_denominator", "length_numerators", "unnormalized_weights"),
        optional=_WEIGHT_RECORDS,
    )
    unit = Fraction(1, denominator.count())
    lengths = [item.rational() * unit for item in numerators.items(1, MAX_STAGES)]
    weights = [item.rational() for item in unscaled.items(1, MAX_STAGES)]
    if not count.count() == len(lengths) == len(weights):
        raise count.error(f"disagrees with the {len(lengths)} lengths and {len(weights)} weights")
    limit_denominators(lengths, numerators.place)
    limit_denominators(weights, unscaled.place)
    mean = sum(length * weight for length, weight in zip(lengths, weights, strict=True))
    if mean > 0:  # otherwise some length or weight is not positive, and the verifier will say so
        weights = [weight / mean for weight in weights]
    return Schedule(Fraction(0), tuple(lengths), tuple(weights))
