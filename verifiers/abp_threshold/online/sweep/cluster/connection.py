"""Dask's client in a thread of its own, so that the caller hears Ctrl-C whatever the network does."""

import asyncio
import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client
from distributed.comm.addressing import get_address_host_port

from abp_threshold.common import InvalidInput
from abp_threshold.online.sweep.batches import Batch, Count
from abp_threshold.online.sweep.cluster.dispatch import Dispatcher
from abp_threshold.workers.local import PULSE

CONNECT_SECONDS = 10
CLOSE_SECONDS = 1


def check_address(address: object) -> None:
    with suppress(ValueError, NotImplementedError):
        if isinstance(address, str) and 0 < get_address_host_port(address)[1] < 2**16:
            return
    raise InvalidInput(f"cannot reach a Dask scheduler at {address}: give it as tcp://HOST:PORT")


def run_on_cluster(
    address: str,
    batches: Iterator[Batch],
    deliver: Callable[[Batch, Count], None],
    pulse: Callable[[str], None],
    notify: Callable[[str], None],
) -> None:
    """The three callbacks are called in the caller's thread."""
    calls: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def relayed(callback: Callable[..., None]) -> Callable[..., None]:
        return lambda *arguments: calls.put(partial(callback, *arguments))

    session = _Session(
        address, batches, relayed(deliver), relayed(notify), partial(calls.put, None)
    )
    with _quiet():
        session.start()
        try:
            while True:
                try:
                    call = calls.get(timeout=PULSE)
                except Empty:
                    pulse(session.task())
                    continue
                if call is None:
                    break
                call()
        finally:
            session.unwanted.set()
            session.join(3 * CLOSE_SECONDS)
    if session.failure is not None:
        raise session.failure


class _Session(threading.Thread):
    def __init__(
        self,
        address: str,
        batches: Iterator[Batch],
        deliver: Callable[[Batch, Count], None],
        notify: Callable[[str], None],
        finish: Callable[[], None],
    ) -> None:
        super().__init__(daemon=True)
        self._address, self._finish = address, finish
        self._dispatcher_for = partial(
            Dispatcher, address=address, batches=batches, deliver=deliver, notify=notify
        )
        self._dispatcher: Dispatcher | None = None
        self.unwanted = threading.Event()
        self.failure: BaseException | None = None

    def task(self) -> str:
        if self._dispatcher is None:
            return "trials, connecting to the scheduler"
        return "trials, waiting for a worker" if self._dispatcher.waiting else "trials"

    def run(self) -> None:
        try:
            asyncio.run(self._supervise())
        except BaseException as error:
            self.failure = error
        finally:
            self._finish()

    async def _supervise(self) -> None:
        # Every task still open fails with the connection, and would log that when it is collected.
        asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)
        client: Any = None
        try:
            with self._connecting():
                options = {
                    "timeout": CONNECT_SECONDS,
                    "set_as_default": False,
                    "asynchronous": True,
                }
                client = Client(self._address, **options)  # type: ignore[no-untyped-call]
            work = asyncio.create_task(self._work(client))
            while not work.done() and not self.unwanted.is_set():
                await asyncio.wait([work], timeout=PULSE)
            if not work.cancel():
                work.result()
        finally:
            with suppress(Exception):  # closing cancels what is still queued
                await asyncio.wait_for(client.close(), CLOSE_SECONDS)

    async def _work(self, client: Any) -> None:
        with self._connecting():
            await asyncio.wait_for(client, CONNECT_SECONDS)
        self._dispatcher = self._dispatcher_for(client)
        await self._dispatcher.run()

    @contextmanager
    def _connecting(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = str(error) or f"no answer in {CONNECT_SECONDS} s"
            raise InvalidInput(
                f"cannot reach a Dask scheduler at {self._address}: {cause}"
            ) from None


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks, and warns of versions, where we say one line. Some loggers have own levels."""
    families = "distributed", "tornado", "asyncio"
    names = [
        name for name in list(logging.root.manager.loggerDict) if name.split(".")[0] in families
    ]
    levels = {logger: logger.level for logger in map(logging.getLogger, [*families, *names])}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL + 1)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="|".join(families))
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
