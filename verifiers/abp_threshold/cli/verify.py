"""abp verify: check certificates."""

import argparse

from abp_threshold.cli.terminal import complain, positive_int, progress_bar

EXIT_STATUS = {"accepted": 0, "rejected": 1, "invalid": 2}


def register(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "verify",
        help="check certificates",
        description="Check certificates, this project's or the authors', and say what they prove.",
    )
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="default: the shipped upper.json, lower.json and bracket.json",
    )
    parser.add_argument(
        "--method",
        choices=["envelope", "trapezoid"],
        default="envelope",
        help="how to check a lower certificate (default: envelope, the paper's method)",
    )
    add_verifier_options(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")
    parser.set_defaults(run=run)


def add_verifier_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend",
        choices=["arb", "mpfr"],
        default="arb",
        help="the arithmetic for lower and bracket certificates (default: arb)",
    )
    parser.add_argument(
        "--jobs", type=positive_int, metavar="N", help="files to check at once (default: one a core)"
    )


def run(args: argparse.Namespace) -> int:
    from abp_threshold.batch import overall_verdict, verify_files
    from abp_threshold.cli.results import results_as_json, results_as_text

    with progress_bar() as progress:
        results = verify_files(
            args.files or None, method=args.method, backend=args.backend, jobs=args.jobs, progress=progress
        )
    for result in results:
        if result.verdict == "invalid":
            complain(f"{result.file}: {result.reason}")
    print(results_as_json(results) if args.json else results_as_text(results, args.method))
    return EXIT_STATUS[overall_verdict(results)]
