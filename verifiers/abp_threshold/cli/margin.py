"""abp margin: the best margin that an online algorithm can reach at a density."""

import argparse
import json
from fractions import Fraction

from abp_threshold.checker.statement import Bounds, exact_text
from abp_threshold.checker.summary import alpha_text
from abp_threshold.cli.brackets import (
    MARGINS,
    add_folder_option,
    energy_bounds,
    report_rows,
    row_as_json,
    saved_lines,
)
from abp_threshold.cli.options import positive_int, rational
from abp_threshold.cli.parser import examples
from abp_threshold.cli.results_json import PAPER
from abp_threshold.cli.terminal import paragraphs, progress_bar, report_failure, wrapped
from abp_threshold.common import InvalidInput, NotProved, cite, describe_failure
from abp_threshold.search.margin import Margin, certify_margin

NOTE = (
    "The brackets go beyond the paper and are not refereed. The step from them to κ* rests on the "
    f"paper's {cite('thm:main')} and {cite('lem:estar-lipschitz')}."
)
MEANINGS = (
    "At the first margin, and at any below it, an online algorithm succeeds with probability "
    "tending to 1. At the second, and at any above it, none does."
)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's description and arguments to its parser."""
    parser.description = (
        "Certify the best margin κ* that an online algorithm can reach at the density α = M/N, "
        "by two verified brackets."
    )
    parser.epilog = examples("abp margin 0.5", "abp margin 1/10 --digits 7 --save kept --json")
    parser.add_argument(
        "alpha", type=rational, metavar="ALPHA", help=f"a density whose best margin is {MARGINS}"
    )
    parser.add_argument(
        "--digits",
        type=positive_int,
        default=5,
        metavar="D",
        help="make the two ends at most 10^-D apart (default: 5)",
    )
    add_folder_option(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Run the command, and return its exit status."""
    try:
        with progress_bar() as progress:
            margin = certify_margin(
                args.alpha, args.digits, save=args.save, progress=progress, isolate=True
            )
    except (InvalidInput, NotProved, MemoryError) as failure:
        if args.json:
            print(_as_json(args.alpha, args.digits, None, describe_failure(failure)))
        return report_failure(failure)
    status = report_rows(margin.rows)
    print(_as_json(args.alpha, args.digits, margin) if args.json else as_text(margin, args.save))
    return status


def as_text(margin: Margin, folder: str | None) -> str:
    """Return the answer for a terminal. `folder` is where its brackets were saved, if anywhere."""
    bounds = Bounds(margin.kappa_lower, margin.kappa_upper).inequality("κ*", None)
    lines = wrapped(f"Proved for the best margin κ* at the density α = {exact_text(margin.alpha)}:")
    lines += wrapped(f"  {bounds}", 4)
    lines.append("since α lies between the two brackets")
    for row in margin.rows:
        if row.threshold:
            lines += wrapped("  " + alpha_text(row.kappa, energy_bounds(row.threshold)), 4)
    return paragraphs(lines, wrapped(MEANINGS), wrapped(NOTE), saved_lines(margin.rows, folder))


def _as_json(alpha: Fraction, digits: int, margin: Margin | None, reason: str | None = None) -> str:
    """Return the answer as JSON. Without a margin, `reason` says why."""
    report = {
        "alpha": exact_text(alpha),
        "digits": digits,
        "proved": margin is not None,
        "reason": reason,
        "kappa_lower": exact_text(margin.kappa_lower) if margin else None,
        "kappa_upper": exact_text(margin.kappa_upper) if margin else None,
        "rows": [row_as_json(row) for row in margin.rows] if margin else [],
        "note": NOTE if margin else None,
        "paper": PAPER,
    }
    return json.dumps(report, indent=2)
