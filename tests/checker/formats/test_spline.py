"""The formulas for pieces and tails, against sympy's derivatives."""

from fractions import Fraction as F

import sympy

from abp_threshold.checker.formats.spline import Jet, left_tail, quintic, rational_root, right_tail
from upper_cases import exact, z


def jet(g, point):
    return Jet(*(g.diff(z, order).subs(z, exact(point)) for order in range(3)))


def test_a_quintic_has_the_given_jets_at_its_ends():
    left, right = F(-2, 3), F(5, 7)
    start, end = Jet(F(3, 2), F(-5, 3), F(7, 5)), Jet(F(11, 7), F(13, 11), F(-17, 13))
    piece = quintic(left, right, start, end)
    g = sum(
        exact(c) * ((z - exact(left)) / exact(right - left)) ** k
        for k, c in enumerate(piece.coefficients)
    )
    assert (piece.left, piece.right, len(piece.coefficients)) == (left, right, 6)
    assert (jet(g, left), jet(g, right)) == (start, end)


def test_the_left_tail():
    a, d, root = F(7, 5), F(3, 11), F(5, 2)
    assert left_tail(a, d, root) == jet(exact(a) * -z + exact(d) / sympy.sqrt(-z), -(root**2))[:2]


def test_the_right_tail():
    A, start = F(3, 11), F(5, 2)
    w = exact(A) * sympy.exp(-(z**2 - exact(start) ** 2) / 2)
    assert right_tail(A, start) == jet(z * (w + w**2), start)


def test_r_and_its_slope():
    g, C, point = z**3 / 5 + 2 * z + 3, F(7, 3), F(2, 7)
    r = exact(C) * g - g.diff(z) ** 2
    assert (jet(g, point).r(C), jet(g, point).r_slope(C)) == jet(r, point)[:2]


def test_rational_roots():
    assert [rational_root(F(x)) for x in ("0", "49/4", "1/9")] == [0, F(7, 2), F(1, 3)]
