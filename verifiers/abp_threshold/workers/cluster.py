"""One function over many items, on a Dask cluster. Dask is optional, so import this only at need.

Dask's client runs in a thread of its own, so that Ctrl-C works whatever the network does.
"""

import asyncio
import logging
import threading
import time
import warnings
from collections import deque
from collections.abc import Awaitable, Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from distributed import Client, KilledWorker, rpc
from distributed.comm.addressing import get_address_host_port

from abp_threshold.common import InvalidInput
from abp_threshold.workers.cluster_nodes import (
    WorkerList,
    call_if_alike,
    dask_difference,
    installation,
    probe,
)
from abp_threshold.workers.local import PULSE, WorkerLost

CONNECT_SECONDS = 10
ANSWER_SECONDS = 30  # a scheduler that is silent for so long counts as lost
CLOSE_SECONDS = 1
POLL_SECONDS = 0.25  # between two requests for the list of workers
TASKS_PER_THREAD = 2  # few, since a task can go only to the workers known when it was sent

Item = TypeVar("Item")
Value = TypeVar("Value")


def check_address(address: object) -> None:
    """Raise InvalidInput unless `address` has the form of a scheduler's."""
    with suppress(ValueError, NotImplementedError):
        if isinstance(address, str):
            _, port = get_address_host_port(address)
            if 0 < port < 2**16:
                return
    raise InvalidInput(f"cannot reach a Dask scheduler at {address}: give it as tcp://HOST:PORT")


def run_on_cluster(
    address: str,
    function: Callable[[Item], Value],
    items: Iterable[Item],
    *,
    deliver: Callable[[Item, Value], None],
    report: Callable[[str | None], None],
    notify: Callable[[str], None],
) -> None:
    """Compute `function(item)` for each item, on workers with the same installation as here.

    The callbacks run in the caller's thread. `deliver` gets each item and its value as it arrives.
    `report` is called often in between, with what the run is waiting for, or None. `notify` gets
    notes for the user, such as why a worker is not used.

    Raises InvalidInput if the cluster cannot be reached or used, WorkerLost if it goes away, and
    whatever `function` raises.
    """
    calls: SimpleQueue[Callable[[], None] | None] = SimpleQueue()  # None marks the end
    job = _Job(
        address,
        function,
        iter(items),
        deliver=lambda item, value: calls.put(partial(deliver, item, value)),
        notify=lambda note: calls.put(partial(notify, note)),
    )
    thread = _ClientThread(job, on_end=lambda: calls.put(None))
    with _dask_silenced():
        thread.start()
        try:
            while True:
                try:
                    call = calls.get(timeout=PULSE)
                except Empty:
                    report(thread.status())
                    continue
                if call is None:
                    break
                call()
        finally:
            thread.stop_requested.set()
            thread.join(3 * CLOSE_SECONDS)
    if thread.failure is not None:
        raise thread.failure


@dataclass(frozen=True)
class _Job:
    """The arguments of `run_on_cluster`, with callbacks that any thread may call."""

    address: str
    function: Callable[[Any], object]
    items: Iterator[object]
    deliver: Callable[[Any, Any], None]
    notify: Callable[[str], None]


class _ClientThread(threading.Thread):
    """Connects to the scheduler, runs the job, and closes the connection."""

    def __init__(self, job: _Job, on_end: Callable[[], None]) -> None:
        super().__init__(daemon=True)
        self.stop_requested = threading.Event()
        self.failure: BaseException | None = None
        self._job = job
        self._on_end = on_end
        self._dispatcher: _Dispatcher | None = None

    def status(self) -> str | None:
        """Return what the job is waiting for, or None if it is running."""
        if self._dispatcher is None:
            return "connecting to the scheduler"
        return None if self._dispatcher.workers.usable else "waiting for a worker"

    def run(self) -> None:
        try:
            asyncio.run(self._run_until_stopped())
        except BaseException as error:
            self.failure = error
        finally:
            self._on_end()

    async def _run_until_stopped(self) -> None:
        # Every open task fails with the connection, and would log that when it is collected.
        asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)
        client: Any = None
        try:
            with self._connecting():
                client = Client(  # type: ignore[no-untyped-call]
                    self._job.address,
                    timeout=CONNECT_SECONDS,
                    set_as_default=False,
                    asynchronous=True,
                )
            work = asyncio.create_task(self._connect_and_dispatch(client))
            while not work.done() and not self.stop_requested.is_set():
                await asyncio.wait([work], timeout=PULSE)
            if work.done():
                work.result()
            else:
                work.cancel()
        finally:
            with suppress(Exception):  # closing cancels the tasks that are still queued
                await asyncio.wait_for(client.close(), CLOSE_SECONDS)

    async def _connect_and_dispatch(self, client: Any) -> None:
        with self._connecting():
            versions = await asyncio.wait_for(self._scheduler_versions(client), CONNECT_SECONDS)
            other_dask = dask_difference(versions)
        if other_dask:
            raise InvalidInput(
                f"the scheduler at {self._job.address} has {other_dask}: "
                "install one release of distributed on every machine"
            )
        with self._connecting():
            await asyncio.wait_for(client, CONNECT_SECONDS)
        self._dispatcher = _Dispatcher(client, self._job)
        await self._dispatcher.run()

    async def _scheduler_versions(self, client: Any) -> Any:
        """Ask on a connection of its own, since a client of another release may fail to start."""
        connection: Any = rpc(  # type: ignore[no-untyped-call]
            self._job.address, connection_args=client.connection_args
        )
        async with connection as scheduler:
            return await scheduler.versions()

    @contextmanager
    def _connecting(self) -> Iterator[None]:
        """Turn any failure into an InvalidInput that names the address."""
        try:
            yield
        except Exception as error:
            cause = str(error) or f"no answer in {CONNECT_SECONDS} s"
            raise InvalidInput(
                f"cannot reach a Dask scheduler at {self._job.address}: {cause}"
            ) from None


@dataclass(frozen=True)
class _Submission:
    """An item that is on the cluster."""

    item: object
    workers: set[str]  # that may take it
    future: Any


class _Dispatcher:
    """Keeps the usable workers supplied with items, and delivers their results."""

    def __init__(self, client: Any, job: _Job) -> None:
        self.workers = WorkerList(client, job.address, job.notify)
        self._client = client
        self._job = job
        self._unsent: deque[object] = deque()
        self._sent: dict[asyncio.Task[Any], _Submission] = {}

    async def run(self) -> None:
        await self._check_scheduler()
        polled_at = -POLL_SECONDS
        while self._has_unsent() or self._sent:
            if time.monotonic() - polled_at >= POLL_SECONDS:
                self.workers.update(await self._ask(self._client.nthreads))
                polled_at = time.monotonic()
                self._take_back_stranded()
            capacity = TASKS_PER_THREAD * sum(self.workers.usable.values())
            while len(self._sent) < capacity and self._has_unsent():
                self._send(self._unsent.popleft())
            if self._sent:
                await asyncio.wait(
                    self._sent, timeout=POLL_SECONDS, return_when=asyncio.FIRST_COMPLETED
                )
            else:
                await asyncio.sleep(POLL_SECONDS / 5)
            for task in [task for task in self._sent if task.done()]:
                self._collect(task)

    async def _check_scheduler(self) -> None:
        """Refuse a scheduler that cannot unpickle a task. It runs none, so it may differ."""
        mismatch = await self._ask(lambda: probe(self._client.run_on_scheduler))
        if mismatch is None:
            return
        finding = f"the scheduler at {self._job.address} {mismatch.text}"
        if not mismatch.can_load_tasks:
            raise InvalidInput(f"{finding}; it needs the same package as here")
        self._job.notify(f"{finding}; that does not change the results")

    async def _ask(self, question: Callable[[], Awaitable[Value]]) -> Value:
        """Return the scheduler's answer, or raise WorkerLost.

        By itself, the client would keep trying to reach a scheduler that is gone.
        """
        self._check_connection()
        answer = asyncio.ensure_future(question())
        deadline = time.monotonic() + ANSWER_SECONDS
        try:
            while not answer.done() and time.monotonic() < deadline:
                self._check_connection()
                await asyncio.wait([answer], timeout=POLL_SECONDS)
            with suppress(OSError, asyncio.InvalidStateError):
                return answer.result()
            raise self._scheduler_lost()
        finally:
            answer.cancel()

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._scheduler_lost()

    def _scheduler_lost(self) -> WorkerLost:
        return WorkerLost(f"lost the scheduler at {self._job.address}")

    def _has_unsent(self) -> bool:
        if not self._unsent:
            self._unsent.extend(islice(self._job.items, 1))
        return bool(self._unsent)

    def _send(self, item: object) -> None:
        self._check_connection()
        workers = set(self.workers.usable)
        # Bound in a partial, so that Dask does not take a tuple or a string for a task of its own.
        call = partial(call_if_alike, self._job.function, item, installation())
        future = self._client.submit(call, workers=list(workers), pure=False)
        task = asyncio.create_task(self._result(future))
        self._sent[task] = _Submission(item, workers, future)

    async def _result(self, future: Any) -> Any:
        try:
            return await future.result()
        except KilledWorker:
            raise WorkerLost("the cluster's workers kept being killed") from None
        except (CancelledError, OSError):
            await self._ask(self._client.nthreads)  # raises if the cause is a lost scheduler
            raise WorkerLost(f"the cluster at {self._job.address} cancelled the work") from None

    def _collect(self, task: asyncio.Task[Any]) -> None:
        """Deliver a finished task's value, or queue its item again if the worker did not match."""
        submission = self._sent.pop(task)
        if task.cancelled():
            raise self._scheduler_lost()
        if (result := task.result()) is not None:
            self._job.deliver(submission.item, result[0])
            return
        self._unsent.append(submission.item)
        for worker in submission.workers:
            self.workers.forget(worker)

    def _take_back_stranded(self) -> None:
        """Queue again each item whose workers have all left, since its task would wait for ever."""
        for task, submission in list(self._sent.items()):
            if not task.done() and submission.workers.isdisjoint(self.workers.usable):
                del self._sent[task]
                task.cancel()
                submission.future.release()
                self._unsent.append(submission.item)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Turn off Dask's tracebacks and warnings, since each failure is reported here in one line."""
    families = ["distributed", "tornado", "asyncio"]
    # Some loggers inside a family have levels of their own.
    known = list(logging.root.manager.loggerDict)
    names = families + [name for name in known if name.split(".")[0] in families]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL + 1)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="|".join(families))
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
