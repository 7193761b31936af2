"""Time and memory of `abp formal` on one core, from an empty cache.

python tests/benchmarks/bench_formal.py [more certificates]
"""

import os
import sys
import tempfile
import time

from timing import run_abp

from abp_threshold.common import shipped_folder, silent
from abp_threshold.formal.coq import Coq, compiled_library


def main():
    began = time.perf_counter()
    with Coq(1) as coq:
        compiled_library(coq, silent)
    print(f"the library: {time.perf_counter() - began:.0f} s", flush=True)
    for path in shipped_folder() / "upper.json", shipped_folder() / "lower.json", *sys.argv[1:]:
        run = run_abp("formal", path, "--jobs", 1)
        figures = f"{run.seconds:.1f} s, {run.megabytes:.0f} MB, exit status {run.status}"
        print(f"{os.path.basename(path)}: {figures}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"] = cache
        main()
