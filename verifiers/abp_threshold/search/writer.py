"""A certificate as JSON text. What it writes is read back by the checker before anything rests on it."""

import json
from fractions import Fraction

from abp_threshold.checker.formats.certificates import (
    Certificate,
    LimitCertificate,
    LowerCertificate,
    UpperCertificate,
)
from abp_threshold.checker.formats.reader import VERSION
from abp_threshold.checker.statement import exact_text


def dump_certificate(certificate: Certificate) -> bytes:
    """One line to a field, and to an entry of a long list."""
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


def _fields(c: Certificate) -> dict[str, object]:
    if isinstance(c, UpperCertificate):
        return {
            **_head("abp-upper", c.kappa, upper=c.claim),
            "constants": {
                "C": c.C,
                "Lambda": c.Lambda,
                "lambda": c.lambda_,
                "G0": c.G0,
                "R0": c.R0,
            },
            "left_tail": {"start": c.left_start, "a": c.a, "d": c.d},
            "right_tail": {"start": c.right_start, "A": c.A},
            "barrier": {
                "positive_exponent": c.positive_exponent,
                "negative_exponent": c.negative_exponent,
                "cells": c.barrier_cells,
            },
            "pieces": [
                {"left": p.left, "right": p.right, "coefficients": p.coefficients} for p in c.pieces
            ],
        }
    if isinstance(c, LimitCertificate):
        head = {
            "format": "abp-limit",
            "version": VERSION,
            "claim": {"lower": c.lower, "upper": c.upper},
        }
        return {**head, "lengths": list(c.lengths), "weights": list(c.weights)}
    stages = {"lengths": list(c.schedule.lengths), "weights": list(c.schedule.weights)}
    if isinstance(c, LowerCertificate):
        grid = {"radius": c.radius, "spacing": c.spacing, "bits": c.bits}
        if c.window is not None:
            grid["window"] = c.window
        return {
            **_head("abp-lower", c.schedule.kappa, strict_lower=c.claim),
            "grid": grid,
            **stages,
        }
    return {**_head("abp-bracket", c.schedule.kappa, lower=c.lower, upper=c.upper), **stages}


def _head(name: str, kappa: Fraction, **claim: Fraction) -> dict[str, object]:
    return {"format": name, "version": VERSION, "kappa": kappa, "claim": claim}
