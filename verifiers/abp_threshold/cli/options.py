"""Argument types and options that several commands share."""

import argparse
from contextlib import suppress
from fractions import Fraction

from abp_threshold.checker.verdict import BACKENDS
from abp_threshold.common import InvalidInput, parse_rational, quote

MAX_RANGE = 10_000
_DASHES = str.maketrans(dict.fromkeys("−–—‒‐‑", "-"))


def rational(text: str) -> Fraction:
    """Parse an exact number. The minus sign may be any dash that is pasted from a paper."""
    _refuse_comma(text)
    try:
        return parse_rational(text.strip().translate(_DASHES))
    except InvalidInput as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def positive_int(text: str) -> int:
    """Parse a whole number from 1 up; 1e4 will do."""
    _refuse_comma(text)
    with suppress(argparse.ArgumentTypeError):
        number = rational(text)
        if number.denominator == 1 and number >= 1:
            return number.numerator
    raise argparse.ArgumentTypeError(f"{quote(text)} is not a positive integer")


def _refuse_comma(text: str) -> None:
    """Refuse a number with a comma: 1,500 could be 1.5, 1500, or two numbers."""
    if "," in text:
        raise argparse.ArgumentTypeError(
            f"{quote(text)} has a comma; write numbers as 1.5 or 1500, "
            "with a space between two of them"
        )


def rational_range(text: str) -> list[Fraction]:
    """Parse FIRST:LAST:STEP into the list of its values."""
    if text.count(":") == 2:
        first, last, step = map(rational, text.split(":"))
        if 0 < step <= last - first < step * MAX_RANGE:
            return [first + k * step for k in range((last - first) // step + 1)]
    raise argparse.ArgumentTypeError(
        f"a range is FIRST:LAST:STEP, such as 0.3:0.4:0.01, and has from 2 to {MAX_RANGE:,} values"
    )


def add_force_option(parser: argparse.ArgumentParser) -> None:
    """Add --force."""
    parser.add_argument(
        "--force",
        action="store_true",
        help="replace a certificate or a sweep by a file of another kind",
    )


def add_verifier_options(parser: argparse.ArgumentParser) -> None:
    """Add --backend and --jobs."""
    parser.add_argument(
        "--backend",
        choices=BACKENDS,
        default="arb",
        help="the arithmetic for all but upper certificates (default: arb)",
    )
    parser.add_argument(
        "--jobs",
        type=positive_int,
        metavar="N",
        help="files to check at once (default: one a core)",
    )
