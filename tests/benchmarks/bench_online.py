"""The default policy's time, memory and final margins, and the tuning of the potential baseline.

python tests/benchmarks/bench_online.py            time at N = 10⁴
python tests/benchmarks/bench_online.py --memory   one whole trial at N = 10⁵
python tests/benchmarks/bench_online.py --law      the final margins beside their predicted law
python tests/benchmarks/bench_online.py --tune     the potential baseline at each rate of a grid
"""

import argparse
import os
import resource
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from abp_threshold.online import run_trial
from abp_threshold.online.baselines import PotentialPolicy
from abp_threshold.search.control import optimal_control

ALPHA = 0.35
RATES = [0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5]
TUNING_SEED = 1  # the manual's sweeps use seed 0


def draw_only(n):
    generator = np.random.default_rng(0)
    rows = round(ALPHA * n)
    for _ in range(n):
        generator.standard_normal(rows)


def cpu_seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def compare_times(n=10**4):
    pairs = [(cpu_seconds(draw_only, n), cpu_seconds(run_trial, n, ALPHA)) for _ in range(5)]
    drawing, trial = np.min(pairs, axis=0)
    print(f"N = {n}: drawing {drawing:.3f} s; drawing, signing and scoring {trial:.3f} s")
    print(f"ratio {trial / drawing:.2f} (target: at most 2)")


def watch_memory(n=10**5):
    peaks = {}

    def note_peak(task, done, total):
        peaks.setdefault(
            4 * done // total, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        )

    start = time.process_time()
    score = run_trial(n, ALPHA, progress=note_peak)
    note_peak("", n, n)
    for quarter, peak in peaks.items():
        print(f"N = {n}, after {25 * quarter:3}% of the columns: peak {peak:.1f} MB")
    seconds = time.process_time() - start
    print(f"{seconds:.1f} s, {score}; the matrix has {8e-9 * ALPHA * n * n:.0f} GB")


def compare_with_the_predicted_law(n, trials, alpha=0.3665):
    """The prediction is for the threshold density at κ = 0, and N → ∞."""
    from scipy.stats import kstest  # only here, or it would count in --memory's peak

    x = np.linspace(-1, 9, 20001)
    masses = optimal_control(0).density(1, x) * (x[1] - x[0])
    mean = masses @ x
    deviation = np.sqrt(masses @ (x - mean) ** 2)

    def distance(margins):
        return kstest(margins, lambda y: np.interp(y, x, np.cumsum(masses) - masses / 2)).statistic

    runs = [run_trial(n, alpha, trial=k, trace=True).margins for k in range(trials)]
    pooled = np.concatenate(runs)
    single = np.mean([distance(margins) for margins in runs])
    print(f"N = {n}, {trials} trials, {len(pooled)} rows")
    print(f"  Kolmogorov distance {distance(pooled):.4f} pooled, {single:.4f} for one trial")
    print(f"  independent samples would give about {0.87 / np.sqrt(len(pooled)):.4f} pooled")
    print(f"  mean {pooled.mean():.4f}, predicted {mean:.4f}")
    print(f"  standard deviation {pooled.std():.4f}, predicted {deviation:.4f}")


def tune_potential(n, trials, rates, alpha=0.36):
    """Every rate gets the same matrices, at a density near the transition."""
    for rate in rates:

        def policy(rows, columns, kappa, rate=rate):
            return PotentialPolicy(rows, columns, rate)

        scores = [
            run_trial(n, alpha, policy=policy, seed=TUNING_SEED, trial=k) for k in range(trials)
        ]
        successes = sum(score.success for score in scores)
        margin = np.mean([score.least_margin for score in scores])
        print(f"N = {n}, rate {rate}: {successes} of {trials}, mean least margin {margin:.4f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true")
    parser.add_argument("--law", action="store_true")
    parser.add_argument("--tune", action="store_true")
    args = parser.parse_args()
    print(f"building the tables: {cpu_seconds(run_trial, 10, ALPHA):.2f} s")
    if args.tune:
        tune_potential(10**3, 100, RATES)
        tune_potential(10**4, 15, RATES[2:6])
    elif args.law:
        compare_with_the_predicted_law(10**3, 300)
        compare_with_the_predicted_law(10**4, 30)
    elif args.memory:
        watch_memory()
    else:
        compare_times()
