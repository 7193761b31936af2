"""Run one function over many items, in processes on this machine.

The standard pools do not fit. After a worker is killed, multiprocessing.Pool waits for ever, and
ProcessPoolExecutor drops the work on every other item too.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Any, Generic, TypeVar

from abp_threshold.common import STOP_SIGNALS, Progress, as_whole, signals_held, silent

PULSE = 0.1  # seconds between a worker's reports of progress

# GMP and FLINT abort when they get no memory, and Linux kills a process that takes too much.
_OUT_OF_MEMORY_SIGNALS = {signal.SIGABRT, getattr(signal, "SIGKILL", signal.SIGABRT)}

Item = TypeVar("Item")
Value = TypeVar("Value")


_WATCH_SECONDS = 0.1
_HIDING_MAIN = threading.Lock()


class WorkerLost(ChildProcessError):
    """A worker was killed, or a cluster went away."""


def job_count(jobs: int | None) -> int:
    """Return the number of processes for a caller's `jobs`, where None means one a core."""
    if jobs is not None:
        return as_whole(jobs, "jobs", 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_in_workers(
    function: Callable[..., Value],
    items: Sequence[Item],
    *,
    jobs: int | None = None,
    progress: Progress = silent,
    label: Callable[[Item], str] = str,
    isolate: bool = False,
) -> list[Value | Exception]:
    """Return `function(item, progress=…)` for each item, in order, from up to `jobs` processes.

    The place of an item that fails holds its exception, or a WorkerLost if its process was killed.
    The function, the items and the values must pickle. `progress` follows the item that began
    first, under its `label`.

    A single job runs in this process, unless `isolate` is set: then the caller survives an abort
    inside a C library. Where no worker can start, all the work runs in this process.
    """
    outcomes: dict[int, Value | Exception] = {}

    def report(numbered: tuple[int, Item], task: str, done: int, total: int) -> None:
        progress(f"{label(numbered[1])}: {task}" if len(items) > 1 else task, done, total)

    def keep(numbered: tuple[int, Item], outcome: Value | Exception) -> None:
        outcomes[numbered[0]] = outcome

    jobs = min(job_count(jobs), len(items))
    on_numbered = partial(_without_number, function)
    run_in_workers(on_numbered, enumerate(items), jobs, report, keep, isolate=isolate)
    return [outcomes[index] for index in range(len(items))]


def call_in_worker(function: Callable[..., Value], item: object, progress: Progress) -> Value:
    """Return `function(item, progress=…)` from another process, or raise what it raised.

    Raises WorkerLost if that process is killed, as happens when GMP runs out of memory.
    """
    (outcome,) = map_in_workers(function, [item], progress=progress, isolate=True)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def run_in_workers(
    function: Callable[..., Value],
    items: Iterable[Item],
    jobs: int,
    report: Callable[[Item, str, int, int], None],
    deliver: Callable[[Item, Value | Exception], None],
    *,
    isolate: bool = False,
) -> None:
    """Like `map_in_workers`, for a stream of items. Each outcome goes to `deliver` as it comes."""
    if jobs > 1 or isolate:
        items = _Pool(function, iter(items), report, deliver).run(jobs)
    for item in items:
        deliver(item, _attempt(function, item, partial(report, item)))


class _Pool(Generic[Item, Value]):
    """Workers and their items. A worker gets an item once it is ready, so none is lost at start."""

    def __init__(
        self,
        function: Callable[..., Value],
        items: Iterator[Item],
        report: Callable[[Item, str, int, int], None],
        deliver: Callable[[Item, Value | Exception], None],
    ) -> None:
        self._serve = partial(_serve, function)
        self._items = items
        self._report = report
        self._deliver = deliver
        self._processes: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, Item] = {}  # oldest first

    def run(self, jobs: int) -> Iterator[Item]:
        """Work through the items, and return those for which no worker could be started."""
        try:
            for _ in range(jobs):
                if not self._start():
                    break
            while self._processes:
                ready = wait(list(self._processes))
                for worker in [worker for worker in self._processes if worker in ready]:
                    self._receive(worker)
        finally:
            for worker in list(self._processes):
                stop_process(worker, self._processes)
        return self._items

    def _start(self) -> bool:
        """Start one more worker, and say whether that worked."""
        try:
            start_process(self._serve, self._processes)
        except (OSError, AssertionError):  # the system refuses, or this is itself a pool's worker
            return False
        return True

    def _receive(self, worker: Connection) -> None:
        """Handle one message from a worker."""
        try:
            kind, content = worker.recv()
        except (EOFError, OSError):
            self._reap(worker)
            return
        if kind == "progress":
            if worker is next(iter(self._busy)):
                self._report(self._busy[worker], *content)
            return
        if kind == "outcome":
            self._deliver(self._busy.pop(worker), content)
        self._assign(worker)

    def _assign(self, worker: Connection) -> None:
        """Send the next item to an idle worker, or stop the worker if no item is left."""
        for item in self._items:
            try:
                worker.send(item)
            except OSError:  # it died while idle
                self._items = chain([item], self._items)
                break
            self._busy[worker] = item
            return
        stop_process(worker, self._processes)

    def _reap(self, worker: Connection) -> None:
        """Clean up after a dead worker. If it had an item, fail that and start another worker."""
        process = self._processes[worker]
        process.join(1)
        exit_code = process.exitcode or 0
        stop_process(worker, self._processes)
        if worker in self._busy:
            self._deliver(self._busy.pop(worker), WorkerLost(_describe_death(exit_code)))
            self._start()


def _describe_death(exit_code: int) -> str:
    """Say why a worker ended. A negative exit code is the number of a signal."""
    if exit_code >= 0:
        return "a worker process ended without a verdict or a result"
    killed = f"a worker process was killed by signal {-exit_code}"
    return f"{killed}, probably out of memory" if -exit_code in _OUT_OF_MEMORY_SIGNALS else killed


def _serve(function: Callable[..., object], parent: Connection) -> None:
    """A worker's loop: receive an item, and send back its progress and its outcome."""
    reported_at = 0.0

    def report(task: str, done: int, total: int) -> None:
        nonlocal reported_at
        if time.monotonic() - reported_at >= PULSE:
            reported_at = time.monotonic()
            parent.send(("progress", (task, done, total)))

    parent.send(("ready", None))
    while True:
        parent.send(("outcome", _attempt(function, parent.recv(), report)))


def _attempt(function: Callable[..., Value], item: object, progress: Progress) -> Value | Exception:
    """Return the function's value, or the exception that it raised."""
    try:
        return function(item, progress=progress)
    except Exception as error:
        return error


def _without_number(
    function: Callable[..., Value], numbered: tuple[int, Any], progress: Progress
) -> Value:
    """Call the function on an item that came from `enumerate`."""
    return function(numbered[1], progress=progress)


def start_process(
    serve: Callable[[Connection], None], started: dict[Connection, BaseProcess]
) -> Connection:
    """Run `serve` in a new process, and return the pipe to it, which is added to `started`."""
    # Forking saves each worker its start-up, but is safe only on Linux and with no other thread.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context = (
        multiprocessing.get_context("fork") if can_fork else multiprocessing.get_context("spawn")
    )
    if not can_fork and sys.platform != "win32":
        resource_tracker.ensure_running()  # now, because starting it unblocks the signals
    near, far = context.Pipe()
    process = context.Process(target=_worker_main, args=(serve, far), daemon=True)
    with far, signals_held():  # an interrupt must not find a worker that is not yet listed
        if can_fork:
            process.start()
        else:
            with _main_hidden():
                process.start()
        started[near] = process
    return near


def stop_process(connection: Connection, started: dict[Connection, BaseProcess]) -> None:
    """Kill the process at the end of this pipe, and remove it from `started`."""
    process = started[connection]
    process.kill()
    process.join()
    del started[connection]
    connection.close()


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep a spawned process from running the caller's script again, which may have no guard."""
    with _HIDING_MAIN:
        script = sys.modules["__main__"]
        try:
            sys.modules["__main__"] = ModuleType("__main__")
            yield
        finally:
            sys.modules["__main__"] = script


def _worker_main(serve: Callable[[Connection], None], connection: Connection) -> None:
    """Set up a new worker's signals and output, and run `serve`."""
    try:
        with suppress(OSError):
            os.dup2(2, 1)  # FLINT prints before it aborts, which would spoil the parent's JSON
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        threading.Thread(target=_end_with_parent, daemon=True).start()
        serve(connection)
    finally:
        os._exit(0)  # no traceback: the parent judges by what was sent, never by this status


def _end_with_parent() -> None:
    """Wait until the parent process has ended, then end this one."""
    parent = multiprocessing.parent_process()
    # Windows keeps a dead parent's id, and elsewhere a forked sibling can keep it "alive".
    while parent is not None and parent.is_alive() and os.getppid() == parent.pid:
        parent.join(_WATCH_SECONDS)
    os._exit(0)
