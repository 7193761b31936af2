"""Running a sweep, and saving it as it comes so that an interrupted run can go on."""

import time
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from importlib import import_module
from itertools import islice

from abp_threshold.common import InvalidInput, Progress, as_path, silent
from abp_threshold.files.output import PathName
from abp_threshold.online.factory import make_policy
from abp_threshold.online.policy import check_progress
from abp_threshold.online.sweep.batches import Batch, Count, Tally, count_successes, missing_batches
from abp_threshold.online.sweep.fallbacks import Fallbacks
from abp_threshold.online.sweep.request import Request, make_request
from abp_threshold.online.sweep.rows import SweepRow
from abp_threshold.online.sweep.store import Store
from abp_threshold.online.trials import row_count
from abp_threshold.workers.local import WorkerLost, job_count, run_in_workers

SAVE_SECONDS = 0.5

Notify = Callable[[str], None]


def run_sweep(
    path: PathName,
    ns: Iterable[int],
    alphas: Iterable[Fraction | float],
    kappa: Fraction | float = 0,
    *,
    policy: str = "optimal",
    trials: int = 20,
    seed: int = 0,
    jobs: int | None = None,
    cluster: str | None = None,
    force: bool = False,
    progress: Progress = silent,
    notify: Notify = lambda note: None,
) -> list[SweepRow]:
    """Brings every (N, α) in the CSV at `path` up to `trials` trials, and returns those rows."""
    check_progress(progress)
    if not callable(notify):
        raise InvalidInput("notify must be a function of one line of text")
    request = make_request(ns, alphas, kappa, policy, trials, seed)
    return run_request(
        path, request, jobs=jobs, cluster=cluster, force=force, progress=progress, notify=notify
    )


def run_request(
    path: PathName,
    request: Request,
    *,
    jobs: int | None,
    cluster: str | None,
    force: bool,
    progress: Progress,
    notify: Notify,
    announce: Callable[[list[SweepRow]], None] = lambda unfinished: None,
) -> list[SweepRow]:
    if jobs is not None and cluster is not None:
        raise InvalidInput("give a number of local jobs or a cluster, not both")
    work = (
        partial(_work_locally, job_count(jobs)) if cluster is None else _on_cluster(cluster, notify)
    )
    first = request.points[0]
    store = Store(as_path(path, "the sweep"), first, force)
    for line in store.sheet.commented_rows:
        notify(f"{store.path}, line {line}: a row that is commented out is kept, but not counted")
    if not request.unfinished(rows := request.rows_in(store.sheet.rows)):
        return rows
    # Refuses bad settings before the file is touched.
    make_policy(first.policy, row_count(first.n, first.alpha), first.n, first.kappa)
    with store.claimed():
        run = _Run(request, store, progress)
        announce(request.unfinished(run.rows()))
        try:
            run.pulse()
            work(run)
        except WorkerLost as error:
            advice = f"; the same command resumes from {store.path}" if store.resumable else ""
            raise WorkerLost(f"{error}{advice}") from None
        finally:
            store.save(run.rows(), last=True)
            for note in run.fallbacks.notes():
                notify(note)
    return run.rows()


class _Run:
    def __init__(self, request: Request, store: Store, progress: Progress) -> None:
        self._trials, self._store, self._progress = request.trials, store, progress
        self._tally = Tally(request.rows_in(store.sheet.rows))
        self.fallbacks = Fallbacks()
        self._done = sum(min(row.trials, self._trials) for row in self.rows())
        self._saved_at, self._unsaved = time.monotonic(), False

    def rows(self) -> list[SweepRow]:
        return list(self._tally.rows.values())

    def batches(self) -> Iterator[Batch]:
        return missing_batches(self.rows(), self._trials)

    def deliver(self, batch: Batch, outcome: Count | Exception) -> None:
        if isinstance(outcome, Exception):
            raise outcome
        self._tally.add(batch, outcome.successes)
        self.fallbacks.add(batch, outcome)
        self._done, self._unsaved = self._done + len(batch.trials), True
        self.pulse()

    def pulse(self, task: str = "trials") -> None:
        if self._unsaved and time.monotonic() - self._saved_at >= SAVE_SECONDS:
            self._store.save(self.rows())
            self._saved_at, self._unsaved = time.monotonic(), False
        self._progress(task, self._done, self._trials * len(self._tally.rows))


def _work_locally(jobs: int, run: _Run) -> None:
    jobs = sum(1 for _ in islice(run.batches(), min(jobs, 2**16)))
    run_in_workers(count_successes, run.batches(), jobs, lambda *_: run.pulse(), run.deliver)


def _on_cluster(address: str, notify: Notify) -> Callable[[_Run], None]:
    try:
        cluster = import_module("abp_threshold.online.sweep.cluster")
    except ImportError:
        raise InvalidInput("a cluster needs Dask: pip install distributed") from None
    cluster.check_address(address)
    return lambda run: cluster.run_on_cluster(
        address, run.batches(), run.deliver, run.pulse, notify
    )
