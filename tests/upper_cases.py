"""Upper certificates to test with, and the paper's formulas in sympy."""

from dataclasses import replace
from fractions import Fraction as F
from functools import cache
from math import comb
from pathlib import Path

import sympy

from abp_threshold.checker.formats.certificates import Piece
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.checker.formats.spline import quintic
from abp_threshold.checker.upper.residuals import left_region, right_region

z = sympy.Symbol("z", real=True)
exact = sympy.Rational


@cache
def ours():
    return read_certificate(
        (Path(__file__).parent.parent / "certificates" / "upper.json").read_bytes()
    )


def changed(**fields):
    """Our certificate with other constants, and the exponents that go with them."""
    c = replace(ours(), **fields)
    return replace(
        c, **{"positive_exponent": 2 * c.Lambda - 1, "negative_exponent": c.lambda_ - 1} | fields
    )


def bridged(**fields):
    """Other tails, joined smoothly by one piece, so that the verifier gets to their signs."""
    c = changed(**fields)
    jets = left_region(c).jet(1), right_region().jet(c.right_start, c.A)
    return replace(c, pieces=(quintic(c.left_start, c.right_start, *jets),))


def bumped(c, index, height, orders=(3, 3)):
    """Adds height·t^m·(1 − t)^n to one piece."""
    (m, n), piece = orders, c.pieces[index]
    coefficients = [*piece.coefficients, *[F(0)] * (m + n)]
    for k in range(n + 1):
        coefficients[m + k] += height * comb(n, k) * (-1) ** k
    pieces = list(c.pieces)
    pieces[index] = replace(piece, coefficients=tuple(coefficients))
    return replace(c, pieces=tuple(pieces))


def split(piece, parts):
    """The same polynomial, as several pieces."""
    width, n = (piece.right - piece.left) / parts, len(piece.coefficients)
    for i in range(parts):
        terms = list(enumerate(piece.coefficients))
        shifted = (
            sum(c * comb(k, j) * F(i ** (k - j), parts**k) for k, c in terms[j:]) for j in range(n)
        )
        yield Piece(piece.left + i * width, piece.left + (i + 1) * width, tuple(shifted))


def paper_residuals(g, C, Lambda, lambda_):
    def generator(f):
        return f.diff(z, 2) / 2 + (z / 2 + g) * f.diff(z)

    r = C * g - g.diff(z) ** 2
    return [g, g + z, generator(g) + Lambda * g, -g - generator(g), r, generator(r) + lambda_ * r]


def paper_profile(c, place):
    """g on "left", on "right", or on the piece of that index."""
    if place == "left":
        return exact(c.a) * -z + exact(c.d) / sympy.sqrt(-z)
    if place == "right":
        w = exact(c.A) * sympy.exp(-(z**2 - exact(c.right_start) ** 2) / 2)
        return z * (w + w**2)
    piece = c.pieces[place]
    t = (z - exact(piece.left)) / exact(piece.right - piece.left)
    return sympy.expand(sum(exact(a) * t**k for k, a in enumerate(piece.coefficients)))


def residuals_on(c, place):
    return paper_residuals(paper_profile(c, place), exact(c.C), exact(c.Lambda), exact(c.lambda_))
