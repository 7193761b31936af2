"""Read Jo and Lee's own two formats, both for κ = 0 (docs/certificates.md).

Nothing is sorted or repaired. Each piece keeps the ends that the file gives it, so misplaced knots,
transitions or tails reach the verifier as a spline that does not tile its interval.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from math import comb

from abp_threshold.checker.core.interval import PI
from abp_threshold.checker.core.schedule import Schedule, mean_weight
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
    "number_of_grid_intervals",
    "mpfr_precision_bits",
    "rounding_policy",
    "ntt_primes",
    "crt_modulus",
    "worst_case_integer_convolution_bound",
)


def read_upper(root: Node) -> UpperCertificate:
    """Return the certificate in the authors' upper format, or raise InvalidInput."""
    _, caps, left_tail, right_tail, core, refinement = root.fields(
        "format", "caps", "left_tail", "right_tail", "core", "refinement", optional=["description"]
    )
    G0, C, Lambda, claim = caps.rationals("g0", "C", "Lambda", "B")
    left_start, a, d = left_tail.rationals("start", "a", "d")
    right_start, A = right_tail.rationals("start", "A")
    lambda_, R0, positive, negative, cells, sqrt_bits = refinement.fields(
        "lambda_r",
        "r0_lower",
        "positive_power_upper",
        "negative_power_lower",
        "barrier_subintervals",
        "sqrt_bits",
    )
    sqrt_bits.count()  # it must be well formed, though the verifier has no use for it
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
    """Return the pieces. One that is past a limit is refused before the next is computed."""
    pieces = []
    for number, piece in enumerate(_pieces(core, a, d, A), 1):
        limit_denominators(piece.coefficients, f"core, piece {number}")
        pieces.append(piece)
    return tuple(pieces)


def _pieces(core: Node, a: Fraction, d: Fraction, A: Fraction) -> Iterator[Piece]:
    """Yield the left transition, a quintic between each two knots, and the right transition."""
    left, interior, right, bumps = core.fields(
        "left_transition", "interior_knots", "right_transition", "right_bumps"
    )
    # A single knot would be the end of no piece, so its place would go unchecked.
    knots = [_read_knot(knot) for knot in interior.items(2, MAX_KNOTS)]
    _, first_jet = knots[0]
    _, last_jet = knots[-1]
    left_transition = _left_transition(left, a, d, first_jet)
    right_transition = _right_transition(right, last_jet, A, bumps)
    yield left_transition
    for (z0, start), (z1, end) in pairwise(knots):
        yield spline.quintic(z0, z1, start, end)
    yield right_transition


def _read_knot(knot: Node) -> tuple[Fraction, Jet]:
    """Return a knot's place z, and g, g′ and g″ there."""
    z_num, z_den, *numerators, jet_den = knot.fields(
        "z_num", "z_den", "g_num", "gp_num", "gpp_num", "jet_den"
    )
    z = z_num.rational() / z_den.count()
    g, slope, curvature = (numerator.rational() / jet_den.count() for numerator in numerators)
    return z, Jet(g, slope, curvature)


def _left_transition(ends: Node, a: Fraction, d: Fraction, knot: Jet) -> Piece:
    """Return the cubic from the left tail's value and slope to those of the first knot."""
    left, right = map(Node.rational, ends.items(2, 2))
    root = spline.rational_root(abs(left))
    if root == 0 or root**2 != -left:
        raise ends.error(
            "must begin at minus the square of a positive rational, for the tail to be rational"
        )
    h = right - left
    c0, tail_slope = spline.left_tail(a, d, root)
    c1 = h * tail_slope
    # What the two higher terms must add at t = 1.
    value = knot.g - c0 - c1
    slope = h * knot.slope - c1
    return Piece(left, right, (c0, c1, 3 * value - slope, slope - 2 * value))


def _right_transition(ends: Node, knot: Jet, A: Fraction, bumps: Node) -> Piece:
    """Return the quintic from the last knot to the right tail, plus the bumps."""
    left, right = map(Node.rational, ends.items(2, 2))
    heights = [bump.rational() for bump in bumps.items(0, MAX_DEGREE - 5)]
    quintic = spline.quintic(left, right, knot, spline.right_tail(A, right))
    coefficients = list(quintic.coefficients) + [Fraction(0)] * len(heights)
    for j, height in enumerate(heights):
        for power, coefficient in _bump_terms(j):
            coefficients[power] += height * coefficient
    return Piece(left, right, tuple(coefficients))


def _bump_terms(j: int) -> Iterator[tuple[int, int]]:
    """Yield the terms (power, coefficient) of t³·(1 − t)³·(2t − 1)^j, by the binomial theorem."""
    for p in range(4):
        for q in range(j + 1):
            yield 3 + p + q, comb(3, p) * comb(j, q) * 2**q * (-1) ** (p + j - q)


def read_lower(root: Node) -> LowerCertificate:
    """Return the certificate in the authors' lower format, or raise InvalidInput."""
    statement, stages, grid = root.fields(*LOWER_SECTIONS, optional=["reference_run"])
    claim = _read_claim(statement)
    radius, steps, bits = grid.fields(
        "domain_radius", "grid_denominator", "dyadic_scale_bits", optional=_GRID_RECORDS
    )
    return LowerCertificate(
        schedule=_read_schedule(stages),
        claim=claim,
        radius=radius.rational(),
        spacing=Fraction(1, steps.count()),
        bits=bits.count(),
    )


def _read_claim(statement: Node) -> Fraction:
    """Return the claim on E*. The verdict is about it, so all else that is stated must follow."""
    (bound,) = statement.fields("E_star_strict_lower_bound", optional=[_ALPHA])
    numerator, denominator, decimal = bound.fields("numerator", "denominator", "decimal")
    claim = numerator.rational() / denominator.count()
    if decimal.rational() != claim:
        raise bound.error("the decimal disagrees with numerator/denominator")
    alpha = statement.members().get(_ALPHA)
    if alpha is not None:
        follows = claim > 0 and alpha.rational() * PI.lower * claim >= 2
        if not follows:
            raise alpha.error("does not follow from the bound on E*, by α_on = 2/(πE*)")
    return claim


def _read_schedule(stages: Node) -> Schedule:
    """Return the stages, with the weights scaled to mean 1."""
    count, denominator, numerators, unscaled = stages.fields(
        "number_of_intervals",
        "length_denominator",
        "length_numerators",
        "unnormalized_weights",
        optional=_WEIGHT_RECORDS,
    )
    unit = Fraction(1, denominator.count())
    lengths = tuple(item.rational() * unit for item in numerators.items(1, MAX_STAGES))
    weights = tuple(item.rational() for item in unscaled.items(1, MAX_STAGES))
    if not count.count() == len(lengths) == len(weights):
        raise count.error(f"disagrees with the {len(lengths)} lengths and {len(weights)} weights")
    limit_denominators(lengths, numerators.place)
    limit_denominators(weights, unscaled.place)
    mean = mean_weight(lengths, weights)
    if mean > 0:  # otherwise some length or weight is not positive, and the verifier will say so
        weights = tuple(weight / mean for weight in weights)
    return Schedule(Fraction(0), lengths, weights)
