"""Read a certificate (docs/certificates.md).

The reader checks shape and size. All mathematics is left to the verifiers.
"""

import os
from fractions import Fraction

from abp_threshold.checker.core.errors import InvalidInput, quote
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.formats import limits, published
from abp_threshold.checker.formats.certificates import (
    BracketCertificate,
    Certificate,
    LimitCertificate,
    LowerCertificate,
    Piece,
    UpperCertificate,
)
from abp_threshold.checker.formats.document import Node, parse_document

VERSION = 1


def read_file(path: str | os.PathLike[str]) -> bytes:
    """Return a file's bytes, or raise InvalidInput.

    It stops one byte past the limit on size, so that an endless source is refused too.
    """
    try:
        with open(path, "rb") as stream:
            return stream.read(limits.MAX_BYTES + 1)
    except IsADirectoryError:
        message = "it is a folder (directory), and no .json file was taken from it"
        raise InvalidInput(message) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InvalidInput(f"cannot read the file: {cause}") from None


def read_certificate(data: bytes) -> Certificate:
    """Return the certificate that the bytes hold, or raise InvalidInput with the place at fault."""
    root = parse_document(data)
    members = root.members()
    if "format" not in members:
        if any(name in members for name in published.LOWER_SECTIONS):
            return published.read_lower(root)
        raise root.error("missing field 'format'")
    name = members["format"].text()
    if name == published.UPPER_FORMAT:
        return published.read_upper(root)
    if name not in _READERS:
        known = ", ".join([*_READERS, published.UPPER_FORMAT])
        raise members["format"].error(f"unknown format {quote(name)}; this release reads {known}")
    if "version" in members:  # before the other fields, which a newer version may have changed
        _check_version(members["version"])
    return _READERS[name](root)


def _check_version(node: Node) -> None:
    """Refuse a version that this release cannot read."""
    version = node.count()
    if version != VERSION:
        raise node.error(f"version {version} is newer than this release, which reads {VERSION}")


def _body(root: Node, *names: str) -> list[Node]:
    """Return the named fields, which must be all but `format` and `version`."""
    return root.fields("format", "version", *names)[2:]


def _summands(node: Node, most: int) -> tuple[Fraction, ...]:
    """Return a list of numbers that a verifier will add, so their common denominator is limited."""
    numbers = tuple(item.rational() for item in node.items(1, most))
    limits.limit_denominators(numbers, node.place)
    return numbers


def _read_upper(root: Node) -> Certificate:
    """Read the format abp-upper."""
    kappa, claim, constants, left_tail, right_tail, barrier, pieces = _body(
        root, "kappa", "claim", "constants", "left_tail", "right_tail", "barrier", "pieces"
    )
    (upper,) = claim.rationals("upper")
    C, Lambda, lambda_, G0, R0 = constants.rationals("C", "Lambda", "lambda", "G0", "R0")
    left_start, a, d = left_tail.rationals("start", "a", "d")
    right_start, A = right_tail.rationals("start", "A")
    positive, negative, cells = barrier.fields("positive_exponent", "negative_exponent", "cells")
    return UpperCertificate(
        kappa=kappa.rational(),
        claim=upper,
        C=C,
        Lambda=Lambda,
        lambda_=lambda_,
        G0=G0,
        R0=R0,
        left_start=left_start,
        a=a,
        d=d,
        right_start=right_start,
        A=A,
        pieces=tuple(map(_read_piece, pieces.items(1, limits.MAX_PIECES))),
        positive_exponent=positive.rational(),
        negative_exponent=negative.rational(),
        barrier_cells=cells.count(),
    )


def _read_piece(node: Node) -> Piece:
    """Read one piece of the spline."""
    left, right, coefficients = node.fields("left", "right", "coefficients")
    if isinstance(coefficients.value, list) and len(coefficients.value) > limits.MAX_DEGREE + 1:
        raise coefficients.error(f"the degree is past the limit of {limits.MAX_DEGREE}")
    return Piece(left.rational(), right.rational(), _summands(coefficients, limits.MAX_DEGREE + 1))


def _read_schedule(kappa: Node, lengths: Node, weights: Node) -> Schedule:
    """Return the margin and the stages."""
    return Schedule(
        kappa.rational(),
        _summands(lengths, limits.MAX_STAGES),
        _summands(weights, limits.MAX_STAGES),
    )


def _read_lower(root: Node) -> Certificate:
    """Read the format abp-lower."""
    claim, grid, kappa, lengths, weights = _body(
        root, "claim", "grid", "kappa", "lengths", "weights"
    )
    (lower,) = claim.rationals("strict_lower")
    radius, spacing, bits = grid.fields("radius", "spacing", "bits", optional=["window"])
    window = grid.members().get("window")
    return LowerCertificate(
        schedule=_read_schedule(kappa, lengths, weights),
        claim=lower,
        radius=radius.rational(),
        spacing=spacing.rational(),
        bits=bits.count(),
        window=None if window is None else window.count(),
    )


def _read_bracket(root: Node) -> Certificate:
    """Read the format abp-bracket."""
    claim, kappa, lengths, weights = _body(root, "claim", "kappa", "lengths", "weights")
    schedule = _read_schedule(kappa, lengths, weights)
    lower, upper = claim.rationals("lower", "upper")
    return BracketCertificate(schedule, lower, upper)


def _read_limit(root: Node) -> Certificate:
    """Read the format abp-limit."""
    claim, lengths, weights = _body(root, "claim", "lengths", "weights")
    lower, upper = claim.rationals("lower", "upper")
    return LimitCertificate(
        _summands(lengths, limits.MAX_STAGES), _summands(weights, limits.MAX_STAGES), lower, upper
    )


_READERS = {
    "abp-upper": _read_upper,
    "abp-lower": _read_lower,
    "abp-bracket": _read_bracket,
    "abp-limit": _read_limit,
}
