"""abp margin: the best margin that an online algorithm can reach at a density."""

import argparse
import json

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
from abp_threshold.cli.layout import paragraphs, wrapped
from abp_threshold.cli.options import positive_int, rational
from abp_threshold.cli.parser import examples
from abp_threshold.cli.results_json import PAPER
from abp_threshold.cli.terminal import progress_bar
from abp_threshold.common import cite
from abp_threshold.search.margin import Margin, certify_margin

NOTE = (
    "The brackets go beyond the paper and are not refereed. The step from them to κ* rests on the paper's "
    f"{cite('thm:main')} and {cite('lem:estar-lipschitz')}."
)
MEANINGS = (
    "At the first margin, and at any below it, an online algorithm succeeds with probability tending to 1. "
    "At the second, and at any above it, none does."
)


def configure(parser: argparse.ArgumentParser) -> None:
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
    with progress_bar() as progress:
        margin = certify_margin(args.alpha, args.digits, save=args.save, progress=progress)
    status = report_rows(margin.rows)
    print(_as_json(margin) if args.json else _as_text(margin, args.save))
    return status


def _as_text(margin: Margin, folder: str | None) -> str:
    density = exact_text(margin.alpha)
    claim = wrapped(f"Proved for the best margin κ* at the density α = {density}:")
    claim += wrapped(
        "  " + Bounds(margin.kappa_lower, margin.kappa_upper).inequality("κ*", None), 4
    )
    grounds = ["since α lies between the two brackets"]
    for row in margin.rows:
        if row.threshold:
            grounds += wrapped("  " + alpha_text(row.kappa, energy_bounds(row.threshold)), 4)
    return paragraphs(
        claim + grounds, wrapped(MEANINGS), wrapped(NOTE), saved_lines(margin.rows, folder)
    )


def _as_json(margin: Margin) -> str:
    lower, upper = Bounds(margin.kappa_lower, margin.kappa_upper).ends(None)
    report = {
        "alpha": exact_text(margin.alpha),
        "digits": margin.digits,
        "kappa_lower": lower,
        "kappa_upper": upper,
        "rows": [row_as_json(row) for row in margin.rows],
        "note": NOTE,
        "paper": PAPER,
    }
    return json.dumps(report, indent=2)
