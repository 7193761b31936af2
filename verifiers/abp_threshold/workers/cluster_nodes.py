"""What a Dask cluster's machines have installed, and which of its workers may be given work.

Functions travel to a worker by name, so one with other code would give other results in silence.
"""

import asyncio
import hashlib
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from distributed.versions import get_versions

from abp_threshold.common import InvalidInput

PACKAGE = "abp-threshold"
QUIET_SECONDS = 2  # without a usable worker, before a note says so
UNFIT_SECONDS = 20  # with only unusable workers, before the run gives up
RETRY_SECONDS = 5  # before a worker that did not answer is asked again


class Installation(NamedTuple):
    """All that can make two machines compute different results."""

    package_version: str
    numpy_version: str
    code_digest: str


@cache
def installation() -> Installation:
    """Return this process's installation.

    It is cached, since a process keeps the code that it has loaded, whatever is installed later.
    """
    root = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("[!.]*.py")):
        digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return Installation(version(PACKAGE), np.__version__, digest.hexdigest())


def difference(theirs: Installation) -> str | None:
    """Return what another machine has that differs from here, or None if nothing does."""
    ours = installation()
    if theirs.package_version != ours.package_version:
        return f"{PACKAGE} {theirs.package_version}, not {ours.package_version}"
    if theirs.numpy_version != ours.numpy_version:
        return f"NumPy {theirs.numpy_version}, not {ours.numpy_version}"
    if theirs.code_digest != ours.code_digest:
        return f"{PACKAGE} {ours.package_version} with other code than here"
    return None


def dask_difference(versions: dict[str, dict[str, Any]]) -> str | None:
    """Compare another machine's answer to Dask's `get_versions` with ours, as `difference` does.

    Two releases of distributed can exchange this answer, but often not a task.
    """
    theirs = versions["packages"]["distributed"]
    ours = get_versions()["packages"]["distributed"]
    return None if theirs == ours else f"distributed {theirs}, not {ours}"


def call_if_alike(
    function: Callable[[Any], object], item: object, expected: Installation
) -> tuple[object] | None:
    """Return `(function(item),)` on a worker with the expected installation, and None on another.

    Every task checks this, since a new worker may have taken the address of one that was probed.
    """
    return (function(item),) if installation() == expected else None


@dataclass(frozen=True)
class Mismatch:
    """How a machine differs from this one."""

    text: str  # completes the sentence "The machine …"
    can_load_tasks: bool = False


async def probe(call: Callable[..., Awaitable[Any]]) -> Mismatch | None:
    """Return how a machine differs from this one, or None. Unlike a task, this cannot kill it.

    `call(function, *arguments)` runs a function there. An OSError means that it was not reached.
    """
    if other_dask := dask_difference(await call(get_versions)):
        return Mismatch(f"has {other_dask}")
    try:
        release = await call(version, PACKAGE)  # the standard library answers for any release
    except PackageNotFoundError:
        return Mismatch(f"does not have {PACKAGE} installed")
    try:
        other = difference(await call(installation))
    except OSError:
        raise
    except Exception as error:
        ours = installation().package_version
        if release != ours:
            return Mismatch(f"has {PACKAGE} {release}, not {ours}")
        return Mismatch(
            f"has {PACKAGE} {release} with other code than here, "
            f"or it is broken ({type(error).__name__})"
        )
    return None if other is None else Mismatch(f"has {other}", can_load_tasks=True)


class WorkerList:
    """Probes each worker as it joins, and keeps the list of those that match this machine."""

    def __init__(self, client: Any, address: str, notify: Callable[[str], None]) -> None:
        self.usable: dict[str, int] = {}  # each one's number of threads, by its address
        self._client = client
        self._address = address
        self._notify = notify
        self._rejected: set[str] = set()
        self._probes: dict[str, asyncio.Task[None]] = {}
        self._last_usable = time.monotonic()  # when there last was a usable worker
        self._last_not_all_rejected = time.monotonic()
        self._said_waiting = False

    def update(self, connected: dict[str, int]) -> None:
        """Take the scheduler's current workers and their numbers of threads.

        Raises InvalidInput if all of them have been unusable for UNFIT_SECONDS.
        """
        for worker in self._probes.keys() - connected.keys():
            self.forget(worker)
        for worker, threads in connected.items():
            if worker not in self._probes:
                # One task each, so that a frozen worker holds up no other.
                self._probes[worker] = asyncio.create_task(self._admit(worker, threads))
        now = time.monotonic()
        if not connected or connected.keys() - self._rejected:
            self._last_not_all_rejected = now
        if self.usable:
            self._last_usable = now
            self._said_waiting = False
        elif now - self._last_not_all_rejected >= UNFIT_SECONDS:
            raise InvalidInput(
                f"no worker at {self._address} can be used: "
                f"install the same {PACKAGE}, NumPy and distributed as here"
            )
        elif not self._said_waiting and now - self._last_usable >= QUIET_SECONDS:
            self._said_waiting = True
            wanted = "a usable worker" if connected else "a worker"
            self._notify(f"waiting for {wanted} to join {self._address}")

    def forget(self, worker: str) -> None:
        """Drop a worker from the list. If it is still connected, the next update probes it."""
        if pending := self._probes.pop(worker, None):
            pending.cancel()
        self.usable.pop(worker, None)
        self._rejected.discard(worker)

    async def _admit(self, worker: str, threads: int) -> None:
        """Probe a worker until it answers, and then list it as usable or as rejected."""
        while True:
            try:
                mismatch = await probe(partial(self._call, worker))
                break
            except Exception as error:
                # If the worker has only left, it is forgotten during this wait, with no note.
                await asyncio.sleep(RETRY_SECONDS)
                if worker not in self._rejected:
                    self._reject(worker, f"does not answer ({error})")
        if mismatch is None:
            self._rejected.discard(worker)
            self.usable[worker] = threads
        else:
            self._reject(worker, mismatch.text)

    def _reject(self, worker: str, reason: str) -> None:
        self._rejected.add(worker)
        self._notify(f"not using the worker {worker}: it {reason}")

    async def _call(
        self, worker: str, function: Callable[..., object], *arguments: object
    ) -> object:
        answers = await self._client.run(function, *arguments, workers=[worker])
        return answers[worker]
