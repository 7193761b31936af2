"""Success against α and N, saved as it comes so that an interrupted run can go on."""

import os
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from pathlib import Path

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.outcome import Progress, silent
from abp_threshold.checker.formats.numerals import as_fraction
from abp_threshold.checker.statement import exact_text
from abp_threshold.online.factory import make_policy
from abp_threshold.online.sweep.executors import WorkersLost, cluster_executor, local_executor
from abp_threshold.online.sweep.sheet import SweepRow, read_sweep, write_sweep
from abp_threshold.online.trials import check_seed, row_count, run_trial
from abp_threshold.runtime.workers import job_count

BATCH_COLUMNS = 4000  # a task holds trials of about so many columns in all, to outweigh sending it
CLUSTER_TASKS = 1024  # handed to a cluster at one time
SAVE_SECONDS = 0.5
MAX_POINTS = 10_000

Point = tuple[int, Fraction]  # N and α


@dataclass(frozen=True)
class _Batch:
    row: SweepRow  # for its settings
    trials: range


class _Tally:
    """Counts results in the order of the trials, so that a row always stands for trials 0 … trials−1."""

    def __init__(self, rows: dict[Point, SweepRow]) -> None:
        self.rows = rows
        self._early: dict[tuple[Point, int], tuple[int, int]] = {}

    def add(self, batch: _Batch, successes: int) -> None:
        point = batch.row.n, batch.row.alpha
        self._early[point, batch.trials.start] = batch.trials.stop, successes
        while following := self._early.pop((point, self.rows[point].trials), None):
            row = self.rows[point]
            self.rows[point] = replace(row, trials=following[0], successes=row.successes + following[1])

    def save(self, path: Path) -> None:
        write_sweep(path, (row for row in self.rows.values() if row.trials))


def run_sweep(
    path: str | os.PathLike[str],
    ns: Iterable[int],
    alphas: Iterable[Fraction | float],
    kappa: Fraction | float = 0,
    *,
    policy: str = "optimal",
    trials: int = 20,
    seed: int = 0,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Progress = silent,
) -> list[SweepRow]:
    """Brings every (N, α) in the CSV at `path` up to `trials` trials, and returns those rows."""
    path, kappa = Path(path), as_fraction(kappa, "κ")
    points = _points(set(ns), {as_fraction(alpha, "α") for alpha in alphas})
    check_seed(seed)
    if trials < 1 or (jobs is not None and jobs < 1):
        raise InvalidInput("the numbers of trials and jobs must be positive")
    if jobs is not None and cluster is not None:
        raise InvalidInput("give a number of local jobs or a cluster, not both")
    fresh = {point: SweepRow(policy, kappa, seed, *point, trials=0, successes=0) for point in points}
    tally = _Tally(fresh | _saved_rows(path, policy, kappa, seed))
    if unfinished := [tally.rows[point] for point in points if tally.rows[point].trials < trials]:
        n, alpha = points[0]
        make_policy(policy, row_count(n, alpha), n, kappa)  # refuse bad settings before the file is touched
        tally.save(path)
        to_do, total = sum(trials - row.trials for row in unfinished), trials * len(points)
        done, saved_at = total - to_do, time.monotonic()
        jobs = min(job_count(jobs), to_do)
        progress("trials", done, total)
        try:
            with local_executor(jobs) if cluster is None else cluster_executor(cluster) as executor:
                at_once = 2 * jobs if cluster is None else CLUSTER_TASKS
                unsaved = False
                for finished in _results(executor, _batches(unfinished, trials), at_once):
                    if finished:
                        tally.add(*finished)
                        done, unsaved = done + len(finished[0].trials), True
                    if unsaved and time.monotonic() - saved_at >= SAVE_SECONDS:
                        tally.save(path)
                        saved_at, unsaved = time.monotonic(), False
                    progress("trials", done, total)
        except WorkersLost as error:
            raise WorkersLost(f"{error}; the same command resumes from {path}") from None
        finally:
            tally.save(path)
    return [tally.rows[point] for point in points]


def _points(ns: set[int], alphas: set[Fraction]) -> list[Point]:
    if not 1 <= len(ns) * len(alphas) <= MAX_POINTS:
        raise InvalidInput(f"a sweep needs from 1 to {MAX_POINTS:,} pairs of N and α")
    points = sorted(product(ns, alphas))
    for point in points:
        row_count(*point)
    return points


def _saved_rows(path: Path, policy: str, kappa: Fraction, seed: int) -> dict[Point, SweepRow]:
    if not path.is_file() or path.stat().st_size == 0:
        return {}
    rows = read_sweep(path)
    for row in rows:
        if (row.policy, row.kappa, row.seed) != (policy, kappa, seed):
            raise InvalidInput(
                f"{path} holds a sweep with --policy {row.policy} --kappa {exact_text(row.kappa)} "
                f"--seed {row.seed}: use those settings to resume it, or choose another file"
            )
    return {(row.n, row.alpha): row for row in rows}


def _batches(rows: list[SweepRow], trials: int) -> Iterator[_Batch]:
    for row in rows:
        size = max(1, BATCH_COLUMNS // row.n)
        for first in range(row.trials, trials, size):
            yield _Batch(row, range(first, min(first + size, trials)))


def _results(
    executor: Executor, batches: Iterator[_Batch], at_once: int
) -> Iterator[tuple[_Batch, int] | None]:
    """Each batch with its successes, as it ends; and None now and then while none does."""
    running: dict[Future[int], _Batch] = {}
    while True:
        for batch in islice(batches, at_once - len(running)):
            running[executor.submit(_count_successes, batch)] = batch
        if not running:
            return
        finished, _ = wait(running, SAVE_SECONDS, FIRST_COMPLETED)
        for future in finished:
            yield running.pop(future), future.result()
        yield None


def _count_successes(batch: _Batch) -> int:
    row = batch.row
    return sum(
        run_trial(row.n, row.alpha, row.kappa, policy=row.policy, seed=row.seed, trial=trial).success
        for trial in batch.trials
    )
