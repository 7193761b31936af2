"""Several files at once, and what their verdicts say together."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from abp_threshold.core.errors import InvalidInput
from abp_threshold.core.outcome import Progress, silent
from abp_threshold.verification import Result, Verdict, check_options, default_files, verify_file


def verify_files(
    paths: Sequence[str | os.PathLike[str]] | None = None,
    *,
    method: str = "envelope",
    backend: str = "arb",
    jobs: int | None = None,
    progress: Progress = silent,
) -> list[Result]:
    """One result a path, in order. None stands for the default shipped certificates."""
    check_options(method, backend)
    if paths is not None and (isinstance(paths, str | os.PathLike) or not paths):
        raise InvalidInput("expected a list of one or more paths")  # all([]) would pass for a proof
    names = [os.fspath(path) for path in (default_files() if paths is None else paths)]
    if jobs is not None and jobs < 1:
        raise InvalidInput("jobs must be at least 1")
    jobs = min(jobs or local_cores(), len(names))
    verify = partial(verify_file, method=method, backend=backend)
    if jobs > 1:
        from abp_threshold.workers import verify_in_workers

        results = verify_in_workers(verify, names, jobs, progress)
    else:
        results = [verify(name, progress=progress) for name in names]
    return withdraw_contradictions(results)


def withdraw_contradictions(results: Sequence[Result]) -> list[Result]:
    """E* increases with κ. Bounds that deny it show a fault in a verifier or the machine: trust none."""
    for low in results:
        for high in results:
            if low.kappa is None or high.kappa is None or low.kappa > high.kappa:
                continue
            if low.lower is None or high.upper is None or low.lower <= high.upper:
                continue
            reason = (
                f"contradiction: the lower bound from {low.file} exceeds the upper bound from {high.file}, "
                "so a verifier or this machine is at fault"
            )
            withdraw = partial(replace, verdict="rejected", reason=reason, lower=None, upper=None)
            return [result if result.verdict == "invalid" else withdraw(result) for result in results]
    return list(results)


def overall_verdict(results: Sequence[Result]) -> Verdict:
    """The worst of the verdicts. No results prove nothing."""
    if not results or any(result.verdict == "invalid" for result in results):
        return "invalid"
    return "accepted" if all(result.accepted for result in results) else "rejected"


def environment() -> dict[str, str]:
    """The versions that a verdict rests on."""
    import platform
    from importlib.metadata import version

    import flint
    import gmpy2

    return {
        "abp-threshold": version("abp-threshold"),
        "python": platform.python_version(),
        "python-flint": flint.__version__,
        "flint": flint.__FLINT_VERSION__,
        "gmpy2": gmpy2.version(),
        "gmp": gmpy2.mp_version().split()[-1],
        "mpfr": gmpy2.mpfr_version().split()[-1],
    }


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
