"""Jo and Lee's own two formats, both for κ = 0.

Nothing is sorted or repaired. Each piece keeps the ends that the file gives it, so misplaced knots,
transitions or tails reach the verifier as a spline that does not tile its interval.
"""

from fractions import Fraction
from itertools import chain, pairwise
from math import comb, isqrt

from abp_threshold.core.schedule import Schedule
from abp_threshold.formats.certificates import LowerCertificate, Piece, UpperCertificate
from abp_threshold.formats.document import Node
from abp_threshold.formats.limits import MAX_DEGREE, MAX_KNOTS, MAX_STAGES, limit_denominators

UPPER_FORMAT = "estar-rational-profile-v2"
LOWER_SECTIONS = ("statement", "weighted_HJB_certificate", "verifier_parameters")
_ALPHA = "alpha_on_strict_upper_bound_decimal"
_BELOW_PI = Fraction("3.141592653589793238462643383279")

# Fields that only record the authors' own run.
_WEIGHT_RECORDS = ("normalization_product_sum", "normalized_weight_formula", "checks")
_GRID_RECORDS = (
    *("number_of_grid_intervals", "mpfr_precision_bits", "rounding_policy"),
    *("ntt_primes", "crt_modulus", "worst_case_integer_convolution_bound"),
)

Jet = tuple[Fraction, Fraction, Fraction]  # g, g′, g″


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
    knots = [_read_knot(knot) for knot in interior.items(2, MAX_KNOTS)]  # a lone knot would end no piece
    first, last = _left_transition(left, a, d, knots[0][1]), _right_transition(right, knots[-1][1], A, bumps)
    between = (Piece(z0, z1, _quintic(z1 - z0, start, end)) for (z0, start), (z1, end) in pairwise(knots))
    pieces: list[Piece] = []
    for piece in chain([first], between, [last]):  # lazily, so that a refusal comes before the other pieces
        pieces.append(piece)
        limit_denominators(piece.coefficients, f"core, piece {len(pieces)}")
    return tuple(pieces)


def _read_knot(knot: Node) -> tuple[Fraction, Jet]:
    z, z_den, *jet, jet_den = knot.fields("z_num", "z_den", "g_num", "gp_num", "gpp_num", "jet_den")
    g, slope, bend = (numerator.rational() / jet_den.count() for numerator in jet)
    return z.rational() / z_den.count(), (g, slope, bend)


def _left_transition(ends: Node, a: Fraction, d: Fraction, knot: Jet) -> Piece:
    """The cubic from the value and slope of a·x + d/√x, with x = −z, to those of the first knot."""
    left, right = map(Node.rational, ends.items(2, 2))
    root = Fraction(isqrt(abs(left.numerator)), isqrt(left.denominator))
    if root == 0 or root**2 != -left:
        raise ends.error("must begin at minus the square of a positive rational, for the tail to be rational")
    h = right - left
    c0, c1 = a * root**2 + d / root, h * (d / (2 * root**3) - a)
    value, slope = knot[0] - c0 - c1, h * knot[1] - c1  # what the higher terms must add at t = 1
    return Piece(left, right, (c0, c1, 3 * value - slope, slope - 2 * value))


def _right_transition(ends: Node, knot: Jet, A: Fraction, bumps: Node) -> Piece:
    """The quintic from the last knot to z·(w + w²), where w = A and w′ = −z·A, plus the bumps."""
    left, z = map(Node.rational, ends.items(2, 2))
    w1, w2, w4 = A + A**2, A + 2 * A**2, A + 4 * A**2
    heights = [bump.rational() for bump in bumps.items(0, MAX_DEGREE - 5)]
    tail = (z * w1, w1 - z**2 * w2, z**3 * w4 - 3 * z * w2)
    coefficients = [*_quintic(z - left, knot, tail), *[Fraction(0)] * len(heights)]
    for j, height in enumerate(heights):  # t³·(1 − t)³·(2t − 1)^j, by the binomial theorem
        for p in range(4):
            for q in range(j + 1):
                coefficients[3 + p + q] += height * (comb(3, p) * comb(j, q) * 2**q * (-1) ** (p + j - q))
    return Piece(left, z, tuple(coefficients))


def _quintic(h: Fraction, start: Jet, end: Jet) -> tuple[Fraction, ...]:
    c0, c1, c2 = start[0], h * start[1], h**2 * start[2] / 2
    value, slope, bend = end[0] - c0 - c1 - c2, h * end[1] - c1 - 2 * c2, h**2 * end[2] / 2 - c2
    c3, c4, c5 = (
        10 * value - 4 * slope + bend,
        7 * slope - 15 * value - 2 * bend,
        6 * value - 3 * slope + bend,
    )
    return c0, c1, c2, c3, c4, c5


def read_lower(root: Node) -> LowerCertificate:
    statement, stages, grid = root.fields(*LOWER_SECTIONS, optional=["reference_run"])
    (bound,) = statement.fields("E_star_strict_lower_bound", optional=[_ALPHA])
    numerator, denominator, decimal = bound.fields("numerator", "denominator", "decimal")
    claim = numerator.rational() / denominator.count()
    if decimal.rational() != claim:
        raise bound.error("the decimal disagrees with numerator/denominator")
    # The verdict is about the claim, so the file's other statement must follow from it.
    alpha = statement.members().get(_ALPHA)
    if alpha is not None and not (claim > 0 and alpha.rational() * _BELOW_PI * claim >= 2):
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
