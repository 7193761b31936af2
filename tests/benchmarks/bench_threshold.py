"""Times `abp threshold` over its range of margins, each in a process of its own.

Usage: python tests/benchmarks/bench_threshold.py [--digits D] [-- KAPPA ...]
"""

import argparse
import json
import sys
from fractions import Fraction

from timing import run_abp

MARGINS = [
    "-6",
    "-40/7",
    "-5",
    "-4",
    "-22/7",
    "-2",
    "-1",
    "-1e-9",
    "0",
    "1/3",
    "1",
    "2.71828",
    "5",
    "53/7",
    "10",
]


def measure(kappa, digits):
    run = run_abp("threshold", kappa, "--digits", digits, "--json")
    if run.status != 0:
        print(f"{kappa:>8}  failed")
        return False
    report = json.loads(run.output)
    width = float(Fraction(report["alpha_upper"]) / Fraction(report["alpha_lower"]) - 1)
    print(
        f"{kappa:>8} {report['stages']:7} {width:10.2e} {run.seconds:7.1f} {run.megabytes:7.0f}", flush=True
    )
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("margins", nargs="*", default=MARGINS)
    parser.add_argument("--digits", type=int, default=4)
    args = parser.parse_args()
    print("   kappa  stages rel. width  wall s      MB", flush=True)
    failures = [kappa for kappa in args.margins if not measure(kappa, args.digits)]
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
