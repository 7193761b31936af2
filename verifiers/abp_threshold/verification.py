"""Verify several files at once, in worker processes."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from abp_threshold.checker.claims import verifier_for
from abp_threshold.checker.core.outcome import Cost
from abp_threshold.checker.formats.certificates import Certificate
from abp_threshold.checker.formats.reader import read_file
from abp_threshold.checker.verdict import (
    BACKENDS,
    Result,
    check_options,
    check_source,
    withdraw_contradictions,
)
from abp_threshold.common import InvalidInput, Progress, default_files, describe_failure, silent
from abp_threshold.workers.local import map_in_workers

COSTLY = Cost(seconds=30, memory=1e9)  # a run that is expected to pass either gets a warning

Paths = Sequence[str | os.PathLike[str]]
Warn = Callable[[str], None]


class _Source(NamedTuple):
    """A file's name, and its bytes if a worker could not read them itself."""

    name: str
    data: bytes | None


def verify_files(
    paths: Paths | None = None,
    *,
    method: str = "envelope",
    backend: str = "arb",
    jobs: int | None = None,
    progress: Progress = silent,
) -> list[Result]:
    """Check the files in up to `jobs` processes, and return one result for each, in order.

    A folder stands for its .json files, and None for the three default certificates. All results
    are rejected if two contradict each other. `method` and `backend` are as for `verify_file`.
    Raises InvalidInput only for a bad argument.
    """
    return _verify(paths, method, backend, jobs, progress, warn=None, isolate=False)


def verify_in_workers(
    paths: Paths | None = None,
    *,
    method: str = "envelope",
    backend: str = "arb",
    jobs: int | None = None,
    progress: Progress = silent,
    warn: Warn | None = None,
) -> list[Result]:
    """Do what `verify_files` does, for a command: even one file is checked in a worker.

    GMP and FLINT abort their process when memory runs out. That then costs only one verdict.
    Before a costly run, the worker calls `warn` with a message, so `warn` must pickle.
    """
    return _verify(paths, method, backend, jobs, progress, warn, isolate=True)


def _verify(
    paths: Paths | None,
    method: str,
    backend: str,
    jobs: int | None,
    progress: Progress,
    warn: Warn | None,
    isolate: bool,
) -> list[Result]:
    """Check the files. One whose worker is lost gets the verdict "invalid"."""
    check_options(method, backend)
    names = list_files(default_files() if paths is None else paths)
    outcomes = map_in_workers(
        partial(_verify_source, method=method, backend=backend, warn=warn),
        [_Source(name, _read_if_stream(name)) for name in names],
        jobs=jobs,
        progress=progress,
        label=lambda source: os.path.basename(source.name),
        isolate=isolate,
    )
    results = []
    for name, outcome in zip(names, outcomes, strict=True):
        if isinstance(outcome, Exception):
            results.append(Result(name, "invalid", describe_failure(outcome)))
        else:
            results.append(outcome)
    return withdraw_contradictions(results)


def _read_if_stream(name: str) -> bytes | None:
    """Return the bytes of a pipe such as /dev/fd/63, which a spawned worker does not inherit."""
    if name.startswith(("/dev/fd/", "/dev/stdin", "/proc/self/")):
        with suppress(InvalidInput):  # the worker then meets the same error, and reports it
            return read_file(name)
    return None


def _verify_source(
    source: _Source, method: str, backend: str, warn: Warn | None, progress: Progress
) -> Result:
    """Check one file, after a warning if that will be costly."""

    def announce(certificate: Certificate) -> None:
        """Estimate the cost, and warn if it is high."""
        if warn is None:
            return
        with suppress(ArithmeticError, ValueError):  # a failed estimate must not cost the verdict
            cost = verifier_for(certificate.kind, method).estimate(certificate, BACKENDS[backend])
            if cost.seconds > COSTLY.seconds or cost.memory > COSTLY.memory:
                warn(f"{source.name}: this check may take about {_cost_text(cost)}")

    return check_source(source.name, source.data, method, backend, progress, announce)


def _cost_text(cost: Cost) -> str:
    """Return text such as "40 s and 1.2 GB of memory"."""
    seconds = max(10, round(cost.seconds, -1))
    time = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} minutes"
    return f"{time} and {max(0.1, cost.memory / 1e9):.1f} GB of memory"


def list_files(paths: Paths) -> list[str]:
    """Return the paths as names, with each folder replaced by its .json files.

    A folder that has none stays in the list, where it gets the verdict "invalid".
    Raises InvalidInput unless `paths` is a list of one or more paths.
    """
    is_list = isinstance(paths, Iterable) and not isinstance(paths, str)
    listed = list(paths) if is_list else []
    # An empty list is refused, since all([]) would pass for a proof.
    if not listed or not all(isinstance(path, str | os.PathLike) for path in listed):
        raise InvalidInput("expected a list of one or more paths")
    names = []
    for path in map(os.fsdecode, listed):
        names += _files_in(path) or [path]
    return names


def _files_in(folder: str) -> list[str]:
    """Return the .json files in a folder, in order of name, or nothing if it is no folder."""
    try:
        names = sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []
    # A name with a leading dot is an editor's lock file, or metadata that macOS has left.
    names = [name for name in names if name.lower().endswith(".json") and name[0] != "."]
    paths = [os.path.join(folder, name) for name in names]
    return [path for path in paths if not os.path.isdir(path)]
