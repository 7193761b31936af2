"""Keeping a cluster's usable workers supplied with batches."""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, TypeVar

from distributed import KilledWorker

from abp_threshold.common import InvalidInput
from abp_threshold.online.sweep.batches import Batch, Count
from abp_threshold.online.sweep.cluster.probing import probe
from abp_threshold.online.sweep.cluster.roster import Roster
from abp_threshold.online.sweep.installation import count_if_alike, installation
from abp_threshold.workers.local import WorkerLost

ANSWER_SECONDS = 30
ROLL_CALL_SECONDS = 0.25
TASKS_A_THREAD = 2  # few, since a task can go only to the workers that were known when it was sent

Answer = TypeVar("Answer")


class Dispatcher:
    def __init__(
        self,
        client: Any,
        address: str,
        batches: Iterator[Batch],
        deliver: Callable[[Batch, Count], None],
        notify: Callable[[str], None],
    ) -> None:
        self._client, self._address, self._batches = client, address, batches
        self._deliver, self._notify = deliver, notify
        self._roster = Roster(client, address, notify)
        self._next: deque[Batch] = deque()
        self._sent: dict[asyncio.Task[Count | None], tuple[Batch, set[str], Any]] = {}

    @property
    def waiting(self) -> bool:
        return not self._roster.usable

    async def run(self) -> None:
        await self._check_scheduler()
        called_at = -ROLL_CALL_SECONDS
        while self._has_next() or self._sent:
            if time.monotonic() - called_at >= ROLL_CALL_SECONDS:
                self._roster.update(await self._ask(self._client.nthreads))
                called_at = time.monotonic()
                self._recall_stranded()
            while (
                len(self._sent) < TASKS_A_THREAD * sum(self._roster.usable.values())
                and self._has_next()
            ):
                self._send(self._next.popleft())
            if self._sent:
                await asyncio.wait(
                    self._sent, timeout=ROLL_CALL_SECONDS, return_when=asyncio.FIRST_COMPLETED
                )
            else:
                await asyncio.sleep(ROLL_CALL_SECONDS / 5)
            for task in [task for task in self._sent if task.done()]:
                self._collect(task)

    async def _check_scheduler(self) -> None:
        """It unpickles each task, but runs none."""
        flaw = await self._ask(lambda: probe(self._client.run_on_scheduler))
        if flaw is not None:
            finding = f"the scheduler at {self._address} {flaw.text}"
            if not flaw.loads_tasks:
                raise InvalidInput(f"{finding}; it needs the same package as here")
            self._notify(f"{finding}; that does not change the counts")

    async def _ask(self, question: Callable[[], Awaitable[Answer]]) -> Answer:
        """Left alone, the client would try for long to reach a scheduler that is gone."""
        self._check_connection()
        answer, deadline = asyncio.ensure_future(question()), time.monotonic() + ANSWER_SECONDS
        try:
            while not answer.done() and time.monotonic() < deadline:
                self._check_connection()
                await asyncio.wait([answer], timeout=ROLL_CALL_SECONDS)
            with suppress(OSError, asyncio.InvalidStateError):
                return answer.result()
            raise self._lost()
        finally:
            answer.cancel()

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> WorkerLost:
        return WorkerLost(f"lost the scheduler at {self._address}")

    def _has_next(self) -> bool:
        if not self._next and (batch := next(self._batches, None)):
            self._next.append(batch)
        return bool(self._next)

    def _send(self, batch: Batch) -> None:
        self._check_connection()
        workers = set(self._roster.usable)
        future = self._client.submit(
            count_if_alike, batch, installation(), workers=list(workers), pure=False
        )
        self._sent[asyncio.create_task(self._result(future))] = batch, workers, future

    async def _result(self, future: Any) -> Count | None:
        try:
            count: Count | None = await future.result()
        except KilledWorker:
            raise WorkerLost("the cluster's workers kept being killed") from None
        except (CancelledError, OSError):
            await self._ask(self._client.nthreads)  # fails if that is because the scheduler is gone
            raise WorkerLost(f"the cluster at {self._address} cancelled the work") from None
        return count

    def _collect(self, task: asyncio.Task[Count | None]) -> None:
        batch, workers, _ = self._sent.pop(task)
        if task.cancelled():
            raise self._lost()
        if (count := task.result()) is not None:
            self._deliver(batch, count)
            return
        self._next.append(batch)
        for worker in workers:
            self._roster.forget(worker)

    def _recall_stranded(self) -> None:
        """A task whose workers have all left would wait for ever."""
        for task, (batch, workers, future) in list(self._sent.items()):
            if not task.done() and workers.isdisjoint(self._roster.usable):
                del self._sent[task]
                task.cancel()
                future.release()
                self._next.append(batch)
