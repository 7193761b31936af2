"""Start and stop a worker process that leaves Ctrl-C to its parent, and never outlives it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from types import ModuleType

from abp_threshold.common import STOP_SIGNALS, signals_held

_WATCH_SECONDS = 0.1
_HIDING_MAIN = threading.Lock()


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
