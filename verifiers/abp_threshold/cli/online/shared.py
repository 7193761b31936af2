"""What the three online commands share."""

import argparse

from abp_threshold.cli.options import rational
from abp_threshold.online.trials import Score


def seed(text: str) -> int:
    number = rational(text)
    if number.denominator != 1 or number < 0:
        raise argparse.ArgumentTypeError("a seed is a whole number from 0 up")
    return number.numerator


def score_fields(score: "Score") -> dict[str, object]:
    return {name: getattr(score, name) for name in ("success", "least_margin", "worst_row", "violated_rows")}
