"""CPU time of whole `abp verify` processes on upper certificates: python bench_upper.py [FILE ...]"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from abp_threshold.writer import dump_certificate
from upper_cases import ours, split


def measure(name, path):
    runs = []
    for _ in range(3):
        command = [sys.executable, "-m", "abp_threshold", "verify", str(path)]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        runs.append(usage.ru_utime + usage.ru_stime)
    print(f"{name}: exit {os.waitstatus_to_exitcode(status)}, {min(runs):.2f} s of CPU")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        measure(name, name)
    with tempfile.TemporaryDirectory() as folder:
        for parts in 1, 10:
            pieces = tuple(part for piece in ours().pieces for part in split(piece, parts))
            path = Path(folder, "upper.json")
            path.write_bytes(dump_certificate(replace(ours(), pieces=pieces)))
            measure(f"the shipped profile in {len(pieces)} pieces", path)
