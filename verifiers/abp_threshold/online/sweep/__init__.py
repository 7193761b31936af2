"""Success against α and N, in a CSV that can be resumed. docs/sweeps.md describes it."""

from abp_threshold.files.sweep_header import COLUMNS
from abp_threshold.online.sweep.files import read_sweep, write_sweep
from abp_threshold.online.sweep.rows import SweepRow
from abp_threshold.online.sweep.running import run_sweep

__all__ = ["COLUMNS", "SweepRow", "read_sweep", "run_sweep", "write_sweep"]
