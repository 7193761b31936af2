"""Times `abp margin` over a range of densities, each in a process of its own.

The target is 15 s at the default of 5 digits, for densities from 0.01 to 100.

Usage: python tests/benchmarks/bench_margin.py [--digits D] [ALPHA ...]
"""

import argparse
import json
import os
import sys

from timing import run_abp

DENSITIES = ["0.002", "0.01", "0.1", "0.3665", "0.5", "1", "10", "100", "1e6", "1e13"]


def measure(alpha, digits):
    before = os.times()
    run = run_abp("margin", alpha, "--digits", digits, "--json")
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    if run.status != 0:
        print(f"{alpha:>8}  failed: {run.output.strip()}")
        return False
    report = json.loads(run.output)
    stages = report["rows"][0]["stages"]
    print(
        f"{alpha:>8} {report['kappa_lower']:>14} {stages:7} {run.seconds:7.1f} {cpu:7.1f}",
        flush=True,
    )
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("densities", nargs="*", default=DENSITIES)
    parser.add_argument("--digits", type=int, default=5)
    args = parser.parse_args()
    print("   alpha    kappa_lower  stages  wall s   CPU s", flush=True)
    failures = [alpha for alpha in args.densities if not measure(alpha, args.digits)]
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
