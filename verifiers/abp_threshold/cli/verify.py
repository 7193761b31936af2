"""abp verify: check certificates."""

import argparse

from abp_threshold.checker.claims import METHODS
from abp_threshold.checker.verdict import EXIT_STATUS, Result, overall_verdict
from abp_threshold.cli.options import add_verifier_options
from abp_threshold.cli.parser import examples
from abp_threshold.cli.results_json import results_as_json
from abp_threshold.cli.results_text import results_as_text, results_in_brief, results_on_one_screen
from abp_threshold.cli.terminal import complain, progress_bar
from abp_threshold.verification import verify_in_workers


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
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
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--verbose",
        action="store_true",
        help="print a table of every check (the default when a file is named)",
    )
    length.add_argument(
        "--brief", action="store_true", help="print no tables (the default when no file is named)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Check the files, print the results, and return the exit status."""
    with progress_bar() as progress:
        results = verify_in_workers(
            args.files or None,
            method=args.method,
            backend=args.backend,
            jobs=args.jobs,
            progress=progress,
            warn=complain,
        )
    for result in results:
        if result.verdict == "invalid":
            complain(f"{result.file}: {result.reason}")
    print(_output(results, args))
    return EXIT_STATUS[overall_verdict(results)]


def _output(results: list[Result], args: argparse.Namespace) -> str:
    """Return the results in the form that the arguments ask for."""
    if args.json:
        return results_as_json(results)
    if not args.files and not args.verbose:
        return results_on_one_screen(results, args.backend)
    if args.brief:
        return results_in_brief(results)
    return results_as_text(results)
