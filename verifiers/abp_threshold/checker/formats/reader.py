"""Bytes to a certificate. The reader checks shape and size; all mathematics is left to the verifiers."""

import os
from fractions import Fraction

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.schedule import Schedule
from abp_threshold.checker.core.text import quote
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
    """Reads one byte past the limit at most, so that an endless source is refused too."""
    try:
        with open(path, "rb") as stream:
            return stream.read(limits.MAX_BYTES + 1)
    except IsADirectoryError:
        raise InvalidInput(
            "it is a folder (directory), and no .json file was taken from it"
        ) from None
    except (OSError, ValueError) as error:
        raise InvalidInput(
            f"cannot read the file: {getattr(error, 'strerror', None) or error}"
        ) from None


def read_certificate(data: bytes) -> Certificate:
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
    # Before the other fields, which a newer version may have changed.
    if "version" in members and (version := members["version"].count()) != VERSION:
        raise members["version"].error(
            f"version {version} is newer than this release, which reads {VERSION}"
        )
    return _READERS[name](root)


def _body(root: Node, *names: str) -> list[Node]:
    return root.fields("format", "version", *names)[2:]


def _rationals(node: Node, *names: str) -> list[Fraction]:
    return [field.rational() for field in node.fields(*names)]


def _summands(node: Node, most: int) -> tuple[Fraction, ...]:
    numbers = tuple(item.rational() for item in node.items(1, most))
    limits.limit_denominators(numbers, node.place)
    return numbers


def _read_upper(root: Node) -> Certificate:
    kappa, claim, constants, left_tail, right_tail, barrier, pieces = _body(
        root, "kappa", "claim", "constants", "left_tail", "right_tail", "barrier", "pieces"
    )
    (upper,) = _rationals(claim, "upper")
    C, Lambda, lambda_, G0, R0 = _rationals(constants, "C", "Lambda", "lambda", "G0", "R0")
    left_start, a, d = _rationals(left_tail, "start", "a", "d")
    right_start, A = _rationals(right_tail, "start", "A")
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
    left, right, coefficients = node.fields("left", "right", "coefficients")
    if isinstance(coefficients.value, list) and len(coefficients.value) > limits.MAX_DEGREE + 1:
        raise coefficients.error(f"the degree is past the limit of {limits.MAX_DEGREE}")
    return Piece(left.rational(), right.rational(), _summands(coefficients, limits.MAX_DEGREE + 1))


def _read_stages(lengths: Node, weights: Node) -> tuple[tuple[Fraction, ...], tuple[Fraction, ...]]:
    return _summands(lengths, limits.MAX_STAGES), _summands(weights, limits.MAX_STAGES)


def _read_lower(root: Node) -> Certificate:
    claim, grid, kappa, *stages = _body(root, "claim", "grid", "kappa", "lengths", "weights")
    (lower,) = _rationals(claim, "strict_lower")
    radius, spacing, bits = grid.fields("radius", "spacing", "bits", optional=["window"])
    window = grid.members()["window"].count() if "window" in grid.members() else None
    schedule = Schedule(kappa.rational(), *_read_stages(*stages))
    return LowerCertificate(
        schedule, lower, radius.rational(), spacing.rational(), bits.count(), window
    )


def _read_bracket(root: Node) -> Certificate:
    claim, kappa, *stages = _body(root, "claim", "kappa", "lengths", "weights")
    schedule = Schedule(kappa.rational(), *_read_stages(*stages))
    return BracketCertificate(schedule, *_rationals(claim, "lower", "upper"))


def _read_limit(root: Node) -> Certificate:
    claim, *stages = _body(root, "claim", "lengths", "weights")
    return LimitCertificate(*_read_stages(*stages), *_rationals(claim, "lower", "upper"))


_READERS = {
    "abp-upper": _read_upper,
    "abp-lower": _read_lower,
    "abp-bracket": _read_bracket,
    "abp-limit": _read_limit,
}
