"""Rows for the two computer-assisted lemmas, and for app:computer-assisted, which proves them.

The appendix is followed step by step, since our own verifiers argue in part differently.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from math import ceil, e, floor, isqrt, pi, sqrt

import numpy as np

from abp_threshold.audit.printed import (
    PaperNumbers,
    Statement,
    Status,
    exactly,
    in_floats,
    is_less,
    point,
    weakest,
)
from abp_threshold.checker.core.polynomial import Polynomial
from abp_threshold.checker.formats.certificates import LowerCertificate, UpperCertificate
from abp_threshold.checker.statement import Bounds, exact_text, text_down, text_up
from abp_threshold.checker.verdict import Result
from abp_threshold.common import cite

DIGITS = 9
OWN_CELLS = 10_000  # of our partition for P, which needs no file
OWN_DENOMINATOR = 1 << 24  # of its points
MAX_CELLS = 400_000  # of theirs
ONE = 1 << 80  # the sums over P count in units of 1/ONE

Comparison = tuple[str, Status]  # what was computed, and the status that it gives


def weights_lemma(p: PaperNumbers, authors: Result | None) -> Iterator[Statement]:
    """Yield the rows for lem:weighted-certificate, given the result on the authors' lower file."""

    def row(printed: str, check: Callable[[LowerCertificate], Comparison]) -> Statement:
        certificate = authors.certificate if authors is not None else None
        found = check(certificate) if isinstance(certificate, LowerCertificate) else None
        return _row_from_file(cite("lem:weighted-certificate"), printed, found)

    def stages(certificate: LowerCertificate) -> Comparison:
        lengths = certificate.schedule.lengths
        computed = f"{len(lengths)} stages; the shortest is {text_down(min(lengths), 4)}"
        holds = len(lengths) == p.stages and min(lengths) > 0 and sum(lengths) == 1
        return f"{computed}; their sum is {text_down(Fraction(sum(lengths)))}", _status(holds)

    def increasing(certificate: LowerCertificate) -> Comparison:
        weights = certificate.schedule.weights
        rise = min(later - earlier for earlier, later in pairwise([Fraction(0), *weights]))
        return f"the least rise is {text_down(rise, 4)}", _status(rise > 0)

    def value(_: LowerCertificate) -> Comparison:
        if authors is None or not authors.accepted or authors.lower is None:
            return "the file is not accepted, so nothing is proved", "consistent"
        proved = Bounds(authors.lower)
        return proved.inequality("−2a_0·log H_0(0)"), is_less(point(p.energy_lower), proved)

    yield row(f"{p.stages} positive lengths that sum to 1", stages)
    yield row("the weights are positive and strictly increasing, so every r_i > 1", increasing)
    yield row(f"scaled to mean 1, they give −2a_0·log H_0(0) > {p.energy_lower}", value)


def profile_lemma(p: PaperNumbers, authors: Result | None) -> Iterator[Statement]:
    """Yield the rows for lem:certified-profile, given the result on the authors' upper file."""
    reference = cite("lem:certified-profile")
    certificate = _upper_certificate(authors)

    def equals(symbol: str, printed: Fraction, found: Fraction | None) -> Statement:
        compared = None if found is None else (f"{symbol} = {found}", _status(found == printed))
        return _row_from_file(reference, f"{symbol} = {printed}", compared)

    for symbol, name in ("C", "C"), ("Λ", "Lambda"), ("λ", "lambda_"), ("G_0", "G0"), ("R_0", "R0"):
        yield equals(symbol, getattr(p, name), getattr(certificate, name, None))
    yield equals("E₊", p.energy_upper, certificate.claim if certificate else None)

    signs = None
    if authors is not None:
        signs = "our verifier proves them on the whole line", _status(True)
        if not authors.accepted:
            signs = "the file is not accepted, so nothing is proved", "consistent"
    printed = f"g is positive and C¹, {cite('eq:profile-inequalities')} holds, and 𝔯′ only jumps up"
    yield _row_from_file(f"{reference} (i), (ii)", printed, signs)

    origin = _value_and_slope_at_zero(certificate) if certificate else None
    yield equals("γ", p.gamma, origin[0] if origin else None)
    computed = f"G_0 − γ = {text_down(p.G0 - p.gamma, 4)}"
    yield exactly(f"{reference} (iii)", "γ < G_0", computed, p.gamma < p.G0)
    residual = None
    if origin:
        r = p.C * origin[0] - origin[1] ** 2
        residual = f"𝔯(0) = {text_down(r, DIGITS)}…", _status(r > p.R0)
    yield _row_from_file(f"{reference} (iii)", f"𝔯(0) > {p.R0}", residual)
    yield from _barrier_conclusions(p)

    rate = 1 + Fraction(1, 2)  # of exp(−τ/2)·μ(τ), by eq:mu-bounds
    printed = f"the mean drift integrates to less than {p.mean_integral}·G_0"
    computed = f"∫exp(−{rate}·τ) dτ = {1 / rate}"
    yield exactly(cite("eq:mean-integral"), printed, computed, 1 / rate <= p.mean_integral)


def tails(p: PaperNumbers, authors: Result | None) -> Iterator[Statement]:
    """Yield the rows for the two tails in app:upper-certificate."""
    reference = cite("app:upper-certificate")
    certificate = _upper_certificate(authors)
    end = p.spline_end

    extent = slope = None
    if certificate:
        starts = certificate.left_start, certificate.right_start
        computed = f"{len(certificate.pieces)} pieces on [{starts[0]}, {starts[1]}]"
        extent = computed, _status(-starts[0] == starts[1] == end)
        within = p.least_slope <= certificate.a <= p.Lambda + p.slope_above_Lambda
        slope = f"a = {exact_text(certificate.a)}", _status(within)
    yield _row_from_file(reference, f"the spline lies on [−{end}, {end}]", extent)
    printed = f"at the spline's ends, y = {p.left_tail_y} and z² − {p.tail_shift} = 0"
    holds = p.left_tail_y**2 * end == 1 and p.tail_shift == end**2
    yield exactly(reference, printed, f"y = 1/√{end} and z² = {end**2}", holds)
    printed = f"{p.least_slope} ≤ a ≤ Λ + {p.slope_above_Lambda}"
    yield _row_from_file(reference, printed, slope)
    yield from _right_tail(p, certificate.A if certificate else None)


def barrier(p: PaperNumbers, authors: Result | None) -> Iterator[Statement]:
    """Yield the rows for the integral inequality in app:upper-certificate."""
    reference = cite("app:upper-certificate")
    yield from _exponent_rows(p)
    least, integral = _enclose_barrier(p, _own_partition(p.substitution_power))
    computed = f"{Bounds(least.lower).inequality('P', 4)} on each of {OWN_CELLS:,} cells"
    yield Statement(reference, "P > 0 on [0,1]", computed, is_less(point(0), least), "arithmetic")

    target = p.mean_integral * p.G0
    printed = f"the lower sum for ∫√P ds exceeds {p.mean_integral}·G_0"

    def compare(integral: Bounds, cells: int) -> Comparison:
        lower_sum = text_down(integral.lower or Fraction(0), DIGITS)
        computed = f"{lower_sum} on {cells:,} cells, against {text_up(target, DIGITS)}"
        return computed, is_less(point(target), integral)

    yield Statement(reference, printed, *compare(integral, OWN_CELLS), "arithmetic")
    theirs: Comparison | None = None
    if certificate := _upper_certificate(authors):
        cells = certificate.barrier_cells
        theirs = f"{cells:,} cells are past the audit's limit", "consistent"
        if 0 < cells <= MAX_CELLS:
            theirs = compare(_enclose_barrier(p, range(cells + 1))[1], cells)
    yield _row_from_file(reference, f"{printed}, on the certificate's partition", theirs)


def envelopes(p: PaperNumbers) -> Iterator[Statement]:
    """Yield the rows for the two constants of app:lower-certificate."""
    x = np.linspace(0, 4, 4001)
    steepest = float(np.max(x * np.exp(-x * x / 2))) / sqrt(2 * pi)
    printed = f"max |φ′| = 1/√({p.curvature_factor}πe)"
    agrees = abs(p.curvature_factor * pi * e * steepest**2 - 1) < 1e-9
    yield in_floats(cite("lem:heat-curvature"), printed, f"max |φ′| = {steepest:.9f}", agrees)

    theta = Fraction(1, 2)  # where θ(1 − θ) is largest
    error = theta * (1 - theta) / 2
    printed = f"linear interpolation errs by at most Mh²/{p.interpolation_divisor}"
    holds = error * p.interpolation_divisor <= 1
    computed = f"max θ(1 − θ)/2 = {error}"
    yield exactly(cite("eq:lower-interpolation-envelope"), printed, computed, holds)


def acceptance(kind: str, authors: Result | None) -> Statement:
    """Return the row that says that the authors' certificate of this kind is accepted."""
    found = None
    if authors is not None:
        computed = "our verifier accepts it"
        if not authors.accepted:
            computed = f"our verifier rejects it: {authors.reason}"
        found = computed, _status(authors.accepted)
    return _row_from_file(cite("app:artifact"), f"the {kind} certificate is accepted", found)


def _row_from_file(reference: str, printed: str, found: Comparison | None) -> Statement:
    if found is None:
        return Statement(reference, printed, "not checked", "needs the authors' files", "none")
    return Statement(reference, printed, *found, "certificates")


def _status(holds: bool) -> Status:
    return "confirmed" if holds else "contradicted"


def _upper_certificate(result: Result | None) -> UpperCertificate | None:
    certificate = None if result is None else result.certificate
    return certificate if isinstance(certificate, UpperCertificate) else None


def _value_and_slope_at_zero(certificate: UpperCertificate) -> tuple[Fraction, Fraction] | None:
    """Return g(0) and g′(0), or None if no piece of the spline holds 0."""
    for piece in certificate.pieces:
        if piece.left <= 0 < piece.right:
            width = piece.right - piece.left
            g = Polynomial.from_coefficients(piece.coefficients)
            t = -piece.left / width
            return g(t), g.d_dx()(t) / width
    return None


def _right_tail(p: PaperNumbers, A: Fraction | None) -> Iterator[Statement]:
    """Yield the rows for eq:right-tail-remainder-decomposition. Only the last needs the file."""
    reference = cite("eq:right-tail-remainder-decomposition")
    terms = _right_tail_residual(p.C, p.lambda_)
    leading = {(m, k): c for (m, k), c in terms.items() if k <= 1}
    remainder = {(m, k): c for (m, k), c in terms.items() if k > 1}
    factor = p.C * (p.lambda_ - 1)
    computed = " + ".join(f"{exact_text(c)}·z^{m}·w^{k}" for (m, k), c in leading.items())
    holds = leading == {(1, 1): factor}
    yield exactly(reference, "the leading term is C(λ − 1)·z·w", computed, holds)

    first = min(k for _, k in remainder)
    last = max(k for _, k in remainder)
    degree = max(m for m, _ in remainder)
    powers = f"w^{p.remainder_first_power} to w^{p.remainder_last_power}"
    printed = f"the remainder has {powers}, with degrees in z of at most {p.remainder_degree}"
    holds = p.remainder_first_power <= first and last <= p.remainder_last_power
    holds = holds and degree <= p.remainder_degree
    yield exactly(reference, printed, f"w^{first} to w^{last}, with degree {degree}", holds)

    # The logarithmic derivative of z^(m−1)·w^(k−1) is (m − 1)/z − (k − 1)·z.
    peak = max(Fraction(m - 1, k - 1) for m, k in remainder)
    printed = f"each z^(m−1)·w^(k−1) of the remainder decreases from z = {p.spline_end} on"
    yield exactly(reference, printed, f"each does from z² = {peak} on", peak <= p.spline_end**2)

    found = None
    if A is not None:
        z = Fraction(p.spline_end)
        bound = Fraction(
            sum(abs(c * z ** (m - 1) * A ** (k - 1)) for (m, k), c in remainder.items())
        )
        computed = f"the bound is {text_up(bound, 6)}, against {text_down(factor, 6)}"
        found = computed, _status(bound < factor)
    yield _row_from_file(reference, "the bound on remainder/(z·w) is below C(λ − 1)", found)


def _right_tail_residual(C: Fraction, lambda_: Fraction) -> dict[tuple[int, int], Fraction]:
    """Return 𝓛𝔯 + λ𝔯 for g = z·(w + w²), as the coefficient of z^m·w^k under (m, k)."""
    z = Polynomial({(1, 0): 1})
    w = Polynomial({(0, 1): 1})

    def derivative(f: Polynomial) -> Polynomial:
        return f.d_dx() - z * w * f.d_dy()  # w′ = −z·w

    half = Fraction(1, 2)
    g = z * (w + w * w)
    r = g.scaled(C) - derivative(g) * derivative(g)
    generator = derivative(derivative(r)).scaled(half) + (z.scaled(half) + g) * derivative(r)
    return (generator + r.scaled(lambda_)).terms()


def _exponent_rows(p: PaperNumbers) -> Iterator[Statement]:
    """Yield the rows that make P(x) a lower bound on E₊ − v̄(s): eq:barrier-rational-envelope."""
    reference = cite("eq:barrier-rational-envelope")
    exponent = 2 * p.Lambda - 1
    printed = f"2Λ − 1 ≤ {p.positive_exponent}"
    computed = f"2Λ − 1 = {exact_text(exponent)}"
    yield exactly(reference, printed, computed, exponent <= p.positive_exponent)

    exponent = p.lambda_ - 1
    K = p.R0 / (p.lambda_ - 2)
    printed = f"λ − 1 ≥ {p.negative_exponent}, in a term whose factor K is positive"
    computed = f"λ − 1 = {exact_text(exponent)} and K = {text_down(K, 6)}…"
    yield exactly(reference, printed, computed, exponent >= p.negative_exponent and K > 0)

    n = p.substitution_power
    powers = n * p.positive_exponent, n * p.negative_exponent
    printed = f"s = x^{n} turns these powers into x^{p.positive_power} and x^{p.negative_power}"
    holds = powers[0] == p.positive_power and powers[1] == p.negative_power
    yield exactly(reference, printed, f"x^{powers[0]} and x^{powers[1]}", holds)


def _barrier_conclusions(p: PaperNumbers) -> Iterator[Statement]:
    """Yield parts (iv) and (v) of the lemma, which depend on its printed constants alone."""
    least, integral = _enclose_barrier(p, _own_partition(p.substitution_power))
    if weakest(*(row.status for row in _exponent_rows(p))) != "confirmed":
        least = integral = Bounds()
    # P only bounds E₊ − v̄ from below, so it can confirm these two parts but not contradict them.
    least = Bounds(least.lower)
    positive = is_less(point(0), least)
    integral = Bounds(integral.lower if positive == "confirmed" else None)
    reference = cite("lem:certified-profile")
    printed = f"v̄(s) < {p.energy_upper} on [0,1]"
    computed = least.inequality("E₊ − v̄", 4) or "P gives no bound"
    yield Statement(f"{reference} (iv)", printed, computed, positive, "arithmetic")

    target = p.mean_integral * p.G0
    printed = f"∫√(E₊ − v̄) ds > {p.mean_integral}·G_0"
    bound = integral.inequality("the integral", DIGITS) or "P gives no bound"
    computed = f"the right side is {text_down(target, DIGITS)}…, and {bound}"
    status = is_less(point(target), integral)
    yield Statement(f"{reference} (v)", printed, computed, status, "arithmetic")


@cache
def _own_partition(s_power: int) -> tuple[int, ...]:
    """Return points in x that are about evenly spaced in s, which needs far fewer cells."""
    points = OWN_DENOMINATOR * np.linspace(0, 1, OWN_CELLS + 1) ** (1 / s_power)
    return (0, *sorted(map(int, points[1:-1])), OWN_DENOMINATOR)


def _enclose_barrier(p: PaperNumbers, points: Sequence[int]) -> tuple[Bounds, Bounds]:
    """Return bounds on the least value of P(x) on [0,1], and on ∫√P ds.

    The cells in x end at `points`, each divided by the last one.
    """
    K = p.R0 / (p.lambda_ - 2)
    A0 = p.energy_upper - p.C * p.G0
    A1 = -(p.G0**2 - p.C * p.G0 - K)
    terms = (
        (A0, 0),
        (A1, p.substitution_power),
        (p.gamma**2, p.positive_power),
        (-K, p.negative_power),
    )
    return _enclose_polynomial(terms, p.substitution_power, points)


@lru_cache(maxsize=8)
def _enclose_polynomial(
    terms: tuple[tuple[Fraction, int], ...], s_power: int, points: Sequence[int]
) -> tuple[Bounds, Bounds]:
    """Do the work of `_enclose_barrier`, for P = Σ coefficient·x^power and s = x^s_power."""
    below = [0] * (len(points) - 1)
    above = [0] * (len(points) - 1)
    for coefficient, power in terms:
        # A term is monotone, so on a cell it lies between its values at the two ends.
        # Both the coefficient and the quotient are rounded outward.
        low_factor = floor(coefficient * ONE)
        high_factor = ceil(coefficient * ONE)
        scale = points[-1] ** power
        powers = [x**power for x in points]
        lows = [low_factor * x // scale for x in powers]
        highs = [-(-high_factor * x // scale) for x in powers]
        below = [total + min(ends) for total, ends in zip(below, pairwise(lows), strict=True)]
        above = [total + max(ends) for total, ends in zip(above, pairwise(highs), strict=True)]
    least = Bounds(Fraction(min(below), ONE), Fraction(min(above), ONE))

    # Where P may be negative, 0 stands in for its root. The row on P > 0 then says so.
    lower_sum = upper_sum = 0
    s_ends = pairwise(x**s_power for x in points)
    for (left, right), low, high in zip(s_ends, below, above, strict=True):
        lower_sum += (right - left) * isqrt(max(low, 0) * ONE)
        upper_sum += (right - left) * (isqrt(max(high, 0) * ONE) + 1)
    unit = ONE * points[-1] ** s_power
    return least, Bounds(Fraction(lower_sum, unit), Fraction(upper_sum, unit))
