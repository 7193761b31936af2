"""Cutting a sweep's trials into tasks, and adding up what comes back."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from abp_threshold.common import Progress, silent
from abp_threshold.online.factory import estimated_seconds
from abp_threshold.online.sweep.rows import Key, SweepRow, key_of
from abp_threshold.online.trials import row_count, run_trial

BATCH_COLUMNS = 4000  # a task holds trials of about so many columns in all, to outweigh sending it


@dataclass(frozen=True)
class Batch:
    row: SweepRow  # for its settings
    trials: range


@dataclass(frozen=True)
class Count:
    successes: int
    ambiguities: int
    gave_up: dict[int, str]  # the reason, for each trial in which the dyadic policy did


def missing_batches(rows: Iterable[SweepRow], trials: int) -> Iterator[Batch]:
    for row in rows:
        slow = estimated_seconds(row.policy, row_count(row.n, row.alpha), row.n) is not None
        size = 1 if slow else max(1, BATCH_COLUMNS // row.n)
        for first in range(row.trials, trials, size):
            yield Batch(row, range(first, min(first + size, trials)))


def count_successes(batch: Batch, progress: Progress = silent) -> Count:
    row = batch.row
    scores = {
        k: run_trial(
            row.n,
            row.alpha,
            row.kappa,
            policy=row.policy,
            seed=row.seed,
            trial=k,
            progress=progress,
        )
        for k in batch.trials
    }
    return Count(
        sum(score.success for score in scores.values()),
        sum(score.ambiguities for score in scores.values()),
        {k: score.gave_up for k, score in scores.items() if score.gave_up},
    )


class Tally:
    """Counts results in the order of the trials, so that a row always stands for trials 0 … trials−1."""

    def __init__(self, rows: Iterable[SweepRow]) -> None:
        self.rows = {key_of(row): row for row in rows}
        self._early: dict[tuple[Key, int], tuple[int, int]] = {}

    def add(self, batch: Batch, successes: int) -> None:
        key = key_of(batch.row)
        self._early[key, batch.trials.start] = batch.trials.stop, successes
        while following := self._early.pop((key, self.rows[key].trials), None):
            row = self.rows[key]
            self.rows[key] = replace(
                row, trials=following[0], successes=row.successes + following[1]
            )
