"""Which of a cluster's workers may be given trials."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from abp_threshold.common import InvalidInput
from abp_threshold.online.sweep.cluster.probing import probe

QUIET_SECONDS = 2  # without a usable worker, before that is said
UNFIT_SECONDS = 20  # with none but unfit workers, before the sweep gives up
RETRY_SECONDS = 5


class Roster:
    def __init__(self, client: Any, address: str, notify: Callable[[str], None]) -> None:
        self._client, self._address, self._notify = client, address, notify
        self.usable: dict[str, int] = {}  # each one's threads
        self._unfit: set[str] = set()
        self._probes: dict[str, asyncio.Task[None]] = {}
        self._usable_at = self._hopeful_at = time.monotonic()
        self._said_waiting = False

    def update(self, connected: dict[str, int]) -> None:
        for worker in self._probes.keys() - connected.keys():
            self.forget(worker)
        for worker, threads in connected.items():
            if (
                worker not in self._probes
            ):  # each by itself, so that a frozen worker holds up no other
                self._probes[worker] = asyncio.create_task(self._admit(worker, threads))
        now = time.monotonic()
        if not connected or connected.keys() - self._unfit:
            self._hopeful_at = now
        if self.usable:
            self._usable_at, self._said_waiting = now, False
        elif now - self._hopeful_at >= UNFIT_SECONDS:
            raise InvalidInput(
                f"no worker at {self._address} can be used: install the same abp-threshold and NumPy as here"
            )
        elif not self._said_waiting and now - self._usable_at >= QUIET_SECONDS:
            self._said_waiting = True
            self._notify(
                f"waiting for a {'usable ' if connected else ''}worker to join {self._address}"
            )

    def forget(self, worker: str) -> None:
        """If it is still connected, it is probed again."""
        if pending := self._probes.pop(worker, None):
            pending.cancel()
        self.usable.pop(worker, None)
        self._unfit.discard(worker)

    async def _admit(self, worker: str, threads: int) -> None:
        while True:
            try:
                flaw = await probe(partial(self._call, worker))
            except Exception as error:
                await asyncio.sleep(RETRY_SECONDS)  # one that has only left is forgotten meanwhile
                if worker not in self._unfit:
                    self._reject(worker, f"does not answer ({error})")
                continue
            if flaw is None:
                self._unfit.discard(worker)
                self.usable[worker] = threads
            else:
                self._reject(worker, flaw.text)
            return

    def _reject(self, worker: str, reason: str) -> None:
        self._unfit.add(worker)
        self._notify(f"not using the worker {worker}: it {reason}")

    async def _call(
        self, worker: str, function: Callable[..., object], *arguments: object
    ) -> object:
        return (await self._client.run(function, *arguments, workers=[worker]))[worker]
