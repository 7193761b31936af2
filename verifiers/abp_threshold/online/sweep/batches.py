"""A sweep's trials in batches: cutting them up, running one batch, and adding up the results."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from abp_threshold.checker.statement import exact_text
from abp_threshold.common import Progress, silent
from abp_threshold.online.factory import estimated_seconds
from abp_threshold.online.own_policy import PolicyMaker
from abp_threshold.online.sweep.sheet import Key, SweepRow, key_of
from abp_threshold.online.trials import row_count, run_trial

BATCH_COLUMNS = 4000  # in all the trials of a batch, so that the work outweighs sending it


@dataclass(frozen=True)
class Batch:
    """Some consecutive trials, with the settings of a sweep's row."""

    row: SweepRow
    trials: range


@dataclass(frozen=True)
class BatchResult:
    """What the trials of a batch came to."""

    successes: int
    ambiguities: int
    gave_up: dict[int, str]  # the reason, for each trial in which the dyadic policy gave up


def missing_batches(rows: Iterable[SweepRow], trials: int) -> Iterator[Batch]:
    """Yield the batches that bring each row up to so many trials."""
    for row in rows:
        slow = estimated_seconds(row.policy, row_count(row.n, row.alpha), row.n) is not None
        size = 1 if slow else max(1, BATCH_COLUMNS // row.n)
        for first in range(row.trials, trials, size):
            yield Batch(row, range(first, min(first + size, trials)))


def run_batch(policy: str | PolicyMaker, batch: Batch, progress: Progress = silent) -> BatchResult:
    """Run a batch's trials with the policy, and count them. Raises what `run_trial` raises."""
    row = batch.row
    scores = {
        trial: run_trial(
            row.n,
            row.alpha,
            row.kappa,
            policy=policy,
            seed=row.seed,
            trial=trial,
            entries=row.entries,
            progress=progress,
        )
        for trial in batch.trials
    }
    return BatchResult(
        successes=sum(score.success for score in scores.values()),
        ambiguities=sum(score.ambiguities for score in scores.values()),
        gave_up={trial: score.gave_up for trial, score in scores.items() if score.gave_up},
    )


def try_batch(policy: PolicyMaker, batch: Batch, progress: Progress = silent) -> BatchResult | str:
    """Run a batch of a user's policy in a worker. If it raises, return the exception as text.

    The exception itself might not survive the way back, as when its class is a notebook's.
    """
    try:
        return run_batch(policy, batch, progress)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


class Tally:
    """Adds up results that arrive in any order, so that a row always counts trials 0 … trials−1."""

    def __init__(self, rows: Iterable[SweepRow]) -> None:
        self.rows = {key_of(row): row for row in rows}
        # Batches that wait for an earlier one, by their row and their first trial.
        self._waiting: dict[tuple[Key, int], tuple[Batch, BatchResult]] = {}
        # What the dyadic policy reports, by N and α. The CSV has no columns for it.
        self._ambiguities = Counter[tuple[int, Fraction]]()
        self._gave_up: dict[tuple[int, Fraction], dict[int, str]] = defaultdict(dict)

    def add(self, batch: Batch, result: BatchResult) -> None:
        """Take a batch's result. Its row counts it once all the earlier trials are in."""
        if batch.row.policy == "dyadic" or result.ambiguities or result.gave_up:
            point = (batch.row.n, batch.row.alpha)
            self._ambiguities[point] += result.ambiguities
            self._gave_up[point].update(result.gave_up)
        key = key_of(batch.row)
        self._waiting[key, batch.trials.start] = (batch, result)
        while (key, self.rows[key].trials) in self._waiting:
            row = self.rows[key]
            next_batch, next_result = self._waiting.pop((key, row.trials))
            successes = row.successes + next_result.successes
            self.rows[key] = replace(row, trials=next_batch.trials.stop, successes=successes)

    def dyadic_notes(self) -> Iterator[str]:
        """Yield notes on the dyadic policy's ambiguous branches, and on where it gave up."""
        if self._gave_up and not self._ambiguities.total() and not any(self._gave_up.values()):
            yield "in the new trials no branch was ambiguous, and none gave up"
        for (n, alpha), reasons in sorted(self._gave_up.items()):
            place = f"N = {n}, α = {exact_text(alpha)}"
            if ambiguities := self._ambiguities[n, alpha]:
                yield f"{place}: ambiguous branches in the new trials: {ambiguities}"
            if reasons:
                first = min(reasons)
                yield (
                    f"{place}: {len(reasons)} of the new trials gave up; "
                    f"trial {first + 1} {reasons[first]}"
                )
