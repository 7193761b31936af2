"""Writes a certificate as JSON. The checker reads it back before anything rests on it."""

import json

from abp_threshold.checker.formats.certificates import (
    BracketCertificate,
    Certificate,
    LimitCertificate,
    LowerCertificate,
    UpperCertificate,
)
from abp_threshold.checker.formats.reader import VERSION
from abp_threshold.checker.statement import exact_text


def dump_certificate(certificate: Certificate) -> bytes:
    """Return a certificate's file, with one line for each field and each entry of a long list."""
    lines = []
    for name, value in _fields(certificate).items():
        if isinstance(value, list):
            text = "[\n" + ",\n".join(f"    {_one_line(entry)}" for entry in value) + "\n  ]"
        else:
            text = _one_line(value)
        lines.append(f'  "{name}": {text}')
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode("ascii")


def _one_line(value: object) -> str:
    return json.dumps(value, default=exact_text)


def _fields(certificate: Certificate) -> dict[str, object]:
    if isinstance(certificate, UpperCertificate):
        return _upper_fields(certificate)
    if isinstance(certificate, LowerCertificate):
        return _lower_fields(certificate)
    if isinstance(certificate, BracketCertificate):
        return _bracket_fields(certificate)
    return _limit_fields(certificate)


def _upper_fields(c: UpperCertificate) -> dict[str, object]:
    return {
        "format": "abp-upper",
        "version": VERSION,
        "kappa": c.kappa,
        "claim": {"upper": c.claim},
        "constants": {"C": c.C, "Lambda": c.Lambda, "lambda": c.lambda_, "G0": c.G0, "R0": c.R0},
        "left_tail": {"start": c.left_start, "a": c.a, "d": c.d},
        "right_tail": {"start": c.right_start, "A": c.A},
        "barrier": {
            "positive_exponent": c.positive_exponent,
            "negative_exponent": c.negative_exponent,
            "cells": c.barrier_cells,
        },
        "pieces": [
            {"left": piece.left, "right": piece.right, "coefficients": piece.coefficients}
            for piece in c.pieces
        ],
    }


def _lower_fields(c: LowerCertificate) -> dict[str, object]:
    grid = {"radius": c.radius, "spacing": c.spacing, "bits": c.bits}
    if c.window is not None:
        grid["window"] = c.window
    return {
        "format": "abp-lower",
        "version": VERSION,
        "kappa": c.schedule.kappa,
        "claim": {"strict_lower": c.claim},
        "grid": grid,
        "lengths": list(c.schedule.lengths),
        "weights": list(c.schedule.weights),
    }


def _bracket_fields(c: BracketCertificate) -> dict[str, object]:
    return {
        "format": "abp-bracket",
        "version": VERSION,
        "kappa": c.schedule.kappa,
        "claim": {"lower": c.lower, "upper": c.upper},
        "lengths": list(c.schedule.lengths),
        "weights": list(c.schedule.weights),
    }


def _limit_fields(c: LimitCertificate) -> dict[str, object]:
    return {
        "format": "abp-limit",
        "version": VERSION,
        "claim": {"lower": c.lower, "upper": c.upper},
        "lengths": list(c.lengths),
        "weights": list(c.weights),
    }
