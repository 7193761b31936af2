"""Where a sweep's trials run: local processes or a Dask cluster, behind one interface."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from abp_threshold.checker.core.errors import InvalidInput

CONNECT_SECONDS = 10


class WorkersLost(ChildProcessError):
    """A worker was killed, or the cluster went away."""


@contextmanager
def local_executor(jobs: int) -> Iterator[Executor]:
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, initializer=_end_with, initargs=(lifeline,))
    # Closing our end, first, stops the workers in mid-trial. So does our death, however it comes.
    with pool, lifeline, our_end:
        try:
            with _interrupts_held():
                for _ in range(jobs):
                    pool.submit(int)  # starts a worker, which inherits the mask: Ctrl-C is ours alone
            yield pool
        except BrokenExecutor:
            raise WorkersLost("a worker process was killed") from None


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InvalidInput("a cluster needs Dask: pip install distributed") from None
    with _quiet("distributed"):
        try:
            # A Client that is given a malformed address hangs as it is cleaned up.
            if not 0 < get_address_host_port(address)[1] < 2**16:
                raise ValueError("give it as tcp://HOST:PORT")
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InvalidInput(f"cannot reach a Dask scheduler at {address}: {error}") from None
        with client:  # closing it cancels what is still queued
            try:
                yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]
            except KilledWorker:
                raise WorkersLost("the cluster's workers kept being killed") from None
            except ImportError as error:
                raise InvalidInput(f"the cluster needs abp-threshold installed: {error}") from None
            except Exception as error:
                if isinstance(error, CancelledError) or client.status != "running":
                    raise WorkersLost("the cluster went away or cancelled the work") from None
                raise


def _end_with(lifeline: Connection) -> None:
    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs tracebacks for failures that we report in one line."""
    logger = logging.getLogger(name)
    before = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(before)
