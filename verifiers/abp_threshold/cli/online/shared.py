"""Output that several of the online commands share."""

from collections.abc import Iterable

from abp_threshold.cli.terminal import complain, wrapped
from abp_threshold.online.factory import estimated_seconds
from abp_threshold.online.trials import Score

LONG_SECONDS = 60  # a run that takes so long gets an estimate first
MAX_COUNT = 10**100  # of matrices in an estimate, so that it fits a float
UNITS = {"years": 365 * 86400, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
SCORE_KEYS = ("success", "least_margin", "worst_row", "violated_rows", "ambiguities", "gave_up")


def score_fields(score: Score) -> dict[str, object]:
    """Return a score's keys and values for JSON."""
    return {name: getattr(score, name) for name in SCORE_KEYS}


def announce_cost(policy: str, work: Iterable[tuple[int, int, int]]) -> None:
    """Say on standard error if the work will take long. Each item is (rows, columns, matrices)."""
    seconds = 0.0
    for rows, columns, matrices in work:
        seconds += min(matrices, MAX_COUNT) * (estimated_seconds(policy, rows, columns) or 0)
    if seconds >= LONG_SECONDS:
        unit = next(name for name, length in UNITS.items() if seconds >= 2 * length)
        amount = float(f"{seconds / UNITS[unit]:.2g}")
        complain(f"note: the {policy} policy will need about {amount:,g} {unit} of CPU time")


def fallback_lines(policy: str, ambiguities: int, gave_up: Iterable[str]) -> list[str]:
    """Return lines on a dyadic run's ambiguous branches, and on each time that it gave up."""
    if policy != "dyadic":
        return []
    lines = [f"ambiguous      {ambiguities} {'branch' if ambiguities == 1 else 'branches'}"]
    for reason in list(gave_up) or ["never"]:
        lines += wrapped(f"gave up        {reason}", hang=15)
    return lines


def print_wrapped(text: str) -> None:
    """Print each line of the text, wrapped to the terminal's usual width."""
    for line in text.splitlines():
        print(*wrapped(line, hang=6), sep="\n")
