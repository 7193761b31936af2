"""Several files at once."""

import os
from collections.abc import Iterable, Sequence
from functools import partial

from abp_threshold.checker.verdict import (
    Result,
    check_options,
    verify_file,
    withdraw_contradictions,
)
from abp_threshold.common import InvalidInput, Progress, default_files, describe_failure, silent
from abp_threshold.workers.local import map_in_workers


def verify_files(
    paths: Sequence[str | os.PathLike[str]] | None = None,
    *,
    method: str = "envelope",
    backend: str = "arb",
    jobs: int | None = None,
    progress: Progress = silent,
) -> list[Result]:
    """One result a file, in order. A folder stands for its .json files, and None for the default three."""
    check_options(method, backend)
    names = list_files(default_files() if paths is None else paths)
    verify = partial(verify_file, method=method, backend=backend)
    outcomes = map_in_workers(verify, names, jobs=jobs, progress=progress, label=os.path.basename)
    results = [
        Result(name, "invalid", describe_failure(outcome))
        if isinstance(outcome, Exception)
        else outcome
        for name, outcome in zip(names, outcomes, strict=True)
    ]
    return withdraw_contradictions(results)


def list_files(paths: Sequence[str | os.PathLike[str]]) -> list[str]:
    """A folder without .json files stays in the list, where it gets the verdict "invalid"."""
    listed = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else []
    if not listed or not all(isinstance(path, str | os.PathLike) for path in listed):
        raise InvalidInput("expected a list of one or more paths")  # all([]) would pass for a proof
    return [name for path in listed for name in _files_in(os.fspath(path)) or [os.fspath(path)]]


def _files_in(folder: str) -> list[str]:
    try:
        names = sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []
    # A name with a leading dot is an editor's lock, or the shadow that macOS leaves beside a file.
    paths = [
        os.path.join(folder, name)
        for name in names
        if name.lower().endswith(".json") and name[0] != "."
    ]
    return [path for path in paths if not os.path.isdir(path)]
