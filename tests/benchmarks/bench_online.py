"""The practical policy beside drawing its Gaussians alone, and its memory as the columns go by.

python tests/benchmarks/bench_online.py            time at N = 10⁴
python tests/benchmarks/bench_online.py --memory   one whole trial at N = 10⁵
"""

import argparse
import os
import resource
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from abp_threshold.online import run_trial

ALPHA = 0.35


def draw_only(n):
    generator, rows = np.random.default_rng(0), round(ALPHA * n)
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
    print(
        f"{time.process_time() - start:.1f} s, {score}; the matrix has {8e-9 * ALPHA * n * n:.0f} GB"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true")
    memory = parser.parse_args().memory
    print(f"building the tables: {cpu_seconds(run_trial, 10, ALPHA):.2f} s")
    watch_memory() if memory else compare_times()
