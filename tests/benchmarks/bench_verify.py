"""Time and peak memory of whole `abp` processes: the median of three runs, or one for a long run.

python tests/benchmarks/bench_verify.py [FILE ...]   the shipped certificates, then these files
python tests/benchmarks/bench_verify.py --scaling    certificates of up to ten times the usual size
"""

import argparse
import json
import os
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from timing import run_abp

from abp_threshold import shipped_folder
from abp_threshold.checker.bracket.verifier import own_plans
from abp_threshold.checker.formats.reader import read_certificate
from abp_threshold.search.writer import dump_certificate

LONG_RUN = 20  # seconds


def measure(name, *arguments):
    runs = [run_abp(*arguments)]
    if runs[0].seconds < LONG_RUN:
        runs += [run_abp(*arguments) for _ in range(2)]
    run = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
    print(f"{name:58} exit {run.status} {run.seconds:7.2f} s {run.megabytes:5.0f} MB", flush=True)
    return run


def usual(files, scratch):
    shipped = shipped_folder()
    measure("the default three", "verify")
    measure("the default three, MPFR", "verify", "--backend", "mpfr")
    for path in [
        *(
            shipped / f"{name}.json"
            for name in ("upper", "lower", "bracket", "bracket-fine", "limit")
        ),
        *files,
    ]:
        if "lower certificate" in measure(path.name, "verify", path).output:
            measure(f"{path.name}, trapezoid", "verify", path, "--method", "trapezoid")
    measure("the table", "verify", *shipped.glob("table/*.json"))
    for kind in ["upper"], ["lower"], ["bracket", "--width", "1e-8"], ["limit", "--width", "1e-5"]:
        measure(f"generate {' '.join(kind)}", "generate", *kind, "-o", scratch)


def scaling(scratch):
    if os.fork() == 0:  # upper_cases loads sympy, which would count in every later peak
        sys.path.insert(0, str(Path(__file__).parent.parent))
        from upper_cases import ours, split

        pieces = tuple(part for piece in ours().pieces for part in split(piece, 10))
        scratch.write_bytes(dump_certificate(replace(ours(), pieces=pieces)))
        os._exit(0)
    os.wait()
    measure("upper.json, with each piece cut in ten", "verify", scratch)

    lower = json.loads((shipped_folder() / "lower.json").read_text())
    lower["grid"] |= {"spacing": "1/120000", "window": 10 * lower["grid"]["window"]}
    scratch.write_text(json.dumps(lower))
    measure("lower.json, with ten times the window", "verify", scratch)

    for stages in 300, 1000, 3000:
        run_abp("generate", "bracket", "--stages", stages, "-o", scratch)
        bracket = read_certificate(scratch.read_bytes())
        lattices = next(own_plans(bracket)).lattices
        nodes = sum(len(lattice.window) for lattice in lattices)
        run = measure(f"a bracket of {stages} stages and {nodes:,} nodes", "verify", scratch)
        seconds = float(re.search(r"ACCEPTED in ([\d.]+) s", run.output)[1])
        print(f"    {1e6 * seconds / nodes:.1f} µs a node")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--scaling", action="store_true")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "certificate.json")
        if args.scaling:
            scaling(scratch)
        else:
            usual(args.files, scratch)
