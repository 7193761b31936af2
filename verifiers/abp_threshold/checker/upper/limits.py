"""Limits on the size of an upper certificate, checked before any algebra."""

from dataclasses import fields
from fractions import Fraction
from math import lcm

from abp_threshold.checker.formats.certificates import UpperCertificate
from abp_threshold.checker.formats.limits import MAX_DEGREE, MAX_PIECES, at_most

MAX_BITS = 1024  # of each numerator and denominator
MAX_EXPONENT = 64
MAX_ALGEBRA_WORK = 160_000  # Σ over the pieces of (degree + 5)²·(1 + (bits/512)²)


def check_limits(certificate: UpperCertificate) -> None:
    at_most("the number of pieces", len(certificate.pieces), MAX_PIECES)
    for field in fields(certificate):
        if isinstance(value := getattr(certificate, field.name), Fraction):
            at_most(f"the number of bits in {field.name}", _bits(value), MAX_BITS)
    exponent = max(certificate.positive_exponent, certificate.negative_exponent)
    at_most("a barrier exponent", exponent, MAX_EXPONENT)
    constants = max(map(_bits, (certificate.C, certificate.Lambda, certificate.lambda_)))
    work = 0
    for number, piece in enumerate(certificate.pieces, 1):
        at_most(f"the degree of piece {number}", len(piece.coefficients) - 1, MAX_DEGREE)
        ends = _bits(piece.left) + _bits(piece.right)
        longest = max(map(_bits, (piece.left, piece.right, *piece.coefficients)))
        at_most(f"the number of bits in a number of piece {number}", longest, MAX_BITS)
        common = lcm(*(c.denominator for c in piece.coefficients)).bit_length()
        bits = longest + common + 2 * ends + constants
        work += (len(piece.coefficients) + 4) ** 2 * (512**2 + bits**2) // 512**2
        at_most(f"the algebra work up to piece {number}", work, MAX_ALGEBRA_WORK)


def _bits(x: Fraction) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())
