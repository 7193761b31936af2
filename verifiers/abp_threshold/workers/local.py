"""One function over many items, in several processes.

The standard pools do not fit: after a worker is killed, multiprocessing.Pool waits for ever, and
ProcessPoolExecutor drops every other item's work too.
"""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Generic, TypeVar

from abp_threshold.common import Progress, as_whole, silent
from abp_threshold.workers.processes import start_process, stop_process

PULSE = 0.1  # seconds between a worker's reports of progress

Item = TypeVar("Item")
Value = TypeVar("Value")


class WorkerLost(ChildProcessError):
    """A worker was killed, or a cluster went away."""


def job_count(jobs: int | None) -> int:
    """A caller's `jobs`, where None means one a core."""
    if jobs is not None:
        return as_whole(jobs, "jobs", 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_in_workers(
    function: Callable[..., Value],
    items: Sequence[Item],
    *,
    jobs: int | None = None,
    progress: Progress = silent,
    label: Callable[[Item], str] = str,
) -> list[Value | Exception]:
    """`function(item, progress=…)` for each item, in order, from up to `jobs` processes.

    An item that fails costs no other: its place holds the exception, or a WorkerLost if its process was
    killed. The function, the items and the values must pickle. `progress` follows the item that began
    first, under its `label`. One job runs in this process, and so do all where no worker can start.
    """
    outcomes: dict[int, Value | Exception] = {}

    def report(numbered: tuple[int, Item], task: str, done: int, total: int) -> None:
        progress(f"{label(numbered[1])}: {task}" if len(items) > 1 else task, done, total)

    def keep(numbered: tuple[int, Item], outcome: Value | Exception) -> None:
        outcomes[numbered[0]] = outcome

    jobs = min(job_count(jobs), len(items))
    run_in_workers(partial(_without_number, function), enumerate(items), jobs, report, keep)
    return [outcomes[index] for index in range(len(items))]


def run_in_workers(
    function: Callable[..., Value],
    items: Iterable[Item],
    jobs: int,
    report: Callable[[Item, str, int, int], None],
    deliver: Callable[[Item, Value | Exception], None],
) -> None:
    """The same for a stream of items: each outcome is delivered as it comes, and none is kept."""
    left = _Pool(function, iter(items), report, deliver).run(jobs) if jobs > 1 else items
    for item in left:
        deliver(item, _attempt(function, item, partial(report, item)))


class _Pool(Generic[Item, Value]):
    """A worker gets an item only once it has said that it is ready, so a failed start costs none."""

    def __init__(
        self,
        function: Callable[..., Value],
        items: Iterator[Item],
        report: Callable[[Item, str, int, int], None],
        deliver: Callable[[Item, Value | Exception], None],
    ) -> None:
        self._serve, self._items = partial(_serve, function), items
        self._report, self._deliver = report, deliver
        self._processes: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, Item] = {}  # oldest first

    def run(self, jobs: int) -> Iterator[Item]:
        """Returns the items for which no worker could be started."""
        try:
            for _ in range(jobs):
                if not self._start():
                    break
            while self._processes:
                ready = wait(list(self._processes))
                for worker in [worker for worker in self._processes if worker in ready]:
                    self._hear(worker)
        finally:
            for worker in list(self._processes):
                stop_process(worker, self._processes)
        return self._items

    def _start(self) -> bool:
        try:
            start_process(self._serve, self._processes)
        except (OSError, AssertionError):  # the system refuses, or this is itself a pool's worker
            return False
        return True

    def _hear(self, worker: Connection) -> None:
        try:
            word, content = worker.recv()
        except (EOFError, OSError):
            self._bury(worker)
            return
        if word == "progress":
            if worker is next(iter(self._busy)):
                self._report(self._busy[worker], *content)
            return
        if word == "outcome":
            self._deliver(self._busy.pop(worker), content)
        self._employ(worker)

    def _employ(self, worker: Connection) -> None:
        for item in self._items:
            try:
                worker.send(item)
            except OSError:  # it died while idle
                self._items = chain([item], self._items)
                break
            self._busy[worker] = item
            return
        stop_process(worker, self._processes)

    def _bury(self, worker: Connection) -> None:
        process = self._processes[worker]
        process.join(1)
        code = process.exitcode or 0
        stop_process(worker, self._processes)
        if worker in self._busy:
            fate = (
                f"was killed by signal {-code}"
                if code < 0
                else "ended without a verdict or a result"
            )
            self._deliver(self._busy.pop(worker), WorkerLost(f"a worker process {fate}"))
            self._start()


def _serve(function: Callable[..., object], parent: Connection) -> None:
    reported = 0.0

    def report(task: str, done: int, total: int) -> None:
        nonlocal reported
        if time.monotonic() - reported >= PULSE:
            reported = time.monotonic()
            parent.send(("progress", (task, done, total)))

    parent.send(("ready", None))
    while True:
        parent.send(("outcome", _attempt(function, parent.recv(), report)))


def _attempt(function: Callable[..., Value], item: object, progress: Progress) -> Value | Exception:
    try:
        return function(item, progress=progress)
    except Exception as error:
        return error


def _without_number(
    function: Callable[..., Value], numbered: tuple[int, Any], progress: Progress
) -> Value:
    return function(numbered[1], progress=progress)
