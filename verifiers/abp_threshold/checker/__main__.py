"""python -m abp_threshold.checker FILE ...: the checker, with nothing else of the package."""

import argparse
import io
import sys

from abp_threshold.checker import verdict
from abp_threshold.checker.core.text import printable
from abp_threshold.checker.summary import claim_text, conclusions


def main() -> int:
    parser = argparse.ArgumentParser(
        "python -m abp_threshold.checker",
        description="Check certificates. Exit status: 0 all claims are proved; 1 one is not; 2 bad input.",
    )
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument(
        "--method", choices=verdict.METHODS, default="envelope", help="for lower certificates"
    )
    parser.add_argument("--backend", choices=verdict.BACKENDS, default="arb")
    args = parser.parse_args()
    results = [
        verdict.verify_file(name, method=args.method, backend=args.backend) for name in args.files
    ]
    results = verdict.withdraw_contradictions(results)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="namereplace")
    files = [[f"{r.file}: {r.verdict.upper()}", f"  {r.reason or claim_text(r)}"] for r in results]
    print(
        "\n\n".join("\n".join(map(printable, lines)) for lines in files + conclusions(results)),
        flush=True,
    )
    return verdict.EXIT_STATUS[verdict.overall_verdict(results)]


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (KeyboardInterrupt, OSError) as error:
        print(f"The run did not finish: {str(error) or 'interrupted'}", file=sys.stderr)
        sys.exit(2)
