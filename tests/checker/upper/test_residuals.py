"""The verifier's algebra, held to sympy's own derivation from the paper's formulas."""

from fractions import Fraction
from fractions import Fraction as F

import pytest
import sympy

from abp_threshold.checker.formats.certificates import Piece
from abp_threshold.checker.upper.barrier import envelope
from abp_threshold.checker.upper.residuals import left_region, piece_region, right_region
from upper_cases import changed, exact, paper_profile, paper_residuals, residuals_on, z

# Unrelated numbers, so that no two terms of a formula can be mistaken for each other.
PIECE = Piece(
    F(-7, 3), F(2, 5), (F(3, 7), F(-11, 2), F(13, 17), F(19), F(-23, 29), F(31, 37), F(-41, 43))
)
GENERAL = changed(
    C=F(47, 53), Lambda=F(61, 59), lambda_=F(167, 71), G0=F(173, 97), R0=F(5, 101),
    left_start=F(-49, 9), a=F(107, 67), d=F(-73, 79),
    right_start=F(83, 19), A=F(3, 89), pieces=(PIECE,),
)  # fmt: skip
t, w = sympy.symbols("t w", positive=True)


def symbolic(p, x, y=1):
    return sum(exact(c) * x**i * y**j for (i, j), c in p.terms().items())


def piece_residuals(certificate, piece):
    residuals = piece_region(piece).residuals(certificate)
    return [[Fraction(n, Q.denominator) for n in Q.dense_numerators()] for Q in residuals]


def test_residuals_on_a_piece():
    position = exact(PIECE.left) + t * exact(PIECE.right - PIECE.left)
    for ours, theirs in zip(piece_residuals(GENERAL, PIECE), residuals_on(GENERAL, 0), strict=True):
        expected = sympy.Poly(theirs, z).compose(sympy.Poly(position.subs(t, z), z))
        assert [exact(c) for c in ours] == expected.all_coeffs()[::-1]


def test_residuals_on_a_piece_with_symbols_for_coefficients():
    """sympy keeps every coefficient and constant free; the numbers go in last."""
    free = sympy.symbols("c0:4 C Lambda lambda_")
    general = paper_residuals(sum(c * z**k for k, c in enumerate(free[:4])), *free[4:])
    piece = Piece(F(0), F(1), PIECE.coefficients[:4])
    numbers = map(exact, (*piece.coefficients, GENERAL.C, GENERAL.Lambda, GENERAL.lambda_))
    values = dict(zip(free, numbers, strict=True))
    for ours, theirs in zip(piece_residuals(GENERAL, piece), general, strict=True):
        assert [exact(c) for c in ours] == [
            c.subs(values) for c in sympy.Poly(theirs, z).all_coeffs()[::-1]
        ]


def test_residuals_on_the_left_tail():
    for ours, theirs in zip(
        left_region(GENERAL).residuals(GENERAL), residuals_on(GENERAL, "left"), strict=True
    ):
        assert (
            sympy.expand(symbolic(ours, t) - theirs.subs(z, exact(GENERAL.left_start) / t**2)) == 0
        )


def test_residuals_on_the_right_tail():
    weight = exact(GENERAL.A) * sympy.exp(-(z**2 - exact(GENERAL.right_start) ** 2) / 2)
    for ours, theirs in zip(
        right_region().residuals(GENERAL), residuals_on(GENERAL, "right"), strict=True
    ):
        assert sympy.expand(symbolic(ours, z, weight) - theirs) == 0


def test_the_leading_terms_on_the_right_tail():
    Q = [symbolic(p, z, w) for p in right_region().residuals(GENERAL)]
    assert sympy.expand(Q[3]) == sympy.expand(
        z * w**2 / 2 + (3 * z**3 - 2 * z) * w**3 + (2 * z**3 - z) * w**4
    )
    assert Q[5].coeff(w, 1) == exact(GENERAL.C * (GENERAL.lambda_ - 1)) * z


@pytest.mark.parametrize(
    ("place", "jet", "point"),
    [
        ("left", left_region(GENERAL).jet(1), GENERAL.left_start),
        (0, piece_region(PIECE).jet(0), PIECE.left),
        (0, piece_region(PIECE).jet(1), PIECE.right),
        ("right", right_region().jet(GENERAL.right_start, GENERAL.A), GENERAL.right_start),
    ],
)
def test_jets_at_the_interfaces(place, jet, point):
    g = paper_profile(GENERAL, place)
    r = exact(GENERAL.C) * g - g.diff(z) ** 2
    expected = [f.subs(z, exact(point)) for f in (g, g.diff(z), g.diff(z, 2), r, r.diff(z))]
    assert [exact(x) for x in (*jet, jet.r(GENERAL.C), jet.r_slope(GENERAL.C))] == expected


def test_the_generator_on_the_square():
    """𝓛(g²) = −2g² + Cg − 𝔯 − 2g·Q_3, which gives eq:S-differential."""
    g, C = sympy.Function("g")(z), sympy.Symbol("C")
    Q = paper_residuals(g, C, 1, 1)
    generated = (g**2).diff(z, 2) / 2 + (z / 2 + g) * (g**2).diff(z)
    assert sympy.expand(generated - (-2 * g**2 + C * g - Q[4] - 2 * g * Q[3])) == 0


def test_vbar_solves_the_differential_inequality():
    tau, u, s, C, G0, R0, Lambda, excess, gamma = sympy.symbols(
        "tau u s C G0 R0 Lambda e gamma", positive=True
    )
    lambda_ = 2 + excess
    # S' = −2S + forcing with S(0) = G0², by its integrating factor.
    forcing = C * G0 * sympy.exp(-u) - R0 * sympy.exp(-lambda_ * u)
    integrand = sympy.powsimp(sympy.expand(sympy.exp(2 * u) * forcing))
    S = sympy.exp(-2 * tau) * (G0**2 + sympy.integrate(integrand, (u, 0, tau)))
    vbar = ((S - (gamma * sympy.exp(-Lambda * tau)) ** 2) * sympy.exp(tau)).subs(tau, -sympy.log(s))
    c, g0 = GENERAL, F(151, 113)
    values = {C: c.C, G0: c.G0, R0: c.R0, Lambda: c.Lambda, excess: c.lambda_ - 2, gamma: g0}
    shapes = 1, s, s ** exact(c.lambda_ - 1), -(s ** exact(2 * c.Lambda - 1))
    ours = sum(exact(factor) * shape for factor, shape in zip(envelope(c, g0), shapes, strict=True))
    assert sympy.expand(vbar.subs({key: exact(x) for key, x in values.items()}) - ours) == 0
