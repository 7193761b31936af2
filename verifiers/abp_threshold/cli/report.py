"""abp report: one page about a run of the verifiers."""

import argparse

from abp_threshold.cli.terminal import complain, printable, progress_bar
from abp_threshold.cli.verify import EXIT_STATUS, add_verifier_options


def register(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "report",
        help="check certificates and write a page about the run",
        description="Check certificates, and write one self-contained HTML page with the verdicts, the "
        "checks and figures. The figures need matplotlib (the extra `plot`).",
    )
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="default: the shipped upper.json, lower.json, bracket.json and table of margins",
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE.html", help="the page to write")
    parser.add_argument("--sweep", metavar="CSV", help="also show the results of `abp online sweep`")
    add_verifier_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from abp_threshold.report import write_report

    with progress_bar() as progress:
        report = write_report(
            args.output,
            args.files or None,
            sweep=args.sweep,
            backend=args.backend,
            jobs=args.jobs,
            progress=progress,
        )
    for result in report.results:
        if not result.accepted:
            complain(f"{result.file}: {result.verdict}: {result.reason}")
    for note in report.notes:
        complain(note)
    accepted = sum(result.accepted for result in report.results)
    print(f"Wrote {printable(args.output)}")
    print(f"Verdict: {report.verdict.upper()} ({accepted} of {len(report.results)} accepted).")
    return EXIT_STATUS[report.verdict]
