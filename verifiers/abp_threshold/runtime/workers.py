"""One process a file.

The standard pools do not fit: after a worker is killed, multiprocessing.Pool waits for ever, and
ProcessPoolExecutor drops every other file's work too.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from abp_threshold.checker.core.outcome import Progress
from abp_threshold.checker.verdict import Result

PULSE = 0.1  # seconds between a worker's reports of progress, and between its looks at its parent


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def verify_in_workers(
    verify: Callable[..., Result], names: Sequence[str], jobs: int, progress: Progress
) -> list[Result]:
    # Forking saves each worker its start-up, but is safe only on Linux and with no other thread.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork") if can_fork else multiprocessing.get_context("spawn")
    waiting = deque(range(len(names)))
    running: dict[Connection, tuple[int, BaseProcess]] = {}
    results: dict[int, Result] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                index = waiting.popleft()
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(
                    target=_work, args=(verify, names[index], sender, os.getpid()), daemon=True
                )
                with sender, _signals_held():  # an interrupt must not find a worker that is not yet listed
                    process.start()
                    running[receiver] = index, process
            ready = wait(list(running))
            for receiver in [receiver for receiver in running if receiver in ready]:
                index, worker = running[receiver]
                message = _receive(receiver, worker, names[index])
                if isinstance(message, Result):
                    results[index] = message
                    _stop(receiver, worker)
                    del running[receiver]
                elif receiver is next(iter(running)):  # one bar, for the file that began first
                    task, done, total = message
                    progress(f"{os.path.basename(names[index])}: {task}", done, total)
    finally:
        for receiver, (_, worker) in running.items():
            _stop(receiver, worker)
    return [results[index] for index in range(len(names))]


def _receive(receiver: Connection, worker: BaseProcess, name: str) -> Result | tuple[str, int, int]:
    try:
        message: Result | tuple[str, int, int] = receiver.recv()
    except (EOFError, OSError):
        worker.join(1)
        code = worker.exitcode or 0
        fate = f"was killed by signal {-code}" if code < 0 else "ended without a verdict"
        return Result(name, "invalid", f"the run did not finish: its worker process {fate}")
    return message


def _stop(receiver: Connection, worker: BaseProcess) -> None:
    worker.kill()
    worker.join()
    receiver.close()


@contextmanager
def _signals_held() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work(verify: Callable[..., Result], name: str, sender: Connection, parent: int) -> None:
    reported = 0.0

    def report(task: str, done: int, total: int) -> None:
        nonlocal reported
        if time.monotonic() - reported >= PULSE:
            reported = time.monotonic()
            sender.send((task, done, total))

    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
        threading.Thread(target=_end_with_parent, args=(parent,), daemon=True).start()
        sender.send(verify(name, progress=report))
    finally:
        os._exit(0)  # no traceback: the parent judges by what was sent, never by this status


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(PULSE)
    os._exit(0)
