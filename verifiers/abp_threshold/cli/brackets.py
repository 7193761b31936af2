"""What `threshold`, `table` and `margin` share: options, and brackets as text or JSON."""

import argparse
from collections.abc import Sequence

from abp_threshold.checker.statement import Bounds, exact_text
from abp_threshold.cli.options import positive_int
from abp_threshold.cli.terminal import as_shown, complain, exit_status
from abp_threshold.common import cite
from abp_threshold.search.bracket import MAX_KAPPA, MIN_KAPPA
from abp_threshold.search.table import TableRow
from abp_threshold.search.threshold import MAX_DIGITS, Threshold

ENDS = ("lower", "upper", "alpha_lower", "alpha_upper")
ALL_DIGITS = 30  # more than the ends of any bracket that the search finds
MARGINS = f"from {MIN_KAPPA} to {MAX_KAPPA}"
THEOREM = f"α_on = 2/(πE*) is the paper's {cite('thm:main')}."


def add_digits_option(parser: argparse.ArgumentParser) -> None:
    """Add --digits, the relative width of a bracket."""
    parser.add_argument(
        "--digits",
        type=positive_int,
        default=4,
        metavar="D",
        help=f"make the relative width at most 10^-D (default: 4; at most {MAX_DIGITS})",
    )


def add_folder_option(parser: argparse.ArgumentParser) -> None:
    """Add --save FOLDER."""
    parser.add_argument(
        "--save",
        metavar="FOLDER",
        help="keep the certificates there, and recheck any that it already has",
    )


def energy_bounds(threshold: Threshold) -> Bounds:
    """Return a threshold's bounds on E*."""
    return Bounds(threshold.lower, threshold.upper)


def density_bounds(threshold: Threshold) -> Bounds:
    """Return a threshold's bounds on α_on."""
    return Bounds(threshold.alpha_lower, threshold.alpha_upper)


def bracket_ends(threshold: Threshold, *, plain: bool = True) -> list[str]:
    """Return the four ends as text, in the order of ENDS. `plain` ones have no exponent."""
    return [*_aligned(energy_bounds(threshold), plain), *_aligned(density_bounds(threshold), plain)]


def _aligned(bounds: Bounds, plain: bool) -> list[str]:
    """Return both ends as text, padded with zeros to the same number of decimal places."""
    ends = [(end or "").partition("e") for end in bounds.ends(ALL_DIGITS, plain=plain)]
    places = max(len(number.partition(".")[2]) for number, _, _ in ends)
    texts = []
    for number, e, exponent in ends:
        whole, _, decimals = number.partition(".")
        texts.append(f"{whole}.{decimals.ljust(places, '0')}".rstrip(".") + e + exponent)
    return texts


def counted(number: int, noun: str) -> str:
    """Return a text such as "1 digit" or "4 digits", for a regular noun."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def row_as_json(row: TableRow) -> dict[str, object]:
    """Return a row's JSON object. Without a bracket, its bounds are None."""
    ends = bracket_ends(row.threshold) if row.threshold else [None] * len(ENDS)
    return {
        "kappa": exact_text(row.kappa),
        "proved": row.threshold is not None,
        "reason": row.reason,
        **dict(zip(ENDS, ends, strict=True)),
        "stages": row.threshold.stages if row.threshold else None,
        "file": None if row.file is None else str(row.file),
        "reused": row.reused,
    }


def saved_lines(rows: Sequence[TableRow], folder: str | None) -> list[str]:
    """Return lines that count the new and the reused files, or none if nothing was saved."""
    files = {row.file: row.reused for row in rows if row.file is not None}
    if folder is None or not files:
        return []
    reused = sum(files.values())
    return [
        as_shown(f"Saved in {folder}"),
        f"  {len(files) - reused} new, {reused} found there and rechecked",
    ]


def report_rows(rows: Sequence[TableRow]) -> int:
    """Print each row's note and error on standard error, and return the exit status."""
    status = 0
    for row in {row.kappa: row for row in rows}.values():
        for message in filter(None, (row.note, row.reason)):
            complain(f"κ = {exact_text(row.kappa)}: {message}")
        if row.error is not None:
            status = max(status, exit_status(row.error))
    return status
