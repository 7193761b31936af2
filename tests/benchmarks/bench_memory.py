"""The peak memory of every command, and the growth over 200 calls of each cheap public function.

python tests/benchmarks/bench_memory.py [commands | growth]
"""

import gc
import os
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import psutil
from timing import run_abp

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "tests/checker/formats/samples"
CALLS = 200
WARM_UP = 20

COMMANDS = [
    "verify",
    "formal",
    "audit",
    "generate lower -o lower.json",
    "regenerate",
    "threshold -2 --digits 6",
    "table -2:2:1",
    "margin 0.5",
    "online run --n 10000 --alpha 0.35",
    "online plan --n 1000000 --alpha 0.3",
    "online solve matrix.csv -o signs.txt",
    "online sweep --n 300 --alpha 0.3:0.45:0.05 -o sweep.csv",
    "report -o report.html",
    "report certificates/upper.json certificates/lower.json -o report.html",
    "plot threshold certificates/table/kappa_-2.json -o figure.pdf",
    "plot threshold -o figure.pdf",
    "plot control -o figure.pdf",
    "plot sweep sweep.csv -o figure.pdf",
    "plot run -o figure.pdf",
]


def commands():
    for command in COMMANDS:
        run = run_abp(*command.split())
        figures = f"{run.megabytes:.0f} MB, {run.seconds:.1f} s, exit status {run.status}"
        print(f"abp {command}: {figures}", flush=True)


def cheap_calls():
    """Each takes the number of the call, so that no cache hides a leak."""
    # Only now, since a child's peak is never reported below its parent's.
    import abp_threshold as abp
    from abp_threshold import online

    def margin(k):
        return Fraction(-k - 1, 100)

    control = abp.optimal_control(0)
    threshold = abp.certify_threshold(0, digits=1)
    return {
        "closed_form_bounds": lambda k: abp.closed_form_bounds(margin(k)),
        "i0_bounds": lambda k: abp.i0_bounds(),
        "alpha_bounds": lambda k: abp.alpha_bounds(Fraction(k + 1), Fraction(k + 2)),
        "verify_file": lambda k: abp.verify_file(SAMPLES / "upper-v1.json"),
        "verify_bytes": lambda k: abp.verify_bytes(threshold.certificate),
        "verify_files": lambda k: abp.verify_files([SAMPLES / "lower-v1.json"] * 2),
        "generate": lambda k: abp.generate("bracket", "made.json", kappa=margin(k), stages=6),
        "certify_threshold": lambda k: abp.certify_threshold(margin(k), digits=1),
        "certify_table": lambda k: abp.certify_table([margin(k)], digits=1),
        "certify_weights": lambda k: abp.certify_weights([1, 2, 3 + k]),
        "optimal_control": lambda k: abp.optimal_control(margin(k)),
        "simulate": lambda k: control.simulate(10, k),
        "records": lambda k: abp.records(threshold),
        "run_trial": lambda k: online.run_trial(200, 0.3, seed=k, trace=True),
        "run_sweep": lambda k: online.run_sweep(f"{k}.csv", [50], [0.3], trials=2, jobs=1),
        "read_sweep": lambda k: online.read_sweep(f"{k}.csv"),
        "solve_file": lambda k: online.solve_file("matrix.csv"),
        "plot": lambda k: abp.plot("threshold", "figure.svg", [SAMPLES / "bracket-v1.json"]),
    }


def resident_megabytes():
    gc.collect()
    return psutil.Process().memory_info().rss / 2**20


def growth():
    for name, call in cheap_calls().items():
        for k in range(WARM_UP):
            call(k)
        before = resident_megabytes()
        for k in range(WARM_UP, WARM_UP + CALLS):
            call(k)
        print(f"{name}: {resident_megabytes() - before:+.1f} MB in {CALLS} calls", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("certificates").symlink_to(ROOT / "certificates")
        Path("matrix.csv").write_text("0.5,-1.5,0.25,1.0\n-0.75,0.5,2.0,0.125\n")
        for part in sys.argv[1:] or ["commands", "growth"]:
            {"commands": commands, "growth": growth}[part]()
