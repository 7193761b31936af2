"""The time and memory of one whole `abp` process. Linux only."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Run(NamedTuple):
    status: int
    seconds: float
    megabytes: float  # the peak of the largest process; it is never below the caller's own
    output: str


def run_abp(*arguments):
    began = time.perf_counter()
    command = [sys.executable, "-m", "abp_threshold", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    return Run(
        os.waitstatus_to_exitcode(status),
        time.perf_counter() - began,
        usage.ru_maxrss / 1024,
        output,
    )
