"""abp threshold: certified brackets for E*(κ) and α_on(κ), beside the paper's closed forms."""

import argparse
from dataclasses import replace
from fractions import Fraction

from abp_threshold.cli.brackets import MARGINS, add_digits_option
from abp_threshold.cli.options import add_force_option, rational
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import complain, progress_bar
from abp_threshold.cli.threshold_formats import Answer, as_json, as_text
from abp_threshold.closed_forms import closed_form_bounds
from abp_threshold.common import InvalidInput, NotProved, printable
from abp_threshold.files.output import check_output, write_output
from abp_threshold.search.bracket import MIN_KAPPA
from abp_threshold.search.limit import AsymptoticLaw, asymptotic_law
from abp_threshold.search.threshold import certify_threshold


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Search for a bracket, verify it, and print certified bounds on E*(κ) and α_on(κ). "
        "Where the margin or the digits are out of reach, print the closed-form bounds and exit with 2. "
        f"Below κ = {MIN_KAPPA}, also print the value of the asymptotic law, which is no bound."
    )
    parser.usage = (
        "%(prog)s [--kappa] KAPPA [--digits D] [--save FILE] [--json]\n" + " " * 21 + "[--force]"
    )
    parser.epilog = examples(
        "abp threshold -1.5", "abp threshold 2/3 --digits 6 --save bracket.json"
    )
    margin = parser.add_mutually_exclusive_group(required=True)
    margin.add_argument(
        "kappa",
        nargs="?",
        type=rational,
        metavar="KAPPA",
        help=f"the margin, {MARGINS}, such as -1.5 or 2/3",
    )
    margin.add_argument(
        "--kappa",
        dest="named_kappa",
        type=rational,
        metavar="KAPPA",
        help="the same, as other commands take it",
    )
    add_digits_option(parser)
    parser.add_argument("--save", dest="output", metavar="FILE", help="keep the certificate")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_force_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    kappa = args.named_kappa if args.kappa is None else args.kappa
    if args.output is not None:
        check_output(args.output, "certificate", force=args.force)
    show = as_json if args.json else as_text
    try:
        answer = Answer(kappa, args.digits, closed_form_bounds(kappa))
    except InvalidInput as error:
        raise InvalidInput(f"this margin is outside the range within reach, and {error}") from error
    try:
        with progress_bar() as progress:
            threshold = certify_threshold(kappa, args.digits, progress)
    except (InvalidInput, NotProved) as failure:
        print(show(replace(answer, reason=str(failure), law=_law(kappa))))
        raise
    try:
        if args.output is not None:
            write_output(args.output, threshold.certificate)
    finally:  # a failed write must not cost the result, nor a closed pipe the file
        print(show(replace(answer, threshold=threshold)))
    if args.output is not None and not args.json:
        print(f"\nWrote {printable(args.output)}")
    return 0


def _law(kappa: Fraction) -> AsymptoticLaw | None:
    try:
        return asymptotic_law(kappa) if kappa < MIN_KAPPA else None
    except InvalidInput as error:  # a damaged installation must not cost the closed forms
        complain(str(error))
        return None
