"""Times `abp threshold`, search and verification together, each run in a process of its own.

The targets: 6 digits in 5 s for |κ| ≤ 4 and in 60 s anywhere in the range; 9 digits in 45 s for
−2 ≤ κ ≤ 4. With no arguments, it runs margins for each of these. The exit status is 1 if a run
fails or misses a target.

Usage: python tests/benchmarks/bench_threshold.py [--digits D] [-- KAPPA ...]
"""

import argparse
import json
import os
import sys
from fractions import Fraction

from timing import run_abp

RANGE = ["-8", "-6", "-4", "-22/7", "-2", "0", "1/3", "2", "4", "10", "20"]
USUAL = {6: RANGE, 9: ["-2", "0", "4"]}


def target_seconds(kappa, digits):
    if digits == 6:
        return 5 if abs(kappa) <= 4 else 60
    return 45 if digits == 9 and -2 <= kappa <= 4 else None


def measure(kappa, digits):
    before = os.times()
    run = run_abp("threshold", kappa, "--digits", digits, "--json")
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    if run.status != 0:
        print(f"{kappa:>8} {digits:6}  failed: {run.output.strip().splitlines()[-1:]}")
        return False
    report, target = json.loads(run.output), target_seconds(Fraction(kappa), digits)
    width = float(Fraction(report["alpha_upper"]) / Fraction(report["alpha_lower"]) - 1)
    is_met = target is None or run.seconds <= target
    print(
        f"{kappa:>8} {digits:6} {report['stages']:7} {width:10.2e} {run.seconds:7.1f} {cpu:7.1f} "
        f"{run.megabytes:7.0f} {target or '-':>8}{'' if is_met else '  missed'}",
        flush=True,
    )
    return is_met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("margins", nargs="*")
    parser.add_argument("--digits", type=int)
    args = parser.parse_args()
    runs = {args.digits or 6: args.margins or RANGE} if args.digits or args.margins else USUAL
    print("   kappa digits  stages rel. width  wall s   CPU s      MB target s", flush=True)
    outcomes = [measure(kappa, digits) for digits, margins in runs.items() for kappa in margins]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
