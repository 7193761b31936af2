"""The planner's time and memory, and the dyadic policy's time beside its own estimate.

python tests/benchmarks/bench_paper.py               both
python tests/benchmarks/bench_paper.py --threshold   the finest plan at each shipped threshold
"""

import argparse
import math
import os
import resource
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.online import run_trial
from abp_threshold.online.factory import estimated_seconds
from abp_threshold.online.paper import plan

PLANS = [
    *((0.3, 10**power, "") for power in (2, 3, 4, 5)),
    (0.3274, 10**9, " (target: holds, in 10 s)"),
    (0.345, 10**9, " (target: holds, in 60 s and 1 GB)"),
    (0.365, 10**9, ""),
]


def timed(work, *arguments, **options):
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def time_plans():
    print(f"the feedback tables: {timed(plan, 0.3, 0, 2)[1]:.2f} s")
    for alpha, n, target in PLANS:
        found, seconds = timed(plan, alpha, 0, n)
        verdict = "holds" if found.meets_hypotheses else "fails"
        blocks = len(found.parameters.beta.functions)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        cost = f"{seconds:.2f} s, {peak:.0f} MB"
        print(f"α = {alpha}, N = {n:.0e}: {verdict}, {blocks} blocks, {cost}{target}")


def time_dyadic_runs():
    for n, rows in (100, 30), (1000, 10), (100, 1000), (1000, 300), (3000, 900):
        run_trial(n, rows / n, policy="paper")  # plans
        floats = timed(run_trial, n, rows / n, policy="paper")[1]
        score, seconds = timed(run_trial, n, rows / n, policy="dyadic")
        estimate = estimated_seconds("dyadic", rows, n)
        print(
            f"{rows} × {n}: dyadic {seconds:.2f} s, estimated {estimate:.2f} s, "
            f"in floats {floats:.2f} s; {score.ambiguities} ambiguous, gave up: {score.gave_up}"
        )


def try_thresholds():
    for path in sorted((Path(__file__).parents[2] / "certificates/table").glob("*.json")):
        certificate = read_certificate(path.read_bytes())
        kappa = certificate.schedule.kappa
        alpha = 2 / (math.pi * float(certificate.lower))
        at, below = (plan(share * alpha, kappa, 10**12).meets_hypotheses for share in (1, 0.99))
        print(
            f"κ = {kappa}: holds at the threshold: {at} (target: False); at 99%: {below}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threshold", action="store_true")
    if parser.parse_args().threshold:
        try_thresholds()
    else:
        time_plans()
        time_dyadic_runs()
