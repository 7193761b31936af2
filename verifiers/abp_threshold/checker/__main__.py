"""python -m abp_threshold.checker FILE ...: the checker, with nothing else of the package."""

import argparse
import io
import sys

from abp_threshold.checker import verdict
from abp_threshold.checker.claims import METHODS
from abp_threshold.checker.core.errors import printable
from abp_threshold.checker.summary import claim_text, conclusions


def main() -> int:
    """Check the files on the command line, print what they prove, and return the exit status."""
    args = _parse_arguments()
    results = [
        verdict.verify_file(name, method=args.method, backend=args.backend) for name in args.files
    ]
    results = verdict.withdraw_contradictions(results)

    paragraphs = [_file_paragraph(result) for result in results] + conclusions(results)
    texts = ["\n".join(map(printable, lines)) for lines in paragraphs]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="namereplace")  # the terminal may lack κ or ≤
    print("\n\n".join(texts), flush=True)
    return verdict.EXIT_STATUS[verdict.overall_verdict(results)]


def _parse_arguments() -> argparse.Namespace:
    """Return the files and the options, or exit with status 2."""
    parser = argparse.ArgumentParser(
        "python -m abp_threshold.checker",
        description="Check certificates.",
        epilog="Exit status: 0 all claims are proved; 1 one is not; 2 bad input.",
    )
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument(
        "--method", choices=METHODS, default="envelope", help="for lower certificates"
    )
    parser.add_argument("--backend", choices=verdict.BACKENDS, default="arb")
    return parser.parse_args()


def _file_paragraph(result: verdict.Result) -> list[str]:
    """Return a file's verdict, and under it the claim or the reason why that is not proved."""
    return [f"{result.file}: {result.verdict.upper()}", f"  {result.reason or claim_text(result)}"]


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (KeyboardInterrupt, OSError) as error:
        print(f"The run did not finish: {str(error) or 'interrupted'}", file=sys.stderr)
        sys.exit(2)
