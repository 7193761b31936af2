"""Running a sweep, and saving it as the results arrive, so that an interrupted run can resume."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice, product

from abp_threshold.common import (
    InvalidInput,
    Progress,
    as_fraction,
    as_path,
    as_whole,
    check_progress,
    silent,
)
from abp_threshold.files.output import PathName
from abp_threshold.online.own_policy import PackedPolicy, PolicyMaker, own_label
from abp_threshold.online.policy import as_float
from abp_threshold.online.sweep.batches import (
    Batch,
    BatchResult,
    Tally,
    missing_batches,
    run_batch,
    try_batch,
)
from abp_threshold.online.sweep.sheet import Key, SweepRow, key_of
from abp_threshold.online.sweep.store import Store
from abp_threshold.online.trials import (
    check_any_policy,
    check_entries,
    check_seed,
    row_count,
    start_policy,
)
from abp_threshold.workers.local import WorkerLost, job_count, run_in_workers

MAX_POINTS = 10_000
MAX_LISTED = 10**6  # values of N or α, so that an endless iterator is refused
MAX_JOBS = 2**16
SAVE_SECONDS = 0.5

Notify = Callable[[str], None]


def run_sweep(
    path: PathName,
    ns: Iterable[int],
    alphas: Iterable[Fraction | float],
    kappa: Fraction | float = 0,
    *,
    policy: str | PolicyMaker = "optimal",
    trials: int = 20,
    seed: int = 0,
    entries: str = "gaussian",
    jobs: int | None = None,
    cluster: str | None = None,
    force: bool = False,
    progress: Progress = silent,
    notify: Notify = lambda note: None,
) -> list[SweepRow]:
    """Bring each pair of N and α in the CSV at `path` up to `trials` trials; return their rows.

    `policy`, `seed` and `entries` are as for `run_trial`. The trials run in `jobs` local processes
    (default: one a core), or on the Dask scheduler at the address `cluster`. `force` replaces a
    file that is not a sweep. `notify` is called with each note for the user.

    Raises InvalidInput for a bad argument, or a file that is locked or holds another sweep.
    Raises ChildProcessError if a worker is killed or the scheduler is lost.
    """
    check_progress(progress)
    if not callable(notify):
        raise InvalidInput("notify must be a function of one line of text")
    request = make_request(
        ns, alphas, kappa, policy=policy, trials=trials, seed=seed, entries=entries
    )
    saved = run_request(
        path, request, jobs=jobs, cluster=cluster, force=force, progress=progress, notify=notify
    )
    return request.rows_in(saved)


@dataclass(frozen=True)
class Request:
    """What a sweep is asked to do."""

    policy: str | PolicyMaker
    points: tuple[SweepRow, ...]  # with no trials yet, in order of N and α
    trials: int

    def rows_in(self, saved: Mapping[Key, SweepRow]) -> list[SweepRow]:
        """Return the row of each point, with the counts that `saved` has for it."""
        return [saved.get(key_of(point), point) for point in self.points]

    def unfinished(self, saved: Mapping[Key, SweepRow]) -> list[SweepRow]:
        """Return those of these rows that need more trials."""
        return [row for row in self.rows_in(saved) if row.trials < self.trials]


def make_request(
    ns: object,
    alphas: object,
    kappa: object,
    *,
    policy: str | PolicyMaker,
    trials: object,
    seed: object,
    entries: str,
) -> Request:
    """Return the request for these arguments of `run_sweep`, or raise InvalidInput."""
    check_any_policy(policy)
    check_entries(entries)
    margin = as_fraction(kappa, "κ")
    checked_seed = check_seed(seed)
    sizes = {as_whole(n, "N", 1) for n in _as_list(ns, "ns")}
    densities = {as_fraction(alpha, "α") for alpha in _as_list(alphas, "alphas")}
    if not 1 <= len(sizes) * len(densities) <= MAX_POINTS:
        raise InvalidInput(f"a sweep needs from 1 to {MAX_POINTS:,} pairs of N and α")
    label = policy if isinstance(policy, str) else own_label(policy, as_float(margin, "κ"))
    points = []
    for n, alpha in sorted(product(sizes, densities)):
        row_count(n, alpha)  # refuses a shape outside the limits
        points.append(
            SweepRow(label, margin, checked_seed, n, alpha, trials=0, successes=0, entries=entries)
        )
    return Request(policy, tuple(points), as_whole(trials, "trials", 1))


def _as_list(values: object, name: str) -> list[object]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InvalidInput(f"{name} must be a list of numbers")
    listed = list(islice(values, MAX_LISTED + 1))
    if len(listed) > MAX_LISTED:
        raise InvalidInput(f"{name} is too long: a sweep has up to {MAX_POINTS:,} pairs of N and α")
    return listed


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
) -> Mapping[Key, SweepRow]:
    """Do what `run_sweep` does, but return all the rows of the file.

    `announce` is called with the unfinished rows before the first trial.
    """
    run_trials = _choose_runner(jobs, cluster, notify)
    first = request.points[0]
    store = Store(as_path(path, "the sweep"), first, force)
    for line in store.sheet.commented_rows:
        notify(f"{store.path}, line {line}: a row that is commented out is kept, but not counted")
    if not request.unfinished(store.sheet.rows):
        return store.sheet.rows
    # Settings that the policy refuses must fail before the file is touched.
    start_policy(request.policy, row_count(first.n, first.alpha), first.n, first.kappa)
    with store.claimed():
        run = _Run(request, store, progress, notify)
        announce(request.unfinished(store.sheet.rows))
        try:
            run.report()
            run_trials(run)
        except WorkerLost as error:
            advice = f"; the same command resumes from {store.path}" if store.resumable else ""
            raise WorkerLost(f"{error}{advice}") from None
        finally:
            store.save(run.rows(), last=True)
            for note in run.tally.dyadic_notes():
                notify(note)
    return store.sheet.rows


class _Run:
    """A sweep in progress: it hands out batches, takes their results, and saves them."""

    def __init__(self, request: Request, store: Store, progress: Progress, notify: Notify) -> None:
        self.policy = request.policy
        self.tally = Tally(request.rows_in(store.sheet.rows))
        self._trials = request.trials
        self._store = store
        self._progress = progress
        self._notify = notify
        self._noted_failure = False
        self._done = sum(min(row.trials, self._trials) for row in self.rows())
        self._saved_at = time.monotonic()
        self._has_unsaved = False

    def rows(self) -> list[SweepRow]:
        return list(self.tally.rows.values())

    def batches(self) -> Iterator[Batch]:
        return missing_batches(self.rows(), self._trials)

    def worker_function(self) -> Callable[..., BatchResult | str]:
        """Return the function of a batch for other processes. Raises as PackedPolicy does."""
        if isinstance(self.policy, str):
            return partial(run_batch, self.policy)
        return partial(try_batch, PackedPolicy(self.policy))

    def deliver(self, batch: Batch, outcome: BatchResult | Exception | str) -> None:
        """Count a batch's result, or raise its failure."""
        if isinstance(outcome, Exception):
            raise outcome
        if isinstance(outcome, str):
            outcome = self._run_here(batch, outcome)
        self.tally.add(batch, outcome)
        self._done += len(batch.trials)
        self._has_unsaved = True
        self.report()

    def _run_here(self, batch: Batch, failure: str) -> BatchResult:
        """Run a batch again that failed in a worker.

        A fault of the policy then raises with its traceback. If the worker only lacked something
        that this process has, the sweep goes on.
        """
        result = run_batch(self.policy, batch, lambda *_: self.report())
        if not self._noted_failure:
            self._noted_failure = True
            self._notify(f"the policy failed in a worker ({failure}), so it runs in this process")
        return result

    def report(self, status: str | None = None) -> None:
        """Report progress, and save the counts if that is due."""
        if self._has_unsaved and time.monotonic() - self._saved_at >= SAVE_SECONDS:
            self._store.save(self.rows())
            self._saved_at = time.monotonic()
            self._has_unsaved = False
        task = f"trials, {status}" if status else "trials"
        self._progress(task, self._done, self._trials * len(self.tally.rows))


def _choose_runner(jobs: int | None, address: str | None, notify: Notify) -> Callable[[_Run], None]:
    """Return the function that runs the trials here or on a cluster, or raise InvalidInput."""
    if address is None:
        return partial(_run_locally, jobs=job_count(jobs), notify=notify)
    if jobs is not None:
        raise InvalidInput("give a number of local jobs or a cluster, not both")
    try:
        from abp_threshold.workers.cluster import check_address, run_on_cluster
    except ImportError:
        raise InvalidInput("a cluster needs Dask: pip install distributed") from None
    check_address(address)
    return lambda run: run_on_cluster(
        address,
        run.worker_function(),
        run.batches(),
        deliver=run.deliver,
        report=run.report,
        notify=notify,
    )


def _run_locally(run: _Run, jobs: int, notify: Notify) -> None:
    jobs = len(list(islice(run.batches(), min(jobs, MAX_JOBS))))  # no more jobs than batches
    function: Callable[..., BatchResult | str] = partial(run_batch, run.policy)
    if jobs > 1:
        try:
            function = run.worker_function()
        except InvalidInput as error:
            notify(f"{error}, so it runs in this process")
            jobs = 1
    run_in_workers(function, run.batches(), jobs, lambda *_: run.report(), run.deliver)
