"""abp table: certified brackets at several margins."""

import argparse
from fractions import Fraction

from abp_threshold.cli.brackets import (
    MARGINS,
    add_digits_option,
    add_folder_option,
    report_rows,
    saved_lines,
)
from abp_threshold.cli.layout import paragraphs
from abp_threshold.cli.options import positive_int, rational, rational_range
from abp_threshold.cli.parser import examples
from abp_threshold.cli.table_formats import FORMATS
from abp_threshold.cli.terminal import progress_bar
from abp_threshold.search.table import certify_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Certify bounds on E*(κ) and α_on(κ) at several margins. A margin that fails is named on "
        "standard error, and costs no other row."
    )
    parser.epilog = examples(
        "abp table -1 0 1/3", "abp table -4:4:0.5 --digits 6 --format latex --save kept"
    )
    parser.add_argument(
        "kappas",
        nargs="+",
        type=_margins,
        metavar="KAPPA",
        help=f"a margin {MARGINS}, or a range FIRST:LAST:STEP",
    )
    add_digits_option(parser)
    parser.add_argument(
        "--format", choices=FORMATS, default="text", help="of the table (default: text)"
    )
    parser.add_argument(
        "--json",
        dest="format",
        action="store_const",
        const="json",
        help="the same as --format json",
    )
    add_folder_option(parser)
    parser.add_argument(
        "--jobs",
        type=positive_int,
        metavar="N",
        help="margins to work on at once (default: one a core)",
    )
    parser.set_defaults(run=run)


def _margins(text: str) -> list[Fraction]:
    return rational_range(text) if ":" in text else [rational(text)]


def run(args: argparse.Namespace) -> int:
    kappas = [kappa for group in args.kappas for kappa in group]
    with progress_bar() as progress:
        rows = certify_table(kappas, args.digits, save=args.save, jobs=args.jobs, progress=progress)
    status = report_rows(rows)
    saved = saved_lines(rows, args.save) if args.format == "text" else []
    print(paragraphs([FORMATS[args.format](rows, args.digits)], saved))
    return status
