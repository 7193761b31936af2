"""What the online commands share."""

import argparse
from collections.abc import Iterable

from abp_threshold.cli.layout import wrapped
from abp_threshold.cli.options import rational
from abp_threshold.cli.terminal import complain
from abp_threshold.online.factory import estimated_seconds
from abp_threshold.online.trials import Score

LONG_SECONDS = 60  # from here on, a run gets an estimate first
UNITS = {"years": 365 * 86400, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}


def seed(text: str) -> int:
    number = rational(text)
    if number.denominator != 1 or number < 0:
        raise argparse.ArgumentTypeError("a seed is a whole number from 0 up")
    return number.numerator


def score_fields(score: Score) -> dict[str, object]:
    names = "success", "least_margin", "worst_row", "violated_rows", "ambiguities", "gave_up"
    return {name: getattr(score, name) for name in names}


def announce_cost(policy: str, work: Iterable[tuple[int, int, int]]) -> None:
    """Tells on standard error if the work will take long. Each item is (rows, columns, matrices)."""
    seconds = sum(
        min(count, 10**100) * (estimated_seconds(policy, rows, columns) or 0)
        for rows, columns, count in work
    )
    if seconds >= LONG_SECONDS:
        unit = next(name for name, length in UNITS.items() if seconds >= 2 * length)
        amount = float(f"{seconds / UNITS[unit]:.2g}")
        complain(f"note: the {policy} policy will need about {amount:,g} {unit} of CPU time")


def fallback_lines(policy: str, ambiguities: int, gave_up: Iterable[str]) -> list[str]:
    """The ambiguous branches of a dyadic run, and a reason for each time that it gave up."""
    if policy != "dyadic":
        return []
    lines = [f"ambiguous      {ambiguities} {'branch' if ambiguities == 1 else 'branches'}"]
    for reason in list(gave_up) or ["never"]:
        lines += wrapped(f"gave up        {reason}", hang=15)
    return lines


def print_wrapped(text: str) -> None:
    for line in text.splitlines():
        print(*wrapped(line, hang=6), sep="\n")
