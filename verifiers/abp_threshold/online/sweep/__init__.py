"""Success against α and N, in a CSV that can be resumed. docs/online.md describes it."""

from abp_threshold.online.sweep.running import run_sweep
from abp_threshold.online.sweep.sheet import COLUMNS, SweepRow, read_sweep, write_sweep

__all__ = ["COLUMNS", "SweepRow", "read_sweep", "run_sweep", "write_sweep"]
