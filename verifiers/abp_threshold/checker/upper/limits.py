"""Limits on the size of an upper certificate, checked before any algebra."""

from dataclasses import fields
from fractions import Fraction
from math import lcm

from abp_threshold.checker.core.outcome import Cost
from abp_threshold.checker.formats.certificates import Piece, UpperCertificate
from abp_threshold.checker.formats.limits import MAX_DEGREE, MAX_PIECES, at_most

MAX_BITS = 1024  # of each numerator and denominator
MAX_EXPONENT = 64
MAX_ALGEBRA_WORK = 160_000  # Σ over the pieces of (degree + 5)²·(1 + (bits/512)²)
WORST_COST = Cost(seconds=3, memory=1e8)  # within these limits, and the one on subdivision


def check_limits(certificate: UpperCertificate) -> None:
    """Raise InvalidInput if the certificate is past a limit."""
    at_most("the number of pieces", len(certificate.pieces), MAX_PIECES)
    for field in fields(certificate):
        value = getattr(certificate, field.name)
        if isinstance(value, Fraction):
            at_most(f"the number of bits in {field.name}", _bits(value), MAX_BITS)
    exponent = max(certificate.positive_exponent, certificate.negative_exponent)
    at_most("a barrier exponent", exponent, MAX_EXPONENT)

    constant_bits = _bits(certificate.C, certificate.Lambda, certificate.lambda_)
    work = 0
    for number, piece in enumerate(certificate.pieces, 1):
        at_most(f"the degree of piece {number}", len(piece.coefficients) - 1, MAX_DEGREE)
        longest = _bits(piece.left, piece.right, *piece.coefficients)
        at_most(f"the number of bits in a number of piece {number}", longest, MAX_BITS)
        work += _algebra_work(piece, longest + constant_bits)
        at_most(f"the algebra work up to piece {number}", work, MAX_ALGEBRA_WORK)


def _algebra_work(piece: Piece, other_bits: int) -> int:
    """Return the piece's term of the sum that MAX_ALGEBRA_WORK limits."""
    common_denominator = lcm(*(c.denominator for c in piece.coefficients))
    end_bits = _bits(piece.left) + _bits(piece.right)
    bits = other_bits + common_denominator.bit_length() + 2 * end_bits
    degree = len(piece.coefficients) - 1
    return (degree + 5) ** 2 * (512**2 + bits**2) // 512**2


def _bits(*numbers: Fraction) -> int:
    """Return the bits of the longest numerator or denominator."""
    return max(max(x.numerator.bit_length(), x.denominator.bit_length()) for x in numbers)
