"""abp report: one page about a run of the verifiers."""

import argparse

from abp_threshold.checker.verdict import EXIT_STATUS
from abp_threshold.cli.options import add_force_option, add_verifier_options
from abp_threshold.cli.parser import examples
from abp_threshold.cli.terminal import complain, progress_bar
from abp_threshold.common import printable
from abp_threshold.report import Report, write_report


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.description = (
        "Check certificates, and write one self-contained HTML page with the verdicts, the "
        "checks and figures. The figures need matplotlib (the extra `plot`); `abp plot` writes "
        "them as files."
    )
    parser.epilog = examples(
        "abp report -o report.html", "abp report -o report.html artifact/ --sweep sweep.csv"
    )
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE|FOLDER",
        help="a folder stands for its .json files (default: the shipped upper.json, lower.json, "
        "bracket.json, limit.json and table of margins)",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE.html", help="the page to write"
    )
    parser.add_argument(
        "--sweep",
        action="append",
        metavar="CSV",
        help="also show the results of `abp online sweep`; may be repeated",
    )
    parser.add_argument(
        "--formal",
        action="store_true",
        help="also have Coq check the upper and lower certificates, as `abp formal` does",
    )
    add_verifier_options(parser)
    add_force_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Write the page, and return the exit status of its verdict."""
    with progress_bar() as progress:
        report = write_report(
            args.output,
            args.files or None,
            sweep=args.sweep,
            formal=args.formal,
            backend=args.backend,
            jobs=args.jobs,
            force=args.force,
            progress=progress,
            isolate=True,
        )
    for result in report.results:
        if not result.accepted:
            complain(f"{result.file}: {result.verdict}: {result.reason}")
    for note in report.notes:
        complain(note)
    for proof in report.formal or ():
        if not proof.accepted:
            complain(f"{proof.file}: {proof.verdict} in Coq: {proof.reason}")
    if report.formal == ():
        complain("Coq did not run: --formal needs an upper or a lower certificate")
    print(f"Wrote {printable(args.output)}")
    print(f"Verdict: {report.verdict.upper()} ({_counts(report)}).")
    return EXIT_STATUS[report.verdict]


def _counts(report: Report) -> str:
    text = f"{sum(map(bool, report.results))} of {len(report.results)} accepted"
    if report.formal is not None:
        text += f"; {sum(map(bool, report.formal))} of {len(report.formal)} accepted by Coq"
    return text
