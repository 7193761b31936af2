"""abp verify: check certificates."""

import argparse

from abp_threshold.checker.claims import METHODS
from abp_threshold.checker.verdict import EXIT_STATUS, overall_verdict
from abp_threshold.cli.options import add_verifier_options
from abp_threshold.cli.parser import examples
from abp_threshold.cli.results_json import results_as_json
from abp_threshold.cli.results_text import results_as_text
from abp_threshold.cli.terminal import complain, progress_bar
from abp_threshold.verification import verify_files


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Check certificates, this project's or the authors', and say what they prove."
    )
    parser.epilog = examples("abp verify", "abp verify certificates/table --backend mpfr --json")
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE|FOLDER",
        help="a folder stands for its .json files "
        "(default: the shipped upper.json, lower.json and bracket.json)",
    )
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="envelope",
        help="how to check a lower certificate (default: envelope, the paper's method)",
    )
    add_verifier_options(parser)
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object instead of tables"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    with progress_bar() as progress:
        results = verify_files(
            args.files or None,
            method=args.method,
            backend=args.backend,
            jobs=args.jobs,
            progress=progress,
        )
    for result in results:
        if result.verdict == "invalid":
            complain(f"{result.file}: {result.reason}")
    print(results_as_json(results) if args.json else results_as_text(results))
    return EXIT_STATUS[overall_verdict(results)]
